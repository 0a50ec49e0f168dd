//! One coupling path while it is learnt: its filters, their error, and when to learn it anew.

use std::ops::Range;

use super::bank::{Bank, ByZone, Lesson};
use super::change::Change;
use super::clock::Slip;
use super::correlation::{Correlation, NOW_SHARE};
use super::gain::Gain;
use super::grid::{Grid, MOST_TAPS, TINY};
use super::history::History;
use super::lags::LowBands;
use super::lanes::{Complexes, Reals};
use super::onsets::Onsets;
use super::power::BandPower;
use super::whitening::{WHITENING_HOPS, Whitening};

/// Each later tap is expected to have this share of the one before.
const PRIOR_DECAY: f32 = 0.82;
/// A path's fit is measured against that of one plain delay. One that falls to this share of its
/// usual belongs to another source, or another place.
const UNFIT: f32 = 0.6;
/// A right path fits at least this well.
const LEAST_USUAL: f32 = 0.8;
/// Hops of that, net, before learning is opened again.
const UNFIT_HOPS: f32 = 8.0;
/// If more than this share of its prediction is not there, the path is forgotten as well.
const UNFOUNDED: f32 = 0.35;
/// Otherwise this much of each tap's power is put in doubt.
const DISTRUST: f32 = 1.0;
/// Hops of learning before a new path is judged.
const SETTLING_HOPS: f32 = 60.0;
/// Opening again gives back this share of the prior.
const REOPENED: f32 = 0.3;
/// Learning is also opened again when this many times more is expected of the path than was.
const OUTGROWN: f32 = 12.0;
/// Share of the usual fit that each hop with the source in it replaces.
const USUAL_SHARE: f32 = 0.01;

pub struct Path {
    pub bank: Bank,
    /// The path's input.
    pub history: History,
    pub predicted: Vec<Complexes>,
    pub error: Vec<Complexes>,
    pub error_power: BandPower,
    /// The variance of all in the error that the path cannot explain.
    pub noise: Vec<Reals>,
    /// Of the path's output with its prediction.
    pub fit: Correlation,
    predicted_onsets: Onsets,
    /// Whether this hop is learnt from.
    pub learning: bool,
    change: Change,
    pub gain: Gain,
    usual_fit: f32,
    unfit_hops: f32,
    settling_hops: f32,
}

impl Path {
    pub fn new(grid: Grid, most: ByZone) -> Self {
        let bank = Bank::new(grid.groups(), most, block);
        Self {
            history: bank.history(WHITENING_HOPS),
            bank,
            predicted: grid.silent_frame(),
            error: grid.silent_frame(),
            error_power: BandPower::new(grid.groups()),
            noise: vec![Reals::splat(TINY); grid.groups()],
            fit: Correlation::NONE,
            predicted_onsets: Onsets::SILENT,
            learning: false,
            change: Change::NONE,
            gain: Gain::default(),
            usual_fit: 0.0,
            unfit_hops: 0.0,
            settling_hops: 0.0,
        }
    }

    /// Clears the audio history and keeps the taps.
    pub fn reset(&mut self) {
        self.history.clear();
        self.error_power.clear();
        self.bank.doubt.fill(Reals::ZERO);
        (self.fit, self.learning, self.change) = (Correlation::NONE, false, Change::NONE);
        self.predicted_onsets = Onsets::SILENT;
        (self.gain, self.usual_fit) = (Gain::default(), 0.0);
        (self.unfit_hops, self.settling_hops) = (0.0, 0.0);
    }

    /// Drops the evidence from before a change of delay.
    pub fn realigned(&mut self) {
        (self.fit, self.change, self.unfit_hops) = (Correlation::NONE, Change::NONE, 0.0);
    }

    /// Works out the error with which the path, given the newest frame of its input, predicts `output`.
    pub fn explain(&mut self, input: &[Complexes], output: &[Complexes]) {
        self.history.push(input);
        self.bank.predict(&self.history, 0, &mut self.predicted);
        for ((error, &output), &predicted) in self.error.iter_mut().zip(output).zip(&self.predicted)
        {
            *error = output - predicted;
        }
        self.error_power.update(&self.error);
    }

    /// Takes the onsets of the path's output, and returns how well the prediction fits them.
    pub fn follow_fit(&mut self, output: &LowBands) -> f32 {
        self.predicted_onsets.update(&self.predicted);
        self.fit
            .update(output, &self.predicted_onsets.phases, NOW_SHARE);
        self.fit.at(0)
    }

    /// Takes a hop in which the path's source is known to sound, and starts learning if the path is
    /// new, or over again if it is wrong. `relative_fit` is its fit as a share of that of one plain delay.
    /// Returns whether what had been learnt was given up or put in doubt.
    pub fn hear_source(
        &mut self,
        [expected, echo_factor]: [f32; 2],
        relative_fit: Option<f32>,
        step: f32,
    ) -> bool {
        // A faster start than the usual would only fit noise.
        let expected = expected * step.min(1.0);
        if let Some(fit) = relative_fit {
            let unfit = fit < UNFIT * self.usual_fit.max(LEAST_USUAL)
                && self.has_settled()
                && self.bank.is_open();
            self.unfit_hops = (self.unfit_hops + if unfit { 1.0 } else { -1.0 }).max(0.0);
            self.usual_fit += USUAL_SHARE * (fit - self.usual_fit);
        }
        let (unfit, was_open) = (self.unfit_hops >= UNFIT_HOPS, self.bank.is_open());
        if unfit && self.change.unfounded() > UNFOUNDED {
            self.forget();
        } else if unfit || expected > OUTGROWN * self.bank.priors()[0] {
            let share = if was_open { REOPENED } else { 1.0 };
            self.bank.open(priors(expected * echo_factor), share);
            if unfit {
                self.bank.distrust(DISTRUST);
            }
            (self.unfit_hops, self.settling_hops, self.usual_fit) = (0.0, SETTLING_HOPS, 0.0);
        } else {
            return false;
        }
        was_open
    }

    /// Starts again from nothing. A wrong path is further from the truth than none.
    pub fn forget(&mut self) {
        self.bank.forget();
        self.realigned();
        (self.gain, self.usual_fit) = (Gain::default(), 0.0);
    }

    /// Whether it has had time to learn since it was opened.
    pub fn has_settled(&self) -> bool {
        self.settling_hops == 0.0
    }

    /// Decides to learn from this hop, once [`Self::noise`] is set.
    pub fn begin_lesson(&mut self, step: f32, source_heard: bool) {
        self.learning = self.bank.is_open();
        self.settling_hops = (self.settling_hops - 1.0).max(0.0);
        self.change.fade();
        if source_heard {
            self.change
                .update(&self.error, &self.predicted, &self.noise, step);
        }
    }

    pub fn learn(
        &mut self,
        groups: Range<usize>,
        steady_wander: f32,
        whitening: Option<&Whitening>,
    ) {
        if self.learning {
            let lesson = Lesson {
                history: &self.history,
                skip: 0,
                error: &self.error,
                whitening,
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

/// How many neighbouring taps of a group count as correlated. Tones, which tie distant taps
/// together, matter most under 1.5 kHz. Above 8 kHz it is only those whose frames overlap.
fn block(group: usize) -> usize {
    match group {
        ..6 => MOST_TAPS,
        6..16 => 13,
        16..32 => 8,
        _ => 4,
    }
}

/// What is expected of each tap, given the variance of the first.
pub fn priors(first: f32) -> [f32; MOST_TAPS] {
    let mut variance = first.clamp(1e-12, 1e12);
    std::array::from_fn(|tap| {
        variance *= if tap < 2 { 1.0 } else { PRIOR_DECAY };
        variance
    })
}
