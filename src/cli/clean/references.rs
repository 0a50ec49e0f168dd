//! What each reference did over a whole file, in plain words.

use serde_json::{Value, json};

use super::figures::{Mean, NOTABLE_SHARE, late_advice, rounded};
use crate::{Latency, ReferenceState, ReferenceStatus};

/// A guest who says this much has been of use, however long the recording is.
const NOTABLE_SECONDS: f64 = 10.0;

struct Tally {
    place: String,
    seconds_in: Vec<(ReferenceState, f64)>,
    /// While it was in use or late, since at other times nothing bears the delay out.
    delay_ms: Mean,
}

impl Tally {
    fn seconds(&self, wanted: ReferenceState) -> f64 {
        let found = self.seconds_in.iter().find(|(state, _)| *state == wanted);
        found.map_or(0.0, |&(_, seconds)| seconds)
    }

    fn share(&self, state: ReferenceState) -> f64 {
        let total: f64 = self.seconds_in.iter().map(|(_, seconds)| seconds).sum();
        self.seconds(state) / total.max(f64::MIN_POSITIVE)
    }

    /// The state that lasted longest, leaving out the pauses of a reference that had work.
    fn verdict(&self) -> ReferenceState {
        use ReferenceState::{InUse, Late, Silent, Unrelated};
        let had_work = [InUse, Late].into_iter().any(|state| {
            self.share(state) >= NOTABLE_SHARE || self.seconds(state) >= NOTABLE_SECONDS
        });
        let counted = self
            .seconds_in
            .iter()
            .filter(|(state, _)| !(had_work && matches!(state, Silent | Unrelated)));
        let longest = counted.max_by(|a, b| a.1.total_cmp(&b.1));
        longest.map_or(Unrelated, |&(state, _)| state)
    }

    fn line(&self, latency: Latency) -> String {
        let verdict = self.verdict();
        let words = match verdict {
            ReferenceState::InUse => {
                let percent = (100.0 * self.share(verdict)).max(1.0);
                let delay = self.delay_ms.get().map(|ms| {
                    let side = if ms < 0.0 { "behind" } else { "ahead" };
                    format!(", {:.1} ms {side}", ms.abs())
                });
                format!(
                    "was in use {percent:.0}% of the time{}",
                    delay.unwrap_or_default()
                )
            }
            ReferenceState::Unrelated => {
                "is unrelated: it shares no interferer with the voice's microphone".into()
            }
            ReferenceState::Silent => "is silent or only hiss".into(),
            ReferenceState::Copy => "is a copy of another input, and adds nothing".into(),
            ReferenceState::Late => format!("is late, so {}", late_advice(latency)),
            ReferenceState::Clipping => "is clipping, so record it with less gain".into(),
        };
        format!("Reference ({}) {words}.", self.place)
    }
}

/// The references of one engine, in their order.
pub struct References {
    tallies: Vec<Tally>,
    latency: Latency,
}

impl References {
    /// `places` says where each was recorded.
    pub fn new(places: impl Iterator<Item = String>, latency: Latency) -> Self {
        let tally = |place| Tally {
            place,
            seconds_in: Vec::new(),
            delay_ms: Mean::default(),
        };
        Self {
            tallies: places.map(tally).collect(),
            latency,
        }
    }

    /// Counts `statuses` as having held for `seconds`.
    pub fn add(&mut self, statuses: impl Iterator<Item = ReferenceStatus>, seconds: f64) {
        for (tally, status) in self.tallies.iter_mut().zip(statuses) {
            match tally
                .seconds_in
                .iter_mut()
                .find(|(state, _)| *state == status.state)
            {
                Some((_, total)) => *total += seconds,
                None => tally.seconds_in.push((status.state, seconds)),
            }
            if let (ReferenceState::InUse | ReferenceState::Late, Some(ms)) =
                (status.state, status.delay_ms)
            {
                tally.delay_ms.add(ms, seconds);
            }
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.several().map(|tally| tally.line(self.latency))
    }

    /// The lines of those that were of no use.
    pub fn advice(&self) -> impl Iterator<Item = String> {
        let useless = self
            .several()
            .filter(|tally| tally.verdict() != ReferenceState::InUse);
        useless.map(|tally| tally.line(self.latency))
    }

    /// Of the reference at `index`. Every key is `null` in a mode that does not judge references.
    pub fn json(&self, index: usize) -> Value {
        let tally = self.tallies.get(index);
        json!({
            "state": tally.map(|tally| key(tally.verdict())),
            "in_use_percent": tally.map(|tally| rounded(100.0 * tally.share(ReferenceState::InUse))),
            "delay_ms": tally.and_then(|tally| tally.delay_ms.get()).map(rounded),
        })
    }

    /// None where there is one, of which the summary of the whole says it all.
    fn several(&self) -> impl Iterator<Item = &Tally> {
        self.tallies.iter().filter(|_| self.tallies.len() > 1)
    }
}

/// How JSON names a state.
fn key(state: ReferenceState) -> &'static str {
    match state {
        ReferenceState::InUse => "in-use",
        ReferenceState::Unrelated => "unrelated",
        ReferenceState::Silent => "silent",
        ReferenceState::Copy => "copy",
        ReferenceState::Late => "late",
        ReferenceState::Clipping => "clipping",
    }
}
