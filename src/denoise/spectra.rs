//! Keeps the filter's two models up to date, a little at a time.

use pulp::Simd;

use super::DenoiseControls;
use super::analysis::Analysis;
use super::bands::{self, BANDS, LEAST_DENSITY, Spectrum};
use super::filter::Filter;
use super::pauses::Pauses;
use super::residue::Residue;
use super::steady::{Heard, Steady};
use super::tape::Tape;
use super::voice::Voice;
use crate::dsp::simd::vectorised;

/// The work of a hop is done in turns this far apart, so that no short block gets much of it.
const TURN_S: f32 = 1.0 / 1500.0;
const TURNS_PER_HOP: usize = 4;

/// The long window resolves harmonics, and the short one the starts of words.
const LONG_S: f32 = 0.032;
const LONG_FALL_S: f32 = 0.0025;
const SHORT_S: f32 = 0.0064;
const SHORT_FALL_S: f32 = 0.0015;

/// This long a run of zeros is a mute or a dropout, and says nothing of the noise.
const MUTE_S: f32 = 0.002;

/// How many times over each kind of noise counts. The floor is that of the quieter moments, and
/// what rises out of the noise by chance is heard more than what sinks into it.
const ALONE_MARGIN: f32 = 2.9;
const CONFIRMED_MARGIN: f32 = 2.0;
/// The residue counts for less, as the voice beside it is already nearly clean.
const RESIDUE_MARGIN: f32 = 0.5;

/// Those are at middling strength. From none to full they grow by this factor.
const MARGIN_RANGE: f32 = 4.0;

pub struct Spectra {
    pub steady: Steady,
    pauses: Pauses,
    latest: Heard,
    residue: Residue,
    voice: Voice,
    heard: Tape,
    removed: Tape,
    long: Analysis,
    short: Analysis,
    density: Spectrum,
    noise: Spectrum,
    turn: usize,
    turn_samples: usize,
    hop_s: f32,
    zeros: usize,
    mute_samples: usize,
    /// How much longer the long window holds part of a mute, or of the time before the start.
    muted_s: f32,
}

impl Spectra {
    /// Looks at the means of `stride` samples.
    pub fn new(rate_hz: f32, stride: usize) -> Self {
        let frame_rate_hz = rate_hz / stride as f32;
        let long = Analysis::new(frame_rate_hz, LONG_S, LONG_FALL_S, false);
        let (count, turn_samples) = (bands::count_at(frame_rate_hz), (TURN_S * rate_hz).round());
        Self {
            steady: Steady::new(count),
            pauses: Pauses::new(),
            latest: Heard::Sound,
            residue: Residue::new(count),
            voice: Voice::new(frame_rate_hz),
            heard: Tape::new(long.samples(), stride),
            removed: Tape::new(long.samples(), stride),
            long,
            short: Analysis::new(frame_rate_hz, SHORT_S, SHORT_FALL_S, true),
            density: [LEAST_DENSITY; BANDS],
            noise: [LEAST_DENSITY; BANDS],
            turn: 0,
            turn_samples: turn_samples as usize,
            hop_s: TURNS_PER_HOP as f32 * turn_samples / rate_hz,
            zeros: 0,
            mute_samples: (MUTE_S * rate_hz) as usize,
            muted_s: LONG_S,
        }
    }

    /// Clears the audio history and keeps the noise model.
    pub fn restart(&mut self) {
        self.steady.restart();
        self.pauses.clear();
        self.latest = Heard::Sound;
        self.residue.clear();
        self.voice.clear();
        self.heard.clear();
        self.removed.clear();
        (self.turn, self.zeros, self.muted_s) = (0, 0, LONG_S);
    }

    /// Takes one sample, which is `silent` if it was as good as zero before its offset was taken off.
    #[inline(always)]
    pub fn hear(&mut self, sample: f32, silent: bool) {
        self.heard.push(sample);
        self.zeros = if silent {
            self.zeros.saturating_add(1)
        } else {
            0
        };
        if self.zeros > self.mute_samples {
            self.muted_s = LONG_S;
        }
    }

    pub fn hear_removed(&mut self, removed: &[f32]) {
        removed.iter().for_each(|&sample| self.removed.push(sample));
    }

    /// Does the next piece of work. Returns how many samples are to pass before another.
    pub fn take_turn(
        &mut self,
        filter: &mut Filter,
        controls: &DenoiseControls,
        after_room: bool,
    ) -> usize {
        vectorised!(|simd| {
            match self.turn % TURNS_PER_HOP {
                0 => self.model_noise(simd, filter, controls, after_room),
                1 => self.density = self.long.measure(simd, &self.heard),
                2 => self.model_voice(simd, filter, controls),
                _ => self.learn(simd, controls, after_room),
            }
        });
        self.turn = (self.turn + 1) % (2 * TURNS_PER_HOP);
        self.turn_samples
    }

    #[inline(always)]
    fn model_noise<S: Simd>(
        &mut self,
        simd: S,
        filter: &mut Filter,
        controls: &DenoiseControls,
        after_room: bool,
    ) {
        let noise = if after_room {
            let removed = self.long.measure(simd, &self.removed);
            self.residue.follow(&removed, self.hop_s);
            let (residue, steady) = (
                self.residue.density(),
                self.pauses.density(controls.strength),
            );
            bands::each(|b| (RESIDUE_MARGIN * residue[b]).max(CONFIRMED_MARGIN * steady[b]))
        } else {
            self.steady.density().map(|density| ALONE_MARGIN * density)
        };
        let margin = MARGIN_RANGE.powf(controls.strength - 0.5);
        self.noise = bands::each(|b| margin * noise[b] + LEAST_DENSITY);
        filter.set_noise(simd, &self.noise);
    }

    #[inline(always)]
    fn model_voice<S: Simd>(&mut self, simd: S, filter: &mut Filter, controls: &DenoiseControls) {
        let short = self.short.measure(simd, &self.heard);
        let elapsed_s = self.hop_s * controls.voice_model_step;
        let voice = self
            .voice
            .update([&self.density, &short], &self.noise, elapsed_s);
        filter.set_voice(simd, &voice);
    }

    /// The two kinds of noise are learnt on alternate hops.
    #[inline(always)]
    fn learn<S: Simd>(&mut self, simd: S, controls: &DenoiseControls, after_room: bool) {
        if self.muted_s > 0.0 {
            self.muted_s -= self.hop_s;
            return;
        }
        let elapsed_s = 2.0 * self.hop_s;
        let (density, step) = (&self.density, controls.noise_model_step);
        if self.turn < TURNS_PER_HOP {
            self.latest = if controls.freeze {
                // A noise that the user has frozen needs no more evidence.
                Heard::Lull
            } else {
                self.steady.learn(simd, density, elapsed_s, step)
            };
            if after_room {
                self.pauses
                    .update(density, &self.steady.density(), self.latest, elapsed_s);
            }
        } else if after_room {
            self.residue
                .learn(simd, density, self.latest == Heard::Music, step * elapsed_s);
        }
    }
}
