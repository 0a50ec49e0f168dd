//! LMS and the published sequential algorithms on a [`Rig`], and variations on them.

use super::rig::{Rig, START_SAMPLES, VOICE_ORDER};
use crate::Update;
use crate::kalman::Model;
use crate::papers::lms::Lms;
use crate::papers::long_path::{self, remainder};
use crate::papers::lpc::{fit, power};
use crate::papers::sequential::{Learning, Sequential};
use crate::synth::ser_db;

/// The thesis's forgetting factors, and its step for the sources' models.
const SOURCE_FORGETTING: f64 = 0.996;
const PATH_FORGETTING: f64 = 0.995;
const SOURCE_STEP: f32 = 1e-4;
/// The paths' step, as LMS would count it. The thesis chose its own to converge in 2,000 samples.
const PATH_STEP: f32 = 0.1;
/// An annealed sensor noise starts as all that the sensor hears, and falls as this power of the time
/// in these units. A faster fall freezes the path half learnt, and a slower one dulls the output.
const COOLING_SAMPLES: f32 = 1000.0;
const COOLING_POWER: i32 = 4;
/// A path has converged once its error is 10 dB under it.
const CONVERGED_DB: f32 = 10.0;
/// LMS is given the best of these steps.
const LMS_STEPS: [f32; 5] = [0.003, 0.01, 0.03, 0.1, 0.3];
/// The thesis's "crude silence detection": the output's last 10 ms, 10 dB under the voice.
const LEVEL_RATE: f32 = 0.01;
const SILENT_SHARE: f32 = 0.1;

/// What an algorithm made of a [`Rig`].
pub struct Run {
    pub ser_db: f32,
    /// The same over the second half, when the learning is mostly done.
    pub late_ser_db: f32,
    /// Samples until the noise path converged; infinite if it never did.
    pub convergence: f32,
}

/// The first guess of the noise path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Zero,
    LeastSquares,
    Truth,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum VoicePath {
    Known,
    /// Taken to be zero.
    Ignored,
    /// From zero.
    Learnt,
}

/// What an experiment changes in the published sequential algorithms.
#[derive(Clone, Copy)]
pub struct Variant {
    pub update: Update,
    pub start: Start,
    pub voice_path: VoicePath,
    /// Whether the primary's own noise is taken to be loud at first, and to fall to what it is.
    pub annealed: bool,
    pub path_forgetting: f64,
    /// Above 0, the noise's model is learnt too.
    pub noise_order: usize,
    /// The gradient's step for the voice's variance.
    pub variance_step: f32,
    /// Factors on the gradient's steps in silence, and in speech.
    pub pace: [f32; 2],
}

impl Variant {
    pub fn published(update: Update) -> Self {
        Self {
            update,
            start: if update == Update::Exact {
                Start::LeastSquares
            } else {
                Start::Zero
            },
            voice_path: VoicePath::Known,
            annealed: false,
            path_forgetting: PATH_FORGETTING,
            noise_order: 0,
            variance_step: SOURCE_STEP,
            pace: [1.0; 2],
        }
    }
}

impl Rig {
    /// One causal pass from no path, with the best step.
    pub fn lms(&self) -> Run {
        let runs = LMS_STEPS.map(|step| {
            let (lms, mut watch) = (
                Lms {
                    taps: self.taps(),
                    step,
                    passes: 1,
                },
                Watch::new(self),
            );
            let voice = lms.run(self.heard(), &mut vec![0.0; lms.taps], |path| {
                watch.see(path)
            });
            watch.finish(&voice)
        });
        let best = runs
            .into_iter()
            .max_by(|a, b| a.ser_db.total_cmp(&b.ser_db));
        best.expect("there are steps")
    }

    pub fn sequential(&self, variant: Variant) -> Run {
        let (model, learning) = (self.first_guess(variant), self.learning(variant));
        let (mut filter, mut watch) = (Sequential::new(model, learning), Watch::new(self));
        let (mut level, silence) = (power(&self.heard[0]), SILENT_SHARE * power(&self.voice));
        let samples = self.heard[0].iter().zip(&self.heard[1]);
        let loudest = power(&self.heard[0]);
        let output = samples.enumerate().map(|(at, (&primary, &reference))| {
            if variant.annealed {
                let heat = (1.0 + at as f32 / COOLING_SAMPLES).powi(-COOLING_POWER);
                filter.assume_sensor_noise(self.truth.primary.variance + heat * loudest);
            }
            let voice = filter.step(
                [primary, reference],
                variant.pace[usize::from(level > silence)],
            );
            level += LEVEL_RATE * (voice * voice - level);
            watch.see(&filter.model().primary.weights);
            voice
        });
        let output: Vec<f32> = output.collect();
        let mut run = watch.finish(&output);
        if variant.start == Start::LeastSquares {
            run.convergence = run.convergence.max(START_SAMPLES as f32);
        }
        run
    }

    fn first_guess(&self, variant: Variant) -> Model {
        let (mut model, start) = (
            self.truth.clone(),
            self.heard().map(|all| &all[..START_SAMPLES]),
        );
        match variant.start {
            Start::Zero => model.primary.weights.fill(0.0),
            Start::LeastSquares => {
                model.primary.weights = long_path::least_squares(start, self.taps())
            }
            Start::Truth => {}
        }
        model.voice = fit(&remainder(start, &model.primary.weights, 0), VOICE_ORDER);
        model.voice.variance = power(&self.heard[0]);
        model.noise.weights.resize(variant.noise_order, 0.0);
        if let Some(reference) = model
            .reference
            .as_mut()
            .filter(|_| variant.voice_path != VoicePath::Known)
        {
            reference.weights.fill(0.0);
        }
        model
    }

    fn learning(&self, variant: Variant) -> [Learning; 4] {
        let by = |forgetting_factor, step| match variant.update {
            Update::Exact => Learning::Exact { forgetting_factor },
            Update::Gradient => Learning::Gradient {
                step,
                variance_step: variant.variance_step,
            },
        };
        // A path's step acts on an innovation divided by its variance: at first, the sensor's power.
        let [primary, reference] = self.heard().map(power);
        let path = |own: f32, other: f32| {
            by(
                variant.path_forgetting,
                PATH_STEP * own / other / self.taps() as f32,
            )
        };
        let source = by(SOURCE_FORGETTING, SOURCE_STEP);
        let only_if = |wanted: bool, learning| if wanted { learning } else { Learning::Known };
        [
            source,
            only_if(variant.noise_order > 0, source),
            path(primary, reference),
            only_if(
                variant.voice_path == VoicePath::Learnt,
                path(reference, primary),
            ),
        ]
    }
}

/// Counts the samples until a noise path has converged.
struct Watch<'a> {
    rig: &'a Rig,
    samples: f32,
    converged: bool,
}

impl<'a> Watch<'a> {
    fn new(rig: &'a Rig) -> Self {
        Self {
            rig,
            samples: 0.0,
            converged: false,
        }
    }

    fn see(&mut self, path: &[f32]) {
        self.converged =
            self.converged || ser_db(&self.rig.truth.primary.weights, path) > CONVERGED_DB;
        self.samples += f32::from(!self.converged);
    }

    fn finish(self, output: &[f32]) -> Run {
        Run {
            ser_db: self.rig.score(output),
            late_ser_db: ser_db(
                &self.rig.voice[output.len() / 2..],
                &output[output.len() / 2..],
            ),
            convergence: if self.converged {
                self.samples
            } else {
                f32::INFINITY
            },
        }
    }
}
