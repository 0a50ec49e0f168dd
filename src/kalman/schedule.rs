//! How fast Direct mode learns each parameter at each moment, and how it starts.

use super::em::{Em, Plan};
use super::guard::Guard;
use super::learner::Rates;
use super::model::Part;
use crate::dsp::smaller;

/// This long a run of zeros is a mute or a dropout, and says nothing of the room or the sensors.
const SILENCE_S: f32 = 0.002;

/// Memories of the voice's spectrum and level: a phoneme, and a pitch period.
const VOICE_SHAPE_S: f32 = 0.03;
const VOICE_LEVEL_S: f32 = 0.005;

/// The same for the interferer, which is usually steadier.
const NOISE_SHAPE_S: f32 = 0.1;
const NOISE_LEVEL_S: f32 = 0.01;

/// Memories of the paths. The voice's leak is faint, so it takes longer to measure.
const NOISE_PATH_S: f32 = 0.5;
const VOICE_PATH_S: f32 = 3.0;

/// A path that has plainly moved is forgotten this many times faster.
const STALE_HASTE: f32 = 20.0;

/// Memory of the sensors' noise, which also takes up the paths' error.
const SENSOR_S: f32 = 0.05;

/// The energy expected of each tap of the noise path, between inputs of equal power. A loud interferer
/// soon outweighs that. Behind a quiet one, a path learnt faster would put the voice's leak into the output.
const NOISE_TAP_PRIOR: f64 = 4.5e-4;
/// That of the whole voice path: usually, and behind a quiet interferer, where it must be learnt first.
const VOICE_PATH_PRIORS: [f64; 2] = [0.03, 1.0];

/// The primary always has at least this share of its power as noise of its own, 40 dB.
const TEMPERATURE: f32 = 1e-4;

/// At most this share of the reference counts as hiss: what does is not cancelled.
const MOST_HISS: f32 = 0.001;

/// No parameter forgets more than this share of its past at once.
const MOST_RATE: f32 = 0.25;

/// The work that grows with the square of the taps is thinned out to this many squared taps a
/// second, about a third of a core...
const BUDGET: f32 = 3e8;
/// ...but is done at least this often, which is far quicker than any model changes.
const LEAST_GAINS_PER_S: f32 = 7900.0;

/// How Direct mode learns. Steps are multiples of the usual speed, from 0.1 to 10.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DirectControls {
    pub taps: usize,
    pub exact: bool,
    pub freeze: bool,
    pub noise_path_step: f32,
    pub voice_path_step: f32,
    pub voice_model_step: f32,
    pub noise_model_step: f32,
}

/// Turns the controls and the guard's findings into a [`Plan`] for each sample.
pub struct Schedule {
    sample_s: f32,
    /// How long each input has been exactly zero.
    silent_s: [f32; 2],
    /// Whether each path has been given its prior, which waits until the levels are known.
    begun: [bool; 2],
    /// Whether the voice path's was for a quiet interferer.
    quiet: bool,
    /// The taps that the gain was last found for, how many samples it serves, and how many more.
    gain_taps: usize,
    span: usize,
    gain_samples_left: usize,
}

impl Schedule {
    pub fn new(sample_rate: f32) -> Self {
        Self {
            sample_s: sample_rate.recip(),
            silent_s: [0.0; 2],
            begun: [false; 2],
            quiet: false,
            gain_taps: 0,
            span: 1,
            gain_samples_left: 0,
        }
    }

    pub fn restart(&mut self) {
        self.silent_s = [0.0; 2];
        self.begun = [false; 2];
        self.gain_samples_left = 0;
    }

    /// Returns whether this sample uses the last gain again, and for how many samples it is to be
    /// learnt from: all that the gain serves if it is the last of them, and otherwise none.
    #[inline(always)]
    fn advance(&mut self, taps: usize) -> (bool, usize) {
        let hold = self.gain_samples_left > 0 && self.gain_taps == taps;
        if self.gain_taps != taps {
            let afforded = ((taps * taps) as f32 / (BUDGET * self.sample_s)).ceil();
            self.span = (afforded.min(1.0 / (LEAST_GAINS_PER_S * self.sample_s)) as usize).max(1);
        }
        if !hold {
            (self.gain_taps, self.gain_samples_left) = (taps, self.span);
        }
        self.gain_samples_left -= 1;
        (
            hold,
            if self.gain_samples_left == 0 {
                self.span
            } else {
                0
            },
        )
    }

    #[inline(always)]
    pub fn next(
        &mut self,
        silent: [bool; 2],
        controls: &DirectControls,
        hold_paths: bool,
        guard: &Guard,
        em: &mut Em,
    ) -> Plan {
        for (silent_s, silent) in self.silent_s.iter_mut().zip(silent) {
            *silent_s = f32::from(silent) * (*silent_s + self.sample_s);
        }
        let live = self.silent_s[0].max(self.silent_s[1]) < SILENCE_S;
        let open = [guard.interferer_heard(), guard.voice_leaks()];
        let open = open.map(|allowed| allowed && live && !hold_paths);
        if std::mem::replace(&mut self.quiet, guard.voice_has_led()) != self.quiet {
            self.begun[1] = false;
        }
        for (index, part) in [Part::Primary, Part::Reference].into_iter().enumerate() {
            if open[index] && !self.begun[index] {
                self.begun[index] = true;
                let ratio = guard.power_ratio();
                let energy = [
                    NOISE_TAP_PRIOR * em.taps() as f64 * ratio,
                    VOICE_PATH_PRIORS[usize::from(self.quiet)] / ratio,
                ][index];
                em.restart(part, em.taps() as f64 / energy);
            }
        }

        let (hold_gain, span) = self.advance(em.taps());
        let span_s = (span > 0).then_some(span as f32 * self.sample_s);
        let rate = |span_s: Option<f32>, step: f32, memory_s: f32| {
            span_s.map(|span_s| smaller(span_s * step * memory_s.recip(), MOST_RATE))
        };
        let source = |step: f32, shape_s: f32, level_s: f32| Rates {
            weights: rate(span_s, step, shape_s),
            variance: rate(span_s, step, level_s),
        };
        let path_span_s = if controls.exact {
            span_s
        } else {
            Some(self.sample_s)
        };
        let sensor = |open: bool, step: f32, memory_s: f32| Rates {
            weights: rate(path_span_s, step, memory_s).filter(|_| open),
            variance: rate(span_s, 1.0, SENSOR_S).filter(|_| live),
        };
        let haste = guard
            .stale_paths()
            .map(|stale| if stale { STALE_HASTE } else { 1.0 });
        Plan {
            rates: [
                source(controls.voice_model_step, VOICE_SHAPE_S, VOICE_LEVEL_S),
                source(controls.noise_model_step, NOISE_SHAPE_S, NOISE_LEVEL_S),
                sensor(open[0], haste[0] * controls.noise_path_step, NOISE_PATH_S),
                sensor(open[1], haste[1] * controls.voice_path_step, VOICE_PATH_S),
            ],
            whitened: true,
            hold_gain,
            most_hiss: Some(MOST_HISS),
            temperature: TEMPERATURE,
        }
    }
}
