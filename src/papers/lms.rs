//! Widrow's canceller: the primary less an adaptive filter of the reference.
//!
//! ```text
//! ŝ(t) = z1(t) − aᵀ·z2(t)        a ← a + μ·ŝ(t)·z2(t) / energy of z2
//! ```

use nalgebra::DVectorView;

use super::lpc::{LEAST_VARIANCE, power};

#[derive(Clone, Copy, Debug)]
pub struct Lms {
    pub taps: usize,
    /// `μ`. About half of it is the share of the voice's power that returns as error.
    pub step: f32,
    /// Runs over the recording, each starting from the filter that the last one left.
    pub passes: usize,
}

impl Lms {
    pub fn clean(&self, heard: [&[f32]; 2]) -> Vec<f32> {
        let (mut path, mut voice) = (vec![0.0; self.taps], Vec::new());
        for _ in 0..self.passes {
            voice = self.run(heard, &mut path, |_| {});
        }
        voice
    }

    /// One pass, which moves `path` on from where it is and shows it to `watch` after each sample.
    pub fn run(
        &self,
        [primary, reference]: [&[f32]; 2],
        path: &mut [f32],
        mut watch: impl FnMut(&[f32]),
    ) -> Vec<f32> {
        // Widrow's step is fixed by the mean energy. It is cut where the reference is louder
        // than that, since it would be unstable there.
        let usual_energy = self.taps as f32 * power(reference) + LEAST_VARIANCE;
        let mut newest_first: Vec<f32> = reference.iter().rev().copied().collect();
        newest_first.resize(reference.len() + self.taps, 0.0);
        let mut energy = 0.0;
        let windows = newest_first.windows(self.taps + 1).rev();
        let cancel = |(sample, window): (&f32, &[f32])| {
            energy += f64::from(window[0]).powi(2) - f64::from(window[self.taps]).powi(2);
            let [taps, past] = [&*path, window].map(|all| DVectorView::from_slice(all, self.taps));
            let voice = sample - taps.dot(&past);
            let step = self.step * voice / usual_energy.max(energy as f32);
            for (tap, noise) in path.iter_mut().zip(window) {
                *tap += step * noise;
            }
            watch(path);
            voice
        };
        primary.iter().zip(windows).map(cancel).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{convolve, ser_db, white};

    #[test]
    fn its_error_is_the_misadjustment_that_theory_gives() {
        let [voice, noise] = [1, 2].map(|seed| white(seed, 8000.0, 10.0));
        let coupled = convolve(&noise, &[0.0, 0.9, -0.5, 0.2]);
        let primary: Vec<f32> = voice.iter().zip(coupled).map(|(s, w)| s + w).collect();
        let lms = Lms {
            taps: 100,
            step: 0.02,
            passes: 2,
        };
        let ser = ser_db(&voice, &lms.clean([&primary, &noise]));
        assert!((ser - 20.0).abs() < 0.7, "{ser}");
    }
}
