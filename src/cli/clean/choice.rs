//! Which microphones the flags ask for, and what to say of the choice.

use super::job::Job;
use crate::Mode;
use crate::files::clean::rig::{Rig, channel, engine_for};
use crate::files::failure::{Failure, Outcome};
use crate::files::track::{Shift, Source};

pub fn rig(job: &Job) -> Outcome<Rig> {
    let mut primary = Source::first_of(&job.input)?;
    let (first, second) = job.channels.unwrap_or((1, None));
    let mut reference = match &job.reference {
        Some(path) => Some(channel(Source::first_of(path)?, second.unwrap_or(1))?),
        None if second == Some(first) => {
            return Err(Failure(format!(
                "--channels names channel {first} twice; for one microphone, give one number"
            )));
        }
        None => {
            let usual = (job.channels.is_none() && primary.format.channels > 1).then_some(2);
            let number = second.or(usual);
            number
                .map(|number| channel(primary.clone(), number))
                .transpose()?
        }
    };
    primary = channel(primary, first)?;
    match &mut reference {
        Some(reference) if job.settings.swap => std::mem::swap(&mut primary, reference),
        None if job.both => {
            return Err(Failure::of_file(
                &job.input,
                "--both needs a second microphone, on another channel or in --reference",
            ));
        }
        _ => {}
    }
    if let Some(other) = reference
        .as_ref()
        .filter(|other| other.format.rate_hz != primary.format.rate_hz)
    {
        // It is resampled, but is held to the same limits.
        engine_for(other, &job.settings)?;
    }
    Ok(Rig {
        primary,
        reference,
        shift: Shift::default(),
    })
}

/// What the user may not expect of this choice.
pub fn notes(rig: &Rig, job: &Job) -> Vec<String> {
    let mut notes = Vec::new();
    let (primary, one_mic) = (&rig.primary, job.settings.mode == Mode::OneMic);
    let Some(reference) = &rig.reference else {
        let why = match primary.format.channels {
            1 => "The file is mono",
            _ => "One channel is named",
        };
        notes.extend(
            (!one_mic).then(|| {
                format!("{why}, with no reference, so Kalm uses One mic (--mode one-mic).")
            }),
        );
        return notes;
    };
    let used = if job.reference.is_some() || one_mic && !job.both {
        1
    } else {
        2
    };
    for (source, role) in [(primary, "primary"), (reference, "reference")] {
        let (name, channels) = (source.path.display(), source.format.channels);
        if job.channels.is_none() && channels > used && !(one_mic && role == "reference") {
            let number = source.channel + 1;
            notes.push(format!(
                "{name} has {channels} channels: channel {number} is the {role} (see --channels)."
            ));
        }
    }
    let [to_hz, from_hz] = [primary, reference].map(|source| source.format.rate_hz);
    if from_hz != to_hz {
        notes.push(format!(
            "The reference is resampled from {from_hz} to {to_hz} Hz."
        ));
    }
    notes
}
