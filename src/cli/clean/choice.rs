//! Which microphones the flags ask for.

use std::collections::HashSet;

use super::job::Job;
use super::notes::notes;
use crate::files::activity::survey;
use crate::files::align::Align;
use crate::files::clean::rig::{Rig, engine_for};
use crate::files::failure::{Failure, Outcome};
use crate::files::read::{is_pipe, shown};
use crate::files::source::Source;
use crate::{Engine, Mode};

/// With notes on what the user may not expect of it.
pub fn rig(job: &Job) -> Outcome<(Rig, Vec<String>)> {
    check_pipes(job)?;
    let (file, mut others) = open(job)?;
    let mut said = Vec::new();
    // The flags count from 1, and name the primary first.
    let mut channels: Vec<usize> = job.channels.iter().map(|number| number - 1).collect();
    let mut one_microphone = channels.len() == 1;
    if channels.is_empty() {
        let found = survey(&file)?;
        one_microphone = found.one_microphone;
        // With these flags the user has said that the first channel is not the only voice.
        let is_free = !others.is_empty() || !job.settings.swap && !job.keeps_references();
        channels = if is_free {
            found.in_use
        } else {
            (0..file.format.channels).collect()
        };
        if !others.is_empty() {
            channels.truncate(1);
        } else if !job.all {
            channels.truncate(2);
        }
        if let first @ 1.. = channels[0] {
            let name = file.name().display();
            said.push(format!(
                "Channel 1 of {name} is silent, so channel {} is the primary.",
                first + 1
            ));
        }
    }
    let wants_reference = job.settings.mode != Mode::OneMic || job.keeps_references();
    let unspecified = others.is_empty() && job.tracks.is_empty() && job.channels.is_empty();
    let tracks = file.contents.tracks.len();
    // More than two channels are a table of microphones, whatever the first two hold.
    if unspecified && wants_reference && one_microphone && tracks > 1 && channels.len() <= 2 {
        for track in 1..if job.all { tracks } else { 2 } {
            others.push(Source::open(&job.input, track)?);
        }
        channels.truncate(1);
    }

    let mut primary = file.with_channel(channels[0])?;
    let mut references = match others.is_empty() {
        true => beside(&file, &channels)?,
        false => apart(job, &others, &channels[1..])?,
    };
    check_count(job, &file, references.len())?;
    if let Some(reference) = references.first_mut().filter(|_| job.settings.swap) {
        std::mem::swap(&mut primary, reference);
    }
    for reference in references
        .iter()
        .filter(|it| it.format.rate_hz != primary.format.rate_hz)
    {
        // It is resampled, but is held to the same limits.
        engine_for(reference, 1, &job.settings)?;
    }
    let mut rig = Rig::new(primary, references);
    rig.runs_to_longest = job.all;
    said.extend(notes(job, &rig, wants_reference));
    Ok((rig, said))
}

/// The primary's track, and each other file or track that the flags name.
fn open(job: &Job) -> Outcome<(Source, Vec<Source>)> {
    let track = |place: usize| job.tracks.get(place).map_or(0, |number| number - 1);
    let file = Source::open(&job.input, track(0))?;
    let paths = match (job.references.len(), job.tracks.len().saturating_sub(1)) {
        (0, tracks) => {
            check_distinct("--tracks", "track", job.tracks.iter().copied())?;
            vec![job.input.clone(); tracks]
        }
        (files, tracks) if tracks > files => return Err(too_many("--tracks")),
        _ => job.references.clone(),
    };
    let others = (1..)
        .zip(&paths)
        .map(|(place, path)| Source::open(path, track(place)));
    Ok((file, others.collect::<Outcome<_>>()?))
}

/// The references on the primary's own track: all of `channels` but the first.
fn beside(file: &Source, channels: &[usize]) -> Outcome<Vec<Source>> {
    check_distinct(
        "--channels",
        "channel",
        channels.iter().map(|channel| channel + 1),
    )?;
    channels[1..]
        .iter()
        .map(|&channel| file.with_channel(channel))
        .collect()
}

/// The references in `others`. The `named` channels are one for each, or all in the only one.
fn apart(job: &Job, others: &[Source], named: &[usize]) -> Outcome<Vec<Source>> {
    if let ([only], [_, _, ..]) = (others, named) {
        check_distinct(
            "--channels",
            "channel",
            named.iter().map(|channel| channel + 1),
        )?;
        return named
            .iter()
            .map(|&channel| only.with_channel(channel))
            .collect();
    } else if named.len() > others.len() {
        return Err(too_many("--channels"));
    }
    // A file that holds a voice is one microphone: its channels would cancel each other.
    let holds_voice = job.keeps_references() || job.settings.swap;
    let whole = job.channels.is_empty() && !holds_voice && job.settings.mode == Mode::TwoMic;
    let mut references = Vec::new();
    for (place, other) in others.iter().enumerate() {
        let channels = match named.get(place) {
            Some(&channel) => vec![channel],
            None if whole => (0..other.format.channels).collect(),
            None => vec![survey(other)?.in_use[0]],
        };
        for channel in channels {
            references.push(other.with_channel(channel)?);
        }
    }
    Ok(references)
}

fn check_count(job: &Job, file: &Source, references: usize) -> Outcome {
    let most = Engine::MOST_REFERENCES;
    let cause = match references {
        0 if job.both => {
            "--both needs a second microphone, on another channel or in --reference".into()
        }
        0 if job.all => {
            "--all needs a second microphone, on another channel or in another file".into()
        }
        2.. if job.both => "--both is for two microphones; for more, use --all".into(),
        _ if references <= most => return Ok(()),
        _ if job.all => format!(
            "there are {} microphones, and --all takes at most {}; give fewer files, or pick some with --channels",
            references + 1,
            most + 1
        ),
        _ => format!(
            "there are {references} references, and Kalm takes at most {most}; give fewer files, or pick some with --channels"
        ),
    };
    Err(Failure::of_file(file.name(), cause))
}

fn check_distinct(flag: &str, thing: &str, mut numbers: impl Iterator<Item = usize>) -> Outcome {
    let mut seen = HashSet::new();
    match numbers.find(|&number| !seen.insert(number)) {
        Some(number) => Err(Failure(format!(
            "{flag} names {thing} {number} twice; for one microphone, give one number"
        ))),
        None => Ok(()),
    }
}

fn too_many(flag: &str) -> Failure {
    Failure(format!(
        "{flag} has too many numbers; give one for the primary, and one for each other file or track"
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
