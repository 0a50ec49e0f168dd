//! Tells which peak of the correlation is the voice, and which the interferer.

use super::line::{median, peak};
use super::probes::RATE_HZ;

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
/// The floor under the echoes is known to about this share of itself.
const FLOOR_ERROR: f32 = 0.25;
/// A second peak with this share of the first one's height is no mere echo of it.
const RIVAL: f32 = 0.25;
/// A sound has at least this share of the height of its strongest echo.
const STRONG: f32 = 0.4;
/// An interferer with less than this share of the voice's height may be an echo near the primary.
const FAINTEST_INTERFERER: f32 = 0.05;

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
    /// One that the primary hears with more echoes than the reference does.
    DistantInterferer,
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
    pub fn strongest(&self, count: f32) -> Option<(usize, Sounds)> {
        let (index, height) = peak(&self.all);
        let beyond = |chance: f32| 2.0 + chance / count.sqrt();
        if height <= beyond(CHANCE) * median(&self.all) {
            return None;
        }
        let (index, by_echoes) = self.look_past_echoes(index);
        let by_cells = self.by_cells(index);
        let second = |kind| self.second(index, kind, beyond(SECOND_CHANCE));
        // A strong second sound passes for echoes of the first, and shows the cells to be right.
        let rivalled = second(by_cells).is_some_and(|other| self.all[other] > RIVAL * height);
        let kind = if by_echoes == Sounds::Unknown || rivalled {
            by_cells
        } else {
            by_echoes
        };
        let lone = match (kind, by_echoes) {
            (Sounds::Interferer, Sounds::Interferer) => Sounds::DistantInterferer,
            _ => kind,
        };
        let sounds = second(kind).map_or(lone, |other| {
            let ms = (other as f64 - index as f64) / STEPS_PER_MS as f64;
            Sounds::Both {
                voice_ms: ms.min(0.0),
                interferer_ms: ms.max(0.0),
            }
        });
        Some((index, sounds))
    }

    /// The highest peak may be an echo. Returns the sound's own, and what the echoes say of it.
    fn look_past_echoes(&self, highest: usize) -> (usize, Sounds) {
        let by_echoes = self.by_echoes(highest);
        let candidates =
            [Sounds::Interferer, Sounds::Voice].map(|kind| (self.direct(highest, kind), kind));
        let mut by_cells = candidates
            .iter()
            .filter(|&&(index, kind)| self.by_cells(index) == kind);
        let certain = by_cells
            .clone()
            .find(|&&(index, kind)| self.by_echoes(index) == kind);
        let likely = || candidates.iter().find(|(_, kind)| *kind == by_echoes);
        match certain.or_else(likely) {
            Some(&found) => found,
            None => (
                by_cells.next().map_or(highest, |&(index, _)| index),
                Sounds::Unknown,
            ),
        }
    }

    /// If the highest peak's sound is of `kind`, the sound itself is the strong
    /// peak that lies furthest towards the other sound, and belongs to its own cells no less.
    fn direct(&self, highest: usize, kind: Sounds) -> usize {
        let as_strong = |own: &[f32], other: &[f32], index: usize| {
            self.all[index] >= STRONG * self.all[highest]
                && own[index] * other[highest] >= own[highest] * other[index]
        };
        let mut near = highest.saturating_sub(ECHO_STEPS)..self.all.len().min(highest + ECHO_STEPS);
        let found = match kind {
            Sounds::Voice => near.rfind(|&index| as_strong(&self.primary, &self.reference, index)),
            _ => near.find(|&index| as_strong(&self.reference, &self.primary, index)),
        };
        found.unwrap_or(highest)
    }

    /// The other sound, if the one at `first` is of `kind`. The voice has the lower delay.
    fn second(&self, first: usize, kind: Sounds, beyond_chance: f32) -> Option<usize> {
        let (wanted, cells, among) = match kind {
            Sounds::Voice => (
                Sounds::Interferer,
                &self.reference,
                first + PEAK_STEPS..self.all.len(),
            ),
            Sounds::Interferer => (
                Sounds::Voice,
                &self.primary,
                0..first.saturating_sub(PEAK_STEPS),
            ),
            _ => return None,
        };
        let least = match kind {
            Sounds::Voice => FAINTEST_INTERFERER * self.all[first],
            _ => 0.0,
        };
        let chance = beyond_chance * median(cells);
        let among = among.filter(|&index| self.all[index] >= least);
        let found = among.filter(|&index| cells[index] > chance && self.by_cells(index) == wanted);
        found.max_by(|&a, &b| cells[a].total_cmp(&cells[b]))
    }

    /// Needs both sounds to be there, but no room: it works for a digital mix too.
    fn by_cells(&self, index: usize) -> Sounds {
        outweighs(self.primary[index], self.reference[index], BELONGS)
    }

    /// The further microphone hears more echoes, and they come after the sound itself.
    fn by_echoes(&self, index: usize) -> Sounds {
        let floor = median(&self.all);
        let least = FAINTEST_ECHOES * self.all[index] + FLOOR_ERROR * floor * ECHO_STEPS as f32;
        let echoes = |side: &mut dyn Iterator<Item = &f32>| {
            let excess = side
                .take(ECHO_STEPS)
                .skip(PEAK_STEPS)
                .map(|value| value - floor);
            excess.sum::<f32>().max(0.0) + least
        };
        let in_primary = echoes(&mut self.all[index..].iter());
        let in_reference = echoes(&mut self.all[..=index].iter().rev());
        outweighs(in_reference, in_primary, LOPSIDED)
    }
}

fn outweighs(for_voice: f32, for_interferer: f32, factor: f32) -> Sounds {
    if for_voice > factor * for_interferer {
        Sounds::Voice
    } else if for_interferer > factor * for_voice {
        Sounds::Interferer
    } else {
        Sounds::Unknown
    }
}
