//! Tells which peak of the correlation is the voice, and which the interferer.

use std::ops::Range;

use super::RATE_HZ;
use super::line::{median, peak};

const STEPS_PER_MS: usize = RATE_HZ as usize / 1000;
/// A peak is this wide each way.
const PEAK_STEPS: usize = 6;
/// A sound's first echoes arrive within this.
const ECHO_STEPS: usize = 25 * STEPS_PER_MS;
/// Unrelated sounds give peaks of about 1 + this / √n times the median, in a sum of n profiles.
const CHANCE: f32 = 30.0;
/// The same for a second sound, which is sought among far fewer delays.
const SECOND_CHANCE: f32 = 12.0;
/// A peak belongs to one microphone's cells if it is this many times higher in them.
const BELONGS: f32 = 4.0;
/// Echoes lie to one side of a peak if that side has this many times the energy of the other.
const LOPSIDED: f32 = 2.0;
/// Echoes weaker than this share of their peak say nothing.
const FAINTEST_ECHOES: f32 = 0.02;

/// What the microphones share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sounds {
    /// Two sounds, each with its delay less that of the stronger.
    Both {
        voice_ms: f64,
        interferer_ms: f64,
    },
    Voice,
    Interferer,
    Unknown,
}

/// How strongly the microphones agree at each delay, in three sets of cells of time and frequency.
pub struct Agreement {
    pub all: Vec<f32>,
    /// Where the primary is the louder: mostly the voice.
    pub primary: Vec<f32>,
    /// Where the reference is the louder: mostly the interferer.
    pub reference: Vec<f32>,
}

impl Agreement {
    /// The strongest sound's index and kind, if it is beyond chance for a sum of `count` profiles.
    pub fn strongest(&self, count: usize) -> Option<(usize, Sounds)> {
        let (index, height) = peak(&self.all);
        let beyond = |chance: f32| 2.0 + chance / (count as f32).sqrt();
        if height <= beyond(CHANCE) * median(&self.all) {
            return None;
        }
        let sounds = self
            .pair(index, beyond(SECOND_CHANCE))
            .unwrap_or_else(|| self.lone(index));
        Some((index, sounds))
    }

    /// The voice has the lower delay, so it is sought below the strongest, and the interferer above.
    fn pair(&self, strongest: usize, beyond_chance: f32) -> Option<Sounds> {
        let second = |own: &[f32], other: &[f32], among: Range<usize>| {
            let least = beyond_chance * median(own);
            let belongs = |&index: &usize| own[index] > least.max(BELONGS * other[index]);
            let index = among
                .filter(belongs)
                .max_by(|&a, &b| own[a].total_cmp(&own[b]))?;
            let ms = (index as f64 - strongest as f64) / STEPS_PER_MS as f64;
            (own[strongest] < other[strongest]).then_some(ms)
        };
        let (below, above) = (
            0..strongest.saturating_sub(PEAK_STEPS),
            strongest + PEAK_STEPS..self.all.len(),
        );
        let voice = second(&self.primary, &self.reference, below);
        let interferer = second(&self.reference, &self.primary, above);
        voice.or(interferer).map(|_| Sounds::Both {
            voice_ms: voice.unwrap_or(0.0),
            interferer_ms: interferer.unwrap_or(0.0),
        })
    }

    /// The further microphone hears more echoes, and they come after the sound itself. With no
    /// room, as in a digital mix, a sound is the interferer if the primary has something besides.
    fn lone(&self, index: usize) -> Sounds {
        let floor = median(&self.all);
        let echoes = |side: &mut dyn Iterator<Item = &f32>| {
            let excess: f32 = side
                .take(ECHO_STEPS)
                .skip(PEAK_STEPS)
                .map(|value| value - floor)
                .sum();
            excess.max(0.0) + FAINTEST_ECHOES * self.all[index] + floor * ECHO_STEPS as f32 / 4.0
        };
        let in_primary = echoes(&mut self.all[index..].iter());
        let in_reference = echoes(&mut self.all[..=index].iter().rev());
        let (primary, reference) = (self.primary[index], self.reference[index]);
        if in_reference > LOPSIDED * in_primary {
            Sounds::Voice
        } else if in_primary > LOPSIDED * in_reference || reference > BELONGS * primary {
            Sounds::Interferer
        } else if primary > BELONGS * reference {
            Sounds::Voice
        } else {
            Sounds::Unknown
        }
    }
}
