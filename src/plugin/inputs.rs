//! A stretch of the host's channels, copied aside because blocks are processed in place.

use std::ops::Range;

use super::MOST_CHANNELS;
use crate::Engine;

pub const CHUNK_SAMPLES: usize = 64;

type Chunk = [f32; CHUNK_SAMPLES];

/// Channels that the host lacks are silent.
pub struct Inputs {
    pub track: [Chunk; MOST_CHANNELS],
    pub references: [Chunk; Engine::MOST_REFERENCES],
}

impl Inputs {
    pub const SILENT: Self = Self {
        track: [[0.0; CHUNK_SAMPLES]; MOST_CHANNELS],
        references: [[0.0; CHUNK_SAMPLES]; Engine::MOST_REFERENCES],
    };

    /// With no sidechain, the references are the track's channels after the first. The `span` is a chunk at most.
    pub fn take(&mut self, track: &[&mut [f32]], sidechain: &[&mut [f32]], span: Range<usize>) {
        let references = match sidechain {
            [] => track.get(1..).unwrap_or_default(),
            _ => sidechain,
        };
        copy(track, &span, &mut self.track);
        copy(references, &span, &mut self.references);
    }
}

/// An unconnected sidechain's slices can have any length.
fn copy(channels: &[&mut [f32]], span: &Range<usize>, chunks: &mut [Chunk]) {
    let mut channels = channels.iter();
    for chunk in chunks {
        let given = channels
            .next()
            .and_then(|channel| channel.get(span.start..));
        let given = given.unwrap_or_default();
        let (filled, rest) = chunk[..span.len()].split_at_mut(given.len().min(span.len()));
        filled.copy_from_slice(&given[..filled.len()]);
        rest.fill(0.0);
    }
}
