//! A method, and the way to its rate and back.

use super::highs;
use super::long_path::add;
use super::method::{Method, Remark};
use super::noise::Noise;
use crate::dsp::resample::resample;

pub struct Job {
    pub method: Method,
    pub noise: Option<Noise>,
    pub file_hz: f32,
    pub rate_hz: f32,
    pub keep_highs: bool,
}

impl Job {
    pub fn clean(&self, heard: [&[f32]; 2]) -> (Vec<f32>, Vec<Remark>) {
        let (file_hz, rate_hz) = (self.file_hz.into(), self.rate_hz.into());
        let [primary, reference] = heard.map(|channel| resample(channel, file_hz, rate_hz));
        let (voice, remarks) =
            self.method
                .clean([&primary, &reference], self.rate_hz, self.noise.as_ref());
        let restore = |low: &[f32]| {
            let mut restored = resample(low, rate_hz, file_hz);
            restored.resize(heard[0].len(), 0.0);
            restored
        };
        let mut whole = restore(&voice);
        if self.keep_highs && rate_hz < file_hz && !whole.is_empty() {
            let above = |channel: &[f32], low: &[f32]| {
                let mut rest = channel.to_vec();
                add(&mut rest, -1.0, &restore(low));
                rest
            };
            let mut top = above(heard[0], &primary);
            if !matches!(remarks[..], [Remark::ReferenceFollows | Remark::SameSignal]) {
                if self.method.cancels() {
                    let other = above(heard[1], &reference);
                    highs::reduce_interferer(&mut top, &other, [&primary, &voice], self.file_hz);
                }
                highs::reduce_noise(&mut top, self.file_hz);
            }
            add(&mut whole, 1.0, &top);
        }
        (whole, remarks)
    }
}
