//! Which of several references a sound belongs to.
//!
//! A guest is heard in every microphone at a table, and in some of those before the primary. Only
//! the one that hears them first is theirs. In any other they are faint, so its path would be taken
//! for far stronger than it is, and would overshoot when its own guest spoke.

use super::correlation::{Correlation, NOW_SHARE};
use super::identity::COINCIDENT_LAGS;
use super::lags::{LAG_REACH, Lags};
use crate::room::grid::LowBands;

/// Smaller peaks than this could be chance.
const LEAST_PEAK: f32 = 5.5;
/// One is first when the peak on its side is this much the larger.
const FIRST_MARGIN: f32 = 1.5;

/// Two references.
pub struct Rivals {
    pub places: [usize; 2],
    correlation: Correlation,
}

impl Rivals {
    /// Every pair among this many.
    pub fn among(references: usize) -> Vec<Self> {
        let pair = |places: [usize; 2]| Self {
            places,
            correlation: Correlation::NONE,
        };
        (0..references)
            .flat_map(|second| (0..second).map(move |first| pair([first, second])))
            .collect()
    }

    pub fn clear(&mut self) {
        self.correlation = Correlation::NONE;
    }

    /// Takes the onsets of both, and how many lags more the first has been delayed by. Where most
    /// of what they share is heard by one before the other, returns their places in that order.
    pub fn order(
        &mut self,
        [first, second]: [&LowBands; 2],
        delayed_lags: isize,
        lags: &mut Lags,
    ) -> Option<[usize; 2]> {
        if delayed_lags.abs() >= LAG_REACH - COINCIDENT_LAGS {
            return None;
        }
        self.correlation.update(first, second, NOW_SHARE);
        self.correlation.spread(lags);
        // Two that hear a sound at once may be the channels of one feed.
        let (from, to) = (
            delayed_lags - COINCIDENT_LAGS,
            delayed_lags + COINCIDENT_LAGS,
        );
        let [earlier, together, later] =
            [-LAG_REACH..from, from..to, to..LAG_REACH].map(|range| lags.peak(range).size);
        let prevails =
            |own: f32, other: f32| own > LEAST_PEAK.max(FIRST_MARGIN * other.max(together));
        let [first, second] = self.places;
        (prevails(earlier, later).then_some([first, second]))
            .or(prevails(later, earlier).then_some([second, first]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::{Complexes, Reals};
    use crate::dsp::transform::{Planner, delay_spectrum};
    use crate::room::grid::LowBands;
    use crate::room::sources::lags::LAGS;
    use crate::synth::Rng;

    #[test]
    fn the_reference_that_hears_a_sound_sooner_is_first_whatever_its_delay() {
        let (rng, lags) = (&mut Rng::new(1), &mut Lags::new(&mut Planner::new()));
        // How much later the first seems to hear it, and how much of that is its delay.
        for (later, delayed, expected) in [
            (40, 0, Some([1, 0])),
            (-40, 0, Some([0, 1])),
            (40, 80, Some([0, 1])),
            (40, 38, None),
        ] {
            let (mut rivals, mut order) = (Rivals::among(2).remove(0), None);
            for _ in 0..10 {
                let mut part = || Reals(std::array::from_fn(|_| rng.normal()));
                let second: LowBands = std::array::from_fn(|_| Complexes::new(part(), part()));
                let mut first = second;
                delay_spectrum(&mut first, later as f32 / LAGS as f32);
                order = rivals.order([&first, &second], delayed, lags);
            }
            assert_eq!(order, expected, "{later} {delayed}");
        }
    }
}
