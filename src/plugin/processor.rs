//! Runs the engine on a host's buffers. Only [`Processor::activate`] allocates or locks.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Routing;
use super::monitor::{Probe, Setup};
use super::rooms::Courier;
use super::seam::Seam;
use super::state::Stored;
use super::stereo::Stereo;
use super::transport::{Motion, Playhead};
use crate::dsp::mix_down;
use crate::{Engine, Settings};

/// Host blocks are processed in place, so the inputs are copied aside, this many at a time.
const CHUNK_SAMPLES: usize = 256;
/// How often the room is copied for saving: less than one 64-sample block in a thousand pays.
const PUBLISH_EVERY_SECONDS: f32 = 1.5;
/// The room may change for this long after Freeze or Relearn, while the engine fades.
const SETTLE_SECONDS: f32 = 0.25;

pub struct Processor {
    stored: Arc<Stored>,
    courier: Courier,
    right_courier: Courier,
    probe: Probe,
    /// `None` at a sample rate that the engine refuses, where audio passes through.
    engine: Option<Engine>,
    /// `None` on a mono track too.
    stereo: Option<Stereo>,
    sample_rate_hz: f32,
    routing: Routing,
    playhead: Playhead,
    /// The playhead has started or jumped, and the next audio shows whether it went with it.
    jump_pending: Option<Motion>,
    seam: Seam,
    /// A reset waits for the next block, so that the parameters sent with it apply at once.
    reset_pending: bool,
    was_frozen: bool,
    settling_samples: usize,
    /// How long the engine's room has been ahead of the one that the host would save.
    unpublished_samples: usize,
}

impl Processor {
    pub fn new(stored: Arc<Stored>, [courier, right_courier]: [Courier; 2], probe: Probe) -> Self {
        Self {
            stored,
            courier,
            right_courier,
            probe,
            engine: None,
            stereo: None,
            sample_rate_hz: 0.0,
            routing: Routing::default(),
            playhead: Playhead::default(),
            jump_pending: None,
            seam: Seam::new(),
            reset_pending: false,
            was_frozen: false,
            settling_samples: 0,
            unpublished_samples: 0,
        }
    }

    /// `stereo` is whether the track has two outputs. Returns the latency in samples.
    pub fn activate(&mut self, sample_rate_hz: f32, routing: Routing, stereo: bool) -> u32 {
        self.publish_room();
        let settings = self.stored.controls.settings(routing);
        // Hosts activate again for a bounce, which must use the very room that playback used.
        if sample_rate_hz != self.sample_rate_hz {
            self.engine = Engine::new(sample_rate_hz, &settings).ok();
            (self.stereo, self.settling_samples) = (None, 0);
            if let Some(engine) = &mut self.engine {
                self.stored.keeper.furnish(engine, &mut self.courier);
            }
        }
        if stereo != self.stereo.is_some() {
            self.stereo = stereo
                .then(|| Stereo::new(sample_rate_hz, &settings))
                .flatten();
            if let Some(Stereo { engine, .. }) = &mut self.stereo {
                self.stored
                    .right_keeper
                    .furnish(engine, &mut self.right_courier);
            }
        }
        (self.sample_rate_hz, self.routing) = (sample_rate_hz, routing);
        self.playhead = Playhead::new(sample_rate_hz);
        self.probe.activate(Setup {
            routing,
            sample_rate_hz,
            rate_refused: self.engine.is_none(),
        });
        self.reset();
        self.latency_samples()
    }

    pub fn latency_samples(&self) -> u32 {
        self.engine.as_ref().map_or(0, Engine::latency_samples) as u32
    }

    /// Clears the audio history and keeps the room.
    pub fn reset(&mut self) {
        self.reset_pending = true;
        self.publish_room();
    }

    /// Brings the room that the host would save up to date.
    pub fn publish_room(&mut self) {
        if mem::take(&mut self.unpublished_samples) > 0
            && let Some(engine) = &self.engine
        {
            self.courier.publish(engine);
            if let Some(stereo) = &mut self.stereo
                && mem::take(&mut stereo.unpublished)
            {
                self.right_courier.publish(&stereo.engine);
            }
        }
    }

    /// Cleans the track's channels in place. `position` is the playhead's, while playing. Nothing
    /// is done for the editor unless it is `watching`.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&mut [f32]],
        position: Option<i64>,
        watching: bool,
    ) {
        let (Some(_), [left, others @ ..]) = (&self.engine, channels) else {
            return;
        };
        let settings = self.stored.controls.settings(self.routing);
        self.set_settings(settings);
        let relearn = self.take_orders();
        let motion = self.playhead.follow(position, left.len());
        if matches!(motion, Motion::Started | Motion::Jumped) {
            self.jump_pending = Some(motion);
        }

        let mut inputs = [[0.0; CHUNK_SAMPLES]; 3];
        let mut start = 0;
        while start < left.len() {
            let count = CHUNK_SAMPLES.min(left.len() - start);
            let [primary, right, reference] = inputs.each_mut().map(|input| &mut input[..count]);
            primary.copy_from_slice(&left[start..][..count]);
            mix_down(others, start, right);
            mix_down(
                if sidechain.is_empty() {
                    others
                } else {
                    sidechain
                },
                start,
                reference,
            );
            let span = start..start + count;
            let right_output = others
                .first_mut()
                .and_then(|right| right.get_mut(span.clone()));
            let inputs = inputs.each_ref().map(|input| &input[..count]);
            self.process_chunk(
                inputs,
                (&mut left[span], right_output),
                settings.swap,
                watching,
            );
            start += count;
        }

        let just_frozen = !mem::replace(&mut self.was_frozen, settings.freeze) && settings.freeze;
        let due = self.count_learning(left.len(), !settings.freeze || relearn);
        if due || just_frozen || relearn || motion == Motion::Stopped {
            self.publish_room();
        }
    }

    fn set_settings(&mut self, settings: Settings) {
        if let Some(engine) = &mut self.engine {
            engine.set_settings(&settings);
        }
        if let Some(stereo) = &mut self.stereo {
            stereo.set_settings(&settings);
        }
    }

    /// Takes up rooms that the host has loaded, and Relearn. Returns whether that was pressed.
    fn take_orders(&mut self) -> bool {
        let pressed = &self.stored.controls.relearn_pressed;
        let relearn = pressed.swap(false, Ordering::Relaxed);
        if let Some(engine) = &mut self.engine {
            if self.courier.deliver(engine) {
                (self.settling_samples, self.unpublished_samples) = (0, 0);
                // The audio history is of another room, and would hold this one back.
                self.reset_pending = true;
            }
            if relearn {
                engine.relearn();
            }
        }
        if let Some(stereo) = &mut self.stereo {
            stereo.unpublished &= !self.right_courier.deliver(&mut stereo.engine);
            if relearn {
                stereo.relearn();
            }
        }
        relearn
    }

    fn process_chunk(
        &mut self,
        [left, right, reference]: [&[f32]; 3],
        (output, right_output): (&mut [f32], Option<&mut [f32]>),
        swap: bool,
        watching: bool,
    ) {
        let Some(engine) = &mut self.engine else {
            return;
        };
        let right_reference = match self.routing {
            Routing::Sidechain => reference,
            Routing::Stereo | Routing::Mono => left,
        };
        let right_leads = self.stereo.as_ref().is_some_and(Stereo::leads);
        let mut microphones = match right_leads {
            true => [right, right_reference],
            false => [left, reference],
        };
        if swap {
            microphones.reverse();
        }
        // Only the primary counts: a backing track may jump while the room that hears it goes on.
        let jump = self.jump_pending.take();
        let cut =
            jump.is_some_and(|jump| self.seam.jumped(jump == Motion::Started, microphones[0]));
        if mem::take(&mut self.reset_pending) || cut {
            engine.reset();
            self.stereo.iter_mut().for_each(Stereo::reset);
        }
        self.seam.hear(microphones[0]);

        engine.process(left, reference, output);
        if let (Some(stereo), Some(right_output)) = (&mut self.stereo, right_output) {
            stereo.process([left, right], right_reference, [output, right_output]);
        }
        if watching {
            let leader = self.stereo.as_ref().filter(|_| right_leads);
            let engine = leader.map_or(&*engine, |stereo| &stereo.engine);
            self.probe.measure(engine, microphones, output);
        }
    }

    /// Counts a block towards the next copy of the room. Returns whether that is due.
    fn count_learning(&mut self, block_samples: usize, learning: bool) -> bool {
        if learning || self.settling_samples > 0 {
            self.unpublished_samples += block_samples;
        }
        self.settling_samples = if learning {
            (SETTLE_SECONDS * self.sample_rate_hz) as usize
        } else {
            self.settling_samples.saturating_sub(block_samples)
        };
        self.settling_samples == 0
            || self.unpublished_samples as f32 >= PUBLISH_EVERY_SECONDS * self.sample_rate_hz
    }
}
