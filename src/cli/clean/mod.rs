//! `kalm clean`: a recording in, the voice out.

mod choice;
mod job;
mod results;
mod summary;
mod targets;

use clap::ArgMatches;

use super::progress::Bar;
use super::report::{Outcome, keep_output_for_json, say, say_json, warn};
use crate::files::audio::Format;
use crate::files::clean::pass::Pass;
use crate::files::clean::rehearsal;
use crate::files::clean::rig::{Rig, engine_for};
use crate::files::room_file;
use crate::files::track::Shift;
use crate::report::picture::Picture;
use crate::{Engine, Mode, Settings};
pub use job::{Job, command};
use results::Results;
use summary::Summary;
use targets::Targets;

pub fn run(arguments: &ArgMatches) -> Outcome {
    clean(&Job::from_arguments(arguments))
}

pub fn clean(job: &Job) -> Outcome {
    if job.json {
        keep_output_for_json();
    }
    // Whatever can be refused is refused before anything is said or any time is spent.
    let mut rig = choice::rig(job)?;
    let settings = Settings {
        mode: rig
            .reference
            .as_ref()
            .map_or(Mode::OneMic, |_| job.settings.mode),
        // The microphones have changed places already, so that it is the reference that is aligned.
        swap: false,
        ..job.settings
    };
    let channels = if job.both { 2 } else { 1 };
    let engines = (0..channels).map(|_| engine_for(&rig.primary, &settings));
    let mut engines: Vec<Engine> = engines.collect::<Outcome<_>>()?;
    let targets = Targets::open(
        job,
        Format {
            channels,
            ..rig.primary.format
        },
    )?;
    match &job.room {
        Some(path) => room_file::load(path, &mut engines[0])?
            .into_iter()
            .for_each(warn),
        None if settings.freeze && !job.two_passes => {
            warn("with --freeze, nothing is learnt; add --room or --passes 2");
        }
        None => {}
    }

    choice::notes(&rig, job).iter().for_each(say);
    rig.shift = shift(job, &rig, &settings)?;
    if job.two_passes {
        let learning = Settings {
            freeze: false,
            ..settings
        };
        engines
            .iter_mut()
            .for_each(|engine| engine.set_settings(&learning));
        rehearsal::rehearse(&rig, &mut engines, &settings, &mut Bar::new("", None))?;
        engines
            .iter_mut()
            .for_each(|engine| engine.set_settings(&settings));
    }
    let results = perform(job, &rig, &mut engines, settings.mode, targets)?;
    match job.json {
        true => say_json(&results.json(job)),
        false => results.print(job),
    }
    Ok(())
}

/// How to move the reference. Says what it decided.
fn shift(job: &Job, rig: &Rig, settings: &Settings) -> Outcome<Shift> {
    let Some(align) = job.align else {
        return Ok(Shift::default());
    };
    let in_use = settings.mode != Mode::OneMic || job.both;
    let Some(reference) = rig.reference.as_ref().filter(|_| in_use) else {
        warn("One mic has no reference to align");
        return Ok(Shift::default());
    };
    let Some(shift) = align.shift([&rig.primary, reference], settings, &mut Bar::new("", None))?
    else {
        warn(
            "--align auto found no sound that both microphones share, within a minute; the reference stays where it is",
        );
        return Ok(Shift::default());
    };
    let (ms, ppm) = (1e3 * shift.advance_seconds, 1e6 * shift.speed_up);
    let moved = format!(
        "Moved the reference {:.1} ms {}",
        ms.abs(),
        if ms > 0.0 { "earlier" } else { "later" }
    );
    say(match (ms, ppm) {
        (0.0, 0.0) => "The reference is in line, and stays where it is.".into(),
        (_, 0.0) => format!("{moved}."),
        _ => {
            format!("{moved}, and changed its speed by {ppm:+.1} ppm to match the primary's clock.")
        }
    });
    Ok(shift)
}

/// The pass that writes.
fn perform(
    job: &Job,
    rig: &Rig,
    engines: &mut [Engine],
    mode: Mode,
    mut targets: Targets,
) -> Outcome<Results> {
    let format = Format {
        precision: targets.audio.precision(),
        ..rig.primary.format
    };
    let mut summaries: Vec<Summary> = engines.iter().map(|_| Summary::default()).collect();
    let mut picture = targets
        .report
        .as_ref()
        .map(|_| Picture::new(format.rate_hz));
    let mut interleaved = Vec::new();
    let mut bar = Bar::new("", None);
    let mut pass = Pass::new("Cleaning", rig, &mut bar)?;
    let frames = pass.run(engines, &mut bar, |step| {
        let seconds = format.seconds(step.inputs[0].len() as u64);
        for (summary, engine) in summaries.iter_mut().zip(step.engines) {
            summary.add(engine.status(), seconds);
        }
        if let Some(picture) = &mut picture {
            picture.add(step.inputs[0], step.outputs[0], step.engines[0].status());
        }
        let frame = |frame| step.outputs.iter().map(move |output| output[frame]);
        interleaved.clear();
        interleaved.extend((0..step.outputs[0].len()).flat_map(frame));
        targets.audio.write(&interleaved)
    })?;
    drop(bar);
    pass.warnings(rig, job.both)?.iter().for_each(warn);

    targets.audio.finish()?.iter().for_each(warn);
    if let Some(pending) = targets.room {
        pending.commit_bytes(&rehearsal::room_of(&engines[0]).to_bytes())?;
    }
    if let Some((pending, picture)) = targets.report.zip(picture) {
        let name = rig
            .primary
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        pending.commit_bytes(&picture.draw(&name, &summaries[0].lines(mode), &engines[0], mode))?;
    }
    Ok(Results {
        mode,
        format,
        frames,
        shift: rig.shift,
        summaries,
    })
}
