//! The balance of the inputs: the natural log of the primary's power over a reference's.
//!
//! The talker has the highest balance of all sounds, and an interferer the lowest. That tells them
//! apart where no lag stands out, as when a cardioid turns its back on the direct sound.

use super::correlation::NOW_SHARE;
use crate::dsp::lanes::Complexes;
use crate::room::power::{SILENT, total_power};

/// Share of the primary's highest power that is kept each hop: 2.7 dB a second.
const LOUDEST_KEPT: f32 = 0.995;
/// Frames this far under that may be only hiss.
const QUIETEST: f32 = 0.02;
/// In a hop a top rises by this at most, and falls by the second: 2.7 dB a second.
const RISE: f32 = 0.12;
const FALL: f32 = 0.005;
/// A sound this near to the talker's balance (3 dB) is mostly the talker.
const TALKERS: f32 = 0.7;
/// A balance this far from the talker's (12 dB) is not theirs. A lone player's notes differ by 8 dB.
const OUTSHONE: f32 = 2.8;
/// A sound this far under the talker's balance (20 dB) is not their echo either, nor a note that the room makes loud.
const FOREIGN: f32 = 4.6;

#[derive(Clone, Copy, Default)]
pub struct Balance {
    /// Of the primary and of the reference, and the primary's highest lately.
    powers: [f32; 2],
    loudest: f32,
    /// The highest balance that a loud sound has kept up, and the highest of one that reached the primary first.
    top: Option<f32>,
    talker: Option<f32>,
}

fn follow(top: &mut Option<f32>, now: f32, fall: f32) {
    let top = top.get_or_insert(now);
    *top += (now - *top).clamp(-fall, RISE);
}

impl Balance {
    /// Takes a hop of each input. Until they are known to be `in_step`, and during a mute, their
    /// balance means nothing. The talker's is taken when they are `heard` in the reference.
    pub fn update(&mut self, frames: [&[Complexes]; 2], in_step: bool, heard: bool) {
        let newest = frames.map(total_power);
        for (power, newest) in self.powers.iter_mut().zip(newest) {
            *power += NOW_SHARE * (newest - *power);
        }
        self.loudest = self.powers[0].max(self.loudest * LOUDEST_KEPT);
        if !in_step || newest.iter().any(|&power| power < SILENT) {
            return;
        }
        let now = self.now();
        if self.is_loud() {
            // A late interferer passes for the talker, so this one must outlast its turns.
            follow(&mut self.top, now, 0.2 * FALL);
            if heard {
                follow(&mut self.talker, now, FALL);
            }
        }
    }

    /// The talker prevails, and leaks with this power `gain`. A balance far over what that allows is another room's.
    pub fn hear_leak(&mut self, gain: f32) {
        let most = (TALKERS - gain.ln()).max(self.now());
        self.talker.take_if(|talker| *talker - most > OUTSHONE);
    }

    /// What passed for the talker was an interferer.
    pub fn forget_talker(&mut self) {
        self.talker = None;
    }

    pub fn now(&self) -> f32 {
        (self.powers[0] / self.powers[1]).ln()
    }

    /// Whether the primary is.
    pub fn is_loud(&self) -> bool {
        self.powers[0] > QUIETEST * self.loudest
    }

    /// The highest that any loud sound has had lately, or the present one, as a ratio of powers.
    pub fn highest(&self) -> f32 {
        self.top.unwrap_or(f32::MIN).max(self.now()).exp()
    }

    /// The most of the talker's power that can reach the reference.
    pub fn most_leak(&self) -> f32 {
        self.talker.map_or(f32::MAX, |talker| (-talker).exp())
    }

    /// How far it is under the talker's now.
    pub fn under_talker(&self) -> Option<f32> {
        Some(self.talker? - self.now())
    }

    /// Whether it is near that.
    pub fn is_talkers(&self) -> bool {
        self.under_talker().is_some_and(|under| under < TALKERS)
    }

    /// Whether this `share` of the reference is far more than the talker could put there, now or at their loudest.
    pub fn is_foreign(&self, share: f32) -> bool {
        self.under_talker()
            .is_some_and(|under| under + share.ln() > FOREIGN)
            && self.powers[1] > self.most_leak() * self.loudest
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Reals;

    #[test]
    fn only_the_share_of_the_reference_that_is_asked_about_can_be_foreign() {
        let mut balance = Balance::default();
        for (sizes, talks) in [([1.0, 0.1], true), ([0.1, 0.3], false)] {
            let frames = sizes.map(|size| [Complexes::new(Reals::splat(size), Reals::ZERO)]);
            (0..50).for_each(|_| balance.update([&frames[0], &frames[1]], true, talks));
            assert_eq!(balance.is_foreign(1.0), !talks);
        }
        assert!(!balance.is_foreign(0.05));
    }
}
