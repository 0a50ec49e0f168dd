//! What a job did, in words or as JSON.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::figures::rounded;
use super::job::Job;
use super::summary::Summary;
use crate::Mode;
use crate::cli::flags::spelling;
use crate::cli::report::clock;
use crate::files::align::Alignment;
use crate::files::clean::rig::{Rig, others};
use crate::files::source::Source;
use crate::files::write::Written;

pub struct Results {
    pub mode: Mode,
    pub rig: Rig,
    /// One file for all the channels, or one for each.
    pub paths: Vec<PathBuf>,
    pub written: Vec<Written>,
    pub frames: u64,
    /// One for each reference.
    pub alignments: Vec<Alignment>,
    /// One for each channel of the output.
    pub summaries: Vec<Summary>,
}

impl Results {
    pub fn lines(&self, job: &Job) -> Vec<String> {
        let mut lines = Vec::new();
        for (number, summary) in (1..).zip(&self.summaries) {
            lines.extend(
                summary
                    .lines()
                    .into_iter()
                    .map(|line| match (job.both, job.all) {
                        (true, _) => format!("Channel {number}: {line}"),
                        (_, true) => format!("Microphone {number}: {line}"),
                        _ => line,
                    }),
            );
        }
        let format = self.rig.primary.format;
        let (length, rate_hz) = (clock(format.seconds(self.frames)), format.rate_hz);
        let channels = match self.summaries.len() / self.written.len() {
            1 => "mono".into(),
            2 => "two channels".into(),
            count => format!("{count} channels"),
        };
        for Written { name, coding, .. } in &self.written {
            lines.push(format!(
                "Wrote {}: {length}, {rate_hz} Hz, {coding}, {channels}.",
                name.display()
            ));
        }
        for (path, what) in [(&job.save_room, "the room"), (&job.report, "the report")] {
            lines.extend(
                path.iter()
                    .map(|path| format!("Wrote {}: {what}.", path.display())),
            );
        }
        lines
    }

    pub fn json(&self, job: &Job, warnings: &[String]) -> Value {
        let microphones = self.rig.microphones().enumerate().map(|(own, source)| {
            let output = self.paths.get(own).unwrap_or(&self.paths[0]);
            let output = json!({ "output": output.to_string_lossy() });
            joined([self.voice(own), self.origin(own, source), output])
        });
        let of_the_job = json!({
            "input": job.input.to_string_lossy(),
            "output": job.output.to_string_lossy(),
            "mode": spelling(self.mode),
            "latency": spelling(job.settings.latency),
            "sample_rate_hz": self.rig.primary.format.rate_hz,
            "frames": self.frames,
            "bits": self.written[0].precision.bits(),
            "second": job.both.then(|| self.voice(1)),
            "microphones": job.all.then(|| microphones.collect::<Value>()),
            "warnings": warnings,
        });
        joined([self.voice(0), self.moves(1), of_the_job])
    }

    /// How the microphone at `own` was cleaned, and of what.
    fn voice(&self, own: usize) -> Value {
        let summary = &self.summaries[own];
        let used =
            others(self.rig.microphones().enumerate(), own).filter(|_| self.mode != Mode::OneMic);
        let references = used.enumerate().map(|(index, (other, source))| {
            joined([summary.references.json(index), self.origin(other, source)])
        });
        joined([
            summary.json(),
            json!({ "references": references.collect::<Value>() }),
        ])
    }

    /// Where the microphone at `index` was recorded, and how it was moved.
    fn origin(&self, index: usize, source: &Source) -> Value {
        let place = json!({
            "input": source.path.to_string_lossy(),
            "track": source.track + 1,
            "channel": source.channel + 1,
        });
        joined([place, self.moves(index)])
    }

    /// The primary, which is at `index` 0, never moves.
    fn moves(&self, index: usize) -> Value {
        let alignment = index
            .checked_sub(1)
            .and_then(|index| self.alignments.get(index));
        let alignment = alignment.cloned().unwrap_or_default();
        let jump = |(at, seconds): (f64, f64)| json!({ "at_s": rounded(at), "ms": rounded(1e3 * seconds) });
        json!({
            "align_ms": rounded(1e3 * alignment.shift.advance_seconds),
            "align_ppm": rounded(1e6 * alignment.shift.speed_up),
            "align_jumps": alignment.jumps().map(jump).collect::<Value>(),
        })
    }
}

/// One object with the keys of all.
fn joined<const COUNT: usize>(objects: [Value; COUNT]) -> Value {
    let entries = objects
        .iter()
        .filter_map(Value::as_object)
        .flat_map(Clone::clone);
    Value::Object(entries.collect())
}
