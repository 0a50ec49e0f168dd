//! Makes the output from the delayed inputs and the cleaned voice: Amount, Listen, Swap, gain, Bypass.

use super::{Listen, Settings};
use crate::dsp::{PIECE, Ramp, Tape, blend};

/// More zeros in a row than this, and than the latency, are a mute.
const MUTE_SAMPLES: usize = 16;

pub struct Mixer {
    inputs: [Tape; 2],
    /// The latency that is fading out and the present one, and the share of that.
    latencies: [usize; 2],
    retimed: Ramp,
    /// The stages' delay lines are empty for this much longer, so their output means nothing.
    refilling: usize,
    /// Fades their work in once it does.
    refilled: Ramp,
    /// One for each value of [`targets`].
    ramps: [Ramp; 7],
    /// How many of the primary's newest samples are zero, and whether such a mute is coming out.
    zeros: usize,
    muted: bool,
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
    pub fn new(most_latency_samples: usize, fade_samples: usize, settings: &Settings) -> Self {
        Self {
            inputs: [(); 2].map(|()| Tape::new(most_latency_samples + PIECE)),
            latencies: [0; 2],
            retimed: Ramp::new(1.0, fade_samples),
            refilling: 0,
            zeros: 0,
            muted: false,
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

    pub fn stages_restarted(&mut self, latency_samples: usize) {
        self.latencies = [self.latencies[1], latency_samples];
        self.refilling = latency_samples;
        for fade in [&mut self.refilled, &mut self.retimed] {
            fade.aim(0.0);
            fade.settle();
            fade.aim(1.0);
        }
    }

    pub fn reset(&mut self) {
        self.inputs.iter_mut().for_each(Tape::clear);
        self.retimed.settle();
        self.ramps.iter_mut().for_each(Ramp::settle);
        (self.refilling, self.zeros, self.muted) = (0, 0, false);
        self.refilled.settle();
    }

    /// Takes the primary before and after its delay. A muted one holds no interferer, so subtracting
    /// the prediction would play it. The delay shows a mute from its first sample to its last.
    #[inline]
    fn hears_mute(&mut self, coming: f32, delayed: f32) -> bool {
        self.zeros = usize::from(coming == 0.0) * self.zeros.saturating_add(1);
        self.muted =
            delayed == 0.0 && (self.muted || self.zeros > self.latencies[1].max(MUTE_SAMPLES));
        self.muted
    }

    /// Turns a [`PIECE`] at most of the `cleaned` voice into the output. It comes from the right input
    /// if `swapped`, and `presence` of its change is heard.
    pub fn run(
        &mut self,
        inputs: [&[f32]; 2],
        swapped: bool,
        cleaned: &mut [f32],
        presence: &mut Ramp,
    ) {
        let fades = [&self.retimed, &self.refilled, &*presence];
        let fading = self
            .ramps
            .iter()
            .chain(fades)
            .any(|ramp| ramp.samples_left() > 0);
        let coming = inputs[usize::from(swapped)];
        let has_zero = coming
            .iter()
            .fold(false, |any, &sample| any | (sample == 0.0));
        if fading || has_zero || self.muted || self.refilling > 0 {
            for ((out, &left), &right) in cleaned.iter_mut().zip(inputs[0]).zip(inputs[1]) {
                *out = self.tick([left, right], swapped, *out, presence.tick());
            }
            return;
        }
        self.zeros = 0;
        for (tape, input) in self.inputs.iter_mut().zip(inputs) {
            tape.extend(input);
        }
        let [left, right] =
            (self.inputs.each_ref()).map(|tape| tape.run(cleaned.len(), self.latencies[1]));
        let (gains, share) = (self.ramps.each_mut().map(Ramp::tick), presence.tick());
        let (inputs, pairs) = (if swapped { right } else { left }, left.iter().zip(right));
        for ((out, input), (&left, &right)) in cleaned.iter_mut().zip(inputs).zip(pairs) {
            *out = mixed([left, right], (input - *out) * share, gains);
        }
    }

    /// The same for one sample, while anything is changing.
    #[inline]
    fn tick(&mut self, [left, right]: [f32; 2], swapped: bool, cleaned: f32, presence: f32) -> f32 {
        let coming = if swapped { right } else { left };
        self.inputs[0].push(left);
        self.inputs[1].push(right);
        let retimed = self.retimed.tick();
        let [left, right] = self.inputs.each_ref().map(|tape| {
            let [before, now] = self.latencies.map(|age| tape.run(1, age)[0]);
            now + (1.0 - retimed) * (before - now)
        });
        let gains = self.ramps.each_mut().map(Ramp::tick);
        let refilled = if self.refilling == 0 && retimed == 1.0 {
            self.refilled.tick()
        } else {
            0.0
        };
        self.refilling = self.refilling.saturating_sub(1);
        let input = if swapped { right } else { left };
        let unmuted = f32::from(!self.hears_mute(coming, input));
        mixed(
            [left, right],
            (input - cleaned) * presence * refilled * unmuted,
            gains,
        )
    }
}

/// The output, given the delayed inputs, what the stages have `found` in the primary, and the [`targets`].
#[inline(always)]
fn mixed([left, right]: [f32; 2], found: f32, gains: [f32; 7]) -> f32 {
    let [
        amount,
        swap,
        hear_cleaned,
        hear_removed,
        hear_reference,
        gain,
        bypass,
    ] = gains;
    let removed = found * amount;
    let (primary, reference) = (blend(left, right, swap), blend(right, left, swap));
    let heard =
        hear_cleaned * (primary - removed) + hear_removed * removed + hear_reference * reference;
    blend(gain * heard, left, bypass)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_muted_primary_is_silent_throughout_and_a_few_zeros_are_no_mute() {
        // The latency, the zeros, and how many of them are not known for a mute in time.
        for (latency, zeros, missed) in [
            (20, 100, 0),
            (20, 21, 0),
            (20, 20, 20),
            (0, 100, 16),
            (0, 9, 9),
        ] {
            for swap in [false, true] {
                let settings = Settings {
                    swap,
                    ..Settings::default()
                };
                let mut mixer = Mixer::new(latency, 4, &settings);
                mixer.stages_restarted(latency);
                mixer.reset();
                for index in 0..200_usize {
                    let mut inputs = [0.5; 2];
                    inputs[usize::from(swap)] = f32::from(!(40..40 + zeros).contains(&index));
                    let (mut output, presence) = ([0.25], &mut Ramp::new(1.0, 1));
                    mixer.run([&inputs[..1], &inputs[1..]], swap, &mut output, presence);
                    if let Some(due) = index.checked_sub(latency) {
                        let silent = (40 + missed..40 + zeros).contains(&due);
                        assert_eq!(
                            output[0],
                            if silent { 0.0 } else { 0.25 },
                            "{zeros} zeros, at {due}"
                        );
                    }
                }
            }
        }
    }
}
