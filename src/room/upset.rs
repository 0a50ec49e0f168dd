//! Notices an input that has been bumped or unplugged, so that the room is not unlearnt.

use super::canceller::Canceller;
use super::power::total_power;

/// A prediction this many times stronger than the signal that holds it cannot be right.
const IMPOSSIBLE: f32 = 4.0;
/// Nor can an input this many times louder than any lately.
const BURST: f32 = 100.0;
/// In a hop, the loudest level falls by the first factor at most (2 dB a second), and rises by the second.
const LOUDEST_FALL: f32 = 0.996;
const LOUDEST_RISE: f32 = 1.25;
/// An upset lasts this many hops beyond its last sign.
const LINGERING_HOPS: usize = 10;
/// One that lasts longer than this (1 s) is the new state of things, and is learnt.
const LONGEST_HOPS: usize = 125;
/// Hops until frames from before a change of delay have left the start of the filters.
const REALIGNING_HOPS: usize = 12;

#[derive(Default)]
pub struct Upset {
    loudest: Option<f32>,
    hops_left: usize,
    gone_hops_left: usize,
    lasted_hops: usize,
}

impl Upset {
    pub fn update(&mut self, canceller: &Canceller) {
        let outgrows = |part, whole| total_power(part) > IMPOSSIBLE * total_power(whole);
        let gone = outgrows(&canceller.blocked, &canceller.reference);
        let bumped = outgrows(&canceller.noise_path.predicted, &canceller.primary);
        let level = total_power(&canceller.primary).max(total_power(&canceller.reference));
        let loudest = self
            .loudest
            .filter(|_| canceller.noise_path.bank.is_open())
            .unwrap_or(level);
        self.loudest = Some(level.clamp(loudest * LOUDEST_FALL, loudest * LOUDEST_RISE));
        let burst = level > BURST * loudest;
        let linger = |left: usize, sign: bool| {
            if sign {
                LINGERING_HOPS.max(left)
            } else {
                left.saturating_sub(1)
            }
        };
        self.gone_hops_left = linger(self.gone_hops_left, gone);
        self.hops_left = linger(self.hops_left, gone || bumped || burst);
        self.lasted_hops = if self.hops_left > 0 {
            (self.lasted_hops + 1).min(2 * LONGEST_HOPS)
        } else {
            self.lasted_hops.saturating_sub(1)
        };
    }

    pub fn realigned(&mut self) {
        self.hops_left = REALIGNING_HOPS;
    }

    pub fn holds_learning(&self) -> bool {
        self.hops_left > 0 && self.lasted_hops < LONGEST_HOPS
    }

    /// The reference lacks even the voice that should be in it.
    pub fn reference_gone(&self) -> bool {
        self.gone_hops_left > 0
    }
}
