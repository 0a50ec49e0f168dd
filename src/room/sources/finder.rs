//! Searches more than half a second each way for the delay between the inputs.

use super::lags::{LAG_REACH, LAGS_PER_HOP, Lags, Peak};
use super::onsets::Onsets;
use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::wide::Wide;
use crate::room::grid::{HOPS_PER_FRAME, LowBands, MOST_DELAY_HOPS, window_overlap};
use crate::room::history::History;

/// The search uses the bands up to 4 kHz.
const SEARCH_GROUPS: usize = 16;
/// It takes every second frame, and compares frames that many hops apart.
pub const SEARCH_STRIDE: usize = 2;
/// Strides searched on each side of no delay.
const STRIDES: usize = MOST_DELAY_HOPS / SEARCH_STRIDE - 2;
const OFFSETS: usize = 2 * STRIDES + 1;
const STRIDE_LAGS: isize = SEARCH_STRIDE as isize * LAGS_PER_HOP;
/// Offsets that are looked at each hop, so that a sweep takes a fifth of a second.
const OFFSETS_PER_HOP: usize = 3;
/// Share of each cross-spectrum that a frame replaces: about a second.
const SEARCH_SHARE: f32 = 0.012;
/// Each frame counts as if at least this many bands had begun.
const SEARCH_LEAST_CHANCE: f32 = 1.0;
/// A peak could be chance if it is smaller than this, or than the second times the usual offset's largest.
const SEARCH_LEAST_PEAK: f32 = 4.0;
const STANDS_OUT: f32 = 2.7;
/// Where a move could do harm, the peak must be this large, and two sweeps must agree.
const SURE_PEAK: f32 = 8.0;
/// A peak must be this much larger than any near the present delay. Loops and notes repeat, and
/// their repeats are never larger than the first.
const BETTER: f32 = 1.5;
/// A source's echoes stand out for this many strides (48 ms).
const ECHO_STRIDES: isize = 3;
/// Two sweeps agree when their peaks are this many lags apart at most.
const AGREEING_LAGS: isize = 4;

/// The largest peaks of one sweep.
#[derive(Clone, Copy, Default)]
pub struct Sweep {
    pub near: Peak,
    pub early: Peak,
    pub late: Peak,
    /// The mean of the largest at each offset.
    pub usual: f32,
    /// The same for the offsets where a source's echoes would be: in the reference, and in the primary.
    pub beside: [f32; 2],
}

pub struct Finder {
    onsets: Box<Onsets>,
    primaries: History,
    references: History,
    /// For each offset from the latest reference to the earliest, a cross-spectrum.
    crosses: Vec<[Complexes; SEARCH_GROUPS]>,
    /// The power that each would have if the inputs were unrelated.
    chance: f32,
    next: usize,
    sweep: Sweep,
    pub last_sweep: Sweep,
    /// The lag that the last sweep found better than the present one.
    last: Option<isize>,
    /// The lag of a reference that is too late to use, while that is the best there is.
    pub late: Option<isize>,
}

impl Finder {
    pub fn new() -> Self {
        let history = || History::new((0..SEARCH_GROUPS).map(|_| STRIDES + 1));
        Self {
            onsets: Box::new(Onsets::SILENT),
            primaries: history(),
            references: history(),
            crosses: vec![[Complexes::ZERO; SEARCH_GROUPS]; OFFSETS],
            chance: 0.0,
            next: 0,
            sweep: Sweep::default(),
            last_sweep: Sweep::default(),
            last: None,
            late: None,
        }
    }

    pub fn clear(&mut self) {
        *self.onsets = Onsets::SILENT;
        self.primaries.clear();
        self.references.clear();
        self.crosses.fill([Complexes::ZERO; SEARCH_GROUPS]);
        (self.chance, self.next, self.sweep) = (0.0, 0, Sweep::default());
        (self.last, self.late, self.last_sweep) = (None, None, Sweep::default());
    }

    /// Takes the primary's onsets and a frame of the reference as it came, every
    /// [`SEARCH_STRIDE`] hops.
    pub fn update(&mut self, primary: &LowBands, reference: &[Complexes]) {
        self.onsets.update(&reference[..SEARCH_GROUPS]);
        let reference = &self.onsets.phases;
        self.primaries.push(primary);
        self.references.push(reference);
        let power = |onsets: &LowBands| -> f32 {
            onsets[..SEARCH_GROUPS]
                .iter()
                .map(|group| group.power().sum())
                .sum()
        };
        // Onsets come in bursts, so this errs on the large side.
        let newest = (power(primary).powi(2) + power(reference).powi(2))
            * f32::from(power(primary) > 0.0)
            / (2 * SEARCH_GROUPS * LANES) as f32;
        self.chance = self.chance * (1.0 - SEARCH_SHARE).powi(2) + newest + SEARCH_LEAST_CHANCE;
        let kept = Reals::splat(1.0 - SEARCH_SHARE);
        vectorised!(|simd| {
            let wide = Wide(simd);
            for (offset, crosses) in self.crosses.iter_mut().enumerate() {
                let ages = (
                    STRIDES.saturating_sub(offset),
                    offset.saturating_sub(STRIDES),
                );
                for (group, cross) in crosses.iter_mut().enumerate() {
                    let primary = self.primaries.frames(group)[ages.0];
                    let reference = self.references.frames(group)[ages.1];
                    *cross =
                        wide.add_conjugate_product(primary, reference, wide.scaled(*cross, kept));
                }
            }
        });
    }

    /// Whether the last sweep found a better lag than the present one.
    pub fn doubts(&self) -> bool {
        self.late.is_some() || self.last.is_some()
    }

    /// Goes on with the sweep. Returns the lag of a source that some delay reaches, when it is out of reach of the
    /// `present` lag and clearly better. A first sign will do if there is `nothing_to_lose`.
    pub fn search(
        &mut self,
        present: isize,
        nothing_to_lose: bool,
        lags: &mut Lags,
    ) -> Option<isize> {
        for offset in self.next..OFFSETS.min(self.next + OFFSETS_PER_HOP) {
            lags.correlate(&self.crosses[offset], (self.chance + 1.0).sqrt().recip());
            let middle = (offset as isize - STRIDES as isize) * STRIDE_LAGS;
            let mut peak = lags.peak(-STRIDE_LAGS / 2..STRIDE_LAGS / 2);
            let frame = HOPS_PER_FRAME as isize * LAGS_PER_HOP;
            peak.size /= window_overlap(peak.lag as f32 / frame as f32);
            peak.lag += middle;
            let away = (middle - present + STRIDE_LAGS / 2).div_euclid(STRIDE_LAGS);
            if (1..=ECHO_STRIDES).contains(&away.abs()) {
                self.sweep.beside[usize::from(away > 0)] += peak.size / ECHO_STRIDES as f32;
            }
            let best = match peak.lag {
                lag if (lag - present).abs() < LAG_REACH => &mut self.sweep.near,
                0.. => &mut self.sweep.early,
                _ => &mut self.sweep.late,
            };
            self.sweep.usual += peak.size / OFFSETS as f32;
            if peak.size > best.size {
                *best = peak;
            }
        }
        self.next += OFFSETS_PER_HOP;
        if self.next < OFFSETS {
            return None;
        }
        self.next = 0;
        self.last_sweep = std::mem::take(&mut self.sweep);
        let Sweep {
            near,
            early,
            late,
            usual,
            ..
        } = self.last_sweep;
        let best = if late.size > early.size { late } else { early };
        let least = SEARCH_LEAST_PEAK.max(STANDS_OUT * usual);
        let found = (best.size > least.max(BETTER * near.size)).then_some(best.lag);
        if nothing_to_lose && found.is_some_and(|lag| lag > present) {
            return found;
        }
        let found = found.filter(|_| best.size > SURE_PEAK);
        let last = std::mem::replace(&mut self.last, found);
        let agreed =
            found.filter(|lag| last.is_some_and(|last| (lag - last).abs() <= AGREEING_LAGS));
        if agreed.is_some() || found.is_none() {
            self.late = agreed.filter(|&lag| lag <= -LAG_REACH);
        }
        agreed.filter(|&lag| lag > -LAG_REACH)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::Rng;

    #[test]
    fn each_cross_spectrum_is_the_plain_sum() {
        let (rng, mut finder, mut heard) = (&mut Rng::new(1), Finder::new(), Vec::new());
        for _ in 0..2 * STRIDES {
            let mut part = || Reals(std::array::from_fn(|_| rng.normal()));
            let [primary, reference]: [LowBands; 2] =
                [(); 2].map(|()| std::array::from_fn(|_| Complexes::new(part(), part())));
            finder.update(&primary, &reference);
            heard.push([primary[5].lane(3), finder.onsets.phases[5].lane(3)]);
        }
        for (offset, crosses) in finder.crosses.iter().enumerate() {
            let (late, early) = (
                STRIDES.saturating_sub(offset),
                offset.saturating_sub(STRIDES),
            );
            let terms = (late.max(early)..heard.len()).map(|at| {
                let kept = (1.0 - SEARCH_SHARE).powi((heard.len() - 1 - at) as i32);
                heard[at - late][0] * heard[at - early][1].conj() * kept
            });
            let plain = terms.reduce(|sum, term| sum + term).unwrap();
            assert!(plain.norm() > 0.01 && (crosses[5].lane(3) - plain).norm() < 1e-4);
        }
    }
}
