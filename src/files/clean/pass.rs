//! One run of the engines over the whole recording.

use std::thread;

use super::rig::{Rig, process};
use crate::Engine;
use crate::files::activity::Activity;
use crate::files::failure::{Outcome, clock};
use crate::files::progress::Progress;
use crate::files::source::Source;
use crate::files::track::{Shift, Track};

/// Short enough that the summary sees every state, and long enough that writing is cheap.
const BLOCK_FRAMES: usize = 1024;
/// Several engines wait for each other after every block, so theirs are as long as the summary allows.
const SHARED_BLOCKS_PER_SECOND: usize = 8;
/// A reference that covers all of the primary but this is not worth a warning.
const NOTABLE_SECONDS: f64 = 1.0;

/// What has just been done.
pub struct Step<'a> {
    pub engines: &'a [Engine],
    /// What went in: the primary and each reference. None of it is past the recording's end.
    pub inputs: &'a [&'a [f32]],
    /// What came out of each engine. It continues the output, which starts in time with the input.
    pub outputs: &'a [&'a [f32]],
}

struct Microphone {
    track: Track,
    frames: u64,
    activity: Activity,
}

impl Microphone {
    fn open(source: &Source, rate_hz: u32, shift: Shift) -> Outcome<Self> {
        Ok(Self {
            track: Track::open(source, rate_hz, shift)?,
            frames: 0,
            activity: Activity::new(rate_hz),
        })
    }

    /// Fills `block` with up to `most` frames, and then silence. Returns how many there were.
    fn read(&mut self, block: &mut [f32], most: usize) -> Outcome<usize> {
        block.fill(0.0);
        let fresh = self.track.read(&mut block[..most])?;
        self.activity.add(&block[..fresh]);
        self.frames += fresh as u64;
        Ok(fresh)
    }
}

pub struct Pass<'a> {
    rig: &'a Rig,
    primary: Microphone,
    references: Vec<Microphone>,
    frames: u64,
}

impl<'a> Pass<'a> {
    pub fn new(task: &'static str, rig: &'a Rig, progress: &mut dyn Progress) -> Outcome<Self> {
        progress.begin(task, rig.primary.seconds());
        let rate_hz = rig.primary.format.rate_hz;
        let references = rig
            .references
            .iter()
            .map(|it| Microphone::open(&it.source, rate_hz, it.shift));
        Ok(Self {
            rig,
            primary: Microphone::open(&rig.primary, rate_hz, Shift::default())?,
            references: references.collect::<Outcome<_>>()?,
            frames: 0,
        })
    }

    /// The first engine cleans the primary, and any others a reference each. Returns the length.
    pub fn run(
        &mut self,
        engines: &mut [Engine],
        progress: &mut dyn Progress,
        mut each: impl FnMut(Step) -> Outcome,
    ) -> Outcome<u64> {
        let format = self.rig.primary.format;
        let length = match engines.len() {
            1 => BLOCK_FRAMES,
            _ => BLOCK_FRAMES.max(format.rate_hz as usize / SHARED_BLOCKS_PER_SECOND),
        };
        let mut inputs = vec![vec![0.0; length]; 1 + self.references.len()];
        let mut outputs = vec![vec![0.0; length]; engines.len()];
        let (latency, mut processed) = (engines[0].latency_samples() as u64, 0);
        loop {
            let fresh = self.read(&mut inputs)?;
            // No more silence than the latency needs, since a saved room would learn from it.
            let count = (self.frames + latency - processed).min(length as u64) as usize;
            if count == 0 {
                return Ok(self.frames);
            }
            thread::scope(|scope| {
                let inputs = &inputs;
                for (own, (engine, output)) in
                    engines.iter_mut().zip(&mut outputs).enumerate().rev()
                {
                    let mut work = move || process(engine, inputs, own, &mut output[..count]);
                    // This thread takes the first, once the others have been started.
                    match own {
                        0 => work(),
                        _ => drop(scope.spawn(work)),
                    }
                }
            });
            let too_early = (latency.saturating_sub(processed) as usize).min(count);
            processed += count as u64;
            each(Step {
                engines,
                inputs: &Vec::from_iter(inputs.iter().map(|input| &input[..fresh])),
                outputs: &Vec::from_iter(outputs.iter().map(|output| &output[too_early..count])),
            })?;
            progress.reach(format.seconds(self.frames));
        }
    }

    /// Fills a block for each microphone. Returns how many frames came before the end.
    fn read(&mut self, blocks: &mut [Vec<f32>]) -> Outcome<usize> {
        let length = blocks[0].len();
        let mut fresh = self.primary.read(&mut blocks[0], length)?;
        let most = if self.rig.runs_to_longest {
            length
        } else {
            fresh
        };
        for (reference, block) in self.references.iter_mut().zip(&mut blocks[1..]) {
            fresh = fresh.max(reference.read(block, most)?);
        }
        self.frames += fresh as u64;
        Ok(fresh)
    }

    /// Flaws in the files, a primary with nothing on it, and references that do not fit it.
    pub fn warnings(mut self, references_are_kept: bool) -> Outcome<Vec<String>> {
        let (primary, mut warnings) = (&self.rig.primary, self.primary.track.warnings());
        let (name, format, heard) = (
            primary.name().display(),
            primary.format,
            &self.primary.activity,
        );
        let channel = primary.channel + 1;
        if !self.rig.runs_to_longest
            && self
                .references
                .iter()
                .any(|other| heard.is_empty_beside(&other.activity))
        {
            warnings.push(format!(
                "the primary, channel {channel} of {name}, is silent and the reference is not; if the voice is on that, pick it with --channels or --tracks"
            ));
        } else if heard.is_silent() {
            warnings.push(format!(
                "the primary, channel {channel} of {name}, is silent"
            ));
        }
        for (microphone, reference) in self.references.iter_mut().zip(&self.rig.references) {
            let source = &reference.source;
            if !source.shares_track_with(primary) {
                let mut own = microphone.track.warnings();
                own.retain(|warning| !warnings.contains(warning));
                warnings.extend(own);
            }
            let advance = reference.shift.advance_seconds;
            let missing_at_end = format.seconds(self.frames - microphone.frames);
            for (seconds, end) in [(-advance, "first"), (missing_at_end, "last")] {
                if seconds > NOTABLE_SECONDS {
                    let length = clock(seconds.min(format.seconds(self.frames)));
                    warnings.push(match self.rig.references.len() {
                        1 => format!(
                            "there is no reference for the {end} {length}, so nothing is cancelled there"
                        ),
                        _ => format!(
                            "{} has nothing for the {end} {length}, so it cancels nothing there",
                            source.place()
                        ),
                    });
                }
            }
            let mut beyond = vec![0.0; format.frames_in(NOTABLE_SECONDS) as usize];
            let skipped: f64 = source
                .splices
                .iter()
                .map(|it| it.skipped_seconds.max(0.0))
                .sum();
            if references_are_kept
                && (advance.max(skipped) > NOTABLE_SECONDS
                    || microphone.track.read(&mut beyond)? == beyond.len())
            {
                warnings.push(format!(
                    "the output covers the time of {name}; what {} recorded outside it is left out",
                    match self.rig.references.len() {
                        1 => "the second microphone".into(),
                        _ => source.place(),
                    }
                ));
            }
        }
        Ok(warnings)
    }
}
