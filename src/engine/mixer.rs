//! Makes the output from the delayed inputs and the cleaned voice: Amount, Listen, Swap, gain, Bypass.

use super::{Listen, Settings};
use crate::dsp::{Delay, Ramp, blend};

pub struct Mixer {
    delays: [Delay; 2],
    latency: usize,
    /// The stages' delay lines are empty for this much longer, so their output means nothing.
    refilling: usize,
    /// Fades their work in once it does.
    refilled: Ramp,
    /// How many zeros in a row have come in at the primary, and whether such a mute is coming out.
    zeros: usize,
    muted: bool,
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

impl Mixer {
    pub fn new(latency_samples: usize, fade_samples: usize, settings: &Settings) -> Self {
        Self {
            delays: [Delay::new(latency_samples), Delay::new(latency_samples)],
            latency: latency_samples,
            refilling: 0,
            refilled: Ramp::new(1.0, fade_samples),
            zeros: 0,
            muted: false,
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
        (self.refilling, self.zeros, self.muted) = (0, 0, false);
        self.refilled.settle();
    }

    /// Takes the primary before and after its delay. A muted one holds no interferer, so subtracting
    /// the prediction would play it. The delay shows a mute from its first sample to its last.
    #[inline]
    fn hears_mute(&mut self, coming: f32, delayed: f32) -> bool {
        self.zeros = usize::from(coming == 0.0) * self.zeros.saturating_add(1);
        self.muted = delayed == 0.0 && (self.muted || self.zeros > self.latency);
        self.muted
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
        let coming = if swapped { right } else { left };
        let (left, right) = (self.delays[0].tick(left), self.delays[1].tick(right));
        let input = if swapped { right } else { left };
        let presence = presence * f32::from(!self.hears_mute(coming, input));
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
        let removed = (input - cleaned) * amount * presence * refilled;
        let (primary, reference) = (blend(left, right, swap), blend(right, left, swap));
        let heard = hear_cleaned * (primary - removed)
            + hear_removed * removed
            + hear_reference * reference;
        blend(gain * heard, left, bypass)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_muted_primary_is_silent_throughout_and_a_few_zeros_are_no_mute() {
        for (zeros, expected) in [(100, 0.0), (9, 0.0), (8, 0.25)] {
            for swap in [false, true] {
                let settings = Settings {
                    swap,
                    ..Settings::default()
                };
                let mut mixer = Mixer::new(8, 4, &settings);
                let gap = 20..20 + zeros;
                for index in 0..200_usize {
                    let mut inputs = [0.5; 2];
                    inputs[usize::from(swap)] = f32::from(!gap.contains(&index));
                    let output = mixer.tick(inputs, swap, 0.25, 1.0);
                    if let Some(due) = index.checked_sub(8) {
                        let wanted = if gap.contains(&due) { expected } else { 0.25 };
                        assert_eq!(output, wanted, "{zeros} zeros, at {due}");
                    }
                }
            }
        }
    }
}
