//! Runs the engine on a host's buffers. Only [`Processor::activate`] allocates or locks.

use std::mem;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::bypass::Bypass;
use super::doubling::Doubling;
use super::inputs::{CHUNK_SAMPLES, Inputs};
use super::monitor::{Probe, Setup};
use super::rooms::Courier;
use super::seam::Seam;
use super::state::Stored;
use super::stereo::Stereo;
use super::transport::{Motion, Playhead};
use super::{Routing, pair};
use crate::{Engine, Latency, Mode, Settings};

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
    /// Only on a stereo track.
    stereo: Option<Stereo>,
    /// For each of the track's channels after the first.
    bypasses: Vec<Bypass>,
    references: usize,
    sample_rate_hz: f32,
    routing: Routing,
    doubling: Doubling,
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
            bypasses: Vec::new(),
            references: 0,
            sample_rate_hz: 0.0,
            routing: Routing::default(),
            doubling: Doubling::default(),
            playhead: Playhead::default(),
            jump_pending: None,
            seam: Seam::new(),
            reset_pending: false,
            was_frozen: false,
            settling_samples: 0,
            unpublished_samples: 0,
        }
    }

    /// Takes how many channels the track and the sidechain have. Returns the latency in samples.
    pub fn activate(
        &mut self,
        sample_rate_hz: f32,
        routing: Routing,
        [track, sidechain]: [usize; 2],
    ) -> u32 {
        self.publish_room();
        let settings = self.stored.controls.settings(routing);
        let (stereo, others) = (track == 2, track.saturating_sub(1));
        let references = others.max(sidechain).max(1);
        // Hosts activate again for a bounce, which must use the very room that playback used.
        if (sample_rate_hz, references) != (self.sample_rate_hz, self.references) {
            self.engine = Engine::with_references(sample_rate_hz, references, &settings).ok();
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
        if routing != self.routing {
            self.doubling = Doubling::default();
        }
        (self.sample_rate_hz, self.routing, self.references) =
            (sample_rate_hz, routing, references);
        self.bypasses.clear();
        if let Some(engine) = &mut self.engine {
            let latency = Latency::Studio;
            engine.set_settings(&Settings {
                latency,
                ..settings
            });
            let bypass = || Bypass::new(sample_rate_hz, engine.latency_samples());
            self.bypasses.resize_with(others, bypass);
        }
        self.set_settings(settings);
        self.doubling.activate(sample_rate_hz);
        self.tell_inputs();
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
        let (Some(_), Some(samples)) = (&self.engine, channels.first().map(|left| left.len()))
        else {
            return;
        };
        let settings = self.stored.controls.settings(self.routing);
        self.set_settings(settings);
        let relearn = self.take_orders();
        let motion = self.playhead.follow(position, samples);
        if matches!(motion, Motion::Started | Motion::Jumped) {
            self.jump_pending = Some(motion);
        }

        let (mut inputs, mut start) = (Inputs::SILENT, 0);
        while start < samples {
            let most = CHUNK_SAMPLES.min(samples - start);
            inputs.take(channels, sidechain, start..start + most);
            let [first, second, ..] = inputs.references.each_mut().map(|chunk| &mut chunk[..most]);
            self.set_settings(settings);
            let count = match self.routing {
                Routing::Stereo => self.doubling.hear(&inputs.track[0][..most], first),
                Routing::Mono | Routing::Sidechain | Routing::Several => most,
            };
            if let Some(apart) = self.sidechain_apart()
                && pair::route(apart, &settings, [first, second]) != apart
            {
                self.stored.apart.store(true, Ordering::Relaxed);
            }
            self.process_chunk(
                &inputs,
                channels,
                start..start + count,
                settings.swap,
                watching,
            );
            start += count;
        }
        self.tell_inputs();

        let just_frozen = !mem::replace(&mut self.was_frozen, settings.freeze) && settings.freeze;
        let due = self.count_learning(samples, !settings.freeze || relearn);
        if due || just_frozen || relearn || motion == Motion::Stopped {
            self.publish_room();
        }
    }

    /// Whether a stereo sidechain is two references. `None` with any other layout.
    fn sidechain_apart(&self) -> Option<bool> {
        (self.routing == Routing::Sidechain && self.references == 2)
            .then(|| self.stored.apart.load(Ordering::Relaxed))
    }

    fn tell_inputs(&self) {
        let references = self.references - usize::from(self.sidechain_apart() == Some(false));
        self.probe.set_inputs(self.doubling.found(), references);
    }

    fn set_settings(&mut self, mut settings: Settings) {
        let doubled = self.doubling.found();
        if doubled {
            settings.mode = Mode::OneMic;
        }
        if let Some(engine) = &mut self.engine {
            engine.set_settings(&settings);
            for bypass in &mut self.bypasses {
                bypass.set(settings.bypass, engine.latency_samples());
            }
        }
        if let Some(stereo) = &mut self.stereo {
            stereo.set_settings(&settings, doubled);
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
                self.stored.apart.store(false, Ordering::Relaxed);
                self.stored
                    .keeper
                    .loaded_references
                    .store(0, Ordering::Relaxed);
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
        inputs: &Inputs,
        channels: &mut [&mut [f32]],
        span: Range<usize>,
        swap: bool,
        watching: bool,
    ) {
        let mut outputs = channels
            .iter_mut()
            .filter_map(|channel| channel.get_mut(span.clone()));
        let (Some(engine), Some(output)) = (&mut self.engine, outputs.next()) else {
            return;
        };
        let track = inputs.track.each_ref().map(|chunk| &chunk[..span.len()]);
        let mut references = inputs
            .references
            .each_ref()
            .map(|chunk| &chunk[..span.len()]);
        let ([left, right, ..], reference) = (track, references[0]);
        let right_reference = match self.routing {
            Routing::Sidechain => reference,
            Routing::Stereo | Routing::Mono | Routing::Several => left,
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
            self.bypasses.iter_mut().for_each(Bypass::reset);
        }
        self.seam.hear(microphones[0]);

        engine.process_several(left, &references, output);
        for ((other, input), bypass) in outputs.zip(&track[1..]).zip(&mut self.bypasses) {
            match &mut self.stereo {
                Some(stereo) => stereo.process([left, right], right_reference, [output, other]),
                None => other.copy_from_slice(output),
            }
            bypass.process(input, other);
        }
        if watching {
            let leader = self.stereo.as_ref().filter(|_| right_leads);
            let engine = leader.map_or(&*engine, |stereo| &stereo.engine);
            references[0] = microphones[1];
            self.probe.measure(
                engine,
                microphones[0],
                &references[..self.references],
                output,
            );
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
