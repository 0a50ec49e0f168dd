//! Keeps what is taken out within what the primary can hold, until the level has followed a mute or a bump.

use crate::dsp::larger;

/// Peaks are taken over this many turns, those still to come included: most of half a period of the lowest hum.
const PEAK_TURNS: usize = 7;
/// What is taken out may peak at this many times the primary's power, since the voice can oppose it.
const MOST_PEAK: f32 = 4.0;
/// The gain follows the level and the limit with this memory, so that neither clicks.
const GLIDE_S: f32 = 0.0007;

pub struct Limiter {
    glide: f32,
    past_turns: usize,
    /// Of the primary and of the prediction: in each of the last turns, in all of those, and in this one.
    turns: [[f32; 2]; PEAK_TURNS],
    before: [f32; 2],
    now: [f32; 2],
    gain: f32,
}

/// The highest power of any of the `samples`. The bits of a power are in the same order as the power.
#[inline(always)]
fn peak(samples: &[f32]) -> f32 {
    let powers = samples.iter().map(|sample| (sample * sample).to_bits());
    f32::from_bits(powers.fold(0, u32::max))
}

impl Limiter {
    /// The primary is known `coming_turns` ahead.
    pub fn new(rate_hz: f32, coming_turns: usize) -> Self {
        Self {
            past_turns: PEAK_TURNS - coming_turns,
            glide: 1.0 / (GLIDE_S * rate_hz),
            turns: [[0.0; 2]; PEAK_TURNS],
            before: [0.0; 2],
            now: [0.0; 2],
            gain: 1.0,
        }
    }

    /// Turns what is `predicted` into what to take out of `primary`: `level` times that, or less. `coming`
    /// is the primary a little later.
    #[inline(always)]
    pub fn run(&mut self, [primary, coming]: [&[f32]; 2], predicted: &mut [f32], level: f32) {
        let highest = larger(self.now[1], peak(predicted));
        let (peak_gain, most) = (
            larger(level * level, self.gain * self.gain),
            MOST_PEAK * larger(self.now[0], self.before[0]),
        );
        let still = self.gain + self.glide * (level - self.gain) == self.gain;
        if still && peak_gain * larger(highest, self.before[1]) <= most {
            // No sample would change the gain.
            self.now = [
                larger(self.now[0], larger(peak(primary), peak(coming))),
                highest,
            ];
            predicted.iter_mut().for_each(|sample| *sample *= self.gain);
        } else {
            for (sample, (&primary, &coming)) in
                predicted.iter_mut().zip(primary.iter().zip(coming))
            {
                *sample = self.tick([primary, coming], *sample, level);
            }
        }
    }

    #[inline(always)]
    fn tick(&mut self, [primary, coming]: [f32; 2], predicted: f32, level: f32) -> f32 {
        self.now = [
            larger(self.now[0], larger(primary * primary, coming * coming)),
            larger(self.now[1], predicted * predicted),
        ];
        let (most, peak) = (
            MOST_PEAK * larger(self.now[0], self.before[0]),
            larger(self.now[1], self.before[1]),
        );
        let wanted = level * level * peak;
        self.gain += self.glide
            * (if wanted > most {
                level * (most / wanted).powi(2)
            } else {
                level
            } - self.gain);
        if self.gain * self.gain * peak > most {
            self.gain = (most / peak).sqrt().copysign(self.gain);
        }
        self.gain * predicted
    }

    pub fn take_turn(&mut self) {
        self.turns.rotate_right(1);
        self.turns[0] = std::mem::take(&mut self.now);
        self.before = [0, 1].map(|side| {
            self.turns[..self.past_turns]
                .iter()
                .map(|peaks| peaks[side])
                .fold(0.0, f32::max)
        });
    }

    /// The prediction has been scaled by `factor`.
    pub fn rescaled(&mut self, factor: f32) {
        self.gain = if factor == 0.0 {
            1.0
        } else {
            self.gain / factor
        };
        for peaks in self
            .turns
            .iter_mut()
            .chain([&mut self.before, &mut self.now])
        {
            peaks[1] *= factor * factor;
        }
    }
}
