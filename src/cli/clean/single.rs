//! One job, from its flags to what is said of it.

use serde_json::Value;

use super::choice;
use super::job::Job;
use super::lining::align;
use super::results::Results;
use super::summary::Summary;
use super::talk::{CLEANING, Talk};
use super::targets::Targets;
use crate::cli::report::Outcome;
use crate::files::clean::pass::Pass;
use crate::files::clean::rehearsal;
use crate::files::clean::rig::{Rig, others};
use crate::files::write::Writer;
use crate::report::picture::Picture;
use crate::{Engine, Mode, Room, Settings};

/// Returns the results as JSON.
pub fn clean(job: &Job, talk: &mut Talk) -> Outcome<Value> {
    // Whatever can be refused is refused before anything is said or any time is spent.
    let (mut rig, notes) = choice::rig(job)?;
    let settings = Settings {
        mode: if rig.references.is_empty() {
            Mode::OneMic
        } else {
            job.settings.mode
        },
        // The microphones have changed places already, so that it is the reference that is aligned.
        swap: false,
        ..job.settings
    };
    let channels = if job.keeps_references() {
        1 + rig.references.len()
    } else {
        1
    };
    let engines = (0..channels).map(|_| rig.engine(&settings));
    let mut engines: Vec<Engine> = engines.collect::<Outcome<_>>()?;
    let targets = Targets::open(job, &rig, channels)?;
    match &targets.start {
        Some((room, warning)) => {
            engines[0].load_room(room);
            engines[0].reset();
            warning.iter().for_each(|warning| talk.warn(warning));
            let misfit = misfit(room, &engines[0]).filter(|_| settings.mode == Mode::TwoMic);
            misfit.iter().for_each(|warning| talk.warn(warning));
        }
        None if settings.freeze && !job.two_passes => {
            talk.warn("with --freeze, nothing is learnt; add --room or --passes 2");
        }
        None => {}
    }

    notes.iter().for_each(|note| talk.say(note));
    let alignments = align(job, &mut rig, &settings, talk)?;
    if job.two_passes {
        let learning = Settings {
            freeze: false,
            ..settings
        };
        engines
            .iter_mut()
            .for_each(|engine| engine.set_settings(&learning));
        rehearsal::rehearse(&rig, &mut engines, &settings, talk)?;
        engines
            .iter_mut()
            .for_each(|engine| engine.set_settings(&settings));
    }
    let written = targets.audio.iter().map(Writer::written).collect();
    let paths = targets.paths.clone();
    let (frames, summaries) = perform(job, &rig, &mut engines, &settings, targets, talk)?;
    let results = Results {
        mode: settings.mode,
        rig,
        paths,
        written,
        frames,
        alignments,
        summaries,
    };
    if !job.json {
        results.lines(job).iter().for_each(|line| talk.say(line));
    }
    talk.finish();
    Ok(results.json(job, &talk.warnings))
}

/// What becomes of a room that was saved with another number of references.
fn misfit(room: &Room, engine: &Engine) -> Option<String> {
    let (saved, here) = (room.references(), engine.references());
    let outcome = match saved {
        _ if saved == 0 || saved == here => return None,
        _ if saved < here => "the rest are learnt afresh",
        _ => "the rest are left out",
    };
    let references = if saved == 1 {
        "reference"
    } else {
        "references"
    };
    Some(format!(
        "the room was saved with {saved} {references}, and this recording has {here}; they are matched in order, and {outcome}"
    ))
}

/// The pass that writes. Returns the length, and a summary of each channel.
fn perform(
    job: &Job,
    rig: &Rig,
    engines: &mut [Engine],
    settings: &Settings,
    mut targets: Targets,
    talk: &mut Talk,
) -> Outcome<(u64, Vec<Summary>)> {
    let format = rig.primary.format;
    let summary = |own| {
        let places = others(rig.microphones(), own).map(|source| source.place());
        Summary::new(settings, places)
    };
    let mut summaries: Vec<Summary> = (0..engines.len()).map(summary).collect();
    let mut picture = targets
        .report
        .as_ref()
        .map(|_| Picture::new(format.rate_hz));
    let mut interleaved = Vec::new();
    let mut pass = Pass::new(CLEANING, rig, talk)?;
    let frames = pass.run(engines, talk, |step| {
        let seconds = format.seconds(step.inputs[0].len() as u64);
        for (summary, engine) in summaries.iter_mut().zip(step.engines) {
            summary.add(engine.status(), seconds);
            summary.references.add(engine.reference_statuses(), seconds);
        }
        if let Some(picture) = &mut picture {
            picture.add(step.inputs[0], step.outputs[0], step.engines[0].status());
        }
        let files = step
            .outputs
            .chunks(step.outputs.len() / targets.audio.len());
        for (writer, channels) in targets.audio.iter_mut().zip(files) {
            let frame = |frame| channels.iter().map(move |channel| channel[frame]);
            interleaved.clear();
            interleaved.extend((0..channels[0].len()).flat_map(frame));
            writer.write(&interleaved)?;
        }
        Ok(())
    })?;
    pass.warnings(job.keeps_references())?
        .iter()
        .for_each(|warning| talk.warn(warning));
    for writer in targets.audio {
        let name = writer.written().name;
        for warning in writer.finish()? {
            match job.splits {
                true => talk.warn(format_args!("{}: {warning}", name.display())),
                false => talk.warn(warning),
            }
        }
    }

    if let Some(pending) = targets.room {
        pending.commit_bytes(&rehearsal::room_of(&engines[0]).to_bytes())?;
    }
    if let Some((pending, picture)) = targets.report.zip(picture) {
        let name = rig
            .primary
            .name()
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        pending.commit_bytes(&picture.draw(
            &name,
            &summaries[0].lines(),
            &engines[0],
            settings.mode,
        ))?;
    }
    Ok((frames, summaries))
}
