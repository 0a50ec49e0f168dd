//! Which microphone a source is nearer to, by the one in which it lingers.
//!
//! A sound begins as its direct part, and goes on as the room's echoes, which are much the same in both
//! microphones. So after each onset the inputs' balance moves away from the nearer one. That holds whatever their
//! gains and latencies, and needs no pause. Another source that takes over only moves it further the same way.

use super::lags::{LAGS, LAGS_PER_HOP};
use super::recency::Recency;
use crate::dsp::doublings;
use crate::dsp::lanes::{Complexes, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::transform::delay_spectrum;
use crate::room::grid::{HOPS_PER_FRAME, LOW_GROUPS, LowBands, NO_BANDS, TINY};

/// An onset is smoothed twice by this share, so what follows it counts most after 20 ms.
const TRAIL_SHARE: f32 = 0.3;
/// Share of the sums that each hop keeps: about two seconds.
const KEPT: f32 = 0.996;
/// A fall counts up to this many doublings in a band, and the second in a hop. A mute or a bump would outweigh seconds.
const MOST_FALL: [f32; 2] = [1.3, 4.0];
/// A source that lingers equally in both is taken to be where its lag says, as if it fell by this (0.1 dB).
const AS_IT_LEADS: f32 = 0.033;
/// And a steady sound, whose onsets are only its flicker, for a machine.
const AS_A_MACHINE: f32 = 0.2;

/// The latest frames of the primary and of a reference, newest first. They span every lag within reach.
pub struct Recent([[LowBands; 3]; 2]);

impl Recent {
    pub const SILENT: Self = Self([[NO_BANDS; 3]; 2]);

    pub fn push(&mut self, frames: [&[Complexes]; 2]) {
        for (past, frame) in self.0.iter_mut().zip(frames) {
            past.copy_within(..2, 1);
            let bands = past[0].iter_mut().zip(frame);
            bands.for_each(|(own, &newest)| *own = newest);
        }
    }

    /// In each band, by how many doublings the primary is over the reference, once a source at `lag` is in step.
    /// Even a millisecond out of step would pass for lingering.
    #[inline(always)]
    fn balance(&self, lag: isize) -> [Reals; LOW_GROUPS] {
        let hops = lag.abs().min(2 * LAGS_PER_HOP - 1) as f32 / LAGS_PER_HOP as f32;
        let (first, sign) = if lag > 0 { (1, 1.0) } else { (0, -1.0) };
        // In a hop, each band turns by a quarter more than the one below it.
        let [re, im] = [[1.0, 0.0, -1.0, 0.0], [0.0, 1.0, 0.0, -1.0]]
            .map(|parts| Reals(std::array::from_fn(|lane| parts[lane % HOPS_PER_FRAME])));
        let (turn, part) = (Complexes::new(re, im), hops.fract());
        let [newer, older] = [0, 1].map(|more| &self.0[first][hops as usize + more]);
        let mut balance = [Reals::ZERO; LOW_GROUPS];
        for (group, balance) in balance.iter_mut().enumerate() {
            let mut waited = newer[group];
            waited.approach(older[group] * turn, part);
            let ratio = (self.0[1 - first][0][group].power() + TINY) / (waited.power() + TINY);
            *balance = ratio.map(doublings) * sign;
        }
        balance
    }
}

/// One hop of the primary and of a reference.
pub struct View<'a> {
    pub recent: &'a Recent,
    pub onsets: [&'a LowBands; 2],
    /// By how many lags the reference is delayed, from how it came.
    pub delay_lags: isize,
    /// One that cannot be had that soon has only its phases turned, by this many.
    pub turned_lags: isize,
    /// 1 in each of its bands that is steady.
    pub steady: &'a [Reals; LOW_GROUPS],
}

#[derive(Clone, Copy)]
pub struct Lingering {
    /// How far each band's onsets have agreed with the source's lag: smoothed once, and twice.
    trails: [[Reals; LOW_GROUPS]; 2],
    /// Likewise the sum of the balances at those onsets.
    begun: [f32; 2],
    /// The sum of the doublings by which those have then fallen. It is negative for a source near the reference.
    pub fall: f32,
    /// The sum of the balances themselves, and of their weights.
    sums: [f32; 2],
    heard: Recency,
    /// The reference hears it last, or did as it came.
    pub came_late: bool,
}

impl Lingering {
    pub const NONE: Self = Self {
        trails: [[Reals::ZERO; LOW_GROUPS]; 2],
        begun: [0.0; 2],
        fall: 0.0,
        sums: [0.0; 2],
        heard: Recency::NEVER,
        came_late: false,
    };

    #[cfg(test)]
    pub fn with_balance(balance: f32) -> Self {
        Self {
            sums: [balance, 1.0],
            ..Self::NONE
        }
    }

    /// By how many doublings the source's onsets are louder in the primary.
    pub fn balance(&self) -> f32 {
        self.sums[0] / self.sums[1]
    }

    pub fn age(&mut self) {
        self.fall *= KEPT;
    }

    /// The next frames are not what followed the last.
    pub fn interrupt(&mut self) {
        (self.trails, self.begun) = (Self::NONE.trails, Self::NONE.begun);
    }

    /// Takes a hop of a source at `lag`. If it is heard there it has a `sign`, negative if one input is upside down.
    pub fn update(&mut self, view: &View<'_>, lag: isize, sign: Option<f32>) {
        self.heard.note(sign.is_some());
        if !self.heard.within(4 * HOPS_PER_FRAME) {
            return;
        }
        let mut delayed = *view.onsets[1];
        delay_spectrum(&mut delayed, lag as f32 / LAGS as f32);
        let [mut begun, mut now, mut weight, mut steady] = [Reals::ZERO; 4];
        vectorised!(|_simd| {
            let balances = view.recent.balance(lag - view.turned_lags);
            let [once, twice] = &mut self.trails;
            for (group, &balance) in balances.iter().enumerate() {
                let agrees = view.onsets[0][group].in_phase(delayed[group]) * sign.unwrap_or(0.0);
                once[group] += (agrees - once[group]) * TRAIL_SHARE;
                twice[group] += (once[group] - twice[group]) * TRAIL_SHARE;
                begun += agrees * balance;
                now += twice[group] * balance;
                weight += twice[group];
                steady += twice[group] * view.steady[group];
            }
        });
        self.begun[0] += TRAIL_SHARE * (begun.sum() - self.begun[0]);
        self.begun[1] += TRAIL_SHARE * (self.begun[0] - self.begun[1]);
        let ([balances, weights], weight) = (self.sums, weight.sum());
        self.sums = [KEPT * balances + self.begun[1], KEPT * weights + weight];
        self.came_late = lag + view.delay_lags.min(0) < -1;
        let leads = if self.came_late { -1.0 } else { 1.0 };
        let presumed = AS_IT_LEADS * leads * weight + AS_A_MACHINE * steady.sum();
        let most = (MOST_FALL[0] * weight).clamp(0.0, MOST_FALL[1]);
        self.fall += (self.begun[1] - now.sum() - presumed).max(-most).min(most);
    }
}
