//! One run of the engines over the whole recording.

use super::rig::Rig;
use crate::Engine;
use crate::files::failure::{Outcome, clock};
use crate::files::progress::Progress;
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

pub struct Pass {
    primary: Track,
    reference: Option<Track>,
    rate_hz: f64,
    frames: u64,
    reference_frames: u64,
}

impl Pass {
    pub fn new(task: &'static str, rig: &Rig, progress: &mut dyn Progress) -> Outcome<Self> {
        progress.begin(task, rig.primary.seconds());
        let rate_hz = rig.primary.format.rate_hz;
        let reference = rig.reference.as_ref();
        Ok(Self {
            primary: Track::open(&rig.primary, rate_hz, Shift::default())?,
            reference: reference
                .map(|source| Track::open(source, rate_hz, rig.shift))
                .transpose()?,
            rate_hz: rate_hz.into(),
            frames: 0,
            reference_frames: 0,
        })
    }

    /// The first engine cleans the primary, and a second the reference. Returns the length.
    pub fn run(
        &mut self,
        engines: &mut [Engine],
        progress: &mut dyn Progress,
        mut each: impl FnMut(Step) -> Outcome,
    ) -> Outcome<u64> {
        let [mut inputs, mut outputs] = [[[0.0; BLOCK_FRAMES]; 2]; 2];
        let (latency, mut processed) = (engines[0].latency_samples() as u64, 0);
        loop {
            let fresh = self.primary.read(&mut inputs[0])?;
            self.frames += fresh as u64;
            if let Some(reference) = &mut self.reference {
                inputs[1].fill(0.0);
                self.reference_frames += reference.read(&mut inputs[1][..fresh])? as u64;
            }
            // No more silence than the latency needs, since a saved room would learn from it.
            let count = (self.frames + latency - processed).min(BLOCK_FRAMES as u64) as usize;
            if count == 0 {
                return Ok(self.frames);
            }
            for (index, (engine, output)) in engines.iter_mut().zip(&mut outputs).enumerate() {
                engine.process(&inputs[index], &inputs[1 - index], &mut output[..count]);
            }
            let too_early = (latency.saturating_sub(processed) as usize).min(count);
            processed += count as u64;
            each(Step {
                engines,
                inputs: inputs.each_ref().map(|input| &input[..fresh]),
                outputs: &outputs.each_ref().map(|output| &output[too_early..count])
                    [..engines.len()],
            })?;
            progress.reach(self.frames as f64 / self.rate_hz);
        }
    }

    /// Flaws in the files, and a reference that does not fit the primary.
    pub fn warnings(mut self, rig: &Rig, reference_is_kept: bool) -> Outcome<Vec<String>> {
        let mut warnings = self.primary.warnings();
        let Some((track, source)) = self.reference.as_mut().zip(rig.reference.as_ref()) else {
            return Ok(warnings);
        };
        if source.path != rig.primary.path {
            warnings.extend(track.warnings());
        }
        let advance = rig.shift.advance_seconds;
        let missing_at_end = (self.frames - self.reference_frames) as f64 / self.rate_hz;
        for (seconds, end) in [(-advance, "first"), (missing_at_end, "last")] {
            if seconds > NOTABLE_SECONDS {
                let length = clock(seconds.min(self.frames as f64 / self.rate_hz));
                warnings.push(format!(
                    "there is no reference for the {end} {length}, so nothing is cancelled there"
                ));
            }
        }
        let mut beyond = vec![0.0; (NOTABLE_SECONDS * self.rate_hz) as usize];
        if reference_is_kept
            && (advance > NOTABLE_SECONDS || track.read(&mut beyond)? == beyond.len())
        {
            let name = rig.primary.path.display();
            warnings.push(format!(
                "the output covers the time of {name}; what the second microphone recorded outside it is left out"
            ));
        }
        Ok(warnings)
    }
}
