//! Two sensors that hear a voice and a noise as the model says, and the batch algorithms on them.

use super::material::white;
use crate::Update;
use crate::kalman::{Equation, Model};
use crate::papers::batch::{Batch, Parameters, VARIANCE_FLOOR};
use crate::papers::long_path::{self, add, remainder};
use crate::papers::lpc::{fit, frame_models};
use crate::synth::{Space, convolve, gain, rms, ser_db};

pub const RATE_HZ: f32 = 10_000.0;
/// The papers model speech with two poles, and start from the first 300 samples.
pub const VOICE_ORDER: usize = 2;
pub const START_SAMPLES: usize = 300;
/// Their noise is this far over the voice: half of the 26 dB that the voice loses to it.
const NOISE_OVER_VOICE_DB: f32 = 13.0;
pub const LEAK_DB: f32 = -26.0;
const SENSOR_NOISE_DB: f32 = -34.0;
/// The smoother's frames and lag, as `kalm offline smoother-em` has them.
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
        [snr_db, leak_db]: [f32; 2],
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
            early_part(&voice_path, taps, &voice, level * gain(leak_db)),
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

    pub fn taps(&self) -> usize {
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
}

/// `taps` of a room's response from just before its peak, scaled to give `source` this RMS.
fn early_part(response: &[f32], taps: usize, source: &[f32], wanted_rms: f32) -> Vec<f32> {
    const TAPS_BEFORE_PEAK: usize = 4;
    let peak = (0..response.len()).max_by(|&a, &b| response[a].abs().total_cmp(&response[b].abs()));
    let part = &response[peak.unwrap_or(0).saturating_sub(TAPS_BEFORE_PEAK)..][..taps];
    let scale = wanted_rms / rms(&convolve(source, part));
    part.iter().map(|tap| scale * tap).collect()
}
