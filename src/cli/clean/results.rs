//! What a job did, in words or as JSON.

use serde_json::{Value, json};

use super::job::Job;
use super::summary::{Summary, rounded};
use crate::Mode;
use crate::cli::flags::spelling;
use crate::cli::report::clock;
use crate::files::align::Alignment;
use crate::files::format::Format;
use crate::files::write::Written;

pub struct Results {
    pub mode: Mode,
    /// The primary's.
    pub format: Format,
    pub written: Written,
    pub frames: u64,
    /// One for each reference, if they were lined up.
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
                    .lines(self.mode)
                    .into_iter()
                    .map(|line| match job.both {
                        true => format!("Channel {number}: {line}"),
                        false => line,
                    }),
            );
        }
        let Written { name, coding, .. } = &self.written;
        let (length, rate_hz) = (clock(self.format.seconds(self.frames)), self.format.rate_hz);
        let channels = if job.both { "two channels" } else { "mono" };
        lines.push(format!(
            "Wrote {}: {length}, {rate_hz} Hz, {coding}, {channels}.",
            name.display()
        ));
        for (path, what) in [(&job.save_room, "the room"), (&job.report, "the report")] {
            lines.extend(
                path.iter()
                    .map(|path| format!("Wrote {}: {what}.", path.display())),
            );
        }
        lines
    }

    pub fn json(&self, job: &Job, warnings: &[String]) -> Value {
        let alignment = self.alignments.first().cloned().unwrap_or_default();
        let jump = |(at, seconds): (f64, f64)| json!({ "at_s": rounded(at), "ms": rounded(1e3 * seconds) });
        let mut json = self.summaries[0].json(self.mode);
        let of_the_job = [
            ("input", json!(job.input.to_string_lossy())),
            ("output", json!(job.output.to_string_lossy())),
            ("mode", json!(spelling(self.mode))),
            ("sample_rate_hz", json!(self.format.rate_hz)),
            ("frames", json!(self.frames)),
            ("bits", json!(self.written.precision.bits())),
            (
                "align_ms",
                json!(rounded(1e3 * alignment.shift.advance_seconds)),
            ),
            ("align_ppm", json!(rounded(1e6 * alignment.shift.speed_up))),
            ("align_jumps", alignment.jumps().map(jump).collect()),
            (
                "second",
                json!(self.summaries.get(1).map(|summary| summary.json(self.mode))),
            ),
            ("warnings", json!(warnings)),
        ];
        for (key, value) in of_the_job {
            json[key] = value;
        }
        json
    }
}
