//! The buses that the host has agreed to.
//!
//! nice-plug compares a layout's sidechain with the host's *main* bus, so it can only be given
//! buses of one width. It gets the wider of the two, and a mono bus is then fed to both channels.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{SpeakerArr, SpeakerArrangement};

use crate::plugin::MOST_CHANNELS;

pub const MAIN: i32 = 0;
pub const SIDECHAIN: i32 = 1;

pub struct Layout {
    /// Of the main bus, in and out, and of the sidechain.
    speakers: [AtomicU64; 2],
    sidechain_off: AtomicBool,
}

impl Layout {
    pub fn new() -> Self {
        Self {
            speakers: [SpeakerArr::kStereo; 2].map(AtomicU64::new),
            sidechain_off: AtomicBool::new(false),
        }
    }

    /// What nice-plug's buses must be for the host's, if Kalm can work with those.
    pub fn widest(
        inputs: &[SpeakerArrangement],
        outputs: &[SpeakerArrangement],
    ) -> Option<SpeakerArrangement> {
        let (&[main, ..], &[output]) = (inputs, outputs) else {
            return None;
        };
        let widest = inputs.iter().max_by_key(|bus| bus.count_ones())?;
        let fits = main != 0 && main.count_ones() == output.count_ones();
        (fits && widest.count_ones() as usize <= MOST_CHANNELS).then_some(*widest)
    }

    pub fn agree(&self, inputs: &[SpeakerArrangement]) {
        for (kept, &speakers) in self.speakers.iter().zip(inputs) {
            kept.store(speakers, Relaxed);
        }
    }

    pub fn speakers(&self, bus: i32) -> SpeakerArrangement {
        self.speakers[usize::from(bus == SIDECHAIN)].load(Relaxed)
    }

    pub fn channels(&self, bus: i32) -> i32 {
        self.speakers(bus).count_ones() as i32
    }

    pub fn switch_sidechain(&self, on: bool) {
        self.sidechain_off.store(!on, Relaxed);
    }

    /// The buffers of a bus that is off may hold anything.
    pub fn sidechain_channels_on(&self) -> i32 {
        match self.sidechain_off.load(Relaxed) {
            true => 0,
            false => self.channels(SIDECHAIN),
        }
    }
}
