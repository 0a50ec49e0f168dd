//! Fades the stage's work out wherever it would make the output louder than the primary.

use super::Task;
use super::grid::TINY;

/// Peaks are remembered for this long.
const PEAK_S: f32 = 0.02;
/// What is taken out may peak at this many times the primary's power. More cannot be in it.
const MOST_PEAK: f32 = 4.0;
/// Share of the short-term powers that each turn replaces: about 16 ms.
const POWER_SHARE: f32 = 0.06;
/// Share of the harm that each turn replaces: about 80 ms.
const HARM_SHARE: f32 = 0.012;
/// Harm is the natural log of the output's power over the primary's. Fading starts at the first
/// figure (0.5 dB) and is complete at the second.
const HARM_STARTS: f32 = 0.12;
const HARM_ENDS: f32 = 0.27;
/// Echoes can oppose a vowel, which is then rightly louder without them. This much more is allowed.
const ECHO_TOLERANCE: f32 = 0.45;
/// Help of this much, in the same unit, clears the record at once.
const CLEAR_HELP: f32 = 0.5;
/// The gain takes this long from one to zero, or back.
const FADE_S: f32 = 0.003;

pub struct Guard {
    tolerance: f32,
    peak_kept: f32,
    fade_step: f32,
    /// Of the primary, and of what is taken out.
    peaks: [f32; 2],
    /// Of the primary and of the unguarded output: in this turn, and lately.
    sums: [f32; 2],
    powers: [f32; 2],
    harm: f32,
    target: f32,
    gain: f32,
}

impl Guard {
    pub fn new(rate_hz: f32, task: Task) -> Self {
        Self {
            tolerance: if task == Task::Dereverb {
                ECHO_TOLERANCE
            } else {
                0.0
            },
            peak_kept: (-1.0 / (PEAK_S * rate_hz)).exp(),
            fade_step: 1.0 / (FADE_S * rate_hz),
            peaks: [0.0; 2],
            sums: [0.0; 2],
            powers: [0.0; 2],
            harm: 0.0,
            target: 1.0,
            gain: 1.0,
        }
    }

    /// Returns as much of `removed` as may be taken from `primary`. `coming` is the newest sample
    /// of the primary, which is further ahead.
    #[inline(always)]
    pub fn tick(&mut self, primary: f32, coming: f32, removed: f32) -> f32 {
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        self.peaks = [
            larger(self.peaks[0] * self.peak_kept, coming * coming),
            larger(self.peaks[1] * self.peak_kept, removed * removed),
        ];
        self.sums[0] += primary * primary;
        self.sums[1] += (primary - removed).powi(2);
        self.gain += (self.target - self.gain).clamp(-self.fade_step, self.fade_step);
        let most = MOST_PEAK * self.peaks[0];
        if self.peaks[1] > most {
            (self.harm, self.target) = (1.0, 0.0);
            self.gain = self.gain.min(most / self.peaks[1]);
        }
        self.gain * removed
    }

    /// Weighs the turn that has just ended. With `aside`, it takes out only what clearly helps.
    pub fn take_turn(&mut self, aside: bool) {
        for (power, sum) in self.powers.iter_mut().zip(std::mem::take(&mut self.sums)) {
            *power += POWER_SHARE * (sum + TINY - *power);
        }
        let excess = (self.powers[1] / self.powers[0]).ln().clamp(-1.0, 1.0);
        self.harm += HARM_SHARE * (excess - self.harm);
        if excess < -CLEAR_HELP {
            self.harm = self.harm.min(0.0);
        }
        self.target = if aside && excess >= -CLEAR_HELP {
            0.0
        } else {
            ((HARM_ENDS + self.tolerance - self.harm) / (HARM_ENDS - HARM_STARTS)).clamp(0.0, 1.0)
        };
    }
}
