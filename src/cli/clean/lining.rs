//! Lines a job's references up, and says what was done.

use super::job::Job;
use super::talk::Talk;
use crate::cli::report::{Outcome, clock};
use crate::files::align::Alignment;
use crate::files::clean::rig::{Reference, Rig};
use crate::{Mode, Settings};

/// Returns how each reference was moved.
pub fn align(
    job: &Job,
    rig: &mut Rig,
    settings: &Settings,
    talk: &mut Talk,
) -> Outcome<Vec<Alignment>> {
    let count = rig.references.len();
    let unmoved = vec![Alignment::default(); count];
    let Some(align) = job.align else {
        return Ok(unmoved);
    };
    if count == 0 || settings.mode == Mode::OneMic && !job.keeps_references() {
        talk.warn("One mic has no reference to align");
        return Ok(unmoved);
    }
    // The channels of another recorder share its clock and its jumps, so they move as one.
    let primary = &rig.primary;
    let together = |first: &Reference, next: &Reference| {
        first.source.shares_track_with(&next.source) && !first.source.shares_track_with(primary)
    };
    let mut alignments = Vec::new();
    for group in rig.references.chunk_by_mut(together) {
        let label = match &*group {
            _ if group.len() == count => String::new(),
            [only] => format!("{}: ", only.source.place()),
            several => format!("{}: ", several[0].source.name().display()),
        };
        let mut found = None;
        for reference in group.iter() {
            found = align.find([primary, &reference.source], settings, talk)?;
            if found.is_some() {
                break;
            }
        }
        match &found {
            Some(alignment) => describe(alignment).iter().for_each(|line| talk.say(format_args!("{label}{line}"))),
            None => talk.warn(format_args!(
                "{label}--align auto found no sound that both microphones share, within a minute; the reference stays where it is",
            )),
        }
        let alignment = found.unwrap_or_default();
        for reference in group {
            reference.shift = alignment.shift;
            reference.source.splices.extend(&alignment.splices);
            alignments.push(alignment.clone());
        }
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
