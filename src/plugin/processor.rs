//! Runs the engine on a host's buffers. Only [`Processor::activate`] allocates or locks.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Routing;
use super::monitor::{Probe, Setup};
use super::rooms::Courier;
use super::state::Stored;
use super::transport::{Motion, Playhead};
use crate::Engine;

/// Host blocks are processed in place, so the inputs are copied aside, this many at a time.
const CHUNK_SAMPLES: usize = 256;
/// How often the room is copied for saving: less than one 64-sample block in a thousand pays.
const PUBLISH_EVERY_SECONDS: f32 = 1.5;
/// The room may change for this long after Freeze or Relearn, while the engine fades.
const SETTLE_SECONDS: f32 = 0.25;

pub struct Processor {
    stored: Arc<Stored>,
    courier: Courier,
    probe: Probe,
    /// `None` at a sample rate that the engine refuses, where audio passes through.
    engine: Option<Engine>,
    sample_rate_hz: f32,
    routing: Routing,
    playhead: Playhead,
    /// A reset waits for the next block, so that the parameters sent with it apply at once.
    reset_pending: bool,
    was_frozen: bool,
    settling_samples: usize,
    /// How long the engine's room has been ahead of the one that the host would save.
    unpublished_samples: usize,
    primary: [f32; CHUNK_SAMPLES],
    reference: [f32; CHUNK_SAMPLES],
}

impl Processor {
    pub fn new(stored: Arc<Stored>, courier: Courier, probe: Probe) -> Self {
        Self {
            stored,
            courier,
            probe,
            engine: None,
            sample_rate_hz: 0.0,
            routing: Routing::default(),
            playhead: Playhead::default(),
            reset_pending: false,
            was_frozen: false,
            settling_samples: 0,
            unpublished_samples: 0,
            primary: [0.0; CHUNK_SAMPLES],
            reference: [0.0; CHUNK_SAMPLES],
        }
    }

    /// Returns the latency in samples.
    pub fn activate(&mut self, sample_rate_hz: f32, routing: Routing) -> u32 {
        // Hosts activate again for a bounce, which must use the very room that playback used.
        if sample_rate_hz != self.sample_rate_hz {
            self.publish_room();
            let settings = self.stored.controls.settings(routing);
            self.engine = Engine::new(sample_rate_hz, &settings).ok();
            self.settling_samples = 0;
            if let Some(engine) = &mut self.engine {
                self.stored.keeper.furnish(engine, &mut self.courier);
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
        }
    }

    /// Replaces every channel with the cleaned voice. `position` is the playhead's, while playing.
    /// Nothing is done for the editor unless it is `watching`.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&mut [f32]],
        position: Option<i64>,
        watching: bool,
    ) {
        let (Some(engine), [left, others @ ..]) = (&mut self.engine, channels) else {
            return;
        };
        let settings = self.stored.controls.settings(self.routing);
        engine.set_settings(&settings);
        if self.courier.deliver(engine) {
            (self.settling_samples, self.unpublished_samples) = (0, 0);
            // The audio history is of another room, and would hold this one back.
            self.reset_pending = true;
        }
        let pressed = &self.stored.controls.relearn_pressed;
        let relearn = pressed.swap(false, Ordering::Relaxed);
        if relearn {
            engine.relearn();
        }
        let motion = self.playhead.follow(position, left.len());
        if mem::take(&mut self.reset_pending) || motion == Motion::Jumped {
            engine.reset();
        }

        let sources = match self.routing {
            Routing::Sidechain => sidechain,
            Routing::Stereo | Routing::Mono => &*others,
        };
        for (index, output) in left.chunks_mut(CHUNK_SAMPLES).enumerate() {
            let primary = &mut self.primary[..output.len()];
            let reference = &mut self.reference[..output.len()];
            primary.copy_from_slice(output);
            mix_down(sources, index * CHUNK_SAMPLES, reference);
            engine.process(primary, reference, output);
            if watching {
                let mut inputs = [&*primary, &*reference];
                if settings.swap {
                    inputs.reverse();
                }
                self.probe.measure(engine, inputs, output);
            }
        }
        for other in others {
            for (copy, voice) in other.iter_mut().zip(left.iter()) {
                *copy = *voice;
            }
        }

        let just_frozen = !mem::replace(&mut self.was_frozen, settings.freeze) && settings.freeze;
        let due = self.count_learning(left.len(), !settings.freeze || relearn);
        if due || just_frozen || relearn || motion == Motion::Stopped {
            self.publish_room();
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

/// The mean of `sources` from `start` on. An unconnected sidechain's slices can have any length.
fn mix_down(sources: &[&mut [f32]], start: usize, mix: &mut [f32]) {
    mix.fill(0.0);
    let share = (sources.len() as f32).recip();
    for source in sources {
        for (sum, sample) in mix.iter_mut().zip(source.get(start..).unwrap_or_default()) {
            *sum += share * sample;
        }
    }
}
