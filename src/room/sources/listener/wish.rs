//! A change of a reference's delay, and whether it is made.

use super::{Listener, NO_IMPRESSIONS};
use crate::room::sources::identity::{COINCIDENT_LAGS, Place};
use crate::room::sources::lags::{in_hops, in_lags};
use crate::room::terms::Alignment;

/// A reference is lined up so that the interferer leads by this many lags (3 ms), or the talker trails by the second.
pub(super) const LEAD_LAGS: isize = 48;
pub(super) const TRAIL_LAGS: isize = 32;

/// What all the references' listeners have to reckon with.
#[derive(Clone, Copy)]
pub struct Standing {
    /// The delay of its own at which a reference is not waited for at all, and that at which it is as it came.
    pub least_hops: f64,
    pub plain_hops: f64,
    /// The prediction has fitted lately.
    pub works: bool,
    /// There is no other reference.
    pub alone: bool,
    pub frozen: bool,
}

/// What a delay is changed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// An interferer that has nothing to do with any path.
    Stranger,
    /// An arrival of the interferer, or of the talker, that is on the wrong side.
    Interferer,
    Talker,
    /// The talker, where the paths were learnt for an interferer.
    Mistake,
}

#[derive(Clone, Copy)]
pub struct Wish {
    /// By how much the delay grows.
    pub lags: isize,
    pub(super) cause: Cause,
}

impl Listener {
    /// Wishes the source at `lag` onto its own side. Between close microphones, that leaves room for the other one.
    pub(super) fn wish(&self, lag: isize, cause: Cause) -> Wish {
        let (margin, other) = match cause {
            Cause::Stranger | Cause::Interferer => (LEAD_LAGS, Place::Primary),
            Cause::Talker | Cause::Mistake => (-TRAIL_LAGS, Place::Reference),
        };
        let apart = (self.identities.foremost(other)).map(|other| (lag - other) * margin.signum());
        let usual = LEAD_LAGS + TRAIL_LAGS;
        let apart = apart.filter(|apart| (COINCIDENT_LAGS..usual).contains(apart));
        Wish {
            lags: lag - margin * apart.unwrap_or(usual) / usual,
            cause,
        }
    }

    /// Changes the delay of this `reference` as wished, if that leaves the source a lead at a delay that can be had.
    pub fn grant(&mut self, wish: Wish, reference: usize, standing: &Standing) -> Alignment {
        let mut wished = self.delay_hops + in_hops(wish.lags as f32);
        if wished + in_hops(LEAD_LAGS as f32) <= standing.least_hops {
            return Alignment::Kept;
        }
        // A source that leads as the inputs come needs no more lead.
        let spare_hops = in_hops((LEAD_LAGS - COINCIDENT_LAGS) as f32);
        if wish.lags < 0 && wished + spare_hops >= standing.plain_hops {
            wished = wished.max(standing.plain_hops);
        }
        wished = wished.max(standing.least_hops);
        let hops = (wished - self.delay_hops) as f32;
        if hops == 0.0 {
            return Alignment::Kept;
        }
        (self.delay_hops, self.lead, self.gains) = (wished, None, Default::default());
        *self.heard = NO_IMPRESSIONS;
        self.heard.borne_out = true;
        self.identities.shift(in_lags(hops.into()));
        self.scout.recall();
        self.floors.lined_up(wished);
        if wish.cause == Cause::Interferer {
            self.balance.forget_talker();
        }
        match wish.cause {
            Cause::Interferer | Cause::Talker => Alignment::Retimed { reference, hops },
            Cause::Stranger if !standing.works => Alignment::Moved,
            Cause::Stranger | Cause::Mistake => Alignment::Mistaken,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::grid::Grid;

    #[test]
    fn a_source_that_leads_as_the_inputs_came_gets_them_so() {
        for (lag, plain_lags, delay_lags) in
            [(20, 0, 0), (-20, -40, -40), (-20, 0, -20 - LEAD_LAGS)]
        {
            let mut listener = Listener::new(Grid::new(16_000.0));
            let studio = Standing {
                least_hops: -4.0,
                plain_hops: in_hops(plain_lags as f32),
                works: false,
                alone: true,
                frozen: false,
            };
            listener.grant(listener.wish(lag, Cause::Interferer), 0, &studio);
            assert_eq!(listener.delay_hops, in_hops(delay_lags as f32));
        }
    }
}
