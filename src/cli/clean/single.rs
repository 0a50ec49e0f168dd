//! One job, from its flags to what is said of it.

use serde_json::Value;

use super::choice;
use super::job::Job;
use super::results::Results;
use super::summary::Summary;
use super::talk::{CLEANING, Talk};
use super::targets::Targets;
use crate::cli::report::{Outcome, clock};
use crate::files::align::Alignment;
use crate::files::clean::pass::Pass;
use crate::files::clean::rehearsal;
use crate::files::clean::rig::{Rig, engine_for};
use crate::report::picture::Picture;
use crate::{Engine, Mode, Settings};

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
    let channels = if job.both { 2 } else { 1 };
    let engines = (0..channels).map(|_| engine_for(&rig.primary, &settings));
    let mut engines: Vec<Engine> = engines.collect::<Outcome<_>>()?;
    let targets = Targets::open(job, &rig.primary, channels)?;
    match &targets.start {
        Some((room, warning)) => {
            engines[0].load_room(room);
            engines[0].reset();
            warning.iter().for_each(|warning| talk.warn(warning));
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
    let written = targets.audio.written();
    let (frames, summaries) = perform(job, &rig, &mut engines, settings.mode, targets, talk)?;
    let results = Results {
        mode: settings.mode,
        format: rig.primary.format,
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

/// Lines each reference up by itself, and says what was done.
fn align(
    job: &Job,
    rig: &mut Rig,
    settings: &Settings,
    talk: &mut Talk,
) -> Outcome<Vec<Alignment>> {
    let mut alignments = Vec::new();
    let Some(align) = job.align else {
        return Ok(alignments);
    };
    if rig.references.is_empty() || settings.mode == Mode::OneMic && !job.both {
        talk.warn("One mic has no reference to align");
        return Ok(alignments);
    }
    for reference in &mut rig.references {
        let found = align.find([&rig.primary, &reference.source], settings, talk)?;
        match &found {
            Some(alignment) => describe(alignment).iter().for_each(|line| talk.say(line)),
            None => talk.warn(
                "--align auto found no sound that both microphones share, within a minute; the reference stays where it is",
            ),
        }
        let alignment = found.unwrap_or_default();
        reference.shift = alignment.shift;
        reference.source.splices.extend(&alignment.splices);
        alignments.push(alignment);
    }
    Ok(alignments)
}

fn describe(alignment: &Alignment) -> Vec<String> {
    let moved = |seconds: f64| {
        let way = if seconds > 0.0 { "earlier" } else { "later" };
        format!("{:.1} ms {way}", 1e3 * seconds.abs())
    };
    let (seconds, ppm) = (
        alignment.shift.advance_seconds,
        1e6 * alignment.shift.speed_up,
    );
    let start = match (seconds, ppm) {
        (0.0, 0.0) if alignment.splices.is_empty() => {
            "The reference is in line, and stays where it is.".into()
        }
        (0.0, 0.0) => "The reference starts in line.".into(),
        (_, 0.0) => format!("Moved the reference {}.", moved(seconds)),
        _ => format!(
            "Moved the reference {}, and changed its speed by {ppm:+.1} ppm to match the primary's clock.",
            moved(seconds)
        ),
    };
    let jumps = alignment.jumps().map(|(at, seconds)| {
        let lacking = if seconds > 0.0 {
            "primary"
        } else {
            "reference"
        };
        format!(
            "At {} the {lacking} lacks some time, so from there the reference is {}.",
            clock(at),
            moved(seconds)
        )
    });
    [start].into_iter().chain(jumps).collect()
}

/// The pass that writes. Returns the length, and a summary of each channel.
fn perform(
    job: &Job,
    rig: &Rig,
    engines: &mut [Engine],
    mode: Mode,
    mut targets: Targets,
    talk: &mut Talk,
) -> Outcome<(u64, Vec<Summary>)> {
    let format = rig.primary.format;
    let mut summaries: Vec<Summary> = engines.iter().map(|_| Summary::default()).collect();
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
        }
        if let Some(picture) = &mut picture {
            picture.add(step.inputs[0], step.outputs[0], step.engines[0].status());
        }
        let frame = |frame| step.outputs.iter().map(move |output| output[frame]);
        interleaved.clear();
        interleaved.extend((0..step.outputs[0].len()).flat_map(frame));
        targets.audio.write(&interleaved)
    })?;
    pass.warnings(job.both)?
        .iter()
        .for_each(|warning| talk.warn(warning));
    targets
        .audio
        .finish()?
        .iter()
        .for_each(|warning| talk.warn(warning));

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
        pending.commit_bytes(&picture.draw(&name, &summaries[0].lines(mode), &engines[0], mode))?;
    }
    Ok((frames, summaries))
}
