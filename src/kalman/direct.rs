//! Direct mode: the two-sensor filter on a live signal.

use super::em::{Em, MOST_LAG};
use super::guard::Guard;
use super::offset::Offset;
use super::paths::{ShortPaths, resample};
use super::schedule::{DirectControls, Schedule};
use super::veto::Veto;
use crate::dsp::Vectors;
use crate::dsp::kernels::NEGLIGIBLE;
use crate::dsp::simd::widest;
use crate::dsp::{Delay, Ramp};

const MOST_TAPS: usize = 256;

/// Length of the fades between the primary and the filter's output, and of taps that are dropped.
const FADE_S: f32 = 0.02;

/// Memory of the sources' levels: short enough to learn in the gaps between syllables.
const LEVEL_S: f32 = 0.01;

/// How long a solve for a source's model takes, and one for a path: far less than either remembers.
const SOLVES_S: [f32; 2] = [0.0015, 0.003];

/// Taps that are fading out before the paths are cut short.
struct Cut {
    taps: usize,
    samples_left: usize,
}

/// The two-sensor filter, guarded so that it leaves a lone voice untouched.
pub struct Direct {
    sample_rate: f32,
    controls: DirectControls,
    em: Em,
    guard: Guard,
    schedule: Schedule,
    cut: Option<Cut>,
    /// The part of the latency that is spent on smoothing; `removed` makes up the rest.
    lag: usize,
    lagged: Delay,
    removed: Delay,
    dry: Delay,
    mix: Ramp,
    veto: Veto,
    offsets: [Offset; 2],
}

impl Direct {
    pub fn new(sample_rate: f32, latency_samples: usize, controls: &DirectControls) -> Self {
        let lag = latency_samples.min(MOST_LAG);
        let mut direct = Self {
            sample_rate,
            controls: *controls,
            em: Em::new(MOST_TAPS, controls.exact, 1.0 / (LEVEL_S * sample_rate)),
            guard: Guard::new(sample_rate),
            schedule: Schedule::new(sample_rate),
            cut: None,
            lag,
            veto: Veto::new(sample_rate),
            offsets: [Offset::new(sample_rate), Offset::new(sample_rate)],
            lagged: Delay::new(lag),
            removed: Delay::new(latency_samples - lag),
            dry: Delay::new(latency_samples),
            mix: Ramp::new(0.0, (FADE_S * sample_rate) as usize),
        };
        (direct.em).spread_solves(SOLVES_S.map(|solve_s| (solve_s * sample_rate) as usize));
        direct.set_controls(controls);
        direct.reset();
        direct
    }

    pub fn set_controls(&mut self, controls: &DirectControls) {
        self.controls = *controls;
        self.controls.taps = controls.taps.clamp(1, MOST_TAPS);
        self.em.set_exact(controls.exact);
    }

    /// Takes up a latency that is no longer than the one it was made with.
    pub fn set_latency(&mut self, samples: usize) {
        self.lag = samples.min(MOST_LAG);
        self.lagged.restart(self.lag);
        self.removed.restart(samples - self.lag);
        self.dry.restart(samples);
    }

    /// Writes the voice, `latency_samples` late.
    pub fn process(&mut self, primary: &[f32], reference: &[f32], voice: &mut [f32]) {
        widest!(|simd| {
            for ((out, &primary), &reference) in voice.iter_mut().zip(primary).zip(reference) {
                *out = self.tick(simd, primary, reference);
            }
        })
    }

    /// Clears the audio history and keeps the paths.
    pub fn reset(&mut self) {
        self.cut = None;
        self.em.set_taps(self.controls.taps);
        self.offsets.iter_mut().for_each(Offset::clear);
        self.lagged.clear();
        self.removed.clear();
        self.dry.clear();
        self.start_afresh();
    }

    /// Forgets the paths.
    pub fn relearn(&mut self) {
        self.em.paths_mut().for_each(|path| path.fill(0.0));
        self.start_afresh();
    }

    pub fn store(&self, paths: &mut ShortPaths) {
        paths.sample_rate = self.sample_rate;
        let saved = [&mut paths.noise_path, &mut paths.voice_path];
        for (saved, path) in saved.into_iter().zip(self.em.paths()) {
            saved.clear();
            if is_known(path) {
                saved.extend_from_slice(path);
            }
        }
    }

    pub fn load(&mut self, paths: &ShortPaths) {
        self.cut = None;
        self.em.set_taps(self.controls.taps);
        let saved = [&paths.noise_path, &paths.voice_path];
        for (saved, path) in saved.into_iter().zip(self.em.paths_mut()) {
            resample(saved, self.sample_rate / paths.sample_rate, path);
        }
        self.start_afresh();
    }

    #[cfg(test)]
    pub(super) fn model(&self) -> &super::Model {
        &self.em.model
    }

    fn start_afresh(&mut self) {
        let known = self.em.paths().next().is_some_and(is_known);
        self.em.clear();
        self.guard.clear(known);
        self.veto.clear();
        self.schedule.restart();
        self.mix.aim(0.0);
        self.mix.settle();
    }

    #[inline(always)]
    fn tick<S: Vectors>(&mut self, simd: S, primary: f32, reference: f32) -> f32 {
        if self.cut.is_some() || self.controls.taps != self.em.taps() {
            self.follow_taps();
        }
        let inputs = [primary, reference];
        let silent = inputs.map(|sample| sample.abs() < NEGLIGIBLE);
        let heard = [
            self.offsets[0].tick(primary),
            self.offsets[1].tick(reference),
        ];
        let hold_paths = self.controls.freeze || self.cut.is_some();
        let plan = self.schedule.next(
            silent,
            &self.controls,
            hold_paths,
            &self.guard,
            &mut self.em,
        );
        self.em.step(simd, heard, &plan);
        self.guard
            .tick(heard, silent, self.em.sources(), self.em.taps());

        self.mix.aim(f32::from(self.guard.trusts_output()));
        let share = self.mix.tick() * self.veto.tick(heard[0], self.em.voice(0));
        let removed = self.lagged.tick(heard[0]) - self.em.voice(self.lag);
        self.dry.tick(primary) - share * self.removed.tick(removed)
    }

    /// New taps start at zero and so come in silently; old ones must fade before they go.
    fn follow_taps(&mut self) {
        let taps = self.controls.taps;
        if let Some(cut) = &mut self.cut {
            cut.samples_left -= 1;
            let fade = cut.samples_left as f32 / (cut.samples_left + 1) as f32;
            for path in self.em.paths_mut() {
                path[cut.taps..].iter_mut().for_each(|tap| *tap *= fade);
            }
            if cut.samples_left == 0 {
                self.em.set_taps(cut.taps);
                self.cut = None;
            }
        } else if taps > self.em.taps() {
            self.em.set_taps(taps);
        } else {
            let samples_left = (FADE_S * self.sample_rate) as usize + 1;
            self.cut = Some(Cut { taps, samples_left });
        }
    }
}

fn is_known(path: &[f32]) -> bool {
    path.iter().any(|&tap| tap != 0.0)
}
