//! Learns to predict late reverberation in the primary from both microphones' earlier frames.

use realfft::num_complex::Complex32;

use super::RoomControls;
use super::bank::{Bank, Length, Wander};
use super::canceller::subtract_from;
use super::grid::{Grid, HOP_S, MOST_TAPS};
use super::history::History;
use super::power::BandPower;

/// The direct sound and the reflections within this many hops are kept.
pub const EARLY_HOPS: usize = 4;
pub const MOST_LATE_TAPS: Length = Length {
    low: MOST_TAPS,
    high: 24,
};
const LATE_PRIOR: f32 = 0.03;
const LATE_DECAY: f32 = 0.95;
const LATE_WANDER: f32 = 1e-5;
const LATE_FLOOR: f32 = 1e-4;

pub struct Dereverb {
    controls: RoomControls,
    /// Even taps are on the primary, and odd ones on the reference.
    pub late: Bank,
    pub gains: Vec<f32>,
    pub primary: Vec<Complex32>,
    pub reference: Vec<Complex32>,
    frames: History,
    dry: Vec<Complex32>,
    dry_power: BandPower,
    primary_power: BandPower,
    variance: Vec<f32>,
    still: Vec<f32>,
}

impl Dereverb {
    pub fn new(grid: Grid, controls: &RoomControls) -> Self {
        let frame = || vec![Complex32::ZERO; grid.bands];
        let mut dereverb = Self {
            controls: *controls,
            late: Bank::new(grid.groups(), MOST_LATE_TAPS, |tap| {
                LATE_PRIOR * LATE_DECAY.powi(tap as i32 / 2)
            }),
            gains: vec![1.0; grid.bands],
            primary: frame(),
            reference: frame(),
            frames: History::new(grid.groups(), MOST_TAPS + 2 * EARLY_HOPS),
            dry: frame(),
            dry_power: BandPower::new(grid.bands),
            primary_power: BandPower::new(grid.bands),
            variance: vec![0.0; grid.bands],
            still: vec![0.0; grid.bands],
        };
        dereverb.set_controls(controls);
        dereverb
    }

    pub fn set_controls(&mut self, controls: &RoomControls) {
        self.controls = *controls;
        let taps = 2 * ((controls.length_ms / 1000.0 / HOP_S).round() as usize - EARLY_HOPS);
        self.late.set_length(Length {
            low: taps.min(MOST_LATE_TAPS.low),
            high: taps.min(MOST_LATE_TAPS.high),
        });
    }

    pub fn reset(&mut self) {
        self.frames.clear();
        self.dry_power.clear();
        self.primary_power.clear();
    }

    pub fn relearn(&mut self) {
        self.late.forget();
    }

    pub fn separate(&mut self) {
        self.frames.push(&self.reference);
        self.frames.push(&self.primary);
        self.late
            .taps
            .predict(&self.frames, 2 * EARLY_HOPS, &mut self.dry);
        subtract_from(&self.primary, &mut self.dry);
        self.dry_power.update(&self.dry);
        self.primary_power.update(&self.primary);
    }

    pub fn learn(&mut self) {
        if self.controls.freeze {
            return;
        }
        self.late
            .doubt(&self.frames, 2 * EARLY_HOPS, &mut self.variance);
        for (band, variance) in self.variance.iter_mut().enumerate() {
            *variance += self.dry_power.value[band] + LATE_FLOOR * self.primary_power.value[band];
        }
        self.late.learn(&self.dry, &self.variance);
        self.late.wander(&Wander {
            steady: LATE_WANDER,
            moved: &self.still,
        });
    }
}
