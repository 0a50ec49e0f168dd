//! `kalm clean`: a recording in, the voice out.

mod batch;
mod choice;
mod figures;
mod job;
mod lining;
mod notes;
mod references;
mod results;
mod single;
mod summary;
mod talk;
mod targets;

use std::path::{Path, PathBuf, is_separator};

use clap::ArgMatches;
use clap::error::ErrorKind;

use super::report::{Failure, Outcome, reserve_output, say_json};
use crate::files::read::STANDARD;
pub use job::{Job, command};
use talk::Talk;

pub fn run(arguments: &ArgMatches) -> Outcome {
    let files = arguments.get_many::<PathBuf>("FILES").expect("required");
    let mut inputs: Vec<PathBuf> = files.cloned().collect();
    let Some(output) = inputs.pop().filter(|_| !inputs.is_empty()) else {
        let words = "give the recording, and then the file or folder to write";
        command().error(ErrorKind::TooFewValues, words).exit();
    };
    let mut job = Job::from_arguments(arguments, inputs[0].clone(), output);
    let piped = job.output == Path::new(STANDARD);
    if job.json || piped {
        reserve_output();
    }
    let into_folder =
        !piped && (job.output.is_dir() || job.output.to_string_lossy().ends_with(is_separator));
    if job.all {
        // The files are one recording, and not a batch.
        job.references.splice(..0, inputs.drain(1..));
        (job.splits, job.makes_folder) = (into_folder, into_folder);
    }
    if into_folder && !job.all {
        batch::run(&job, &inputs)
    } else if inputs.len() > 1 {
        let cause = "several inputs need a folder to go into; for a new one, end its name with /";
        Err(Failure::writing(&job.output, cause))
    } else if job.extension.is_some() && !into_folder {
        Err(Failure(
            "--format is for a folder of outputs; one file's kind is told by its name".into(),
        ))
    } else if job.json && piped {
        Err(Failure(
            "--json and the audio cannot both go to standard output".into(),
        ))
    } else {
        clean(&job)
    }
}

/// Does one job, and says what it did.
pub fn clean(job: &Job) -> Outcome {
    let json = single::clean(job, &mut Talk::default())?;
    if job.json {
        say_json(&json);
    }
    Ok(())
}
