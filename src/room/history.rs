//! The latest frames of a signal, band by band.

use crate::dsp::lanes::Complexes;

/// A ring of frames for each group of bands. Each is written twice, so that any run is one slice.
pub struct History {
    rings: Vec<Ring>,
}

struct Ring {
    frames: Vec<Complexes>,
    newest: usize,
}

impl History {
    /// Takes the number of frames to keep in each group.
    pub fn new(lengths: impl Iterator<Item = usize>) -> Self {
        let ring = |length: usize| Ring {
            frames: vec![Complexes::ZERO; 2 * length],
            newest: 0,
        };
        Self {
            rings: lengths.map(ring).collect(),
        }
    }

    pub fn push(&mut self, frame: &[Complexes]) {
        for (ring, &bands) in self.rings.iter_mut().zip(frame) {
            let length = ring.frames.len() / 2;
            ring.newest = ring.newest.checked_sub(1).unwrap_or(length - 1);
            ring.frames[ring.newest] = bands;
            ring.frames[ring.newest + length] = bands;
        }
    }

    /// One group's frames, newest first.
    #[inline(always)]
    pub fn frames(&self, group: usize) -> &[Complexes] {
        let ring = &self.rings[group];
        &ring.frames[ring.newest..][..ring.frames.len() / 2]
    }

    /// Changes one group's frames, which are newest first.
    pub fn rewrite(&mut self, group: usize, change: impl FnOnce(&mut [Complexes])) {
        let ring = &mut self.rings[group];
        let length = ring.frames.len() / 2;
        ring.frames
            .copy_within(ring.newest..ring.newest + length, 0);
        change(&mut ring.frames[..length]);
        ring.frames.copy_within(..length, length);
        ring.newest = 0;
    }

    pub fn clear(&mut self) {
        for ring in &mut self.rings {
            ring.frames.fill(Complexes::ZERO);
        }
    }
}
