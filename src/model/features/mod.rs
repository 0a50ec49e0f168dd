//! What the network is told of each hop. Training gets it from here too, so the two cannot differ.
//!
//! Every input is a ratio, so no gain matters, and the bands are the same at every sample rate.

mod echo;

use super::analysis::Analysis;
use super::bands::{self, BANDS, LEAST_DENSITY, PAIRS, Pairs, Spectrum, doublings, paired};
use super::likeness::Likeness;
use super::looks::Looks;
use super::pitch::Pitch;
use super::share::Share;
use super::steady::Steady;
use super::tape::Tape;
use crate::dsp::Vectors;
use crate::room::{Kind, Shown, Sounding};

/// The work of a hop (5.3 ms) is done in turns this far apart, so that no short block gets much of it.
const TURN_S: f32 = 1.0 / 1500.0;
pub const TURNS_PER_HOP: usize = 8;
/// The inputs are ready in this one. What they tell grows stale, so all that can wait does.
pub const DESCRIBING_TURN: usize = 1;
/// Above this rate the frames are of the means of several samples.
const MOST_FRAME_RATE_HZ: f32 = 50_000.0;

/// The long window resolves harmonics, and the short one the starts of words.
const LONG_S: f32 = 0.032;
const LONG_FALL_S: f32 = 0.0025;
const SHORT_S: f32 = 0.0064;
const SHORT_FALL_S: f32 = 0.0015;

/// Share of the way to a hop's level that the usual level goes: up in 0.15 s, and down in 8 s.
const LEVEL_RISE: f32 = 0.035;
const LEVEL_FALL: f32 = 0.0007;
/// Bands more than this many doublings (84 dB) under that level are empty.
const RANGE: f32 = 28.0;
/// Share of the coherence that a hop replaces: about 50 ms.
const COHERENCE_SHARE: f32 = 0.1;

/// Numbers for each band.
pub const PLANES: usize = 13;
/// Those, plane after plane, then the three of [`Setup`], three for the whole spectrum, and four of what is [`Shown`].
pub const INPUTS: usize = PLANES * PAIRS + 10;

/// What comes before the model, and how long it may wait.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Setup {
    pub cancels: bool,
    pub dereverberates: bool,
    /// The denoiser's part of the latency.
    pub latency_ms: f32,
}

/// What the room stage knows of the samples that it gave.
#[derive(Clone, Copy)]
pub struct Beside<'a> {
    pub removed: &'a [f32],
    /// The primary and the lined-up reference, as far ahead as they are known.
    pub primary: &'a [f32],
    pub reference: &'a [f32],
    /// The reference is lined up afresh from this sample on.
    pub lined_up: Option<usize>,
    /// What it shows at each sample.
    pub shown: &'a [Shown],
}

pub struct Features {
    pub inputs: [f32; INPUTS],
    /// Of the signal.
    pub density: Spectrum,
    pub turn_samples: usize,
    /// How many samples make one of a frame's.
    pub stride: usize,
    hop_s: f32,
    pub shown: Shown,
    signal: Tape,
    /// In the order of [`Beside`].
    beside: [Tape; 3],
    long: [Analysis; 2],
    short: Analysis,
    per_slope: Spectrum,
    removed: Spectrum,
    reference: Spectrum,
    /// The likely harmonics, and how well they fit.
    comb: (Pairs, f32),
    pitch: Pitch,
    memory: Box<Memory>,
}

/// All that outlasts a hop.
struct Memory {
    /// Of the signal and of the reference, in doublings of power.
    levels: [Option<f32>; 2],
    /// Of what was removed, and of the reference.
    shares: [Share; 2],
    /// The signal's density, that of what was removed, and both parts of their cross-spectrum.
    moments: [Pairs; 4],
    looks: Looks,
    likeness: Likeness,
    /// How much longer the long window holds part of a mute, or of the time before the start.
    muted_s: f32,
}

const NO_MEMORY: Memory = Memory {
    levels: [None; 2],
    shares: [Share::UNKNOWN; 2],
    moments: [[0.0; PAIRS]; 4],
    looks: Looks::NONE,
    likeness: Likeness::NONE,
    muted_s: LONG_S,
};

/// Follows the level of a signal's louder moments, and returns it.
#[inline(always)]
fn follow(level: &mut Option<f32>, density: &Pairs) -> f32 {
    let now = doublings(bands::sum(density));
    let usual = level.get_or_insert(now);
    // After silence, the first sound sets it.
    *usual = usual.max(now - 0.25 * RANGE);
    *usual += (now - *usual).max(-RANGE) * if now > *usual { LEVEL_RISE } else { LEVEL_FALL };
    *usual
}

impl Features {
    pub fn new(rate_hz: f32) -> Self {
        let stride = (rate_hz / MOST_FRAME_RATE_HZ).ceil() as usize;
        let (frame_rate_hz, turn) = (rate_hz / stride as f32, (TURN_S * rate_hz).round());
        let long = [(); 2].map(|()| Analysis::new(frame_rate_hz, LONG_S, LONG_FALL_S, false));
        let tape = || Tape::new(long[0].samples(), stride);
        Self {
            inputs: [0.0; INPUTS],
            density: [LEAST_DENSITY; BANDS],
            turn_samples: turn as usize,
            stride,
            hop_s: TURNS_PER_HOP as f32 * turn / rate_hz,
            shown: Shown::NOTHING,
            signal: tape(),
            beside: [(); 3].map(|()| tape()),
            long,
            short: Analysis::new(frame_rate_hz, SHORT_S, SHORT_FALL_S, true),
            per_slope: Analysis::slope_gains(frame_rate_hz).map(f32::recip),
            removed: [LEAST_DENSITY; BANDS],
            reference: [LEAST_DENSITY; BANDS],
            comb: ([0.0; PAIRS], 0.0),
            pitch: Pitch::new(),
            memory: Box::new(NO_MEMORY),
        }
    }

    /// Forgets the past.
    pub fn restart(&mut self) {
        self.signal.clear();
        self.beside.iter_mut().for_each(Tape::clear);
        (*self.memory, self.shown) = (NO_MEMORY, Shown::NOTHING);
        self.pitch.clear();
        [self.removed, self.reference] = [[LEAST_DENSITY; BANDS]; 2];
    }

    pub fn set_up(&mut self, setup: Setup) {
        let flags = [setup.cancels, setup.dereverberates].map(f32::from);
        self.inputs[PLANES * PAIRS..][..3].copy_from_slice(&[
            flags[0],
            flags[1],
            0.4 * setup.latency_ms.sqrt(),
        ]);
    }

    pub fn is_after_room(&self) -> bool {
        self.inputs[PLANES * PAIRS..][..2] != [0.0; 2]
    }

    pub fn hop_s(&self) -> f32 {
        self.hop_s
    }

    #[inline(always)]
    pub fn hear(&mut self, samples: &[f32]) {
        self.signal.extend(samples);
    }

    /// The signal is muted, so it says nothing of the noise.
    pub fn hear_mute(&mut self) {
        self.memory.muted_s = LONG_S;
    }

    pub fn hear_beside(&mut self, beside: &Beside<'_>, run: std::ops::Range<usize>) {
        if beside.lined_up.is_some_and(|at| run.contains(&at)) {
            self.memory.likeness.lined_up();
        }
        if let Some(&shown) = beside.shown[run.clone()].last() {
            self.shown = shown;
        }
        let signals = [beside.removed, beside.primary, beside.reference];
        for (tape, signal) in self.beside.iter_mut().zip(signals) {
            tape.extend(&signal[run.clone()]);
        }
    }

    /// Does one turn's work. The `steady` noise is learnt at `step` times the usual speed, unless it is `frozen`.
    #[inline(always)]
    pub fn take_turn<S: Vectors>(
        &mut self,
        simd: S,
        turn: usize,
        steady: &mut Steady,
        step: f32,
        frozen: bool,
    ) {
        let after_room = self.is_after_room();
        match turn {
            0 => self.measure(simd, after_room),
            DESCRIBING_TURN => self.describe(simd, &steady.density(), after_room, step),
            5 if self.memory.muted_s > 0.0 => self.memory.muted_s -= self.hop_s,
            5 if !frozen => steady.learn(simd, &self.density, self.hop_s, step),
            7 if after_room => self.reference = self.long[1].measure(simd, &self.beside[2]),
            _ => {}
        }
    }

    /// Takes the long frames of the signal and of what was removed.
    #[inline(always)]
    fn measure<S: Vectors>(&mut self, simd: S, after_room: bool) {
        let [own, other] = &mut self.long;
        self.density = own.measure(simd, &self.signal);
        let look = self.memory.looks.of(&self.density);
        self.comb = self.pitch.update(simd, &look);
        if !after_room {
            return;
        }
        self.removed = other.measure(simd, &self.beside[0]);
        let [real, imaginary] = own.cross(simd, other);
        let newest = [
            paired(&self.density),
            paired(&self.removed),
            real,
            imaginary,
        ];
        for (mean, newest) in self.memory.moments.iter_mut().zip(newest) {
            *mean = bands::each(|b| mean[b] + COHERENCE_SHARE * (newest[b] - mean[b]));
        }
        let primary = bands::each(|b| self.density[b] + self.removed[b]);
        (self.memory.likeness).update(simd, [&primary, &self.reference], &look);
    }

    #[inline(always)]
    fn describe<S: Vectors>(&mut self, simd: S, floor: &Spectrum, after_room: bool, step: f32) {
        let per_slope =
            |slope: Spectrum| -> Spectrum { bands::each(|b| slope[b] * self.per_slope[b]) };
        let sudden = per_slope(self.short.measure(simd, &self.signal));
        let coming = paired(&if after_room {
            per_slope(self.short.measure(simd, &self.beside[1]))
        } else {
            sudden
        });
        let (memory, density) = (&mut *self.memory, paired(&self.density));
        let (removed, likeness) = (paired(&self.removed), &memory.likeness);
        let usual = follow(&mut memory.levels[0], &density);
        let usual_reference = follow(&mut memory.levels[1], &likeness.density);
        let level = |density: f32| doublings(density).max(usual - RANGE);
        let levels: Pairs = bands::each(|b| level(density[b]));
        let [own, other, real, imaginary] = &memory.moments;
        let (floor, sudden) = (paired(floor), paired(&sudden));
        let silent = usual_reference < doublings(2.0 * PAIRS as f32 * LEAST_DENSITY);
        // Each with the least and the most that tell anything.
        let planes: [(Pairs, f32, f32); PLANES] = [
            (bands::each(|b| levels[b] - usual), -RANGE, 0.0),
            (
                bands::each(|b| levels[b] - level(floor[b].max(LEAST_DENSITY))),
                -4.0,
                14.0,
            ),
            (bands::each(|b| level(removed[b]) - levels[b]), -12.0, 12.0),
            (
                memory.shares[0].excess(&removed, &levels, likeness.whole, step),
                -5.0,
                13.0,
            ),
            (
                memory.shares[1].excess(&likeness.density, &levels, likeness.whole, step),
                -5.0,
                13.0,
            ),
            (bands::each(|b| level(sudden[b]) - levels[b]), -8.0, 8.0),
            (
                bands::each(|b| level(coming[b]) - level(density[b] + removed[b])),
                -8.0,
                8.0,
            ),
            (
                bands::each(|b| {
                    let scale = ((own[b] + LEAST_DENSITY).sqrt()
                        * (other[b] + LEAST_DENSITY).sqrt())
                    .recip();
                    (real[b] * scale).powi(2) + (imaginary[b] * scale).powi(2)
                }),
                0.0,
                1.0,
            ),
            (
                bands::each(|b| {
                    if silent {
                        -RANGE
                    } else {
                        doublings(likeness.density[b]) - usual_reference
                    }
                }),
                -RANGE,
                0.0,
            ),
            (
                bands::each(|b| level(self.density[2 * b + 1]) - level(self.density[2 * b])),
                -6.0,
                6.0,
            ),
            (likeness.agreement[0], -4.0, 4.0),
            (likeness.agreement[1], -3.0, 3.0),
            (self.comb.0, -0.5, 0.5),
        ];
        self.inputs[PLANES * PAIRS + 3..].copy_from_slice(&[
            6.0 * likeness.whole,
            (0.03 * likeness.certainty).min(3.0),
            0.4 * self.comb.1,
            f32::from(self.shown.kind == Kind::Microphone),
            f32::from(self.shown.kind == Kind::Feed),
            f32::from(self.shown.sounding == Sounding::Talker),
            f32::from(self.shown.sounding == Sounding::Interferer),
        ]);
        for (inputs, (plane, least, most)) in self
            .inputs
            .as_chunks_mut::<PAIRS>()
            .0
            .iter_mut()
            .zip(planes)
        {
            let (middle, scale) = (0.5 * (least + most), 4.0 / (most - least));
            *inputs = bands::each(|b| ((plane[b] - middle) * scale).clamp(-2.0, 2.5));
        }
    }
}
