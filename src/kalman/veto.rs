//! Shuts the filter out the moment that it makes the signal louder, before that can be heard.

use crate::dsp::Ramp;

/// Memory of the two powers: a period of the lowest voice.
const MEMORY_S: f32 = 0.012;

/// Noise can happen to cancel part of a voice for a moment, but seldom by this factor in power.
const LOUDER: f32 = 2.5;

/// The filter stays shut out for this long afterwards, so that it does not flutter.
const HOLD_S: f32 = 0.03;

/// The fade fits inside the latency.
const FADE_S: f32 = 0.003;

pub struct Veto {
    rate: f32,
    /// Of the primary, and of the filter's output.
    powers: [f32; 2],
    hold_samples: usize,
    samples_held: usize,
    share: Ramp,
}

impl Veto {
    pub fn new(rate_hz: f32) -> Self {
        Self {
            rate: 1.0 / (MEMORY_S * rate_hz),
            powers: [0.0; 2],
            hold_samples: (HOLD_S * rate_hz) as usize,
            samples_held: 0,
            share: Ramp::new(1.0, (FADE_S * rate_hz) as usize),
        }
    }

    pub fn clear(&mut self) {
        (self.powers, self.samples_held) = ([0.0; 2], 0);
        self.share.aim(1.0);
        self.share.settle();
    }

    /// Takes the newest sample of each. Returns how much of the filter's work may be heard.
    #[inline(always)]
    pub fn tick(&mut self, primary: f32, voice: f32) -> f32 {
        for (power, sample) in self.powers.iter_mut().zip([primary, voice]) {
            *power += self.rate * (sample * sample - *power);
        }
        self.samples_held = if self.powers[1] > LOUDER * self.powers[0] {
            self.hold_samples
        } else {
            self.samples_held.saturating_sub(1)
        };
        self.share.aim(f32::from(self.samples_held == 0));
        self.share.tick()
    }
}
