//! The engine's status over a whole file, in plain words.

use serde_json::{Value, json};

use super::figures::{Mean, NOTABLE_SHARE, late_advice, rounded};
use super::references::References;
use crate::{Latency, Mode, Settings, State, Status};

/// Less drift than this is within what the estimate wanders by on one clock.
const NOTABLE_DRIFT_PPM: f64 = 2.0;

pub struct Summary {
    mode: Mode,
    latency: Latency,
    pub references: References,
    seconds_in: Vec<(State, f64)>,
    reduction_db: Mean,
    /// Delay and drift while cancelling, which proves them right.
    proven: [Mean; 2],
    /// Delay and drift at other times.
    unproven: [Mean; 2],
}

impl Summary {
    /// For an engine whose references were recorded at `places`.
    pub fn new(settings: &Settings, places: impl Iterator<Item = String>) -> Self {
        // Only the canceller finds out what a reference is good for.
        let judged = places.filter(|_| settings.mode == Mode::TwoMic);
        Self {
            mode: settings.mode,
            latency: settings.latency,
            references: References::new(judged, settings.latency),
            seconds_in: Vec::new(),
            reduction_db: Mean::default(),
            proven: Default::default(),
            unproven: Default::default(),
        }
    }

    /// Counts `status` as having held for `seconds`.
    pub fn add(&mut self, status: Status, seconds: f64) {
        match self
            .seconds_in
            .iter_mut()
            .find(|(state, _)| *state == status.state)
        {
            Some((_, total)) => *total += seconds,
            None => self.seconds_in.push((status.state, seconds)),
        }
        let cancelling = status.state == State::Cancelling;
        if cancelling {
            self.reduction_db.add(status.reduction_db, seconds);
        }
        if let Some(delay_ms) = status.delay_ms {
            let [delay, drift] = if cancelling {
                &mut self.proven
            } else {
                &mut self.unproven
            };
            delay.add(delay_ms, seconds);
            drift.add(status.drift_ppm, seconds);
        }
    }

    /// A line for each state that mattered, the longest first, then the delay and drift, and each reference.
    pub fn lines(&self) -> Vec<String> {
        let lines = self
            .notable()
            .into_iter()
            .map(|(state, share)| self.line(state, share));
        lines
            .chain(self.timing_line())
            .chain(self.references.lines())
            .collect()
    }

    pub fn json(&self) -> Value {
        let states = self.notable();
        let troubles = states
            .iter()
            .filter(|(state, _)| !matches!(state, State::Cancelling | State::NothingToCancel));
        let advice: Vec<_> = troubles
            .map(|&(state, share)| self.line(state, share))
            .chain(self.references.advice())
            .collect();
        json!({
            "state": states.first().map(|&(state, _)| key(state)),
            "reduction_db": rounded(self.reduction_db.get().unwrap_or(0.0)),
            "delay_ms": self.timing().map(|(delay_ms, _)| rounded(delay_ms)),
            "drift_ppm": self.timing().map(|(_, drift_ppm)| rounded(drift_ppm)),
            "advice": advice,
        })
    }

    /// The states that mattered, each with its share of the time, the longest first.
    fn notable(&self) -> Vec<(State, f64)> {
        let total: f64 = self.seconds_in.iter().map(|(_, seconds)| seconds).sum();
        let mut states: Vec<_> = self
            .seconds_in
            .iter()
            .map(|&(state, seconds)| (state, seconds / total))
            .collect();
        states.sort_by(|a, b| b.1.total_cmp(&a.1));
        let longest = states.first().map(|&(state, _)| state);
        states.retain(|&(state, share)| match state {
            State::Cancelling | State::Clipping => share > 0.0,
            // Every file starts with learning.
            State::Learning => longest == Some(state),
            _ => share >= NOTABLE_SHARE,
        });
        states
    }

    fn line(&self, state: State, share: f64) -> String {
        let ((what, detail), percent) = (self.words(state), (100.0 * share).max(1.0));
        format!("{what} ({percent:.0}% of the time): {detail}.")
    }

    fn words(&self, state: State) -> (&'static str, String) {
        let (what, advice) = match state {
            State::Cancelling => {
                let (what, taken) = match self.mode {
                    Mode::TwoMic | Mode::Direct => ("Cancelling", "interferer"),
                    Mode::OneMic => ("Reducing noise", "noise"),
                    Mode::Dereverb => ("Reducing reverberation", "reverberation"),
                };
                let db = self.reduction_db.get().unwrap_or(0.0);
                return (what, format!("the {taken} is down by about {db:.0} dB"));
            }
            State::Learning if self.mode == Mode::TwoMic => (
                "Still learning",
                "the recording may be too short (see --room), or the reference too far from the interferer",
            ),
            State::Learning => ("Still learning", "the recording may be too short"),
            State::NothingToCancel => ("Nothing to cancel", "the voice passes untouched"),
            State::NoReference => (
                "No reference",
                "it is silent or only hiss, so check the second microphone, or use --mode one-mic",
            ),
            State::SameSignal => (
                "Both channels carry the same signal",
                "record the second microphone on the right channel, or use --mode one-mic",
            ),
            State::Swapped => (
                "The channels look swapped",
                "the voice seems to be on the reference, so try the other way round (--swap)",
            ),
            State::ReferenceLate => {
                let advice = late_advice(self.latency);
                let detail = format!("it hears the interferer after the primary does, so {advice}");
                return ("The reference is late", detail);
            }
            State::Clipping => (
                "An input is clipping",
                "what is clipped cannot be cancelled, so record with less gain",
            ),
        };
        (what, advice.into())
    }

    /// The mean delay in ms and drift in ppm.
    fn timing(&self) -> Option<(f64, f64)> {
        let means = |[delay, drift]: &[Mean; 2]| delay.get().zip(drift.get());
        means(&self.proven).or_else(|| means(&self.unproven))
    }

    fn timing_line(&self) -> Option<String> {
        let (delay_ms, drift_ppm) = self.timing()?;
        let side = if delay_ms < 0.0 { "behind" } else { "ahead of" };
        let drift = match drift_ppm.abs() < NOTABLE_DRIFT_PPM {
            true => "none".into(),
            false => format!("{drift_ppm:+.0} ppm"),
        };
        Some(format!(
            "Delay: the reference is {:.1} ms {side} the primary. Drift: {drift}.",
            delay_ms.abs()
        ))
    }
}

/// How JSON names a state.
fn key(state: State) -> &'static str {
    match state {
        State::Learning => "learning",
        State::Cancelling => "cancelling",
        State::NothingToCancel => "nothing-to-cancel",
        State::NoReference => "no-reference",
        State::SameSignal => "same-signal",
        State::Swapped => "swapped",
        State::ReferenceLate => "reference-late",
        State::Clipping => "clipping",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(stretches: &[(State, f32, Option<f32>, f64)]) -> Vec<String> {
        let settings = Settings {
            latency: Latency::Studio,
            ..Settings::default()
        };
        let mut summary = Summary::new(&settings, std::iter::empty());
        for &(state, reduction_db, delay_ms, seconds) in stretches {
            let status = Status {
                state,
                reduction_db,
                delay_ms,
                drift_ppm: -50.0,
            };
            summary.add(status, seconds);
        }
        summary.lines()
    }

    #[test]
    fn the_whole_file_counts_and_not_its_last_instant() {
        let lines = lines(&[
            (State::Learning, 0.0, Some(90.0), 8.0),
            (State::Cancelling, 20.0, Some(3.0), 45.0),
            (State::Cancelling, 30.0, Some(3.0), 45.0),
            (State::NoReference, 0.0, None, 2.0),
        ]);
        let expected = [
            "Cancelling (90% of the time): the interferer is down by about 25 dB.",
            "Delay: the reference is 3.0 ms ahead of the primary. Drift: -50 ppm.",
        ];
        assert_eq!(lines, expected);
    }

    #[test]
    fn lasting_trouble_and_any_clipping_get_advice() {
        let lines = lines(&[
            (State::Clipping, 0.0, None, 0.1),
            (State::ReferenceLate, 0.0, Some(-18.0), 99.9),
        ]);
        assert!(lines[0].contains("--align auto"), "{lines:?}");
        assert!(lines[1].contains("less gain"), "{lines:?}");
        assert!(lines[2].contains("18.0 ms behind"), "{lines:?}");
    }
}
