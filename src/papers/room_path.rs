//! The noise path through a room, and whether it is safe to cancel with.

use super::long_path;
use super::overlap::overlap;

/// A path between two microphones starts before time zero, by about this share of its length.
const LOOK_AHEAD_SHARE: usize = 8;
/// With fewer samples than this for each tap, a path would fit the voice as well as the noise.
const SAMPLES_PER_TAP: usize = 16;

pub struct RoomPath {
    taps: Vec<f32>,
    look_ahead: usize,
    head: usize,
}

impl RoomPath {
    /// A path of `length` taps, of which the first `head` are wanted apart. `None` if what the two
    /// share reaches the primary first: that is the voice, and any canceller would remove it.
    pub fn fit(heard: [&[f32]; 2], head: usize, length: usize, frame: usize) -> Option<Self> {
        let affordable = (heard[0].len() / SAMPLES_PER_TAP).max(1);
        let head = head.min(affordable);
        let length = length.min(affordable).max(head);
        let look_ahead = (length - head) / LOOK_AHEAD_SHARE;
        let taps = long_path::fit(heard, look_ahead + length, look_ahead, frame);
        let (early, late) = taps.split_at(look_ahead);
        (overlap(early, early) <= overlap(late, late)).then_some(Self {
            taps,
            look_ahead,
            head,
        })
    }

    /// The primary less the reference through this path.
    pub fn remainder(&self, heard: [&[f32]; 2]) -> Vec<f32> {
        long_path::remainder(heard, &self.taps, self.look_ahead)
    }

    /// The first taps from time zero on. Zeros take their place.
    pub fn take_head(&mut self) -> Vec<f32> {
        let head = &mut self.taps[self.look_ahead..][..self.head];
        head.iter_mut().map(std::mem::take).collect()
    }
}
