//! The files that a job writes, checked and opened before any time is spent.

use std::fs;
use std::path::{Path, PathBuf};

use super::job::Job;
use crate::Room;
use crate::cli::report::{Failure, Outcome};
use crate::files::format::Format;
use crate::files::pending::{Pending, check_target, same_file};
use crate::files::read::STANDARD;
use crate::files::room_file;
use crate::files::source::Source;
use crate::files::write::Writer;

pub struct Targets {
    pub audio: Writer,
    pub room: Option<Pending>,
    pub report: Option<Pending>,
    /// The room to start from, which may be the one to replace, with a warning if it is not whole.
    pub start: Option<(Room, Option<String>)>,
}

impl Targets {
    pub fn open(job: &Job, primary: &Source, channels: usize) -> Outcome<Self> {
        let updated = job.room.as_ref().zip(job.save_room.as_ref());
        let updated = updated
            .filter(|(old, new)| same_file(old, new))
            .map(|(_, new)| new);
        let recordings = [&job.input].into_iter().chain(&job.references);
        let recordings: Vec<&Path> = recordings.map(PathBuf::as_path).collect();
        let inputs: Vec<&Path> = recordings
            .iter()
            .copied()
            .chain(job.room.as_deref())
            .collect();
        let audio = Some(&job.output).filter(|path| *path != Path::new(STANDARD));
        let outputs: Vec<&PathBuf> = audio
            .into_iter()
            .chain(&job.save_room)
            .chain(&job.report)
            .collect();
        for (index, &path) in outputs.iter().enumerate() {
            match Some(path) == updated {
                true => check_target(path, &recordings, true)?,
                false => check_target(path, &inputs, job.force)?,
            }
            if path == Path::new(STANDARD) {
                return Err(Failure::writing(
                    path,
                    "only the audio can go to standard output",
                ));
            } else if outputs[..index].iter().any(|other| same_file(other, path)) {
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
        // The first of a series of updates has no room to start from.
        let old = job
            .room
            .as_deref()
            .filter(|path| updated.is_none() || path.exists());
        let start = old.map(room_file::read).transpose()?;
        if let (Some(path), Some((_, Some(_))), false) = (updated, &start, job.force) {
            let cause = "Kalm cannot read all of that room, and would lose the rest; add --force to replace it";
            return Err(Failure::writing(path, cause));
        }
        if let Some(folder) = job.output.parent().filter(|_| job.makes_folder) {
            fs::create_dir_all(folder).map_err(|cause| Failure::writing(folder, cause))?;
        }
        Ok(Self {
            audio: Writer::create(
                &job.output,
                Format {
                    channels,
                    ..primary.format
                },
                Some(primary),
            )?,
            room: job.save_room.as_deref().map(Pending::create).transpose()?,
            report: job.report.as_deref().map(Pending::create).transpose()?,
            start,
        })
    }
}
