//! Sequential EM with two sensors: on each sample, one filter step and one M-step per equation.

use super::covariance::Covariance;
use super::estimate::Estimate;
use super::expectation::Expectation;
use super::learner::{Learner, Rates};
use super::model::{Equation, LEAST_VARIANCE, Layout, Model, PARTS, Part, Shape};
use super::whitened::Whitened;
use crate::dsp::{Vectors, larger, smaller};

/// Enough for the formants of a voice. It is one less than a vector, which the state must hold.
const VOICE_ORDER: usize = 15;

/// The noise is measured almost directly by the reference, so its rough shape is enough.
const NOISE_ORDER: usize = 8;

/// The longest smoothing lag: what the smallest state holds.
pub const MOST_LAG: usize = VOICE_ORDER;

/// A sensor is never trusted beyond this share of its source's disturbance, which keeps the
/// covariance well inside single precision.
const LEAST_SENSOR_SHARE: f32 = 1e-4;

/// A source is never taken to be more predictable than this share of its power, 50 dB...
const LEAST_SOURCE_SHARE: f32 = 1e-5;

/// ...nor so far under its sensor's noise that EM would be slow to find it again.
const LEAST_SOURCE_OVER_SENSOR: f32 = 0.01;

/// Direct's default. The step is compiled once more for it.
const USUAL_TAPS: usize = 32;

/// How to learn from a sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plan {
    /// For the voice, the noise, the primary and the reference.
    pub rates: [Rates; 4],
    /// Whether the paths are learnt from the [`Whitened`] equations rather than as published.
    pub whitened: bool,
    /// Whether to use the last gain again. No variance may have changed since it was found.
    pub hold_gain: bool,
    /// The least variance of the primary's sensor noise, as a share of what it hears of the
    /// voice. Starting it high and letting it fall is annealing.
    pub temperature: f32,
    /// The most variance of the reference's sensor noise, as a share of what it hears of the noise.
    pub most_hiss: Option<f32>,
}

/// The two-sensor filter with its learners.
pub struct Em {
    pub model: Model,
    covariance: Covariance,
    estimate: Estimate,
    learners: [Learner; 4],
    whitened: [Whitened; 2],
    /// Recent power of what each sensor hears apart from its path.
    levels: [f32; 2],
    level_rate: f32,
}

#[inline(always)]
fn layout(taps: usize) -> Layout {
    Layout::holding(taps.max(VOICE_ORDER + 1), taps.max(NOISE_ORDER + 1))
}

impl Em {
    /// With `taps` on each path, which is also the most. `level_rate` should follow syllables.
    pub fn new(taps: usize, exact: bool, level_rate: f32) -> Self {
        Self {
            model: Model::two_sensors(VOICE_ORDER, NOISE_ORDER, taps),
            covariance: Covariance::new(layout(taps)),
            estimate: Estimate::new(layout(taps)),
            learners: [
                Learner::new(VOICE_ORDER, true, exact),
                Learner::new(NOISE_ORDER, true, exact),
                Learner::new(taps, false, exact),
                Learner::new(taps, false, exact),
            ],
            whitened: [VOICE_ORDER, NOISE_ORDER].map(|order| Whitened::new(taps, order)),
            levels: [LEAST_VARIANCE; 2],
            level_rate,
        }
    }

    pub fn taps(&self) -> usize {
        self.model.primary.weights.len()
    }

    /// The noise path, then the voice path.
    pub fn paths(&self) -> impl Iterator<Item = &[f32]> {
        let sensors = std::iter::once(&self.model.primary).chain(&self.model.reference);
        sensors.map(|sensor| &sensor.weights[..])
    }

    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut Vec<f32>> {
        let sensors = std::iter::once(&mut self.model.primary).chain(&mut self.model.reference);
        sensors.map(|sensor| &mut sensor.weights)
    }

    /// Cuts the paths short, or lengthens them with zeros.
    pub fn set_taps(&mut self, taps: usize) {
        self.paths_mut().for_each(|path| path.resize(taps, 0.0));
        for learner in &mut self.learners[2..] {
            learner.resize(taps);
        }
        if layout(taps) != self.covariance.layout() {
            self.covariance.restart(layout(taps));
            self.estimate.reshape(layout(taps));
        }
    }

    pub fn set_exact(&mut self, exact: bool) {
        for learner in &mut self.learners {
            learner.set_exact(exact);
        }
    }

    /// Lets the exact solves of the sources, and those of the paths, take so many samples.
    pub fn spread_solves(&mut self, samples: [usize; 2]) {
        for (index, learner) in self.learners.iter_mut().enumerate() {
            learner.spread_solves(samples[index / 2]);
        }
    }

    /// Forgets how sure it was of an equation, and trusts each weight to `1 / confidence`.
    pub fn restart(&mut self, part: Part, confidence: f64) {
        self.learners[part as usize].restart(confidence);
    }

    /// Forgets everything but the paths.
    pub fn clear(&mut self) {
        self.covariance.restart(self.covariance.layout());
        self.estimate.clear();
        self.whitened.iter_mut().for_each(Whitened::clear);
        self.levels = [LEAST_VARIANCE; 2];
        self.model.voice.weights.fill(0.0);
        self.model.noise.weights.fill(0.0);
        for part in PARTS {
            self.restart(part, 1.0);
            if let Some(equation) = self.model.equation_mut(part) {
                equation.variance = LEAST_VARIANCE;
            }
        }
    }

    /// The voice `lag` samples ago.
    #[inline(always)]
    pub fn voice(&self, lag: usize) -> f32 {
        self.estimate.voice(lag)
    }

    /// The newest samples of the voice and of the noise.
    #[inline(always)]
    pub fn sources(&self) -> [f32; 2] {
        [self.estimate.voice(0), self.estimate.noise(0)]
    }

    /// Filters one sample of each sensor, and learns from it.
    #[inline(always)]
    pub fn step<S: Vectors>(&mut self, simd: S, heard: [f32; 2], plan: &Plan) {
        match self.taps() {
            USUAL_TAPS => self.step_with(simd, USUAL_TAPS, heard, plan),
            taps => self.step_with(simd, taps, heard, plan),
        }
        self.bound_sensors(plan);
    }

    #[inline(always)]
    fn step_with<S: Vectors>(&mut self, simd: S, taps: usize, heard: [f32; 2], plan: &Plan) {
        let shape = Shape {
            layout: layout(taps),
            lengths: [VOICE_ORDER, NOISE_ORDER, taps, taps],
        };
        if !plan.hold_gain {
            self.covariance.step_in(simd, &self.model, shape);
        }
        let gain = self.covariance.gain();
        self.estimate.step_in(simd, &self.model, shape, gain, heard);

        // The sources come first: their expectations read the paths that the filter has just used.
        let voice = self.learn_source(simd, Part::Voice, shape, plan);
        let noise = self.learn_source(simd, Part::Noise, shape, plan);
        self.learn_sensor(simd, 0, shape, voice, plan);
        self.learn_sensor(simd, 1, shape, noise, plan);
    }

    /// Returns its disturbance.
    #[inline(always)]
    fn learn_source<S: Vectors>(&mut self, simd: S, part: Part, shape: Shape, plan: &Plan) -> f32 {
        let expected = Expectation::of(part, &self.model, shape, &self.covariance, &self.estimate);
        let (Some(expectation), Some(equation)) = (expected, self.model.equation_mut(part)) else {
            return 0.0;
        };
        let (learner, rates) = (&mut self.learners[part as usize], plan.rates[part as usize]);
        learner.learn(simd, equation, &expectation, rates, expectation.variance);
        expectation.disturbance
    }

    /// The one that is `near` a source, which had this `disturbance`.
    #[inline(always)]
    fn learn_sensor<S: Vectors>(
        &mut self,
        simd: S,
        near: usize,
        shape: Shape,
        disturbance: f32,
        plan: &Plan,
    ) {
        let (part, rates, sources) = (PARTS[2 + near], plan.rates[2 + near], self.sources());
        let expected = Expectation::of(part, &self.model, shape, &self.covariance, &self.estimate);
        let Some(mut expectation) = expected else {
            return;
        };
        let power = (sources[near] + expectation.disturbance).powi(2);
        self.levels[near] += self.level_rate * (power + LEAST_VARIANCE - self.levels[near]);
        let (whitened, mut spread) = (&mut self.whitened[near], expectation.variance);
        let disturbance = disturbance + expectation.disturbance;
        whitened.push(sources[1 - near], disturbance, self.level_rate);
        if plan.whitened && rates.weights.is_some() {
            let weights = self.model.weights(shape)[near];
            (spread, expectation.disturbance) = (whitened.power, disturbance);
            expectation.samples = whitened.samples(simd, weights, shape.lengths[2 + near]);
        }
        if let Some(equation) = self.model.equation_mut(part) {
            self.learners[2 + near].learn(simd, equation, &expectation, rates, spread);
        }
    }

    /// EM cannot tell a sensor's hiss from a source's, and is slow to leave either extreme.
    #[inline(always)]
    fn bound_sensors(&mut self, plan: &Plan) {
        let (model, [voice, noise, primary, reference]) = (&mut self.model, plan.rates);
        let shares = [plan.temperature, 1.0];
        bound(
            [&mut model.voice, &mut model.primary],
            [voice, primary],
            self.levels[0],
            shares,
        );
        if let Some(sensor) = &mut model.reference {
            let shares = [0.0, plan.most_hiss.unwrap_or(1.0)];
            bound(
                [&mut model.noise, sensor],
                [noise, reference],
                self.levels[1],
                shares,
            );
        }
    }
}

/// Bounds the variances that are learnt. The sensor's stays between two shares of the `level` that it hears.
#[inline(always)]
fn bound(
    [source, sensor]: [&mut Equation; 2],
    rates: [Rates; 2],
    level: f32,
    [least, most]: [f32; 2],
) {
    if rates[0].variance.is_some() {
        let least = larger(
            LEAST_SOURCE_OVER_SENSOR * sensor.variance,
            LEAST_SOURCE_SHARE * level,
        );
        source.variance = larger(least, source.variance);
    }
    if rates[1].variance.is_some() {
        let least = larger(
            LEAST_SENSOR_SHARE * source.variance,
            larger(least * level, LEAST_VARIANCE),
        );
        sensor.variance = larger(smaller(most * level, sensor.variance), least);
    }
}
