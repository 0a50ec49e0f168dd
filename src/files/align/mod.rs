//! Lines the reference up with the primary, where the engine cannot do so live.
//!
//! The engine tells voice from interferer by which microphone hears it first. So it is not enough
//! to find a delay: the voice must end up reaching the primary first, and the interferer the
//! reference. A delay here is how long before the primary the reference hears a sound.

mod coarse;
mod fine;
mod jumps;
mod line;
mod print;
mod probes;
mod sounds;

use std::ops::RangeInclusive;

use super::failure::Outcome;
use super::progress::Progress;
use super::source::{Source, Splice};
use super::track::Shift;
use crate::{Mode, Settings};
use coarse::LONGEST_DELAY_MS;
use sounds::Sounds;

/// Sound crosses ten metres in this time. A voice that takes longer has been recorded late.
const ACROSS_A_ROOM_MS: f64 = 30.0;
/// Three metres: how far apart the microphones are taken to be, where nothing says more.
const NEARBY_MS: f64 = 10.0;
/// How far to its own side a lone sound is put. Any further might push the other one across.
const MARGIN_MS: f64 = 1.0;
/// The same where the microphones are known to be well apart. The canceller needs some of this to
/// reach its full depth, and more would be a risk if what was found is an echo.
const WIDEST_MARGIN_MS: f64 = 4.5;
/// A delay within this of zero is as good as none.
const TOLERANCE_MS: f64 = 0.2;
/// Drift that adds up to less than this over the file is left to the engine.
const NOTABLE_DRIFT_MS: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Align {
    Auto,
    Milliseconds(f32),
}

/// What lines a reference up: first its splices are made, and then all of it is shifted.
#[derive(Clone, Debug, Default)]
pub struct Alignment {
    pub splices: Vec<Splice>,
    pub shift: Shift,
}

impl Alignment {
    /// Each splice's time in the primary, and how much earlier it makes the reference, in seconds.
    pub fn jumps(&self) -> impl Iterator<Item = (f64, f64)> {
        self.splices
            .iter()
            .scan(self.shift.advance_seconds, |advance, splice| {
                let at = (splice.at_seconds - *advance) / (1.0 + self.shift.speed_up);
                *advance += splice.skipped_seconds;
                Some((at.max(0.0), splice.skipped_seconds))
            })
    }
}

impl Align {
    /// `None` if the two share no sound to go by.
    pub fn find(
        self,
        [primary, reference]: [&Source; 2],
        settings: &Settings,
        progress: &mut dyn Progress,
    ) -> Outcome<Option<Alignment>> {
        if let Self::Milliseconds(ms) = self {
            let shift = Shift {
                advance_seconds: f64::from(ms) / 1000.0,
                speed_up: 0.0,
            };
            return Ok(Some(Alignment {
                splices: Vec::new(),
                shift,
            }));
        }
        let Some((mut line, seconds)) = coarse::search([primary, reference], progress)? else {
            return Ok(None);
        };
        let splices = jumps::splices([primary, reference], line, progress)?;
        let mut mended = reference.clone();
        if !splices.is_empty() {
            mended.splices.extend(&splices);
            line = coarse::search([primary, &mended], progress)?.map_or(line, |(line, _)| line);
        }
        let Some((line, sounds)) = fine::search([primary, &mended], line, seconds, progress)?
        else {
            return Ok(None);
        };
        let taps_ms = 1000.0 * settings.taps as f64 / f64::from(primary.format.rate_hz);
        let (easy_ms, best_ms) = place(sounds, settings.mode, taps_ms);
        let [first_ms, last_ms] = [0.0, seconds].map(|time| 1000.0 * line.at(time));
        let shift = if easy_ms.contains(&first_ms) && easy_ms.contains(&last_ms) {
            Shift::default()
        } else if (last_ms - first_ms).abs() < NOTABLE_DRIFT_MS {
            Shift {
                advance_seconds: best_ms / 1000.0 - line.at(0.5 * seconds),
                speed_up: 0.0,
            }
        } else {
            Shift {
                advance_seconds: best_ms / 1000.0 - line.start,
                speed_up: -line.slope,
            }
        };
        Ok(Some(Alignment { splices, shift }))
    }
}

/// The delays of the strongest sound that need no shift, and the best one to shift it to.
fn place(sounds: Sounds, mode: Mode, taps_ms: f64) -> (RangeInclusive<f64>, f64) {
    let longest_ms = if mode == Mode::Direct {
        0.5 * taps_ms
    } else {
        LONGEST_DELAY_MS
    };
    let interferer = |margin_ms: f64| (-TOLERANCE_MS..=longest_ms, margin_ms.min(0.5 * longest_ms));
    match sounds {
        _ if mode == Mode::Dereverb => (-NEARBY_MS..=NEARBY_MS, 0.0),
        Sounds::Both {
            voice_ms,
            interferer_ms,
        } => {
            let gap_ms = (interferer_ms - voice_ms).min(longest_ms);
            let margin_ms = WIDEST_MARGIN_MS.min(0.5 * gap_ms);
            let best_ms = if voice_ms < 0.0 {
                margin_ms
            } else {
                (-margin_ms).min(longest_ms - interferer_ms)
            };
            (
                -interferer_ms - TOLERANCE_MS..=gap_ms - interferer_ms,
                best_ms,
            )
        }
        Sounds::Voice => (-ACROSS_A_ROOM_MS..=TOLERANCE_MS, -MARGIN_MS),
        Sounds::Interferer => interferer(MARGIN_MS),
        Sounds::DistantInterferer => interferer(WIDEST_MARGIN_MS),
        Sounds::Unknown => (-NEARBY_MS..=longest_ms, 0.0),
    }
}
