//! One run of the engines over the whole recording.

use super::rig::Rig;
use crate::Engine;
use crate::files::activity::Activity;
use crate::files::failure::{Outcome, clock};
use crate::files::progress::Progress;
use crate::files::source::Source;
use crate::files::track::{Shift, Track};

/// Short enough that the summary sees every state, and long enough that writing is cheap.
const BLOCK_FRAMES: usize = 1024;
/// A reference that covers all of the primary but this is not worth a warning.
const NOTABLE_SECONDS: f64 = 1.0;

/// What has just been done.
pub struct Step<'a> {
    pub engines: &'a [Engine],
    /// What went in: the primary and the reference. None of it is past the primary's end.
    pub inputs: [&'a [f32]; 2],
    /// What came out of each engine. It continues the output, which starts in time with the input.
    pub outputs: &'a [&'a [f32]],
}

struct Microphone {
    track: Track,
    block: [f32; BLOCK_FRAMES],
    frames: u64,
    activity: Activity,
}

impl Microphone {
    fn open(source: &Source, rate_hz: u32, shift: Shift) -> Outcome<Self> {
        Ok(Self {
            track: Track::open(source, rate_hz, shift)?,
            block: [0.0; BLOCK_FRAMES],
            frames: 0,
            activity: Activity::new(rate_hz),
        })
    }

    /// Fills the block with up to `most` frames, and then silence. Returns how many there were.
    fn read(&mut self, most: usize) -> Outcome<usize> {
        self.block.fill(0.0);
        let fresh = self.track.read(&mut self.block[..most])?;
        self.activity.add(&self.block[..fresh]);
        self.frames += fresh as u64;
        Ok(fresh)
    }
}

pub struct Pass<'a> {
    rig: &'a Rig,
    primary: Microphone,
    references: Vec<Microphone>,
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
        })
    }

    /// The first engine cleans the primary, and a second the first reference. Returns the length.
    pub fn run(
        &mut self,
        engines: &mut [Engine],
        progress: &mut dyn Progress,
        mut each: impl FnMut(Step) -> Outcome,
    ) -> Outcome<u64> {
        let mut outputs = [[0.0; BLOCK_FRAMES]; 2];
        let (latency, mut processed) = (engines[0].latency_samples() as u64, 0);
        loop {
            let fresh = self.primary.read(BLOCK_FRAMES)?;
            for reference in &mut self.references {
                reference.read(fresh)?;
            }
            let reference = self
                .references
                .first()
                .map_or(&[0.0; BLOCK_FRAMES], |it| &it.block);
            let (inputs, frames) = ([&self.primary.block, reference], self.primary.frames);
            // No more silence than the latency needs, since a saved room would learn from it.
            let count = (frames + latency - processed).min(BLOCK_FRAMES as u64) as usize;
            if count == 0 {
                return Ok(frames);
            }
            for (index, (engine, output)) in engines.iter_mut().zip(&mut outputs).enumerate() {
                engine.process(inputs[index], inputs[1 - index], &mut output[..count]);
            }
            let too_early = (latency.saturating_sub(processed) as usize).min(count);
            processed += count as u64;
            each(Step {
                engines,
                inputs: inputs.map(|input| &input[..fresh]),
                outputs: &outputs.each_ref().map(|output| &output[too_early..count])
                    [..engines.len()],
            })?;
            progress.reach(self.rig.primary.format.seconds(frames));
        }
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
        if self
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
            if (&source.path, source.track) != (&primary.path, primary.track) {
                let mut own = microphone.track.warnings();
                own.retain(|warning| !warnings.contains(warning));
                warnings.extend(own);
            }
            let advance = reference.shift.advance_seconds;
            let missing_at_end = format.seconds(self.primary.frames - microphone.frames);
            for (seconds, end) in [(-advance, "first"), (missing_at_end, "last")] {
                if seconds > NOTABLE_SECONDS {
                    let length = clock(seconds.min(format.seconds(self.primary.frames)));
                    warnings.push(format!(
                        "there is no reference for the {end} {length}, so nothing is cancelled there"
                    ));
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
                    "the output covers the time of {name}; what the second microphone recorded outside it is left out"
                ));
            }
        }
        Ok(warnings)
    }
}
