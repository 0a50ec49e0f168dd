//! Decides when each path may be learnt, and when the filter's output may be used.
//!
//! The likelihood is as happy to cancel the voice with its own leak as to cancel an interferer.
//! What tells them apart is that the voice reaches the primary first.

use super::precedence::{Peaks, Precedence};

/// A peak of correlation this many times the RMS is not chance.
const CLEAR_PEAK: f32 = 7.0;

/// One side leads when its peak is this many times the other's; a held note makes them alike.
const CLEAR_LEAD: f32 = 1.5;

/// A path has moved if the output keeps this share of the interferer's peak.
const STALE: f32 = 0.6;

/// The voice leaks if its peak in the noise is this share of the noise's in the voice...
const LEAK_SHARE: f32 = 0.5;

/// ...and its path is then learnt for this long.
const LEAK_HOLD_S: f32 = 2.0;

/// With the interferer cancelled, this share of the primary's power is a voice.
const TALKING: f64 = 0.1;

/// After this much voice with no sign of an interferer, the interferer has stopped.
const VOICE_ALONE_S: f32 = 1.0;

/// The inputs differ if a scaled reference leaves this share of the primary's usual power...
const DIFFERENCE: f64 = 0.003;

/// ...and this many times the least that it leaves, which steady hiss or dither never does.
const DIFFERENCE_OVER_FLOOR: f64 = 4.0;

/// That least rises by a factor of e in this time.
const FLOOR_RISE_S: f32 = 1.5;

/// Inputs that have differed count as two microphones for this long: a pause in speech.
const DIFFERENCE_HOLD_S: f32 = 5.0;

/// Memory of the inputs' usual power: about a phrase.
const USUAL_S: f32 = 1.0;

/// Memory of how much the filter changes the power: a few syllables.
const HARM_S: f32 = 0.2;

/// The filter is doing harm when its output has this many times its input's power, 1 dB.
const HARM: f32 = 1.26;

/// Sums over one hop.
#[derive(Default)]
struct Sums {
    primary: f64,
    reference: f64,
    product: f64,
    voice: f64,
    sounded: [bool; 2],
}

/// What the guard has concluded so far.
#[derive(Default)]
struct Findings {
    usual: [f64; 2],
    least_difference: Option<f64>,
    differ_for_s: f32,
    voice_alone_s: f32,
    /// Mean logarithm of the output's power over the input's.
    log_gain: f32,
    /// The interferer's peak of correlation in the primary, and in the output.
    interferer: f32,
    left_over: f32,
    interferer_heard: bool,
    /// The voice's peak of correlation in the noise's estimate.
    leak: f32,
    leaks_for_s: f32,
    /// Whether much is left of the primary, and none of it is the interferer.
    talking: bool,
    voice_has_led: bool,
    engaged: bool,
    unplugged: bool,
}

/// Watches the inputs and the output of the two-sensor filter.
pub struct Guard {
    inputs: Precedence,
    outputs: Precedence,
    hop_s: f32,
    sums: Sums,
    found: Findings,
}

impl Guard {
    pub fn new(sample_rate: f32) -> Self {
        let inputs = Precedence::new(sample_rate, false);
        Self {
            hop_s: inputs.hop_samples() as f32 / sample_rate,
            inputs,
            outputs: Precedence::new(sample_rate, true),
            sums: Sums::default(),
            found: Findings::default(),
        }
    }

    /// Forgets what it has heard. A path that is already `known` is used until shown wrong.
    pub fn clear(&mut self, known: bool) {
        self.inputs.clear();
        self.outputs.clear();
        self.sums = Sums::default();
        self.found = Findings {
            engaged: known,
            ..Findings::default()
        };
    }

    /// Whether the noise path may be learnt now.
    pub fn interferer_heard(&self) -> bool {
        self.found.interferer_heard
    }

    /// Whether the voice has ever been much of what the inputs share, as it is behind a quiet interferer.
    pub fn voice_has_led(&self) -> bool {
        self.found.voice_has_led
    }

    /// Whether the voice path may be learnt now.
    pub fn voice_leaks(&self) -> bool {
        (self.found.leaks_for_s > 0.0 || self.found.talking) && !self.found.unplugged
    }

    /// Whether the filter's output is better than the primary.
    pub fn trusts_output(&self) -> bool {
        self.found.engaged && !self.found.unplugged && self.found.log_gain < HARM.ln()
    }

    /// The primary's usual power over the reference's.
    pub fn power_ratio(&self) -> f64 {
        (self.found.usual[0] + 1e-30) / (self.found.usual[1] + 1e-30)
    }

    /// Whether each source's estimate still holds much of the other: for the noise path, then the
    /// voice path.
    pub fn stale_paths(&self) -> [bool; 2] {
        let found = &self.found;
        [
            found.left_over > CLEAR_PEAK.max(STALE * found.interferer),
            found.leak > CLEAR_PEAK.max(found.left_over),
        ]
    }

    /// Takes one sample of each input, whether each was `silent` before its offset was taken off,
    /// and the newest guesses of the sources by a filter of so many `taps`.
    #[inline(always)]
    pub fn tick(
        &mut self,
        [primary, reference]: [f32; 2],
        silent: [bool; 2],
        [voice, noise]: [f32; 2],
        taps: usize,
    ) {
        self.sums.sounded[0] |= !silent[0];
        self.sums.sounded[1] |= !silent[1];
        self.sums.primary += f64::from(primary).powi(2);
        self.sums.reference += f64::from(reference).powi(2);
        self.sums.product += f64::from(primary) * f64::from(reference);
        self.sums.voice += f64::from(voice).powi(2);
        if let Some(peaks) = self.inputs.tick(primary, reference, taps) {
            let sums = std::mem::take(&mut self.sums);
            self.judge(peaks, &sums);
        }
        if let Some(peaks) = self.outputs.tick(voice, noise, taps) {
            let found = &mut self.found;
            found.left_over = peaks.within_reach;
            found.leak = peaks.primary_first;
            found.leaks_for_s = if found.leak > CLEAR_PEAK.max(LEAK_SHARE * found.left_over) {
                LEAK_HOLD_S
            } else {
                (found.leaks_for_s - self.hop_s).max(0.0)
            };
        }
    }

    fn judge(&mut self, peaks: Peaks, sums: &Sums) {
        self.found.unplugged = sums.sounded != [true; 2] || sums.reference * sums.primary == 0.0;
        if self.found.unplugged {
            self.found.interferer_heard = false;
            return;
        }
        let differ = self.inputs_differ(sums);
        let (found, hop_s) = (&mut self.found, self.hop_s);
        let (interferer, voice) = if differ {
            (
                peaks.reference_first.max(peaks.together),
                peaks.primary_first,
            )
        } else {
            (
                peaks.reference_first,
                peaks.primary_first.max(peaks.together),
            )
        };
        found.interferer = interferer;
        found.voice_has_led |= voice > CLEAR_PEAK.max(LEAK_SHARE * interferer);
        found.interferer_heard = leads(interferer, voice);
        if found.interferer_heard {
            (found.engaged, found.voice_alone_s) = (true, 0.0);
        } else if interferer > CLEAR_PEAK && interferer > 0.5 * voice {
            found.voice_alone_s = (found.voice_alone_s - hop_s).max(0.0);
        } else if leads(voice, interferer) {
            found.voice_alone_s += hop_s;
            found.engaged &= found.voice_alone_s < VOICE_ALONE_S;
        }
        let cancelling = found.interferer_heard && found.left_over < STALE * interferer;
        found.talking = cancelling && sums.voice > TALKING * sums.primary;
        // Bounded, so that one burst is soon forgotten and deep cancelling hides no later harm.
        let log_gain = (sums.voice / sums.primary).clamp(0.5, 10.0).ln() as f32;
        found.log_gain += hop_s / HARM_S * (log_gain - found.log_gain);
    }

    /// Whether the primary has lately held something that the reference lacks. Until it does, a
    /// sound that reaches both at once may be one microphone on two channels.
    fn inputs_differ(&mut self, sums: &Sums) -> bool {
        let (found, hop_s) = (&mut self.found, self.hop_s);
        for (usual, power) in found.usual.iter_mut().zip([sums.primary, sums.reference]) {
            *usual += f64::from(hop_s / USUAL_S) * (power - *usual);
        }
        let difference = (sums.primary - sums.product.powi(2) / sums.reference)
            .max(DIFFERENCE / DIFFERENCE_OVER_FLOOR * found.usual[0].max(sums.primary));
        let rise = f64::from(1.0 + hop_s / FLOOR_RISE_S);
        let least = found
            .least_difference
            .map_or(difference, |least| difference.min(least * rise));
        found.least_difference = Some(least);
        let sizeable = difference > DIFFERENCE * found.usual[0].max(sums.primary);
        found.differ_for_s = if sizeable && difference > DIFFERENCE_OVER_FLOOR * least {
            DIFFERENCE_HOLD_S
        } else {
            (found.differ_for_s - hop_s).max(0.0)
        };
        found.differ_for_s > 0.0
    }
}

fn leads(peak: f32, rival: f32) -> bool {
    peak > CLEAR_PEAK && peak > CLEAR_LEAD * rival
}
