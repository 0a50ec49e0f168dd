//! The latest frames of a signal, band by band.

use realfft::num_complex::Complex32;

use super::lanes::Complexes;

/// A ring of frames for each group of bands. Each is written twice, so that any run is one slice.
pub struct History {
    rings: Vec<Complexes>,
    length: usize,
    newest: usize,
}

impl History {
    pub fn new(groups: usize, length: usize) -> Self {
        Self {
            rings: vec![Complexes::default(); groups * 2 * length],
            length,
            newest: 0,
        }
    }

    pub fn push(&mut self, frame: &[Complex32]) {
        self.newest = (self.newest + self.length - 1) % self.length;
        for (group, ring) in self.rings.chunks_exact_mut(2 * self.length).enumerate() {
            ring[self.newest] = Complexes::load(frame, group);
            ring[self.newest + self.length] = ring[self.newest];
        }
    }

    /// One group's frames, newest first.
    #[inline(always)]
    pub fn frames(&self, group: usize) -> &[Complexes] {
        &self.rings[group * 2 * self.length + self.newest..][..self.length]
    }

    pub fn clear(&mut self) {
        self.rings.fill(Complexes::default());
    }
}
