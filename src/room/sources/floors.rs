//! Which microphone the loudest sounds are nearer to, before any source has been found.
//!
//! A room's tone and its last echoes are much the same in both microphones. So a sound stands furthest over the
//! floor in the microphone that is nearer to it, whatever their gains and latencies.

use crate::room::grid::{HOPS_PER_FRAME, LOW_GROUPS, MOST_DELAY_HOPS};

/// A sound that stands this many times further over one input's floor is nearer to that.
const HIGHER_PEAK: f32 = 2.8;
/// Share of a group's power that each hop replaces.
const POWER_SHARE: f32 = 0.5;
/// In a hop a floor may rise by this: 1.6 dB a second.
const RISE: f32 = 1.003;
/// The reference is quiet under this many times its floor. The primary's may then rise by the second factor, which
/// follows a fader.
const QUIET: f32 = 4.0;
const QUIET_RISE: f32 = 1.05;
/// Floors are measured from this many hops after playback begins, when the primary has heard any room's echo.
const SETTLING_HOPS: usize = 10;
/// Floors that were begun during a sound need this many to find a pause: two and a half seconds.
const PAUSE_HOPS: usize = 4 * MOST_DELAY_HOPS;
/// Share of a peak that each hop keeps: 11 dB a second.
const PEAK_KEPT: f32 = 0.98;

type Groups = [f32; LOW_GROUPS];

pub struct Floors {
    /// Of the primary, and of the reference.
    powers: [Groups; 2],
    floors: Option<[Groups; 2]>,
    /// How many times its floor each has lately been, on average over the groups.
    peaks: [f32; 2],
    /// Since the primary was last digitally silent.
    hops: usize,
    doubtful_hops: usize,
}

impl Floors {
    pub const NONE: Self = Self {
        powers: [[0.0; LOW_GROUPS]; 2],
        floors: None,
        peaks: [0.0; 2],
        hops: 0,
        doubtful_hops: 0,
    };

    /// Takes a hop's envelopes of the primary, which may be digitally `silent`, and of the reference.
    pub fn update(&mut self, envelopes: [&Groups; 2], silent: bool) {
        for (powers, envelope) in self.powers.iter_mut().zip(envelopes) {
            for (power, newest) in powers.iter_mut().zip(envelope) {
                *power += POWER_SHARE * (newest - *power);
            }
        }
        self.hops = usize::from(!silent) * self.hops.saturating_add(1);
        self.doubtful_hops = self.doubtful_hops.saturating_sub(1);
        if self.hops <= SETTLING_HOPS {
            return;
        }
        let floors = self.floors.get_or_insert(self.powers);
        let heights = [0, 1].map(|input| {
            let ratios = self.powers[input].iter().zip(&floors[input]);
            ratios.map(|(power, floor)| power / floor).sum::<f32>() / LOW_GROUPS as f32
        });
        for (peak, height) in self.peaks.iter_mut().zip(heights) {
            *peak = height.max(PEAK_KEPT * *peak).min(f32::MAX);
        }
        let rises = [if heights[1] < QUIET { QUIET_RISE } else { RISE }, RISE];
        for ((floors, powers), rise) in floors.iter_mut().zip(&self.powers).zip(rises) {
            for (floor, power) in floors.iter_mut().zip(powers) {
                *floor = power.min(rise * *floor);
            }
        }
    }

    /// The reference has been found to be this early. A primary that was still waiting for its echo, just after
    /// playback began, has shown too low a floor.
    pub fn lined_up(&mut self, delay_hops: f64) {
        if delay_hops > (SETTLING_HOPS - HOPS_PER_FRAME) as f64 && self.hops < PAUSE_HOPS {
            (self.floors, self.doubtful_hops) = (None, PAUSE_HOPS);
        }
    }

    /// Whether the loudest sound lately was nearer the reference. Too low a floor in the primary can only hide that.
    pub fn reference_stands_out(&self) -> bool {
        let [primary, reference] = self.peaks;
        reference > (2.0 * QUIET).max(HIGHER_PEAK * primary)
    }

    /// Whether it was nearer the primary. A reference that has held only its floor says nothing.
    pub fn primary_stands_out(&self) -> bool {
        let [primary, reference] = self.peaks;
        self.doubtful_hops == 0 && reference > 2.0 * QUIET && primary > HIGHER_PEAK * reference
    }
}
