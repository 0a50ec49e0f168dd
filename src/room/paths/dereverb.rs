//! Learns to predict late reverberation in the primary from both microphones' earlier frames.

use super::bank::{Bank, ByZone, MOST_LATE_HOPS, in_group};
use super::filter::FLOOR;
use super::lesson::Lesson;
use super::stored::StoredPath;
use crate::dsp::lanes::{Complexes, Reals};
use crate::room::RoomControls;
use crate::room::grid::{Grid, HOP_S, HOPS_PER_FRAME, MOST_GROUPS, MOST_TAPS, TINY};
use crate::room::history::History;
use crate::room::power::{BandPower, SILENT, around, total_power};

/// The direct sound and the reflections within this many hops (32 ms) are kept.
pub const EARLY_HOPS: usize = HOPS_PER_FRAME;
const LATE_BLOCKS: ByZone = [MOST_TAPS, MOST_TAPS, 8, 8];
/// The variance expected of the first taps, and the share of it that is left a hop later.
const LATE_PRIOR: f32 = 0.03;
const LATE_DECAY: f32 = 0.95;
/// Share of each tap's power by which it wanders in a hop, at the usual step.
const LATE_WANDER: f32 = 1e-5;
/// In a dry room the prediction is only chance. So it is taken out from where the first of these
/// shares of it is found in the primary, and in full at the second.
const TRUST_FROM: f32 = 0.3;
const TRUST_FULLY: f32 = 0.7;
/// That share is taken over about two seconds, and this many groups (1 kHz) on each side.
const TRUST_SHARE: f32 = 0.004;
const TRUST_REACH: usize = 4;
/// No band counts for more than one where the primary has this share of the prediction's power.
const TRUST_FLOOR: f32 = 0.3;
/// The balance of the microphones is averaged over this many hops.
const BALANCE_HOPS: f32 = 250.0;
/// Learning starts once it has been heard for this many.
const OPENING_HOPS: f32 = 8.0;
/// And starts again if it is out by more than this, as a natural log of power (13 dB).
const REBALANCE: f32 = 3.0;

pub struct Dereverb {
    controls: RoomControls,
    late: Bank,
    primary: Vec<Complexes>,
    reference: Vec<Complexes>,
    frames: History,
    dry: Vec<Complexes>,
    dry_power: BandPower,
    primary_power: BandPower,
    noise: Vec<Reals>,
    /// For each group: how much of the prediction was found in the primary, and how much there was.
    trust: [[f32; MOST_GROUPS]; 2],
    /// The mean power of the primary and of the reference.
    levels: [f32; 2],
    heard_hops: f32,
}

impl Dereverb {
    pub fn new(grid: Grid, controls: &RoomControls) -> Self {
        let late = Bank::new(grid.groups(), MOST_LATE_HOPS, 2, |group| {
            in_group(LATE_BLOCKS, group)
        });
        let mut dereverb = Self {
            controls: *controls,
            frames: late.history(EARLY_HOPS),
            late,
            primary: grid.silent_frame(),
            reference: grid.silent_frame(),
            dry: grid.silent_frame(),
            // Sharp, so that a frame of the voice itself is never taken for an error.
            dry_power: BandPower::sharp(grid.groups()),
            primary_power: BandPower::new(grid.groups()),
            noise: vec![Reals::ZERO; grid.groups()],
            trust: [[0.0; MOST_GROUPS]; 2],
            levels: [0.0; 2],
            heard_hops: 0.0,
        };
        dereverb.set_controls(controls);
        dereverb
    }

    pub fn set_controls(&mut self, controls: &RoomControls) {
        self.controls = *controls;
        let hops = (controls.length_ms / 1000.0 / HOP_S).round() as usize;
        self.late.set_length([hops - EARLY_HOPS; 4]);
    }

    pub fn reset(&mut self) {
        self.frames.clear();
        self.dry_power.clear();
        self.primary_power.clear();
        (self.heard_hops, self.trust) = (0.0, [[0.0; MOST_GROUPS]; 2]);
    }

    pub fn relearn(&mut self) {
        self.late.forget();
    }

    pub fn store(&self, hop_s: f32, stored: &mut StoredPath) {
        stored.copy_from(&self.late, self.late.taps(), None, hop_s);
    }

    pub fn load(&mut self, hop_s: f32, stored: &StoredPath) {
        self.late.forget();
        if stored.copy_to(&mut self.late, None, hop_s, |tap| EARLY_HOPS + tap / 2) {
            (0..2).for_each(|input| {
                self.late
                    .open(input, stored.priors[input], LATE_DECAY, stored.unlearnt)
            });
        }
    }

    /// Adds the energy of each hop of the reverberation to `energies`, and returns how many there are.
    #[cfg(any(feature = "cli", feature = "plugin"))]
    pub fn draw(&self, energies: &mut [f32]) -> usize {
        super::bank::draw(self.late.taps(), 2, &mut energies[EARLY_HOPS..]);
        EARLY_HOPS + self.late.length()[0]
    }

    /// Where the next frames of the primary and of the reference go.
    pub fn inputs(&mut self) -> [&mut [Complexes]; 2] {
        [&mut self.primary, &mut self.reference]
    }

    /// Takes in the frames in [`Self::inputs`].
    pub fn separate(&mut self) {
        self.frames.push(&self.reference);
        self.frames.push(&self.primary);
        self.late
            .predict(&self.frames, 2 * EARLY_HOPS, &mut self.dry);
        self.primary_power.update(&self.primary);
        for (group, dry) in self.dry.iter_mut().enumerate() {
            let (primary, predicted) = (self.primary[group], *dry);
            let weight = Reals::splat(1.0)
                / (self.primary_power.value[group] + predicted.power() * TRUST_FLOOR);
            let newest =
                [primary.in_phase(predicted), predicted.power()].map(|part| (part * weight).sum());
            for (sums, newest) in self.trust.iter_mut().zip(newest) {
                sums[group] += TRUST_SHARE * (newest - sums[group]);
            }
            *dry = primary - predicted;
        }
        self.dry_power.update(&self.dry);
        let powers = self.dry_power.value.iter().zip(&self.primary_power.value);
        for (noise, (&dry, &primary)) in self.noise.iter_mut().zip(powers) {
            *noise = dry + primary * FLOOR;
        }
        if !self.controls.freeze {
            self.balance();
        }
    }

    /// Expects of the reference's taps what its level calls for.
    fn balance(&mut self) {
        let powers = [total_power(&self.primary), total_power(&self.reference)];
        if powers[0] < SILENT {
            return;
        }
        self.heard_hops = (self.heard_hops + 1.0).min(BALANCE_HOPS);
        for (level, power) in self.levels.iter_mut().zip(powers) {
            *level += (power - *level) / self.heard_hops;
        }
        let (balance, priors) = (
            (self.levels[0] / self.levels[1]).clamp(1e-6, 1e6),
            [0, 1].map(|input| self.late.prior(input)),
        );
        let out = !self.late.is_open() || (balance * priors[0] / priors[1]).ln().abs() > REBALANCE;
        if out && self.heard_hops >= OPENING_HOPS {
            let first = LATE_PRIOR * self.controls.noise_path_step.min(1.0);
            self.late.forget();
            self.late.open(0, first, LATE_DECAY, 1.0);
            self.late.open(1, first * balance, LATE_DECAY, 1.0);
        }
    }

    /// The late reverberation in the frame that starts now.
    pub fn predict_tail(&self, tail: &mut [Complexes]) {
        self.late.predict(&self.frames, 0, tail);
        let groups = tail.len();
        for (group, tail) in tail.iter_mut().enumerate() {
            let [found, predicted] = self
                .trust
                .each_ref()
                .map(|sums| around(&sums[..groups], group, TRUST_REACH));
            let share = (found / (predicted + TINY) - TRUST_FROM) / (TRUST_FULLY - TRUST_FROM);
            *tail = *tail * Reals::splat(share.clamp(0.0, 1.0));
        }
    }

    pub fn learn(&mut self, part: usize, parts: usize) {
        if self.late.is_open() && !self.controls.freeze {
            let lesson = Lesson {
                history: &self.frames,
                skip: 2 * EARLY_HOPS,
                output: &self.primary,
                noise: &self.noise,
                wanders: &[LATE_WANDER * self.controls.noise_path_step.powi(2); MOST_GROUPS],
                whitening: None,
                holds_first: false,
            };
            self.late
                .learn(self.late.share(part, parts), &lesson, &mut ());
        }
    }
}
