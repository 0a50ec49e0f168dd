//! The steady noise of a recording, measured in its pauses.

use std::f64::consts::PI;

use super::circular::Circular;
use super::lpc::{self, autocorrelation, levinson, power, tapered};
use crate::kalman::Equation;

/// Fits between words, and is long enough for a steady noise's level to vary little.
const FRAME_S: f32 = 0.04;
/// Speech is taken to pause for at least this share of the time.
const PAUSE_SHARE: f32 = 0.1;
/// A frame within this factor of the floor, 2 dB, is noise that happens to be louder.
const PAUSE_SPREAD: f32 = 1.6;
/// At any one frequency, noise is under a tenth of its mean for a tenth of the time. What is far
/// more than that over its floor, even in the quietest frames, is a note that comes and goes.
const MOST_OVER_FLOOR: f32 = 20.0;
/// Notes a tone apart fall in one band of a frame, and so seem steady. In frames this many times as
/// long they part, and the floor between them shows.
const LONG_FRAMES: usize = 4;
/// Pauses with this share of the whole recording's power are no pauses.
const NO_PAUSE_SHARE: f32 = 0.8;
/// Smooth enough that the spectrum's lowest point is not chance.
const FLOOR_ORDER: usize = 10;
/// The highest order of model that can be asked for.
pub const MOST_ORDER: usize = 32;

/// A noise's autocorrelation.
#[derive(Clone, Debug)]
pub struct Noise(Vec<f64>);

impl Noise {
    /// From a recording of the noise alone.
    pub fn of(alone: &[f32]) -> Self {
        Self(autocorrelation(&tapered(alone), MOST_ORDER))
    }

    /// From the pauses of a recording, and whether it has any. If it has none, a steady sound cannot
    /// be told from noise, and only the white floor under it counts.
    pub fn under(signal: &[f32], rate_hz: f32) -> (Self, bool) {
        let noise = Self::in_pauses(signal, rate_hz);
        if noise.power() <= NO_PAUSE_SHARE * power(signal) {
            return (noise, true);
        }
        let mut white = vec![0.0; MOST_ORDER + 1];
        white[0] = lpc::spectrum(&noise.model(FLOOR_ORDER))
            .fold(f32::MAX, f32::min)
            .into();
        (Self(white), false)
    }

    /// From the quietest frames. A recording too short to have pauses is taken to have no noise.
    pub fn in_pauses(signal: &[f32], rate_hz: f32) -> Self {
        let length = (FRAME_S * rate_hz) as usize;
        let transform = Circular::new(&[], length + MOST_ORDER);
        // Digital silence is an edit or a mute, and says nothing of the noise.
        let mut frames: Vec<(f32, Vec<f32>)> = signal
            .chunks_exact(length)
            .filter(|frame| power(frame) > 0.0)
            .map(|frame| (power(frame), transform.powers(&tapered(frame))))
            .collect();
        frames.sort_by(|a, b| a.0.total_cmp(&b.0));
        let rank = (PAUSE_SHARE * frames.len() as f32) as usize;
        if rank == 0 {
            return Self(vec![0.0; MOST_ORDER + 1]);
        }
        let pauses = frames.partition_point(|frame| frame.0 <= PAUSE_SPREAD * frames[rank - 1].0);
        let fine_floors = fine_floors(signal, length, transform.len());
        let spectrum = (0..frames[0].1.len()).map(|bin| {
            let mut powers: Vec<f32> = frames.iter().map(|frame| frame.1[bin]).collect();
            let mean = powers[..pauses].iter().sum::<f32>() / pauses as f32;
            let floor = *powers.select_nth_unstable_by(rank, f32::total_cmp).1;
            let floor = fine_floors.get(bin).map_or(floor, |fine| floor.min(*fine));
            f64::from(mean.min(MOST_OVER_FLOOR * floor)) / length as f64
        });
        Self::with_spectrum(&spectrum.collect::<Vec<_>>())
    }

    /// From powers at even steps from 0 Hz to half the rate.
    fn with_spectrum(powers: &[f64]) -> Self {
        let steps = powers.len() - 1;
        let correlation = |lag: usize| {
            let term = |bin: usize| powers[bin] * (PI * (lag * bin) as f64 / steps as f64).cos();
            ((1..steps).map(term).sum::<f64>() + term(0).midpoint(term(steps))) / steps as f64
        };
        Self((0..=MOST_ORDER).map(correlation).collect())
    }

    pub fn power(&self) -> f32 {
        self.0[0] as f32
    }

    /// Of order 0, it is white noise of the same power.
    pub fn model(&self, order: usize) -> Equation {
        levinson(&self.0[..=order]).0
    }

    /// The same noise after its recording is multiplied by `gain`.
    pub fn scaled(&self, gain: f64) -> Self {
        Self(self.0.iter().map(|term| term * gain * gain).collect())
    }

    /// Lets a method made for white noise work in this one. `clean` is given `noisy` with the
    /// noise whitened, and that noise's variance; its result gets the colour back.
    pub fn whitened(
        &self,
        order: usize,
        noisy: &[f32],
        clean: impl FnOnce(&[f32], f32) -> Vec<f32>,
    ) -> Vec<f32> {
        let model = self.model(order);
        let voice = clean(&lpc::whiten(noisy, &model.weights), model.variance);
        lpc::colour(voice, &model.weights)
    }
}

/// The floor in each band of a transform of `size`, as frames of `length` would have it, but found in
/// long frames. None for a recording too short to have one.
fn fine_floors(signal: &[f32], length: usize, size: usize) -> Vec<f32> {
    let transform = Circular::new(&[], LONG_FRAMES * size);
    let frames = signal.windows(LONG_FRAMES * length).step_by(length);
    let whole = frames.filter(|frame| frame.chunks(length).all(|part| power(part) > 0.0));
    let spectra: Vec<Vec<f32>> = whole
        .map(|frame| transform.powers(&tapered(frame)))
        .collect();
    let rank = (PAUSE_SHARE * spectra.len() as f32) as usize;
    if rank < LONG_FRAMES {
        return Vec::new();
    }
    let floor = |bin: usize| {
        let mut powers: Vec<f32> = spectra.iter().map(|spectrum| spectrum[bin]).collect();
        *powers.select_nth_unstable_by(rank, f32::total_cmp).1 / LONG_FRAMES as f32
    };
    let floors: Vec<f32> = (0..spectra[0].len()).map(floor).collect();
    // A short frame's window spreads each band over two more on either side.
    let spread = |bin: usize| {
        let near = &floors
            [bin.saturating_sub(2 * LONG_FRAMES)..floors.len().min(bin + 2 * LONG_FRAMES + 1)];
        near.iter().sum::<f32>() / near.len() as f32
    };
    (0..floors.len()).step_by(LONG_FRAMES).map(spread).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{held_note, voice, white};

    #[test]
    fn under_a_steady_sound_only_the_floor_is_noise() {
        let mix = held_note(8000.0, 2.0, 200.0)
            .into_iter()
            .zip(white(1, 8000.0, 2.0));
        let noisy: Vec<f32> = mix.map(|(note, noise)| note + 0.1 * noise).collect();
        let (noise, pauses) = Noise::under(&noisy, 8000.0);
        assert!(
            !pauses && (0.004..0.012).contains(&noise.power()),
            "{noise:?}"
        );
    }

    #[test]
    fn a_melody_without_pauses_is_not_noise() {
        let notes = [220.0, 311.0, 392.0, 523.0].map(|pitch_hz| held_note(8000.0, 1.0, pitch_hz));
        assert!(Noise::in_pauses(&notes.concat(), 8000.0).power() < 0.1);
    }

    #[test]
    fn it_finds_the_noise_under_speech_whatever_silence_is_around() {
        let noise = lpc::colour(white(1, 8000.0, 12.0), &[0.6]);
        let mix = voice(8000.0, 12.0).into_iter().zip(&noise);
        let mut noisy: Vec<f32> = mix.map(|(voice, noise)| voice + 0.2 * noise).collect();
        noisy.extend([0.0; 40_000]);
        let model = Noise::in_pauses(&noisy, 8000.0).model(1);
        assert!((model.weights[0] - 0.6).abs() < 0.08, "{model:?}");
        assert!((model.variance / 0.04 - 1.0).abs() < 0.2, "{model:?}");
    }
}
