//! Takes out what no path can, with the one-sensor Kalman filter.
//!
//! With one sensor EM cannot tell the voice from the noise, so the learnt model estimates their
//! spectra on frames, and the filter is given those. The frames only steer: the signal itself goes
//! through the filter alone, sample by sample.

mod ceiling;
mod controls;
mod crossover;
mod evidence;
mod filter;
mod fit;
mod flatten;
mod spectra;
#[cfg(test)]
mod tests;

use crate::dsp::kernels::NEGLIGIBLE;
use crate::dsp::simd::{vectorised, widest};
use crate::dsp::{PIECE, Ramp, Tape};
use crate::kalman::Offset;
use crate::model::{
    Beside, DESCRIBING_TURN, Features, Network, NoiseSpectrum, Setup, Steady, TURNS_PER_HOP,
};
use ceiling::Ceiling;
pub use controls::DenoiseControls;
pub use filter::Filter;
use spectra::{Spectra, Split};

/// The most that a steady noise is reduced at full strength.
const DEEPEST_DB: f32 = 38.0;

/// The filter gets its models in this turn of a hop.
pub const STEERING_TURN: usize = DESCRIBING_TURN + 1;

/// A change of strength is spread over this long.
const FADE_S: f32 = 0.02;

/// A filter that takes over from another first hears this much of the past, besides its latency.
const WARMING_S: f32 = 0.01;

/// This long a run of zeros is a mute or a dropout.
const MUTE_S: f32 = 0.002;

/// After an overload, which starts and lasts over these levels, or such a jump in the offset, all else would seem silence.
/// So the model waits for this many hops after the last, and starts afresh.
const OVERLOAD: [f32; 2] = [500.0, 32.0];
const OFFSET_JUMP: f32 = 0.1;
const UPSET_HOPS: usize = 8;

/// What a [`Denoiser`] follows. Each has a steady noise of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum After {
    Canceller,
    Dereverb,
    Nothing,
}

impl After {
    pub const ALL: [Self; 3] = [Self::Canceller, Self::Dereverb, Self::Nothing];

    pub fn setup(self, rate_hz: f32, latency_samples: usize) -> Setup {
        Setup {
            cancels: self == Self::Canceller,
            dereverberates: self == Self::Dereverb,
            latency_ms: 1000.0 * latency_samples as f32 / rate_hz,
        }
    }
}

/// The one-sensor filter, and the model that steers it.
pub struct Denoiser {
    rate_hz: f32,
    controls: DenoiseControls,
    after: After,
    steady: Box<[Steady; 3]>,
    features: Features,
    network: Network,
    spectra: Spectra,
    split: Box<Split>,
    /// One for each latency. The first is in use.
    filters: Vec<Filter>,
    ceiling: Ceiling,
    dry: Tape,
    /// The share of a steady noise that is left in, and the share of that for the noise there is.
    left: [Ramp; 2],
    offset: Offset,
    zeros: usize,
    /// Hops until the model starts afresh.
    upset_hops: usize,
    turn: usize,
    samples_to_turn: usize,
}

fn left_in(controls: &DenoiseControls) -> f32 {
    10_f32.powf(-DEEPEST_DB * controls.strength / 20.0)
}

impl Denoiser {
    /// A denoiser that has learnt nothing, and can have any of the `latencies`. Only this allocates.
    pub fn new(rate_hz: f32, latencies: &[usize], controls: &DenoiseControls) -> Self {
        let features = Features::new(rate_hz);
        let filter = |&latency: &usize| Filter::new(rate_hz, features.stride, latency);
        let hop = TURNS_PER_HOP * features.turn_samples;
        let mut denoiser = Self {
            rate_hz,
            controls: *controls,
            after: After::Nothing,
            steady: Box::new(After::ALL.map(|_| Steady::new(rate_hz / features.stride as f32))),
            network: Network::new(),
            spectra: Spectra::new(),
            split: Box::new(Split::NO_NOISE),
            filters: latencies.iter().map(filter).collect(),
            ceiling: Ceiling::new(rate_hz),
            dry: Tape::new(
                PIECE
                    + (WARMING_S * rate_hz) as usize
                    + latencies.iter().copied().max().unwrap_or(0),
            ),
            left: [
                Ramp::new(left_in(controls), (FADE_S * rate_hz) as usize),
                Ramp::new(1.0, hop),
            ],
            offset: Offset::new(rate_hz),
            features,
            zeros: 0,
            upset_hops: 0,
            turn: 0,
            samples_to_turn: 0,
        };
        denoiser.reset(After::Nothing, latencies[0]);
        denoiser
    }

    /// Changes the controls, without a click.
    pub fn set_controls(&mut self, controls: &DenoiseControls) {
        self.controls = *controls;
        self.left[0].aim(left_in(controls));
    }

    /// Cleans `signal` in place, late by the latency. After the room stage, that knows what is `beside` it.
    pub fn process(&mut self, signal: &mut [f32], beside: Option<&Beside<'_>>) {
        let mut done = 0;
        while done < signal.len() {
            if self.samples_to_turn == 0 {
                self.take_turn();
            }
            let run = done..signal.len().min(done + self.samples_to_turn);
            if let Some(beside) = beside {
                self.features.hear_beside(beside, run.clone());
            }
            self.samples_to_turn -= run.len();
            done = run.end;
            self.clean(&mut signal[run]);
        }
    }

    fn restart_model(&mut self) {
        self.features.restart();
        self.network.restart();
        self.spectra.restart();
    }

    fn take_turn(&mut self) {
        if self.turn == 0 && self.upset_hops > 0 {
            self.upset_hops -= 1;
            self.restart_model();
        }
        let (controls, features) = (&self.controls, &mut self.features);
        let steady = &mut self.steady[self.after as usize];
        let (turn, step) = (self.turn, controls.noise_model_step);
        vectorised!(|simd| features.take_turn(simd, turn, steady, step, controls.freeze));
        match turn {
            DESCRIBING_TURN => widest!(|simd| self.network.take_in(simd, &features.inputs)),
            STEERING_TURN => vectorised!(|simd| {
                let verdict = widest!(|simd| self.network.judge(simd));
                self.spectra.weigh(&verdict, features.hop_s(), controls);
                *self.split = self.spectra.split(features, steady, controls);
                self.filters[0].set_spectra(simd, &self.split);
                let depth = 0.5 * (2.0 * controls.strength).min(1.0);
                self.left[1].aim(self.split.steady_share.powf(depth));
            }),
            4 => widest!(|simd| self.network.remember(simd)),
            _ => {}
        }
        self.turn = (self.turn + 1) % TURNS_PER_HOP;
        self.samples_to_turn = features.turn_samples;
    }

    /// Takes what is left of a turn at most.
    fn clean(&mut self, signal: &mut [f32]) {
        let noise = &mut [0.0; PIECE][..signal.len()];
        self.centre(signal, noise);
        self.features.hear(noise);
        widest!(|simd| self.filters[0].run(simd, noise));
        self.dry.extend(signal);
        let dry = self.dry.run(signal.len(), self.filters[0].latency());
        for (sample, (dry, noise)) in signal.iter_mut().zip(dry.iter().zip(noise)) {
            let taken = 1.0 - self.left[0].tick() * self.left[1].tick();
            *sample = dry - taken * self.ceiling.limit(*dry, *noise);
        }
    }

    /// Takes the offset off, and notes what would mislead the model.
    fn centre(&mut self, signal: &[f32], centred: &mut [f32]) {
        let mute_samples = (MUTE_S * self.rate_hz) as usize;
        for (centred, &sample) in centred.iter_mut().zip(signal) {
            self.zeros = usize::from(sample.abs() < NEGLIGIBLE) * self.zeros.saturating_add(1);
            if self.zeros > mute_samples {
                self.features.hear_mute();
            }
            *centred = self.offset.tick(sample);
            let overloaded = centred.abs() > OVERLOAD[usize::from(self.upset_hops > 0)];
            if overloaded {
                self.offset.clear();
            }
            let jumped = |missed: f32| missed > OFFSET_JUMP || self.upset_hops > 0;
            if overloaded || self.offset.missed().is_some_and(jumped) {
                self.upset_hops = UPSET_HOPS;
            }
        }
    }

    fn choose_filter(&mut self, latency: usize) {
        let has = |filter: &Filter| filter.latency() == latency;
        let chosen = self.filters.iter().position(has);
        self.filters.swap(0, chosen.unwrap_or(0));
        self.filters[0].clear();
        self.features
            .set_up(self.after.setup(self.rate_hz, latency));
    }

    /// Goes on with no break at another `latency` that it was made for. For a longer one the signal has come
    /// that much sooner, and `skipped` these samples. For a shorter one it will repeat itself.
    pub fn change_latency(&mut self, latency: usize, skipped: &[f32]) {
        (self.dry).rewind(self.filters[0].latency().saturating_sub(latency));
        self.dry.extend(skipped);
        let (offset, centred) = (self.offset.value(), &mut [0.0; PIECE]);
        for &sample in skipped {
            self.features.hear(&[sample - offset]);
        }
        self.choose_filter(latency);
        let filter = &mut self.filters[0];
        vectorised!(|simd| filter.set_spectra(simd, &self.split));
        let past = self
            .dry
            .run(latency + (WARMING_S * self.rate_hz) as usize, 0);
        for piece in past.chunks(PIECE) {
            for (centred, sample) in centred.iter_mut().zip(piece) {
                *centred = sample - offset;
            }
            widest!(|simd| filter.run(simd, &mut centred[..piece.len()]));
        }
    }

    /// Clears the audio history and keeps the steady noises. `latency` is one that it was made for.
    pub fn reset(&mut self, after: After, latency: usize) {
        self.after = after;
        self.choose_filter(latency);
        *self.split = Split::NO_NOISE;
        self.steady[after as usize].restart();
        (self.spectra, self.upset_hops) = (Spectra::new(), 0);
        self.restart_model();
        self.ceiling.clear();
        self.dry.clear();
        self.left[1].aim(1.0);
        self.left.iter_mut().for_each(Ramp::settle);
        self.offset.clear();
        (self.zeros, self.turn, self.samples_to_turn) = (0, 0, 0);
    }

    /// Forgets the steady noises.
    pub fn relearn(&mut self) {
        self.steady.iter_mut().for_each(Steady::forget);
    }

    /// Allocates nothing if `noise` has room for 1,024 bands.
    pub fn store(&self, after: After, noise: &mut NoiseSpectrum) {
        self.steady[after as usize].store(noise);
    }

    /// Replaces a steady noise with one stored at any sample rate.
    pub fn load(&mut self, after: After, noise: &NoiseSpectrum) {
        self.steady[after as usize].load(noise);
    }
}
