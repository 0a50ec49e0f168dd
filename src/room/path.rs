//! One coupling path while it is learnt: its filters, their error, and when to learn it anew.

use std::ops::Range;

use super::arrival::Span;
use super::bank::{Bank, ByZone, Lesson};
use super::change::Change;
use super::clock::Slip;
use super::grid::{Grid, MOST_TAPS, TINY};
use super::history::History;
use super::lags::{Lags, LowBands, NO_BANDS, follow_cross, take_phases};
use super::lanes::{Complexes, Reals};
use super::power::BandPower;

/// The variance expected of the first taps, as a share of the path's power gain.
const PRIOR: f32 = 0.2;
/// Each later tap is expected to have this share of the one before.
const PRIOR_DECAY: f32 = 0.85;
/// A right path fits the signal better than one plain delay does. One that fits less than this
/// share as well belongs to another source, or another place.
const UNFIT: f32 = 0.5;
/// Hops of that, net, before learning is opened again.
const UNFIT_HOPS: f32 = 8.0;
/// Hops of learning that must pass before it can be opened once more.
const SETTLING_HOPS: f32 = 60.0;
/// Opening again gives back this share of the prior.
const REOPENED: f32 = 0.3;
/// The gain is averaged over this many hops in which the source stands out.
const GAIN_HOPS: f32 = 16.0;

pub struct Path {
    pub bank: Bank,
    /// The path's input.
    pub history: History,
    pub predicted: Vec<Complexes>,
    pub error: Vec<Complexes>,
    pub error_power: BandPower,
    /// The variance of all in the error that the path cannot explain.
    pub noise: Vec<Reals>,
    /// The cross-spectrum of the phases of the path's output and of its prediction.
    pub fit: LowBands,
    /// Whether this hop is learnt from.
    pub learning: bool,
    change: Change,
    log_gain: f32,
    gain_hops: f32,
    unfit_hops: f32,
    settling_hops: f32,
}

impl Path {
    pub fn new(grid: Grid, most: ByZone, blocks: ByZone) -> Self {
        let bank = Bank::new(grid.groups(), most, blocks);
        Self {
            history: bank.history(0),
            bank,
            predicted: grid.silent_frame(),
            error: grid.silent_frame(),
            error_power: BandPower::new(grid.groups()),
            noise: vec![Reals::splat(TINY); grid.groups()],
            fit: NO_BANDS,
            learning: false,
            change: Change::NONE,
            log_gain: 0.0,
            gain_hops: 0.0,
            unfit_hops: 0.0,
            settling_hops: 0.0,
        }
    }

    /// Clears the audio history and keeps the taps.
    pub fn reset(&mut self) {
        self.history.clear();
        self.error_power.clear();
        self.bank.doubt.fill(Reals::ZERO);
        (self.fit, self.learning, self.change) = (NO_BANDS, false, Change::NONE);
        (self.gain_hops, self.unfit_hops, self.settling_hops) = (0.0, 0.0, 0.0);
    }

    /// Drops the evidence from before a change of delay.
    pub fn realigned(&mut self) {
        (self.fit, self.change, self.unfit_hops) = (NO_BANDS, Change::NONE, 0.0);
    }

    /// Works out the error with which the path, given the newest frame of its input, predicts `output`.
    pub fn explain(&mut self, input: &[Complexes], output: &[Complexes]) {
        self.history.push(input);
        self.bank.predict(&self.history, 0, &mut self.predicted);
        for ((error, &output), &predicted) in self.error.iter_mut().zip(output).zip(&self.predicted) {
            *error = output - predicted;
        }
        self.error_power.update(&self.error);
    }

    /// Takes the phases of the path's output, and returns how well the prediction fits them, up to 1.
    pub fn follow_fit(&mut self, output: &LowBands, lags: &Lags) -> f32 {
        let mut predicted = NO_BANDS;
        take_phases(&self.predicted, &mut predicted);
        follow_cross(&mut self.fit, output, &predicted, Span::now().share);
        lags.at_zero(&self.fit)
    }

    /// Takes a hop in which the path's source stands out, with the path's `gain` as that hop shows
    /// it, and how well the prediction fits as a share of how well one plain delay does.
    pub fn hear_source(&mut self, gain: f32, relative_fit: f32, step: f32) {
        self.gain_hops = (self.gain_hops + 1.0).min(GAIN_HOPS);
        self.log_gain += (gain.ln() - self.log_gain) / self.gain_hops;
        let unfit = relative_fit < UNFIT && self.settling_hops == 0.0;
        self.unfit_hops = (self.unfit_hops + if unfit { 1.0 } else { -1.0 }).max(0.0);
        let first = !self.bank.is_open();
        if first || self.unfit_hops >= UNFIT_HOPS {
            // A faster start than the usual would only fit noise.
            let expected = PRIOR * step.min(1.0) * self.log_gain.exp();
            self.bank
                .open(priors(expected), if first { 1.0 } else { REOPENED });
            (self.unfit_hops, self.settling_hops) = (0.0, SETTLING_HOPS);
        }
    }

    /// Decides to learn from this hop, once [`Self::noise`] is set.
    pub fn begin_lesson(&mut self, step: f32) {
        self.learning = true;
        self.settling_hops = (self.settling_hops - 1.0).max(0.0);
        self.change
            .update(&self.error, &self.predicted, &self.noise, step);
    }

    pub fn learn(&mut self, groups: Range<usize>, steady_wander: f32) {
        if self.learning {
            let lesson = Lesson {
                history: &self.history,
                skip: 0,
                error: &self.error,
                noise: &self.noise,
                steady_wander,
                moved: &self.change.moved,
            };
            self.bank.learn(groups, &lesson);
        }
    }

    /// How much later than its prediction the path's output was in this hop's lesson.
    pub fn slip(&self) -> Option<Slip> {
        self.learning
            .then(|| Slip::measure(&self.error, &self.predicted, &self.noise, &self.bank.doubt))
    }
}

/// What is expected of each tap, given the variance of the first.
pub fn priors(first: f32) -> [f32; MOST_TAPS] {
    let mut variance = first.clamp(1e-12, 1e12) / PRIOR_DECAY;
    std::array::from_fn(|tap| {
        variance *= if tap == 1 { 1.0 } else { PRIOR_DECAY };
        variance
    })
}
