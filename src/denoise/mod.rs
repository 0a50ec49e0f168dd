//! Takes out noise that has no reference, with the one-sensor Kalman filter.
//!
//! With one sensor EM cannot tell the voice from the noise, so their spectra are estimated on
//! frames and handed to the filter as models. The frames only steer: the signal itself goes through
//! the filter alone, sample by sample.

mod analysis;
mod bands;
mod crossover;
mod filter;
mod fit;
mod floor;
mod hum;
mod pauses;
mod presence;
mod residue;
mod spectra;
mod steady;
mod sustain;
mod tape;
#[cfg(test)]
mod tests;
mod voice;

use crate::dsp::simd::vectorised;
use crate::dsp::{Delay, Ramp};
use crate::kalman::{NEGLIGIBLE, Offset};
use filter::Filter;
use spectra::Spectra;
pub use steady::NoiseSpectrum;

/// Above this rate the models step over several samples at a time, and treat what lies over the
/// audible band as they do its mirror image.
const MOST_MODEL_RATE_HZ: f32 = 50_000.0;

/// The most that noise is reduced at full strength.
const DEEPEST_DB: f32 = 38.0;

/// A change of strength is spread over this long.
const FADE_S: f32 = 0.02;

/// How [`Denoiser`] works. Steps are multiples of the usual speed, from 0.1 to 10.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DenoiseControls {
    /// From 0 (passes its input untouched) to 1.
    pub strength: f32,
    /// Keeps the steady noise as it has been learnt.
    pub freeze: bool,
    /// How fast the voice's spectrum is followed.
    pub voice_model_step: f32,
    /// How fast the noise's is.
    pub noise_model_step: f32,
}

/// The one-sensor filter and the estimators of its two spectra.
pub struct Denoiser {
    controls: DenoiseControls,
    spectra: Spectra,
    filter: Filter,
    dry: Delay,
    /// The share of the noise that is taken out.
    depth: Ramp,
    offset: Offset,
    samples_to_turn: usize,
}

fn depth(controls: &DenoiseControls) -> f32 {
    1.0 - 10_f32.powf(-DEEPEST_DB * controls.strength / 20.0)
}

impl Denoiser {
    /// A denoiser that has learnt nothing. Only this allocates.
    pub fn new(rate_hz: f32, latency_samples: usize, controls: &DenoiseControls) -> Self {
        let stride = (rate_hz / MOST_MODEL_RATE_HZ).ceil() as usize;
        let mut denoiser = Self {
            controls: *controls,
            spectra: Spectra::new(rate_hz, stride),
            filter: Filter::new(rate_hz, stride, latency_samples),
            dry: Delay::new(latency_samples),
            depth: Ramp::new(depth(controls), (FADE_S * rate_hz) as usize),
            offset: Offset::new(rate_hz),
            samples_to_turn: 0,
        };
        denoiser.reset();
        denoiser
    }

    /// Changes the controls, without a click.
    pub fn set_controls(&mut self, controls: &DenoiseControls) {
        self.controls = *controls;
        self.depth.aim(depth(controls));
    }

    /// Cleans `signal` in place, `latency_samples` late.
    ///
    /// After the room stage, `removed` is what that took out of the same samples, and only noise
    /// that there is evidence for is reduced. Without it, whatever is steady counts as noise.
    pub fn process(&mut self, signal: &mut [f32], removed: Option<&[f32]>) {
        let mut done = 0;
        while done < signal.len() {
            if self.samples_to_turn == 0 {
                let (filter, controls) = (&mut self.filter, &self.controls);
                self.samples_to_turn = self.spectra.take_turn(filter, controls, removed.is_some());
            }
            let run = done..signal.len().min(done + self.samples_to_turn);
            if let Some(removed) = removed {
                self.spectra.hear_removed(&removed[run.clone()]);
            }
            self.samples_to_turn -= run.len();
            done = run.end;
            self.clean(&mut signal[run]);
        }
    }

    fn clean(&mut self, signal: &mut [f32]) {
        vectorised!(|simd| for sample in signal {
            let centred = self.offset.tick(*sample);
            self.spectra.hear(centred, sample.abs() < NEGLIGIBLE);
            let noise = self.filter.tick(simd, centred);
            *sample = self.dry.tick(*sample) - self.depth.tick() * noise;
        })
    }

    /// Clears the audio history and keeps the noise model.
    pub fn reset(&mut self) {
        self.spectra.restart();
        self.filter.clear();
        self.dry.clear();
        self.depth.settle();
        self.offset.clear();
        self.samples_to_turn = 0;
    }

    /// Forgets the noise model.
    pub fn relearn(&mut self) {
        self.spectra.steady.forget();
    }

    /// Allocates nothing if `noise` has room for 1,024 bands.
    pub fn store(&self, noise: &mut NoiseSpectrum) {
        self.spectra.steady.store(noise);
    }

    /// Replaces the noise model with one stored at any sample rate.
    pub fn load(&mut self, noise: &NoiseSpectrum) {
        self.spectra.steady.load(noise);
    }
}
