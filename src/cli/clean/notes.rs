//! What to say of the choice of microphones, where the user may not expect it.

use super::job::Job;
use crate::Mode;
use crate::files::clean::rig::Rig;
use crate::files::source::Source;

pub fn notes(job: &Job, rig: &Rig, wants_reference: bool) -> Vec<String> {
    let role = |index: usize| match index {
        _ if job.all => format!("microphone {}", index + 1),
        0 => "the primary".into(),
        _ => reference_name(rig, index - 1),
    };
    let used = rig
        .microphones()
        .take(if wants_reference { usize::MAX } else { 1 });
    let roles: Vec<_> = used
        .enumerate()
        .map(|(index, source)| (source, role(index)))
        .collect();
    let mut notes = track_notes(job, &roles);
    notes.extend(channel_notes(job, &roles, wants_reference));
    if rig.references.len() > 1 && matches!(job.settings.mode, Mode::Direct | Mode::Dereverb) {
        notes.push("This mode uses only the first reference; --mode two-mic uses them all.".into());
    }
    notes
}

/// What a sentence calls the reference at `index`.
pub fn reference_name(rig: &Rig, index: usize) -> String {
    match rig.references.len() {
        1 => "the reference".into(),
        _ => format!("reference {}", index + 1),
    }
}

/// For each file with several audio tracks, which there are and which are used.
fn track_notes(job: &Job, roles: &[(&Source, String)]) -> Vec<String> {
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
        let place = |(source, role): &(&Source, String)| match source.format.channels {
            1 => format!("{role} is track {}", source.track + 1),
            _ => format!(
                "{role} is channel {} of track {}",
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

fn channel_notes(job: &Job, roles: &[(&Source, String)], wants_reference: bool) -> Vec<String> {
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
            .filter(|(other, _)| other.shares_track_with(source));
        let told = source.contents.tracks.len() > 1 && job.tracks.is_empty();
        if job.channels.is_empty() && channels > used.count() && !told {
            let number = source.channel + 1;
            notes.push(format!(
                "{name} has {channels} channels: channel {number} is {role} (see --channels)."
            ));
        }
        let [to_hz, from_hz] = [primary, *source].map(|source| source.format.rate_hz);
        if from_hz != to_hz {
            let what = if roles.len() == 2 {
                "The reference".into()
            } else {
                name.to_string()
            };
            notes.push(format!("{what} is resampled from {from_hz} to {to_hz} Hz."));
        }
    }
    notes.dedup();
    notes
}
