//! Lends the look-ahead to the next stage, while every reference is so early that the filters need none.

use super::apply::HOPS_PER_FILTER;
use super::steps::STEPS;
use super::{RoomStage, Task, Wait};

/// It is lent once they are all delayed by twice this many look-aheads, and taken back under this many.
const SPARE: usize = 2;

/// The stage's wait has changed.
pub struct Revision<'a> {
    pub wait: Wait,
    /// If it is shorter, the primary's samples that the output has passed over. If longer, the output repeats itself.
    pub skipped: &'a [f32],
}

impl RoomStage {
    /// How many samples it takes before it next has to be asked to [revise its wait](Self::revise_wait).
    pub fn samples_left(&self) -> usize {
        let spell = HOPS_PER_FILTER * self.grid.hop;
        let done = self.step * self.grid.hop / STEPS;
        spell - (spell + done - self.samples_to_step) % spell
    }

    /// Changes the wait if that is due, which is nearly always as a delay has just been found, with nothing yet subtracted.
    pub fn revise_wait(&mut self) -> Option<Revision<'_>> {
        // With any slack, the next stage has time enough.
        if (self.step, self.samples_to_step, self.wait.slack) != (0, 0, 0) {
            return None;
        }
        let before = self.wait.look_ahead;
        let early = |reference: usize| {
            self.sources.delay(reference, 0).whole >= SPARE * (self.most_look_ahead + before)
        };
        let lends = self.task == Task::Cancel && (0..self.offsets.len()).all(early);
        self.wait.look_ahead = if lends { 0 } else { self.most_look_ahead };
        if self.wait.look_ahead == before {
            return None;
        }
        self.applier.set_look_ahead(self.wait.look_ahead);
        self.fresh = true;
        Some(Revision {
            wait: self.wait,
            skipped: self.inputs[0].run(before * usize::from(lends), 0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::{RoomControls, Timing};

    #[test]
    fn it_is_lent_while_every_reference_is_early_and_does_not_flutter() {
        let controls = RoomControls::usual(100.0);
        let (mut room, slack, look_ahead) = (RoomStage::new(16_000.0, 2, &controls), 0, 64);
        room.reset(Task::Cancel, Wait { slack, look_ahead });
        for (delays_ms, expected) in [
            ([100.0, 12.0], None),
            ([100.0, 20.0], Some(0)),
            ([12.0, 20.0], None),
            ([6.0, 20.0], Some(look_ahead)),
        ] {
            for (reference, delay_hops) in delays_ms.into_iter().enumerate() {
                let timing = Timing {
                    delay_hops,
                    hop_s: 0.001,
                    ..Timing::default()
                };
                room.sources.set_timing(reference, &timing);
            }
            let revised = room.revise_wait().map(|revision| revision.wait.look_ahead);
            assert_eq!(revised, expected, "{delays_ms:?}");
        }
    }
}
