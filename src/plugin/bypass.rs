//! Passes a channel as it came while Bypass is on. The engine does that only for the first.

use crate::dsp::{Ramp, Tape, blend};

/// As long as the engine's own fades.
pub const FADE_SECONDS: f32 = 0.02;

pub fn finite(sample: f32) -> f32 {
    if sample.is_finite() { sample } else { 0.0 }
}

pub struct Bypass {
    input: Tape,
    /// The latency that is fading out and the present one, and the share of that.
    latencies: [usize; 2],
    retimed: Ramp,
    share: Ramp,
}

impl Bypass {
    pub fn new(sample_rate_hz: f32, most_latency_samples: usize) -> Self {
        let fade_samples = (FADE_SECONDS * sample_rate_hz) as usize;
        Self {
            input: Tape::new(most_latency_samples + 1),
            latencies: [0; 2],
            retimed: Ramp::new(1.0, fade_samples),
            share: Ramp::new(0.0, fade_samples),
        }
    }

    /// The latency is no more than the one that this was made for.
    pub fn set(&mut self, on: bool, latency_samples: usize) {
        self.share.aim(f32::from(on));
        if latency_samples != self.latencies[1] {
            self.latencies = [self.latencies[1], latency_samples];
            self.retimed.aim(0.0);
            self.retimed.settle();
            self.retimed.aim(1.0);
        }
    }

    /// Clears the audio history. What has been set applies at once.
    pub fn reset(&mut self) {
        self.input.clear();
        self.retimed.settle();
        self.share.settle();
    }

    /// `output` holds what is heard while Bypass is off.
    pub fn process(&mut self, input: &[f32], output: &mut [f32]) {
        if self.share.rests_at(0.0) && self.retimed.rests_at(1.0) {
            return input
                .iter()
                .for_each(|&sample| self.input.push(finite(sample)));
        }
        for (out, &sample) in output.iter_mut().zip(input) {
            self.input.push(finite(sample));
            let [before, now] = self.latencies.map(|age| self.input.run(1, age)[0]);
            let untouched = blend(before, now, self.retimed.tick());
            *out = blend(*out, untouched, self.share.tick());
        }
    }
}
