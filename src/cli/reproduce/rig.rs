//! Two sensors that hear a voice and a noise as the model says, and each algorithm run on them.

use super::material::white;
use crate::Update;
use crate::kalman::{Equation, Model};
use crate::offline::batch::{Batch, Parameters, VARIANCE_FLOOR};
use crate::offline::lms::Lms;
use crate::offline::long_path::{self, add, remainder};
use crate::offline::lpc::{fit, frame_models, power};
use crate::offline::sequential::{Learning, Sequential};
use crate::synth::{Space, convolve, gain, rms, ser_db};

pub const RATE_HZ: f32 = 10_000.0;
/// The papers model speech with two poles, and start from the first 300 samples.
const VOICE_ORDER: usize = 2;
const START_SAMPLES: usize = 300;
/// Their noise is this far over the voice: half of the 26 dB that the voice loses to it.
const NOISE_OVER_VOICE_DB: f32 = 13.0;
const LEAK_DB: f32 = -26.0;
const SENSOR_NOISE_DB: f32 = -34.0;
/// The thesis's forgetting factors, and its step for the sources' models.
const SOURCE_FORGETTING: f64 = 0.996;
const PATH_FORGETTING: f64 = 0.995;
pub const SOURCE_STEP: f32 = 1e-4;
/// The paths' step, as LMS would count it. The thesis chose its own to converge in 2,000 samples.
const PATH_STEP: f32 = 0.1;
/// A path has converged once its error is 10 dB under it.
const CONVERGED_DB: f32 = 10.0;
/// LMS is given the best of these steps.
const LMS_STEPS: [f32; 5] = [0.003, 0.01, 0.03, 0.1, 0.3];
/// The smoother's frames, order and lag, as `kalm offline smoother-em` has them.
pub const SMOOTHER: Batch = Batch {
    frame: 200,
    lag: 16,
    update: Update::Exact,
};
const SMOOTHER_ORDER: usize = 10;

pub struct Rig {
    pub voice: Vec<f32>,
    pub heard: [Vec<f32>; 2],
    /// The noise's variance, the paths and the sensors' variances.
    pub truth: Model,
}

/// What an algorithm made of a [`Rig`].
pub struct Run {
    pub ser_db: f32,
    /// Samples until the noise path converged; infinite if it never did.
    pub convergence: f32,
}

/// What an experiment changes in the published sequential algorithms.
#[derive(Clone, Copy)]
pub struct Variant {
    pub update: Update,
    /// The gradient always starts from no path; the exact step from least squares, unless this.
    pub blank_start: bool,
    pub learn_voice_path: bool,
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
            blank_start: update == Update::Gradient,
            learn_voice_path: false,
            noise_order: 0,
            variance_step: SOURCE_STEP,
            pace: [1.0; 2],
        }
    }
}

impl Rig {
    /// Equations 1 and 2, with the noise path and the voice path.
    pub fn new(seed: u64, voice: Vec<f32>, noise: &[f32], paths: [Vec<f32>; 2], hiss: f32) -> Self {
        let mut heard = [voice.clone(), noise.to_vec()];
        for (index, other) in [noise, &voice].into_iter().enumerate() {
            add(&mut heard[index], 1.0, &convolve(other, &paths[index]));
            add(
                &mut heard[index],
                hiss.sqrt(),
                &white(!(2 * seed + index as u64), voice.len()),
            );
        }
        let [primary, reference] = paths.map(|weights| Equation {
            weights,
            variance: hiss,
        });
        let truth = Model {
            voice: Equation::new(VOICE_ORDER),
            noise: fit(noise, 0),
            primary,
            reference: Some(reference),
        };
        Self {
            voice,
            heard,
            truth,
        }
    }

    /// Weinstein's levels, with the first `taps` of a simulated room. The speech and the noise have
    /// unit power, and the noise path's gain sets the primary's SNR.
    pub fn in_room(
        speech: &[f32],
        noise: impl FnOnce(usize) -> Vec<f32>,
        taps: usize,
        snr_db: f32,
    ) -> Self {
        // A sentence starts with a moment of silence, which the papers' first guess is made in.
        let voice = [&[0.0; START_SAMPLES][..], speech].concat();
        let level = gain(NOISE_OVER_VOICE_DB);
        let noise: Vec<f32> = noise(voice.len())
            .iter()
            .map(|sample| level * sample)
            .collect();
        let space = Space::new(1, RATE_HZ);
        let ([noise_path, _], [_, voice_path]) = (space.interferer_paths(), space.talker_paths());
        let paths = [
            early_part(&noise_path, taps, &noise, gain(-snr_db)),
            early_part(&voice_path, taps, &voice, level * gain(LEAK_DB)),
        ];
        Self::new(
            0,
            voice,
            &noise,
            paths,
            (level * gain(SENSOR_NOISE_DB)).powi(2),
        )
    }

    pub fn heard(&self) -> [&[f32]; 2] {
        [&self.heard[0], &self.heard[1]]
    }

    pub fn score(&self, output: &[f32]) -> f32 {
        ser_db(&self.voice[self.taps()..], &output[self.taps()..])
    }

    fn taps(&self) -> usize {
        self.truth.primary.weights.len()
    }

    /// The true paths and sensors, with models fitted to `voice` and the true noise.
    pub fn parameters(&self, voice: &[f32], frame: usize, order: usize) -> Parameters {
        let mut models = frame_models(voice, frame, order);
        models
            .iter_mut()
            .for_each(|model| model.variance += VARIANCE_FLOOR);
        let reference = self.truth.reference.clone().expect("a rig has two sensors");
        Parameters {
            sources: [models, vec![self.truth.noise.clone()]],
            sensors: [self.truth.primary.clone(), reference],
        }
    }

    /// The SER of the filter, or with a `lag` of the smoother, when it is told everything.
    pub fn bound(&self, lag: usize) -> f32 {
        let truth = self.parameters(&self.voice, SMOOTHER.frame, SMOOTHER_ORDER);
        self.score(
            &Batch { lag, ..SMOOTHER }
                .iterate(self.heard(), &truth)
                .voice,
        )
    }

    /// Batch EM from least squares. As published, it learns only the voice and the noise path.
    pub fn batch(&self, update: Update, iterations: usize) -> f32 {
        let path = long_path::fit(self.heard(), self.taps(), 0, SMOOTHER.frame);
        let mut voice = remainder(self.heard(), &path, 0);
        let mut parameters = self.parameters(&voice, SMOOTHER.frame, SMOOTHER_ORDER);
        parameters.sensors[0].weights = path;
        for _ in 0..=iterations {
            let pass = Batch { update, ..SMOOTHER }.iterate(self.heard(), &parameters);
            let Parameters {
                sources: [models, _],
                sensors: [primary, _],
            } = pass.improved;
            (voice, parameters.sources[0], parameters.sensors[0].weights) =
                (pass.voice, models, primary.weights);
        }
        self.score(&voice)
    }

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
        // The thesis's "crude silence detection": the output's last 10 ms, 10 dB under the voice.
        let (mut level, silence, rate) = (power(&self.heard[0]), 0.1 * power(&self.voice), 0.01);
        let samples = self.heard[0].iter().zip(&self.heard[1]);
        let output = samples.map(|(&primary, &reference)| {
            let voice = filter.step(
                [primary, reference],
                variant.pace[usize::from(level > silence)],
            );
            level += rate * (voice * voice - level);
            watch.see(&filter.model().primary.weights);
            voice
        });
        let output: Vec<f32> = output.collect();
        watch.finish(&output)
    }

    fn first_guess(&self, variant: Variant) -> Model {
        let (mut model, start) = (
            self.truth.clone(),
            self.heard().map(|all| &all[..START_SAMPLES]),
        );
        model.primary.weights = match variant.blank_start {
            true => vec![0.0; self.taps()],
            false => long_path::least_squares(start, self.taps()),
        };
        model.voice = fit(&remainder(start, &model.primary.weights, 0), VOICE_ORDER);
        model.voice.variance = power(&self.heard[0]);
        model.noise.weights.resize(variant.noise_order, 0.0);
        if let Some(reference) = model
            .reference
            .as_mut()
            .filter(|_| variant.learn_voice_path)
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
                PATH_FORGETTING,
                PATH_STEP * own / other / self.taps() as f32,
            )
        };
        let source = by(SOURCE_FORGETTING, SOURCE_STEP);
        let only_if = |wanted: bool, learning| if wanted { learning } else { Learning::Known };
        [
            source,
            only_if(variant.noise_order > 0, source),
            path(primary, reference),
            only_if(variant.learn_voice_path, path(reference, primary)),
        ]
    }
}

/// `taps` of a room's response from just before its peak, scaled to give `source` this RMS.
fn early_part(response: &[f32], taps: usize, source: &[f32], wanted_rms: f32) -> Vec<f32> {
    const TAPS_BEFORE_PEAK: usize = 4;
    let peak = (0..response.len()).max_by(|&a, &b| response[a].abs().total_cmp(&response[b].abs()));
    let part = &response[peak.unwrap_or(0).saturating_sub(TAPS_BEFORE_PEAK)..][..taps];
    let scale = wanted_rms / rms(&convolve(source, part));
    part.iter().map(|tap| scale * tap).collect()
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
            convergence: if self.converged {
                self.samples
            } else {
                f32::INFINITY
            },
        }
    }
}
