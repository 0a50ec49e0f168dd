//! The files that a job writes, checked and opened before any time is spent.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::job::Job;
use crate::Room;
use crate::cli::report::{Failure, Outcome};
use crate::files::clean::rig::Rig;
use crate::files::format::Format;
use crate::files::pending::{Pending, check_target, same_file};
use crate::files::read::STANDARD;
use crate::files::room_file;
use crate::files::source::Source;
use crate::files::write::{Kind, Writer};

pub struct Targets {
    /// One for all the channels, or one for each.
    pub audio: Vec<Writer>,
    pub paths: Vec<PathBuf>,
    pub room: Option<Pending>,
    pub report: Option<Pending>,
    /// The room to start from, which may be the one to replace, with a warning if it is not whole.
    pub start: Option<(Room, Option<String>)>,
}

impl Targets {
    pub fn open(job: &Job, rig: &Rig, channels: usize) -> Outcome<Self> {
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
        let paths = match job.splits {
            true => split_paths(job, rig)?,
            false => vec![job.output.clone()],
        };
        let outputs: Vec<&PathBuf> = paths
            .iter()
            .filter(|path| *path != Path::new(STANDARD))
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
        let spare = |(room, _): &(Room, _)| room.references() > rig.references.len().max(1);
        if let Some(path) = updated.filter(|_| start.as_ref().is_some_and(spare) && !job.force) {
            let cause = "that room has more references than this recording, and would lose them; add --force to replace it";
            return Err(Failure::writing(path, cause));
        }
        if let Some(folder) = paths[0].parent().filter(|_| job.makes_folder) {
            fs::create_dir_all(folder).map_err(|cause| Failure::writing(folder, cause))?;
        }
        let writer = |(index, (path, source)): (usize, (&PathBuf, &Source))| {
            let format = Format {
                channels: channels / paths.len(),
                precision: source.format.precision,
                ..rig.primary.format
            };
            // The time stamp and the picture of a recording fit only while it is not moved or resampled.
            let stays = job.align.is_none() && source.format.rate_hz == format.rate_hz;
            Writer::create(path, format, Some(source).filter(|_| index == 0 || stays))
        };
        let audio = paths.iter().zip(rig.microphones()).enumerate().map(writer);
        Ok(Self {
            audio: audio.collect::<Outcome<_>>()?,
            paths,
            room: job.save_room.as_deref().map(Pending::create).transpose()?,
            report: job.report.as_deref().map(Pending::create).transpose()?,
            start,
        })
    }
}

/// Where the output for a recording of this `name` goes, in the job's folder.
pub fn in_folder(job: &Job, name: &OsStr) -> PathBuf {
    let mut path = job.output.join(name);
    let fallback = Kind::of(&path).is_none().then_some("wav");
    if let Some(extension) = job.extension.as_deref().or(fallback) {
        path.set_extension(extension);
    }
    path
}

/// Each microphone gets its file's name, with its number if another would get the same.
fn split_paths(job: &Job, rig: &Rig) -> Outcome<Vec<PathBuf>> {
    // Some file systems do not tell capitals from small letters.
    let folded = |path: &PathBuf| path.to_string_lossy().to_lowercase();
    let is_shared = |path: &PathBuf, all: &[PathBuf]| {
        all.iter()
            .filter(|other| folded(other) == folded(path))
            .count()
            > 1
    };
    let plain = |source: &Source| in_folder(job, source.name().file_name().unwrap_or_default());
    let plain: Vec<PathBuf> = rig.microphones().map(plain).collect();
    let numbered = |(number, path): (usize, &PathBuf)| {
        if !is_shared(path, &plain) {
            return path.clone();
        }
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}."));
        name.push(path.extension().unwrap_or_default());
        path.with_file_name(name)
    };
    let paths: Vec<PathBuf> = (1..).zip(&plain).map(numbered).collect();
    match paths.iter().find(|path| is_shared(path, &paths)) {
        Some(path) => Err(Failure::writing(
            path,
            "two microphones would get that name",
        )),
        None => Ok(paths),
    }
}
