//! Finds where one recorder dropped a buffer or was paused, so that the rest is one straight line.
//!
//! What the microphones share has a [`Print`], which is followed through the file a second at a
//! time. Where it is gone, it is sought at other delays. Only a recorder moves the whole print with
//! its levels: another talker, or a loudspeaker that was moved, gives another print.

use super::line::{Line, MOST_DRIFT};
use super::print::{Print, Printer, WINDOW};
use super::probes::RATE_HZ;
use crate::files::failure::Outcome;
use crate::files::progress::Progress;
use crate::files::source::{Source, Splice};
use crate::files::track::{Shift, Track};

const SECOND: i64 = RATE_HZ as i64;
const STEP: i64 = WINDOW as i64;
/// How far the print is sought: at once for a dropped buffer, and now and then for a pause.
const NEAR_REACH: i64 = 2 * SECOND;
const FAR_REACH: i64 = 61 * SECOND;
const FAR_EVERY: i64 = 3;
/// A jump is judged on this many windows, of which all but one must show it.
const WITNESSES: usize = 3;
/// A smaller change, 2 ms, may be someone leaning over, and the engine follows it.
const SMALLEST_JUMP: i64 = 16;
/// Prints that are this alike are of one sound. Chance gives about 0.1.
const ALIKE: f32 = 0.3;
/// After a jump, the print is at least this share as alike as it used to be...
const AS_USUAL: f32 = 0.75;
/// ...and this many times as alike at the new delay as at the old.
const CLEARLY: f32 = 2.0;
/// The known print forgets over this many windows that have one.
const MEMORY: f32 = 20.0;
/// The moment of a jump is sought in windows of a quarter of a second, this far apart.
const SHORT_WINDOW: usize = WINDOW / 4;
const SHORT_STEP: usize = SHORT_WINDOW / 8;

/// The stretch of a track that is still needed.
struct Tape {
    track: Track,
    samples: Vec<f32>,
    start: i64,
    /// Known once it has been reached.
    length: Option<i64>,
}

impl Tape {
    fn open(source: &Source) -> Outcome<Self> {
        let track = Track::open(source, RATE_HZ, Shift::default())?;
        Ok(Self {
            track,
            samples: Vec::new(),
            start: 0,
            length: None,
        })
    }

    /// With silence for what is outside the track or forgotten.
    fn get(&mut self, from: i64, count: usize) -> Outcome<Vec<f32>> {
        let held = self.samples.len();
        let wanted = (from + count as i64 - self.start).max(0) as usize;
        if wanted > held && self.length.is_none() {
            self.samples.resize(wanted, 0.0);
            let fresh = self.track.read(&mut self.samples[held..])?;
            self.length = (held + fresh < wanted).then_some(self.start + (held + fresh) as i64);
        }
        let sample = |at: i64| *self.samples.get((at - self.start) as usize).unwrap_or(&0.0);
        Ok((from..from + count as i64).map(sample).collect())
    }

    fn forget_before(&mut self, at: i64) {
        let count = (at - self.start).clamp(0, self.samples.len() as i64);
        self.samples.drain(..count as usize);
        self.start += count;
    }
}

/// Times and delays here are in samples.
struct Follower {
    primary: Tape,
    reference: Tape,
    printer: Printer,
    delay: i64,
    known: Option<Print>,
    usual_likeness: Option<f32>,
    /// The start of the last window that had the known print.
    seen_at: i64,
}

/// The splices that take the jumps out of the reference. `rough` is right for some of the file.
pub fn splices(
    [primary, reference]: [&Source; 2],
    rough: Line,
    progress: &mut dyn Progress,
) -> Outcome<Vec<Splice>> {
    progress.begin("Following", primary.seconds());
    let mut follower = Follower {
        primary: Tape::open(primary)?,
        reference: Tape::open(reference)?,
        printer: Printer::new(),
        delay: (rough.start * SECOND as f64) as i64,
        known: None,
        usual_likeness: None,
        seen_at: 0,
    };
    let (mut splices, mut at) = (Vec::new(), 0);
    while follower.primary.length.is_none_or(|length| at < length) {
        splices.extend(follower.follow(at)?);
        let needed_from = at - (FAR_EVERY + 1) * STEP;
        follower.primary.forget_before(needed_from);
        follower
            .reference
            .forget_before(needed_from - follower.delay - FAR_REACH);
        at += STEP;
        progress.reach(at as f64 / SECOND as f64);
    }
    Ok(splices)
}

impl Follower {
    fn print(&mut self, at: i64, length: usize, delay: i64) -> Outcome<Print> {
        let (primary, reference) = (
            self.primary.get(at, length)?,
            self.reference.get(at - delay, length)?,
        );
        Ok(self.printer.print(&primary, &reference))
    }

    fn witnesses(&mut self, at: i64, delay: i64) -> Outcome<Vec<Print>> {
        let starts = (0..WITNESSES as i64).map(|window| at + window * STEP);
        starts
            .map(|start| self.print(start, WINDOW, delay))
            .collect()
    }

    /// How far the clocks may have drifted since the print was last seen.
    fn drift(&self, at: i64) -> i64 {
        1 + (MOST_DRIFT * (at - self.seen_at) as f64).ceil() as i64
    }

    /// Takes the window that starts `at`.
    fn follow(&mut self, at: i64) -> Outcome<Option<Splice>> {
        let mut print = self.print(at, WINDOW, self.delay)?;
        let found = self
            .known
            .as_ref()
            .map(|known| print.best_match(known, self.drift(at)));
        match found {
            Some((shift, likeness)) if likeness >= ALIKE => {
                self.delay += shift;
                print = self.print(at, WINDOW, self.delay)?;
                let usual = self.usual_likeness.get_or_insert(likeness);
                *usual += (likeness - *usual) / MEMORY.sqrt();
                self.seen_at = at;
            }
            None if print.stands_out() => self.seen_at = at,
            _ => {
                for delay in self.candidates(at)? {
                    if self.known.is_none() && self.starts_at(at, delay)? {
                        return Ok(None);
                    } else if let Some(splice) = self.try_jump(at, delay)? {
                        return Ok(Some(splice));
                    }
                }
            }
        }
        if print.stands_out() {
            self.known
                .get_or_insert_default()
                .add(&print, 1.0 - 1.0 / MEMORY);
        }
        Ok(None)
    }

    /// The delays at which the print may be now, the nearest first, since music repeats.
    fn candidates(&mut self, at: i64) -> Outcome<Vec<i64>> {
        let far = (at - self.seen_at) / STEP % FAR_EVERY == 1;
        let (reach, length) = (if far { FAR_REACH } else { NEAR_REACH }, WITNESSES * WINDOW);
        let primary = self.primary.get(at, length)?;
        let around = self
            .reference
            .get(at - self.delay - reach, length + 2 * reach as usize)?;
        let mut changes = self.printer.search(&primary, &around, self.known.as_ref());
        changes.sort_by_key(|change| change.abs());
        Ok(changes.iter().map(|change| self.delay + change).collect())
    }

    /// Takes `delay` if the first sound that the microphones share is there.
    fn starts_at(&mut self, at: i64, delay: i64) -> Outcome<bool> {
        let prints = self.witnesses(at, delay)?;
        let found = prints.iter().filter(|print| print.stands_out()).count() >= WITNESSES - 1;
        if found {
            (self.delay, self.seen_at, self.known) = (delay, at, Some(Print::sum(&prints)));
        }
        Ok(found)
    }

    /// Takes `delay` if the known print has moved there.
    fn try_jump(&mut self, at: i64, delay: i64) -> Outcome<Option<Splice>> {
        let (drift, change) = (self.drift(at), delay - self.delay);
        let Some((known, usual)) = self.known.clone().zip(self.usual_likeness) else {
            return Ok(None);
        };
        if change.abs() < SMALLEST_JUMP.max(drift + 1) {
            return Ok(None);
        }
        let (mut moved, old) = (self.witnesses(at, delay)?, self.witnesses(at, self.delay)?);
        let mut stayed = old.iter().map(|print| print.best_match(&known, drift).1);
        moved.retain(|print| {
            let least = ALIKE
                .max(AS_USUAL * usual)
                .max(CLEARLY * stayed.next().unwrap_or(0.0));
            print
                .best_match(&known, self.drift(self.seen_at + 2 * STEP))
                .1
                >= least
        });
        if moved.len() < WITNESSES - 1 {
            return Ok(None);
        }
        let print = Print::sum(&moved);
        let exact_change = change as f64 + print.exact_shift(&known);
        let resumes_at = self.moment(at, delay, &known)? - delay;
        // What else was known may not have been heard since, and is learnt again.
        (self.delay, self.seen_at, self.known) = (delay, at, Some(print));
        Ok(Some(Splice {
            at_seconds: (resumes_at + change.min(0)) as f64 / SECOND as f64,
            skipped_seconds: -exact_change / SECOND as f64,
        }))
    }

    /// When, around `at`, the print comes to be at `delay`.
    fn moment(&mut self, at: i64, delay: i64, known: &Print) -> Outcome<i64> {
        let from = self.seen_at.max(at - FAR_EVERY * STEP) - SHORT_WINDOW as i64 / 2;
        let mut likenesses = Vec::new();
        for start in (from..at + WITNESSES as i64 * STEP).step_by(SHORT_STEP) {
            let likeness = self
                .print(start, SHORT_WINDOW, delay)?
                .best_match(known, 2)
                .1;
            likenesses.push((start + SHORT_WINDOW as i64 / 2, likeness));
        }
        // From there on, it is mostly over a third as alike as it gets.
        let bar = likenesses
            .iter()
            .map(|&(_, likeness)| likeness)
            .fold(0.0, f32::max)
            / 3.0;
        let (mut excess, mut best) = (0.0, (at, 0.0));
        for &(middle, likeness) in likenesses.iter().rev() {
            excess += likeness - bar;
            if excess > best.1 {
                best = (middle, excess);
            }
        }
        Ok(best.0)
    }
}
