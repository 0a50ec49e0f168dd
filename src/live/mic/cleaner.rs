//! The engine on PipeWire's audio thread, and what it shares with the main thread.

use std::sync::{Arc, Mutex};

use crate::dsp::mix_down;
use crate::live::pipewire::Work;
use crate::{Engine, ReferenceState, Room, Status};

/// Channels are mixed on the stack, this many samples at a time.
const CHUNK_SAMPLES: usize = 256;

/// A value that two threads share. Each passes it by while the other has it, so neither ever waits
/// or has to wake the other.
#[derive(Default)]
pub struct Tray<T>(Mutex<T>);

impl<T> Tray<T> {
    pub fn visit<R>(&self, visit: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.0.try_lock().ok().map(|mut value| visit(&mut value))
    }
}

/// What has happened since the last one was taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub status: Status,
    /// Of as many as the engine judges.
    pub references: [Option<ReferenceState>; Engine::MOST_REFERENCES],
    /// Of the primary, the loudest reference and the output.
    pub peaks: [f32; 3],
    /// The graph's.
    pub rate_hz: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Copying {
    #[default]
    Idle,
    Wanted,
    Done,
}

#[derive(Default)]
pub struct Trays {
    pub reading: Tray<Option<Reading>>,
    pub room: Tray<(Copying, Room)>,
}

pub struct Cleaner {
    /// `None` at a sample rate that the engine refuses.
    pub engine: Option<Engine>,
    /// The engine's.
    pub rate_hz: u32,
    /// How many of the inputs are the primary's. The rest are the references.
    pub primaries: usize,
    /// Whether the mode is one in which references have states.
    pub judged: bool,
    pub trays: Arc<Trays>,
}

impl Work for Cleaner {
    fn process(&mut self, rate_hz: u32, inputs: &[&[f32]], output: &mut [f32]) {
        let (primaries, references) = inputs.split_at(self.primaries.min(inputs.len()));
        // At another rate the voice passes untouched, until the main thread has made an engine.
        let mut engine = self.engine.as_mut().filter(|_| rate_hz == self.rate_hz);
        let mut peaks = [0.0_f32; 3];
        let taken = engine.as_deref().map_or(1, Engine::references);
        let mut mixes = [[0.0; CHUNK_SAMPLES]; 1 + Engine::MOST_REFERENCES];
        for (index, voice) in output.chunks_mut(CHUNK_SAMPLES).enumerate() {
            let (start, count) = (index * CHUNK_SAMPLES, voice.len());
            mix_down(primaries, start, &mut mixes[0][..count]);
            for (place, mix) in mixes[1..=taken].iter_mut().enumerate() {
                // The engine's last reference takes all the channels that are left.
                let end = if place + 1 == taken {
                    references.len()
                } else {
                    place + 1
                };
                mix_down(
                    references.get(place..end).unwrap_or_default(),
                    start,
                    &mut mix[..count],
                );
            }
            let [primary, mixed @ ..] = mixes.each_ref().map(|mix| &mix[..count]);
            match &mut engine {
                Some(engine) => engine.process_several(primary, &mixed, voice),
                None => voice.copy_from_slice(primary),
            }
            let heard = mixed[..taken].iter().map(|&reference| (1, reference));
            for (meter, signal) in heard.chain([(0, primary), (2, &*voice)]) {
                let peak = &mut peaks[meter];
                *peak = signal
                    .iter()
                    .map(|sample| sample.abs())
                    .fold(*peak, f32::max);
            }
        }
        self.trays.reading.visit(|reading| {
            let reading = reading.get_or_insert_default();
            reading.status = engine.as_deref().map(Engine::status).unwrap_or_default();
            let judge = engine.as_deref().filter(|_| self.judged);
            let mut statuses = judge.into_iter().flat_map(Engine::reference_statuses);
            reading
                .references
                .fill_with(|| statuses.next().map(|status| status.state));
            reading.rate_hz = rate_hz;
            for (kept, peak) in reading.peaks.iter_mut().zip(peaks) {
                *kept = kept.max(peak);
            }
        });
        self.trays.room.visit(|(copying, room)| {
            if let (Copying::Wanted, Some(engine)) = (*copying, engine) {
                engine.store_room(room);
                *copying = Copying::Done;
            }
        });
    }
}
