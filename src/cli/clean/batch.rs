//! Many inputs into one folder, on all cores.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use serde_json::{Value, json};

use super::job::Job;
use super::single::clean;
use super::talk::Talk;
use super::targets::in_folder;
use crate::cli::progress::bar;
use crate::cli::report::{Failure, Outcome, error, say, say_json, warn};
use crate::files::pending::check_target;
use crate::files::read::is_pipe;

/// Cleans each of `inputs` as `job` says, into the folder that is its output.
pub fn run(job: &Job, inputs: &[PathBuf]) -> Outcome {
    check(job, inputs)?;
    let outputs = outputs(job, inputs);
    let size = |index: usize| inputs[index].metadata().map_or(1, |file| file.len().max(1));
    // The longest go first, so that no core is left with one at the end.
    let mut order: Vec<usize> = (0..inputs.len()).collect();
    order.sort_by_cached_key(|&index| Reverse(size(index)));
    let bar = bar(Some((0..inputs.len()).map(size).sum()));
    let show_count = |done| bar.set_message(format!("Cleaned {done} of {}", inputs.len()));
    show_count(0);

    let work = |index: usize| {
        let mut talk = Talk::in_batch(bar.clone(), size(index));
        let output = outputs[index]
            .as_ref()
            .map_err(|clash| Failure(clash.0.clone()));
        let outcome = output.and_then(|output| {
            let job = Job {
                input: inputs[index].clone(),
                output: output.clone(),
                makes_folder: true,
                ..job.clone()
            };
            let fault = || Failure::of_file(&job.input, "a fault in Kalm stopped it");
            panic::catch_unwind(AssertUnwindSafe(|| clean(&job, &mut talk))).map_err(|_| fault())?
        });
        talk.finish();
        (index, talk, outcome)
    };
    let (mut results, mut failures) = (vec![Value::Null; inputs.len()], Vec::new());
    let (next, (sender, finished)) = (AtomicUsize::new(0), mpsc::channel());
    let take = || order.get(next.fetch_add(1, Ordering::Relaxed));
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism()
            .map_or(1, NonZero::get)
            .min(inputs.len())
        {
            let (sender, jobs) = (sender.clone(), std::iter::from_fn(take));
            scope.spawn(move || {
                jobs.map(|&index| work(index))
                    .try_for_each(|done| sender.send(done).ok())
            });
        }
        drop(sender);
        for (done, (index, talk, outcome)) in (1..).zip(finished) {
            let name = inputs[index].display().to_string();
            let named = |line: &String| {
                if line.starts_with(&name) {
                    line.clone()
                } else {
                    format!("{name}: {line}")
                }
            };
            bar.suspend(|| {
                talk.lines.iter().map(named).for_each(say);
                talk.warnings.iter().map(named).for_each(warn);
            });
            results[index] = outcome.unwrap_or_else(|failure| {
                let result =
                    json!({ "input": inputs[index].to_string_lossy(), "error": failure.0 });
                if inputs.len() > 1 {
                    bar.suspend(|| error(&failure));
                }
                failures.push(failure);
                result
            });
            show_count(done);
        }
    });
    bar.finish_and_clear();
    if job.json {
        say_json(&results.into());
    }
    match (failures.len(), inputs.len()) {
        (0, _) => Ok(()),
        (_, 1) => Err(failures.remove(0)),
        (failed, all) => Err(Failure(format!(
            "{failed} of {all} files could not be cleaned"
        ))),
    }
}

/// Refuses what would be wrong for every file.
fn check(job: &Job, inputs: &[PathBuf]) -> Outcome {
    for (flag, path) in [("--save-room", &job.save_room), ("--report", &job.report)] {
        if path.is_some() && inputs.len() > 1 {
            return Err(Failure(format!(
                "{flag} writes one file, so it takes one input"
            )));
        }
    }
    match inputs
        .iter()
        .chain(&job.references)
        .find(|path| is_pipe(path))
    {
        Some(pipe) => Err(Failure::of_file(
            pipe,
            "a batch takes files, and this is a pipe",
        )),
        None => Ok(()),
    }
}

/// Each input's name in the job's folder, unless that belongs to an input or to another output.
fn outputs(job: &Job, inputs: &[PathBuf]) -> Vec<Outcome<PathBuf>> {
    let all: Vec<&Path> = inputs.iter().map(PathBuf::as_path).collect();
    let mut taken = HashMap::new();
    let output = |input: &PathBuf| {
        let name = input
            .file_name()
            .ok_or_else(|| Failure::reading(input, "it is a folder"))?;
        let output = in_folder(job, name);
        check_target(&output, &all, true)?;
        // Some file systems do not tell capitals from small letters.
        match taken.insert(output.to_string_lossy().to_lowercase(), input.clone()) {
            Some(other) => Err(Failure::of_file(
                input,
                format!(
                    "its output would be {}, as that of {} is",
                    output.display(),
                    other.display()
                ),
            )),
            None => Ok(output),
        }
    };
    inputs.iter().map(output).collect()
}
