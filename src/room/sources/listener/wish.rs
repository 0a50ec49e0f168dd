//! A change of a reference's delay, and whether it is made.

use super::Listener;
use crate::room::sources::identity::{COINCIDENT_LAGS, TRAIL_LAGS};
use crate::room::sources::lags::{LAGS_PER_HOP, in_hops};
use crate::room::terms::Alignment;

/// A reference is lined up so that the interferer leads by this many lags (3 ms).
pub(super) const LEAD_LAGS: isize = 48;

/// What all the references' listeners have to reckon with.
#[derive(Clone, Copy)]
pub struct Standing {
    /// The delay of its own at which a reference is not waited for at all, and that at which it is as it came.
    pub least_hops: f64,
    pub plain_hops: f64,
    /// The prediction has fitted lately.
    pub works: bool,
    /// Or it did before a pause, and has not been found missing since.
    pub holds: bool,
    /// There is no other reference.
    pub alone: bool,
    pub frozen: bool,
}

/// Whom a delay is changed for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cause {
    Interferer,
    /// An interferer's earlier arrival, which has passed for the talker.
    EarlierArrival,
    Talker,
}

#[derive(Clone, Copy)]
pub struct Wish {
    pub lags: isize,
    outcome: Alignment,
    cause: Cause,
}

impl Wish {
    /// Whether it shortens the delay on a guess, which a path that works outweighs.
    pub fn is_doubtful(&self) -> bool {
        self.lags < 0 && self.outcome == Alignment::Moved
    }

    /// Gives the interferer at `lag` its lead.
    pub(super) fn to_lead(lag: isize) -> Self {
        Self {
            lags: lag - LEAD_LAGS,
            outcome: Alignment::Moved,
            cause: Cause::Interferer,
        }
    }

    /// Gives an earlier arrival at `lag` a lead. A path that works is moved along, which takes whole hops, if
    /// the delay has that many `spare_hops`.
    pub(super) fn to_reach(lag: isize, spare_hops: f64) -> Self {
        let hops = (LEAD_LAGS / 3 - lag)
            .unsigned_abs()
            .div_ceil(LAGS_PER_HOP as usize);
        let (lags, outcome) = match hops as f64 <= spare_hops {
            true => (-LAGS_PER_HOP * hops as isize, Alignment::Shortened(hops)),
            false => (lag - LEAD_LAGS, Alignment::Mistaken),
        };
        Self {
            lags,
            outcome,
            cause: Cause::EarlierArrival,
        }
    }

    /// Puts the reference behind the talker at `lag`, who may be what was taken for an interferer at `lead`.
    pub(super) fn to_trail(lag: isize, lead: Option<isize>) -> Self {
        let mistaken = lead.is_some_and(|lead| (lead - lag).abs() < TRAIL_LAGS / 4);
        Self {
            lags: lag + TRAIL_LAGS,
            outcome: if mistaken {
                Alignment::Mistaken
            } else {
                Alignment::Moved
            },
            cause: Cause::Talker,
        }
    }

    /// Moves by `lags` for the talker's sake, from where all that has been learnt is of no use.
    pub(super) fn afresh(lags: isize) -> Self {
        Self {
            lags,
            outcome: Alignment::Mistaken,
            cause: Cause::Talker,
        }
    }

    pub(super) fn keeps_paths(&self) -> bool {
        matches!(self.outcome, Alignment::Shortened(_))
    }
}

impl Listener {
    /// Changes the delay as wished, if that leaves the source a lead at a delay that can be had.
    pub fn grant(&mut self, wish: Wish, standing: &Standing) -> Alignment {
        let mut wished = self.delay_hops + in_hops(wish.lags as f32);
        if wished + in_hops(LEAD_LAGS as f32) <= standing.least_hops {
            return Alignment::Kept;
        }
        // A source that leads as the inputs come needs no more lead, and so no trial.
        let spare_hops = in_hops((LEAD_LAGS - COINCIDENT_LAGS) as f32);
        let leads = wish.lags < 0 && wished + spare_hops >= standing.plain_hops;
        if leads {
            wished = wished.max(standing.plain_hops);
        }
        let on_trial = wished < 0.0 && !leads && (wish.lags < 0 || self.heard.on_trial);
        (self.delay_hops, self.lead) = (wished.max(standing.least_hops), None);
        self.forget_lags();
        self.floors.lined_up(self.delay_hops);
        (self.gains, self.heard.on_trial) = (Default::default(), on_trial);
        (self.heard.borne_out, self.behind_talker) = (true, wish.cause == Cause::Talker);
        if wish.cause == Cause::EarlierArrival {
            self.balance.forget_talker();
        }
        match wish.outcome {
            // Paths that fit at one delay cannot at another.
            Alignment::Moved if standing.works => Alignment::Mistaken,
            outcome => outcome,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::grid::Grid;

    const STUDIO: Standing = Standing {
        least_hops: -4.0,
        plain_hops: 0.0,
        works: false,
        holds: false,
        alone: true,
        frozen: false,
    };

    #[test]
    fn only_a_source_that_does_not_lead_by_itself_is_put_on_trial() {
        for (lag, delay_lags, on_trial) in [(20, 0, false), (-20, -20 - LEAD_LAGS, true)] {
            let mut listener = Listener::new(Grid::new(16_000.0));
            listener.grant(Wish::to_lead(lag), &STUDIO);
            assert_eq!(listener.delay_hops, in_hops(delay_lags as f32));
            assert_eq!(listener.heard.on_trial, on_trial);
        }
    }

    #[test]
    fn a_source_that_only_the_clock_holds_behind_gets_the_inputs_as_they_came() {
        let mut listener = Listener::new(Grid::new(16_000.0));
        let jumped = Standing {
            plain_hops: -in_hops(40.0),
            ..STUDIO
        };
        listener.grant(Wish::to_reach(-20, 0.0), &jumped);
        assert_eq!(listener.delay_hops, jumped.plain_hops);
        assert!(!listener.heard.on_trial);
    }
}
