//! What a job did, in words or as JSON.

use serde_json::{Value, json};

use super::job::Job;
use super::summary::{Summary, rounded};
use crate::Mode;
use crate::cli::flags::spelling;
use crate::cli::report::{clock, say, warnings};
use crate::files::audio::{Format, Precision};
use crate::files::track::Shift;

pub struct Results {
    pub mode: Mode,
    /// Of the output.
    pub format: Format,
    pub frames: u64,
    pub shift: Shift,
    /// One for each channel of the output.
    pub summaries: Vec<Summary>,
}

impl Results {
    pub fn print(&self, job: &Job) {
        for (number, summary) in (1..).zip(&self.summaries) {
            for line in summary.lines(self.mode) {
                match job.both {
                    true => say(format_args!("Channel {number}: {line}")),
                    false => say(line),
                }
            }
        }
        let Format {
            rate_hz, precision, ..
        } = self.format;
        let (name, length) = (
            job.output.display(),
            clock(self.format.seconds(self.frames)),
        );
        let channels = if job.both { "two channels" } else { "mono" };
        say(format_args!(
            "Wrote {name}: {length}, {rate_hz} Hz, {precision}, {channels}."
        ));
        for (path, what) in [(&job.save_room, "the room"), (&job.report, "the report")] {
            if let Some(path) = path {
                say(format_args!("Wrote {}: {what}.", path.display()));
            }
        }
    }

    pub fn json(&self, job: &Job) -> Value {
        let (Precision::Integer { bits } | Precision::Float { bits }) = self.format.precision;
        let mut json = self.summaries[0].json(self.mode);
        let of_the_job = [
            ("output", json!(job.output.to_string_lossy())),
            ("mode", json!(spelling(self.mode))),
            ("sample_rate_hz", json!(self.format.rate_hz)),
            ("frames", json!(self.frames)),
            ("bits", json!(bits)),
            ("align_ms", json!(rounded(1e3 * self.shift.advance_seconds))),
            ("align_ppm", json!(rounded(1e6 * self.shift.speed_up))),
            (
                "second",
                json!(self.summaries.get(1).map(|summary| summary.json(self.mode))),
            ),
            ("warnings", json!(warnings())),
        ];
        for (key, value) in of_the_job {
            json[key] = value;
        }
        json
    }
}
