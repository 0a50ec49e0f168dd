//! Which lessons a settled group of bands can do without.

use pulp::Simd;

use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::dsp::wide::Wide;
use crate::room::grid::TINY;

/// Share of the input's power that is kept each hop, as a room keeps it.
const HEARD_KEPT: f32 = 0.8;
/// Share of the usual that each hop replaces: about a second.
const USUAL_SHARE: f32 = 0.01;
/// A lesson is dull if its bands would tell less than this share of their usual, on average.
const DULL: f32 = 0.1;
/// A lesson makes up for the wander of this many hops at most, so that a long silence loosens nothing.
const MOST_HOPS: usize = 125;

/// A lesson tells in proportion to the input's power over the noise's.
#[derive(Clone, Copy)]
pub struct Pace {
    heard: Reals,
    usual: Reals,
    /// Since the last lesson.
    hops: usize,
}

impl Pace {
    pub const NONE: Self = Self {
        heard: Reals::ZERO,
        usual: Reals::ZERO,
        hops: 0,
    };

    /// Takes a hop's `newest` frame of each input, and says whether its lesson is dull.
    #[inline(always)]
    pub fn is_dull<S: Simd>(&mut self, wide: Wide<S>, newest: &[Complexes], noise: Reals) -> bool {
        self.heard = wide.mul(self.heard, Reals::splat(HEARD_KEPT));
        for &frame in newest {
            self.heard = wide.add(self.heard, wide.power(frame));
        }
        let tells = wide.min(wide.div(self.heard, noise), Reals::splat(TINY.recip()));
        self.usual = wide.mul_add(
            wide.sub(tells, self.usual),
            Reals::splat(USUAL_SHARE),
            self.usual,
        );
        self.hops = MOST_HOPS.min(self.hops + 1);
        wide.sum(wide.div(tells, wide.add(self.usual, Reals::splat(TINY)))) < DULL * LANES as f32
    }

    /// The hops that a lesson stands for.
    pub fn take_hops(&mut self) -> usize {
        std::mem::take(&mut self.hops)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lesson_is_dull_under_a_loud_noise_or_with_no_input() {
        let (wide, mut pace) = (Wide(pulp::Scalar::new()), Pace::NONE);
        let mut dull_hops = |input: f32, noise: f32, hops: usize| {
            let frame = [Complexes::new(Reals::splat(input), Reals::ZERO)];
            let dull = |_: &usize| pace.is_dull(wide, &frame, Reals::splat(noise));
            (0..hops).filter(dull).count()
        };
        assert_eq!(dull_hops(1.0, 1.0, 300), 0);
        assert_eq!(dull_hops(1.0, 100.0, 50), 50);
        assert_eq!(dull_hops(10.0, 100.0, 50), 0);
        assert!(dull_hops(0.0, 100.0, 50) > 30);
    }
}
