//! Plays a sound through a response.

use realfft::RealFftPlanner;

use super::Pair;

/// Transforms this many times the response's length waste little on their overlap.
const TRANSFORM_PER_RESPONSE: usize = 3;
/// Keeps a very short response from making very many transforms.
const SHORTEST_TRANSFORM: usize = 1024;

/// `signal` through `response`, cut to the length of `signal`.
pub fn convolve(signal: &[f32], response: &[f32]) -> Vec<f32> {
    let size = (TRANSFORM_PER_RESPONSE * response.len())
        .max(SHORTEST_TRANSFORM)
        .next_power_of_two();
    let mut planner = RealFftPlanner::<f32>::new();
    let (forward, inverse) = (
        planner.plan_fft_forward(size),
        planner.plan_fft_inverse(size),
    );
    let spectrum_of = |part: &[f32]| {
        let (mut padded, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
        padded[..part.len()].copy_from_slice(part);
        forward
            .process(&mut padded, &mut spectrum)
            .expect("sized by the plan");
        spectrum
    };

    let filter = spectrum_of(response);
    let hop = size - response.len();
    let (mut output, mut block) = (vec![0.0; signal.len()], inverse.make_output_vec());
    for (index, part) in signal.chunks(hop).enumerate() {
        let mut spectrum = spectrum_of(part);
        for (bin, gain) in spectrum.iter_mut().zip(&filter) {
            *bin *= gain / size as f32;
        }
        inverse
            .process(&mut spectrum, &mut block)
            .expect("a real signal's spectrum");
        for (sum, sample) in output[index * hop..].iter_mut().zip(&block) {
            *sum += sample;
        }
    }
    output
}

/// `source` as each microphone hears it.
pub fn heard(source: &[f32], responses: &Pair) -> Pair {
    responses
        .each_ref()
        .map(|response| convolve(source, response))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{ser_db, white};

    #[test]
    fn it_equals_the_plain_sum() {
        let (signal, response) = (white(1, 1000.0, 5.0), white(2, 1000.0, 0.3));
        let sum = |n: usize| {
            signal[..=n]
                .iter()
                .rev()
                .zip(&response)
                .map(|(x, h)| x * h)
                .sum()
        };
        let plain: Vec<f32> = (0..signal.len()).map(sum).collect();
        assert!(ser_db(&plain, &convolve(&signal, &response)) > 100.0);
    }
}
