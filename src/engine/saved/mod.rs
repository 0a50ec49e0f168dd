//! A learnt room, apart from the engine that learnt it.

mod parts;
mod wire;

use std::fmt;

use crate::kalman::ShortPaths;
use crate::model::NoiseSpectrum;
use crate::room::{MOST_REFERENCES, StoredReference, StoredRoom};
use parts::{MOST_NOISE_BANDS, MOST_SHORT_TAPS, Part};
use wire::{Reader, Writer};

const MAGIC: [u8; 8] = *b"KalmRoom";
const VERSION: usize = 1;
/// The sections' tags, in the order of [`parts!`]. After the first reference's, each has its number last.
const TAGS: [[u8; 4]; 3 * MOST_REFERENCES + 5] = [
    *b"time", *b"npth", *b"vpth", *b"tim2", *b"npt2", *b"vpt2", *b"tim3", *b"npt3", *b"vpt3",
    *b"tim4", *b"npt4", *b"vpt4", *b"tim5", *b"npt5", *b"vpt5", *b"tim6", *b"npt6", *b"vpt6",
    *b"tim7", *b"npt7", *b"vpt7", *b"late", *b"shrt", *b"nse2", *b"nsed", *b"nse1",
];
/// The last section, which shows that none is missing.
const END: [u8; 4] = *b"end ";

/// What an [`Engine`](crate::Engine) has learnt. Any engine can load it, at any sample rate.
#[derive(PartialEq)]
pub struct Room {
    pub(super) long: StoredRoom,
    pub(super) short: ShortPaths,
    /// After the canceller, after dereverberation, and with one microphone.
    pub(super) noises: [NoiseSpectrum; 3],
}

/// Every part of a room, borrowed in the given way.
macro_rules! parts {
    ($room:expr, $($borrow:tt)+) => {{
        let Room { long, short, noises: [first, second, third] } = $room;
        let StoredRoom { references, reverberation } = long;
        let own = references.into_iter().flat_map(|StoredReference { timing, noise_path, voice_path }| {
            [timing as $($borrow)+ dyn Part, noise_path, voice_path]
        });
        own.chain([reverberation as $($borrow)+ dyn Part, short, first, second, third])
    }};
}

/// Why stored bytes did not give a whole [`Room`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RoomError {
    /// The bytes are not a Kalm room.
    NotARoom,
    /// Part of the room is damaged or missing.
    Damaged,
    /// The room was saved by a newer Kalm.
    Newer,
}

impl fmt::Display for RoomError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NotARoom => "not a Kalm room",
            Self::Damaged => "the room is damaged or cut short",
            Self::Newer => "the room was saved by a newer Kalm",
        })
    }
}

impl std::error::Error for RoomError {}

impl Room {
    /// A room of which nothing is known, with space for any. Allocates.
    pub fn new() -> Self {
        Self {
            long: StoredRoom::new(),
            short: ShortPaths {
                sample_rate: 0.0,
                noise_path: Vec::with_capacity(MOST_SHORT_TAPS),
                voice_path: Vec::with_capacity(MOST_SHORT_TAPS),
            },
            noises: std::array::from_fn(|_| NoiseSpectrum {
                band_hz: 0.0,
                density: Vec::with_capacity(MOST_NOISE_BANDS),
            }),
        }
    }

    /// With how many references it was learnt: zero if it is not known.
    pub fn references(&self) -> usize {
        let last = self
            .long
            .references
            .iter()
            .rposition(|reference| reference.timing.is_known());
        last.map_or(0, |index| index + 1)
    }

    /// The room in its stored format, which is under 500 kB for each reference. Allocates.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer(MAGIC.to_vec());
        out.count(VERSION);
        for (tag, part) in TAGS.into_iter().zip(parts!(self, &)) {
            if part.is_known() {
                out.section(tag, |out| part.write(out));
            }
        }
        out.section(END, |_| {});
        out.0
    }

    /// Replaces this room with a stored one.
    ///
    /// # Errors
    /// On an error the room holds every part that could be read, and nothing for the rest.
    pub fn read_bytes(&mut self, bytes: &[u8]) -> Result<(), RoomError> {
        parts!(&mut *self, &mut).for_each(|part| part.forget());
        let mut from = Reader(bytes);
        if from.bytes() != Some(MAGIC) {
            return Err(RoomError::NotARoom);
        }
        let version = from.count().ok_or(RoomError::Damaged)?;
        let (mut damaged, mut ended) = (version == 0, false);
        while let Some((tag, contents)) = from.section().filter(|_| !ended) {
            let place = TAGS.iter().position(|&known| known == tag);
            match (
                contents,
                place.and_then(|place| parts!(&mut *self, &mut).nth(place)),
            ) {
                (None, _) => damaged = true,
                (Some(_), None) => ended = tag == END,
                (Some(mut contents), Some(part)) => {
                    if part.read(&mut contents).is_none() {
                        part.forget();
                        damaged = true;
                    }
                }
            }
        }
        if version > VERSION {
            Err(RoomError::Newer)
        } else if damaged || !ended {
            Err(RoomError::Damaged)
        } else {
            Ok(())
        }
    }

    /// Makes the parts of which nothing is known the same as in a new room.
    pub(super) fn tidy(&mut self) {
        for part in parts!(self, &mut) {
            if !part.is_known() {
                part.forget();
            }
        }
    }
}

impl Default for Room {
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for Room {
    /// The copy has space for any room too, which a copy of each list would not.
    fn clone(&self) -> Self {
        let mut copy = Self::new();
        // What cannot be read back would not have survived being saved either.
        let _ = copy.read_bytes(&self.to_bytes());
        copy
    }
}

impl fmt::Debug for Room {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let known = TAGS
            .iter()
            .zip(parts!(self, &))
            .filter(|(_, part)| part.is_known());
        let names: Vec<_> = known.map(|(tag, _)| String::from_utf8_lossy(tag)).collect();
        formatter.debug_tuple("Room").field(&names).finish()
    }
}
