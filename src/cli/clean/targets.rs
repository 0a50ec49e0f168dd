//! The files that a job writes, checked and opened before any time is spent.

use std::path::Path;

use super::job::Job;
use crate::cli::report::{Failure, Outcome};
use crate::files::audio::{Format, Writer};
use crate::files::pending::{Pending, check_target, same_file};

pub struct Targets {
    pub audio: Writer,
    pub room: Option<Pending>,
    pub report: Option<Pending>,
}

impl Targets {
    pub fn open(job: &Job, format: Format) -> Outcome<Self> {
        let inputs = [
            Some(&*job.input),
            job.reference.as_deref(),
            job.room.as_deref(),
        ];
        let inputs: Vec<&Path> = inputs.into_iter().flatten().collect();
        let outputs = [
            Some(&*job.output),
            job.save_room.as_deref(),
            job.report.as_deref(),
        ];
        let outputs: Vec<&Path> = outputs.into_iter().flatten().collect();
        for (index, path) in outputs.iter().enumerate() {
            check_target(path, &inputs, job.force)?;
            if outputs[..index].iter().any(|other| same_file(other, path)) {
                return Err(Failure::writing(path, "it is named for two outputs"));
            }
        }
        let is_png = |path: &Path| {
            path.extension()
                .is_some_and(|end| end.eq_ignore_ascii_case("png"))
        };
        if let Some(path) = job.report.as_deref().filter(|path| !is_png(path)) {
            return Err(Failure::writing(
                path,
                "the report is a picture, so its name must end in .png",
            ));
        }
        Ok(Self {
            audio: Writer::create(&job.output, format)?,
            room: job.save_room.as_deref().map(Pending::create).transpose()?,
            report: job.report.as_deref().map(Pending::create).transpose()?,
        })
    }
}
