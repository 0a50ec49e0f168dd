//! Shows what `kalm mic` is doing: two lines that change in a terminal, and a line for each change
//! in a log.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::cli::report::say;
use crate::live::mic::{News, Reading, Wait};
use crate::{Latency, ReferenceState, State};

/// A log gets a line of levels no more often than this, and only when the status has changed or
/// the reduction has moved by the second.
const LOG_EVERY: Duration = Duration::from_secs(2);
const LOG_STEP_DB: f32 = 6.0;
/// A meter falls this far from one reading to the next, slowly enough to be read.
const FALL_DB: f32 = 2.0;
const FLOOR_DB: f32 = -90.0;
const METER_CELLS: usize = 6;
const CELL_DB: f32 = 10.0;
/// Erases this line and the one above, and stays at the start of that.
const ERASE: &str = "\r\x1b[K\x1b[A\x1b[K";
/// A line that wrapped could not be erased, so wrapping is off between these.
const UNWRAPPED: [&str; 2] = ["\x1b[?7l", "\x1b[?7h"];

pub struct Screen {
    terminal: bool,
    latency: Latency,
    greeted: bool,
    /// Whether the terminal's last lines are the ones that change.
    drawn: bool,
    levels_db: [f32; 3],
    waiting: Option<Wait>,
    logged: Option<(State, String, f32, Instant)>,
    /// Advice and warnings that have been given, so that none is repeated.
    given: Vec<String>,
}

/// The status in a few words, and what to do about it.
fn words(state: State, latency: Latency) -> (&'static str, Option<&'static str>) {
    match state {
        State::Learning => ("Learning", None),
        State::Cancelling => ("Cancelling", None),
        State::NothingToCancel => ("Nothing to cancel", None),
        // Loudspeakers are silent most of the time, so this needs no advice.
        State::NoReference => ("Reference silent", None),
        State::SameSignal => (
            "Same signal",
            Some("The primary and the reference carry the same signal: see --list."),
        ),
        State::Swapped => (
            "Inputs swapped?",
            Some("Your voice seems to be on the reference: check --primary and --reference."),
        ),
        State::ReferenceLate => (
            "Reference late",
            Some(match latency {
                Latency::Studio => {
                    "The reference hears the noise too late: move it nearer the noise."
                }
                _ => "The reference is late: use --latency studio, or move it nearer the noise.",
            }),
        ),
        State::Clipping => (
            "Clipping",
            Some("An input is clipping: turn its gain down."),
        ),
    }
}

/// Such as `references: 1 in use, 2 silent`, or nothing in a mode that does not judge them.
fn references_words(states: &[Option<ReferenceState>]) -> String {
    let each = (1..).zip(states.iter().flatten()).map(|(number, state)| {
        let word = match state {
            ReferenceState::InUse => "in use",
            ReferenceState::Unrelated => "idle",
            ReferenceState::Silent => "silent",
            ReferenceState::Copy => "a copy",
            ReferenceState::Late => "late",
            ReferenceState::Clipping => "clipping",
        };
        format!("{number} {word}")
    });
    match each.collect::<Vec<_>>().join(", ") {
        list if list.is_empty() => list,
        list => format!("references: {list}"),
    }
}

fn waiting_words(wait: Wait) -> &'static str {
    match wait {
        Wait::Server => "Waiting for PipeWire to come back",
        Wait::Microphone => {
            "Waiting for the microphone, and silent until then; `kalm mic --list` shows what is there"
        }
        Wait::Sound => "Waiting for sound; check that WirePlumber is running",
        Wait::Rate => "Passing the voice untouched: Kalm works from 8 to 192 kHz",
    }
}

fn meter(level_db: f32) -> String {
    let lit = (METER_CELLS as f32 + level_db / CELL_DB)
        .ceil()
        .clamp(0.0, METER_CELLS as f32) as usize;
    format!(
        "{}{} {level_db:3.0}",
        "█".repeat(lit),
        "·".repeat(METER_CELLS - lit)
    )
}

impl Screen {
    pub fn new(latency: Latency) -> Self {
        Self {
            latency,
            terminal: io::stdout().is_terminal(),
            greeted: false,
            drawn: false,
            levels_db: [FLOOR_DB; 3],
            waiting: None,
            logged: None,
            given: Vec::new(),
        }
    }

    pub fn show(&mut self, news: News) {
        if !std::mem::replace(&mut self.greeted, true) {
            say("Choose Kalm as the microphone in your call or stream. Ctrl-C removes it.");
        }
        match news {
            News::Devices {
                primary,
                references,
                rate_hz,
            } => {
                (self.waiting, self.logged) = (None, None);
                self.erase();
                say(format_args!(
                    "Primary: {primary}, at {rate_hz} Hz\nReference: {references}"
                ));
            }
            News::Waiting(wait) => {
                if self.waiting.replace(wait) != Some(wait) {
                    self.logged = None;
                    self.erase();
                    say(waiting_words(wait));
                }
            }
            News::Warning(warning) => self.warn(&warning),
            News::Reading(reading) => self.read(&reading),
        }
    }

    fn erase(&mut self) {
        if std::mem::take(&mut self.drawn) {
            write(ERASE);
        }
    }

    fn warn(&mut self, warning: &str) {
        if !self.given.iter().any(|given| given == warning) {
            self.given.push(warning.into());
            self.erase();
            crate::cli::report::warn(warning);
        }
    }

    fn read(
        &mut self,
        Reading {
            status,
            references,
            peaks,
            ..
        }: &Reading,
    ) {
        self.waiting = None;
        for (level_db, peak) in self.levels_db.iter_mut().zip(peaks) {
            *level_db = (20.0 * peak.log10())
                .max(*level_db - FALL_DB)
                .clamp(FLOOR_DB, -FLOOR_DB);
        }
        let ((headline, advice), reduction_db) =
            (words(status.state, self.latency), status.reduction_db);
        let references = references_words(references);
        if let Some(advice) = advice {
            self.warn(advice);
        }
        if self.terminal {
            let ([primary, reference, voice], [off, on]) = (self.levels_db.map(meter), UNWRAPPED);
            let erase = if self.drawn { ERASE } else { "" };
            write(&format!(
                "{erase}{off}{headline:17} {reduction_db:2.0} dB off  mic {primary}  ref {reference}  out {voice}\n{references}{on}"
            ));
            self.drawn = true;
        } else if self
            .logged
            .as_ref()
            .is_none_or(|(state, said, logged_db, at)| {
                at.elapsed() >= LOG_EVERY
                    && (*state != status.state
                        || *said != references
                        || (reduction_db - logged_db).abs() >= LOG_STEP_DB)
            })
        {
            let stop = if references.is_empty() { "" } else { "; " };
            let [primary, reference, voice] = self.levels_db;
            say(format_args!(
                "{headline}: reduction {reduction_db:.0} dB; peaks in dBFS: \
                 primary {primary:.0}, reference {reference:.0}, output {voice:.0}{stop}{references}"
            ));
            self.logged = Some((status.state, references, reduction_db, Instant::now()));
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.erase();
    }
}

/// A terminal that has closed must not cost the call its microphone.
fn write(text: &str) {
    let mut terminal = io::stdout();
    let _ = terminal
        .write_all(text.as_bytes())
        .and_then(|()| terminal.flush());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_reference_is_named_and_a_late_one_is_offered_studio() {
        let states = [
            Some(ReferenceState::InUse),
            Some(ReferenceState::Late),
            None,
        ];
        assert_eq!(references_words(&states), "references: 1 in use, 2 late");
        assert_eq!(references_words(&[None]), "");
        let offered = |latency| {
            words(State::ReferenceLate, latency)
                .1
                .unwrap()
                .contains("studio")
        };
        assert!(offered(Latency::Live) && !offered(Latency::Studio));
    }
}
