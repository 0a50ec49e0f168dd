//! The speech and the noises that the experiments are run on, each at unit power.

use crate::dsp::resample::resample;
use crate::papers::at_unit_power;
use crate::papers::long_path::add;
use crate::papers::lpc::colour;
use crate::synth::{self, Rng, Source, gain, samples};

/// The most speech that is used: a few sentences, where the papers had one.
pub const SPEECH_S: f32 = 10.0;
/// Enough voices that none can be followed.
const BABBLERS: u64 = 8;

/// Samples, and their rate in hertz.
pub type Recording = (Vec<f32>, f64);

pub struct Material {
    /// `None` is the built-in voice.
    pub speech: Option<Recording>,
    /// Stands in for each paper's main recorded noise.
    pub noise: Option<Recording>,
    pub most_seconds: f32,
}

impl Material {
    pub fn speech(&self, rate_hz: f32) -> Vec<f32> {
        let mut speech = match &self.speech {
            Some((speech, from_hz)) => resample(speech, *from_hz, rate_hz.into()),
            None => synth::voice(rate_hz, self.most_seconds),
        };
        speech.truncate(samples(rate_hz, self.most_seconds));
        unit(&speech)
    }

    /// The user's noise, repeated if need be, or else a fan's rush and hum.
    pub fn machine(&self, rate_hz: f32, length: usize) -> Vec<f32> {
        let noise = match &self.noise {
            Some((noise, from_hz)) => resample(noise, *from_hz, rate_hz.into()),
            None => synth::fan(1, rate_hz, SPEECH_S),
        };
        fitted(noise, length)
    }

    /// What [`Material::machine`] is.
    pub fn machine_name(&self) -> &'static str {
        self.noise
            .as_ref()
            .map_or("a synthetic fan", |_| "the noise file")
    }
}

pub fn white(seed: u64, length: usize) -> Vec<f32> {
    let mut rng = Rng::new(seed);
    (0..length).map(|_| rng.normal()).collect()
}

/// An autoregressive process with pairs of poles, each a radius and a share of half the rate.
pub fn resonant(seed: u64, length: usize, poles: &[(f32, f32)]) -> Vec<f32> {
    let ring = |signal, &(radius, place)| colour(signal, &pole_pair(radius, place));
    unit(&poles.iter().fold(white(seed, length), ring))
}

/// The weights of two poles at `radius·e^(±iπ·place)`.
pub fn pole_pair(radius: f32, place: f32) -> [f32; 2] {
    [
        2.0 * radius * (std::f32::consts::PI * place).cos(),
        -radius * radius,
    ]
}

pub fn babble(rate_hz: f32, length: usize) -> Vec<f32> {
    let mut crowd = vec![0.0; length];
    for seed in 0..BABBLERS {
        let talker = Source::Talker.play(seed, rate_hz, SPEECH_S);
        add(&mut crowd, 1.0, &fitted(talker, length));
    }
    unit(&crowd)
}

/// `speech` with `noise` at `snr_db` under it, and that noise.
pub fn noisy(speech: &[f32], noise: &[f32], snr_db: f32) -> [Vec<f32>; 2] {
    let noise: Vec<f32> = unit(noise)
        .iter()
        .map(|sample| gain(-snr_db) * sample)
        .collect();
    let mut mixed = speech.to_vec();
    add(&mut mixed, 1.0, &noise);
    [mixed, noise]
}

pub fn unit(signal: &[f32]) -> Vec<f32> {
    at_unit_power(signal).0
}

fn fitted(signal: Vec<f32>, length: usize) -> Vec<f32> {
    unit(&signal.into_iter().cycle().take(length).collect::<Vec<_>>())
}
