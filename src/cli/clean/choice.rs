//! Which microphones the flags ask for, and what to say of the choice.

use super::job::Job;
use crate::Mode;
use crate::files::activity::survey;
use crate::files::align::Align;
use crate::files::clean::rig::{Rig, engine_for};
use crate::files::failure::{Failure, Outcome};
use crate::files::read::{is_pipe, shown};
use crate::files::source::Source;

/// With notes on what the user may not expect of it.
pub fn rig(job: &Job) -> Outcome<(Rig, Vec<String>)> {
    check_pipes(job)?;
    // The flags count from 1, and name the primary first.
    let nth = |numbers: &[usize], place: usize| numbers.get(place).map(|number| number - 1);
    let file = Source::open(&job.input, nth(&job.tracks, 0).unwrap_or(0))?;
    let mut notes = Vec::new();
    let mut others = Vec::new();
    for (place, path) in (1..).zip(&job.references) {
        others.push(Source::open(path, nth(&job.tracks, place).unwrap_or(0))?);
    }
    if job.references.is_empty() {
        for &track in job.tracks.iter().skip(1) {
            if track == job.tracks[0] {
                return Err(twice("--tracks", "track", track));
            }
            others.push(Source::open(&job.input, track - 1)?);
        }
    }

    let mut channels: Vec<usize> = job.channels.iter().map(|number| number - 1).collect();
    let mut one_microphone = channels.len() == 1;
    if channels.is_empty() {
        let found = survey(&file)?;
        one_microphone = found.one_microphone;
        // With these flags the user has said that the first channel is not the only voice.
        let is_free = !others.is_empty() || !job.settings.swap && !job.both;
        channels = if is_free {
            found.in_use
        } else {
            (0..file.format.channels).collect()
        };
        channels.truncate(if others.is_empty() { 2 } else { 1 });
        if let first @ 1.. = channels[0] {
            let name = file.name().display();
            notes.push(format!(
                "Channel 1 of {name} is silent, so channel {} is the primary.",
                first + 1
            ));
        }
    }
    let wants_reference = job.settings.mode != Mode::OneMic || job.both;
    let unspecified = others.is_empty() && job.tracks.is_empty() && job.channels.is_empty();
    if unspecified && wants_reference && one_microphone && file.contents.tracks.len() > 1 {
        others.push(Source::open(&job.input, 1)?);
        channels.truncate(1);
    }

    let mut primary = file.with_channel(channels[0])?;
    let mut references = Vec::new();
    for (place, other) in (1..).zip(&others) {
        let channel = match channels.get(place) {
            Some(&channel) => channel,
            None => survey(other)?.in_use[0],
        };
        references.push(other.with_channel(channel)?);
    }
    for &channel in channels.iter().skip(1).filter(|_| others.is_empty()) {
        if channel == primary.channel {
            return Err(twice("--channels", "channel", channel + 1));
        }
        references.push(file.with_channel(channel)?);
    }
    match references.first_mut() {
        Some(reference) if job.settings.swap => std::mem::swap(&mut primary, reference),
        None if job.both => {
            let cause = "--both needs a second microphone, on another channel or in --reference";
            return Err(Failure::of_file(file.name(), cause));
        }
        _ => {}
    }
    for reference in references
        .iter()
        .filter(|it| it.format.rate_hz != primary.format.rate_hz)
    {
        // It is resampled, but is held to the same limits.
        engine_for(reference, &job.settings)?;
    }
    let used = references
        .iter()
        .filter(|_| wants_reference)
        .map(|source| (source, "reference"));
    let roles: Vec<_> = [(&primary, "primary")].into_iter().chain(used).collect();
    notes.splice(..0, track_notes(job, &roles));
    notes.extend(channel_notes(job, &roles, wants_reference));
    Ok((Rig::new(primary, references), notes))
}

fn twice(flag: &str, thing: &str, number: usize) -> Failure {
    Failure(format!(
        "{flag} names {thing} {number} twice; for one microphone, give one number"
    ))
}

/// Refuses what a pipe cannot give, before anything is taken from it.
fn check_pipes(job: &Job) -> Outcome {
    let inputs: Vec<_> = [&job.input].into_iter().chain(&job.references).collect();
    for (place, &path) in inputs.iter().enumerate().filter(|(_, path)| is_pipe(path)) {
        let needs = [
            (job.two_passes, "--passes 2"),
            (job.align == Some(Align::Auto), "--align auto"),
            (
                job.tracks.len() > 1 && job.references.is_empty(),
                "--tracks with two numbers",
            ),
            (inputs[..place].contains(&path), "naming it twice"),
        ];
        if let Some((_, what)) = needs.iter().find(|(asked, _)| *asked) {
            let cause = format!(
                "{what} needs a second reading, which a pipe does not allow; save it to a file first"
            );
            return Err(Failure::of_file(shown(path), cause));
        }
    }
    Ok(())
}

/// For each file with several audio tracks, which there are and which are used.
fn track_notes(job: &Job, roles: &[(&Source, &str)]) -> Vec<String> {
    let mut notes = Vec::new();
    for (file, _) in roles
        .iter()
        .filter(|(file, _)| file.contents.tracks.len() > 1 && job.tracks.is_empty())
    {
        let tracks = &file.contents.tracks;
        let named =
            |(number, name): (usize, &String)| match name.replace(char::is_control, "").trim() {
                "" => number.to_string(),
                name => format!("{number} \"{name}\""),
            };
        let found: Vec<String> = (1..).zip(tracks).map(named).collect();
        let any_named = tracks.iter().any(|name| !name.is_empty());
        let names = if any_named {
            format!(" ({})", found.join(", "))
        } else {
            String::new()
        };
        let own = roles.iter().filter(|(source, _)| source.path == file.path);
        let place = |(source, role): &(&Source, &str)| match source.format.channels {
            1 => format!("the {role} is track {}", source.track + 1),
            _ => format!(
                "the {role} is channel {} of track {}",
                source.channel + 1,
                source.track + 1
            ),
        };
        notes.push(format!(
            "{} has {} audio tracks{names}: {} (see --tracks).",
            file.name().display(),
            tracks.len(),
            own.map(place).collect::<Vec<_>>().join(", and "),
        ));
    }
    notes.dedup();
    notes
}

fn channel_notes(job: &Job, roles: &[(&Source, &str)], wants_reference: bool) -> Vec<String> {
    let (mut notes, primary) = (Vec::new(), roles[0].0);
    if roles.len() == 1 && wants_reference {
        let why = match (primary.format.channels, primary.contents.tracks.len()) {
            (1, 1) => "The file is mono",
            (1, _) => "The track is mono",
            _ if job.channels.is_empty() => "One channel has sound",
            _ => "One channel is named",
        };
        return vec![format!(
            "{why}, with no reference, so Kalm uses One mic (--mode one-mic)."
        )];
    }
    for (source, role) in roles {
        let (name, channels) = (source.name().display(), source.format.channels);
        let used = roles
            .iter()
            .filter(|(other, _)| (&other.path, other.track) == (&source.path, source.track));
        let told = source.contents.tracks.len() > 1 && job.tracks.is_empty();
        if job.channels.is_empty() && channels > used.count() && !told {
            let number = source.channel + 1;
            notes.push(format!(
                "{name} has {channels} channels: channel {number} is the {role} (see --channels)."
            ));
        }
        let [to_hz, from_hz] = [primary, source].map(|source| source.format.rate_hz);
        if from_hz != to_hz {
            notes.push(format!(
                "The reference is resampled from {from_hz} to {to_hz} Hz."
            ));
        }
    }
    notes
}
