//! Whether the primary has a sound of its own, beside a source that both inputs hear at once.
//!
//! Until it has, that source may be one microphone on both inputs.

use crate::dsp::lanes::Complexes;
use crate::room::grid::LOW_GROUPS;
use crate::room::sources::lags::envelope;

/// The source's balance is a mean over this many hops.
const RECORD_HOPS: f32 = 120.0;
/// A group holds the primary's own sound when it is this many times stronger than the source's.
const OWN_EXCESS: f32 = 4.0;
/// A frame holds it when such groups have this share of its power.
const OWN_SHARE: f32 = 0.4;
/// It must do so in this many hops, of which each keeps the second share.
const OWN_HOPS: [f32; 2] = [15.0, 0.998];

#[derive(Clone, Copy, Default)]
pub struct OwnSound {
    pub shown: bool,
    /// It shows in this hop.
    pub shows: bool,
    hops: f32,
    /// For each group, the log of the source's power at the primary over that at the reference.
    balance: [f32; LOW_GROUPS],
    recorded: f32,
}

impl OwnSound {
    /// Takes a hop of the primary and the reference in which the source is the strongest.
    pub fn record(&mut self, frames: [&[Complexes]; 2]) {
        if self.shown {
            return;
        }
        self.recorded = (self.recorded + 1.0).min(RECORD_HOPS);
        let [primary, reference] = frames.map(envelope);
        for ((balance, first), second) in self.balance.iter_mut().zip(primary).zip(reference) {
            *balance += ((first / second).ln() - *balance) / self.recorded;
        }
    }

    /// Takes each hop. Only one that is loud, beside such a source, `can_tell`.
    pub fn listen(&mut self, frames: [&[Complexes]; 2], can_tell: bool) {
        self.shows = can_tell && !self.shown && self.recorded > 0.0 && {
            let [levels, others] = frames.map(envelope);
            let own = (levels.iter().zip(others).zip(self.balance))
                .filter(|&((&level, other), balance)| level > OWN_EXCESS * other * balance.exp())
                .map(|((level, _), _)| level);
            own.sum::<f32>() > OWN_SHARE * levels.iter().sum::<f32>()
        };
        self.hops = OWN_HOPS[1] * self.hops + f32::from(self.shows);
        self.shown |= self.hops > OWN_HOPS[0];
    }

    /// The source is no longer heard at once.
    pub fn forget_source(&mut self) {
        (self.hops, self.recorded) = (0.0, 0.0);
    }
}
