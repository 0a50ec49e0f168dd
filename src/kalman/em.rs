//! Sequential EM with two sensors: on each sample, one filter step and one M-step per equation.

use pulp::Simd;

use super::covariance::Covariance;
use super::estimate::Estimate;
use super::expectation::Expectation;
use super::learner::{Learner, Lesson};
use super::model::{LEAST_VARIANCE, Layout, Model, Part};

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

/// At most this share of the reference counts as hiss: what does is not cancelled.
const MOST_REFERENCE_HISS: f32 = 0.001;

/// A sample counts for less once its square passes the inverse of this times the usual.
const OUTLIER: f32 = 0.1;

const PARTS: [Part; 4] = [Part::Voice, Part::Noise, Part::Primary, Part::Reference];

/// How fast an equation's weights and variance are learnt, per sample. `None` holds one fixed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rates {
    pub weights: Option<f32>,
    pub variance: Option<f32>,
}

/// How to learn from a sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plan {
    /// For the voice, the noise, the primary and the reference.
    pub rates: [Rates; 4],
    /// For each sensor, the share of its own source that its path's M-step counts as sensor
    /// noise. At 0 the step is EM's, which crawls when the sensor is good, as the source's
    /// estimate soaks up the path's error. At 1 it is least squares.
    pub least_squares: [f32; 2],
    /// The least variance of the primary's sensor noise, as a share of what it hears of the
    /// voice. Starting it high and letting it fall is annealing.
    pub temperature: f32,
}

/// The two-sensor filter with its learners.
pub struct Em {
    pub model: Model,
    covariance: Covariance,
    estimate: Estimate,
    learners: [Learner; 4],
    /// Recent power of what each sensor hears apart from its path.
    levels: [f32; 2],
    level_rate: f32,
}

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

    /// Forgets how sure it was of an equation, and trusts each weight to `1 / confidence`.
    pub fn restart(&mut self, part: Part, confidence: f64) {
        self.learners[part as usize].restart(confidence);
    }

    /// Forgets everything but the paths.
    pub fn clear(&mut self) {
        self.covariance.restart(self.covariance.layout());
        self.estimate.clear();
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

    /// Filters one sample of each sensor, and learns from it.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, heard: [f32; 2], plan: &Plan) {
        self.covariance.step(simd, &self.model);
        let gain = self.covariance.gain();
        self.estimate.step(simd, &self.model, gain, heard);

        let sources = [self.estimate.voice(0), self.estimate.noise(0)];
        // The sources come first: their expectations read the paths that the filter has just used.
        for (index, part) in PARTS.into_iter().enumerate() {
            let expectation = Expectation::of(part, &self.model, &self.covariance, &self.estimate);
            let (Some(mut expectation), Some(equation)) =
                (expectation, self.model.equation_mut(part))
            else {
                continue;
            };
            // Counting a sample's own error in its spread keeps a burst from outweighing the past.
            let spread = if let Some(sensor) = index.checked_sub(2) {
                let (level, share) = (&mut self.levels[sensor], plan.least_squares[sensor]);
                let power = (sources[sensor] + expectation.disturbance).powi(2);
                *level += self.level_rate * (power + LEAST_VARIANCE - *level);
                expectation.disturbance += share * sources[sensor];
                equation.variance + share * level.max(OUTLIER * power)
            } else {
                equation.variance.max(OUTLIER * expectation.square)
            };
            let lesson = Lesson {
                weights_rate: plan.rates[index].weights,
                variance_rate: plan.rates[index].variance,
                spread,
            };
            self.learners[index].learn(simd, equation, &expectation, lesson);
        }
        self.bound_sensors(plan);
    }

    /// EM cannot tell a sensor's hiss from a source's, and is slow to leave either extreme.
    #[inline(always)]
    fn bound_sensors(&mut self, plan: &Plan) {
        let model = &mut self.model;
        let sensors = std::iter::once(&mut model.primary).chain(&mut model.reference);
        let sources = [&mut model.voice, &mut model.noise];
        let temperatures = [plan.temperature, 0.0];
        for (index, (sensor, source)) in sensors.zip(sources).enumerate() {
            let level = self.levels[index];
            if plan.rates[index].variance.is_some() {
                source.variance = source
                    .variance
                    .max(LEAST_SOURCE_SHARE * level)
                    .max(LEAST_SOURCE_OVER_SENSOR * sensor.variance);
            }
            if plan.rates[2 + index].variance.is_some() {
                let least = (LEAST_SENSOR_SHARE * source.variance).max(temperatures[index] * level);
                let most = [1.0, MOST_REFERENCE_HISS][index] * level;
                sensor.variance = sensor.variance.min(most).max(least).max(LEAST_VARIANCE);
            }
        }
    }
}
