//! Makes the output from the delayed inputs and the cleaned voice: Amount, Listen, Swap, gain, Bypass.

use super::{Listen, Settings};
use crate::dsp::{Delay, Ramp};

pub struct Mixer {
    delays: [Delay; 2],
    latency: usize,
    /// The stages' delay lines are empty for this much longer, so their output means nothing.
    refilling: usize,
    /// Fades their work in once it does.
    refilled: Ramp,
    /// One for each value of [`targets`].
    ramps: [Ramp; 7],
}

fn targets(settings: &Settings) -> [f32; 7] {
    let on = |condition: bool| f32::from(u8::from(condition));
    [
        1.0 - settings.left_over(),
        on(settings.swap),
        on(settings.listen == Listen::Cleaned),
        on(settings.listen == Listen::Removed),
        on(settings.listen == Listen::Reference),
        10_f32.powf(settings.output_gain_db / 20.0),
        on(settings.bypass),
    ]
}

/// Gives exactly `from` at 0 and exactly `to` at 1.
fn blend(from: f32, to: f32, share: f32) -> f32 {
    from * (1.0 - share) + to * share
}

impl Mixer {
    pub fn new(latency_samples: usize, fade_samples: usize, settings: &Settings) -> Self {
        Self {
            delays: [Delay::new(latency_samples), Delay::new(latency_samples)],
            latency: latency_samples,
            refilling: 0,
            refilled: Ramp::new(1.0, fade_samples),
            ramps: targets(settings).map(|target| Ramp::new(target, fade_samples)),
        }
    }

    pub fn aim(&mut self, settings: &Settings) {
        self.ramps
            .iter_mut()
            .zip(targets(settings))
            .for_each(|(ramp, target)| ramp.aim(target));
    }

    pub fn stages_restarted(&mut self) {
        self.refilling = self.latency;
        self.refilled.aim(0.0);
        self.refilled.settle();
        self.refilled.aim(1.0);
    }

    pub fn reset(&mut self) {
        self.delays.iter_mut().for_each(Delay::clear);
        self.ramps.iter_mut().for_each(Ramp::settle);
        self.refilling = 0;
        self.refilled.settle();
    }

    /// `cleaned` comes from the right input if `swapped`, and `presence` of its change is heard.
    #[inline]
    pub fn tick(
        &mut self,
        [left, right]: [f32; 2],
        swapped: bool,
        cleaned: f32,
        presence: f32,
    ) -> f32 {
        let (left, right) = (self.delays[0].tick(left), self.delays[1].tick(right));
        let [
            amount,
            swap,
            hear_cleaned,
            hear_removed,
            hear_reference,
            gain,
            bypass,
        ] = self.ramps.each_mut().map(Ramp::tick);
        let refilled = if self.refilling == 0 {
            self.refilled.tick()
        } else {
            0.0
        };
        self.refilling = self.refilling.saturating_sub(1);
        let removed = (if swapped { right } else { left } - cleaned) * amount * presence * refilled;
        let (primary, reference) = (blend(left, right, swap), blend(right, left, swap));
        let heard = hear_cleaned * (primary - removed)
            + hear_removed * removed
            + hear_reference * reference;
        blend(gain * heard, left, bypass)
    }
}
