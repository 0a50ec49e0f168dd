//! How far a path has moved: error that is in phase with the prediction.

use super::grid::MOST_GROUPS;
use super::lags::LAG_GROUPS;
use super::lanes::{Complexes, LANES, Reals};
use super::power::around;

/// Share of the estimate kept each hop: about a quarter of a second.
const CHANGE_KEPT: f32 = 0.97;
/// Misfit is pooled over this many groups (2 kHz) on each side.
const CHANGE_REACH: usize = 8;
/// It is worked out once for this many groups.
const CHANGE_STRIDE: usize = 4;
/// Bands with less of the prediction in them than this say little.
const CHANGE_LEAST_ENERGY: f32 = 0.05;
/// A smaller misfit is chance.
const CHANGE_THRESHOLD: f32 = 0.25;
/// Learning stays open for about a second after the misfit has gone, to regain its depth.
const CHANGE_HELD: f32 = 0.99;
/// Wander in a hop, as a share of the squared misfit.
const CHANGE_GAIN: f32 = 0.1;
/// A prediction with less say than this many groups is too faint to be worth keeping.
const UNFOUNDED_ENERGY: f32 = 1.5;

pub struct Change {
    cross: [f32; MOST_GROUPS],
    energy: [f32; MOST_GROUPS],
    /// For each group, the share of its taps' power by which they may wander in a hop.
    pub moved: [f32; MOST_GROUPS],
}

impl Change {
    pub const NONE: Self = Self {
        cross: [0.0; MOST_GROUPS],
        energy: [0.0; MOST_GROUPS],
        moved: [0.0; MOST_GROUPS],
    };

    /// The share of the prediction that is not in the output: none for a path that is right as far
    /// as it goes, and all for one that belongs to another place.
    pub fn unfounded(&self) -> f32 {
        let [cross, energy] =
            [&self.cross, &self.energy].map(|sums| sums[..LAG_GROUPS].iter().sum::<f32>());
        (cross.abs() + UNFOUNDED_ENERGY) / (energy + UNFOUNDED_ENERGY)
    }

    pub fn fade(&mut self) {
        self.moved
            .iter_mut()
            .for_each(|moved| *moved *= CHANGE_HELD);
    }

    /// `noise` is the variance of all in the error that the path cannot explain.
    pub fn update(
        &mut self,
        error: &[Complexes],
        predicted: &[Complexes],
        noise: &[Reals],
        step: f32,
    ) {
        let (groups, share) = (error.len(), 1.0 - CHANGE_KEPT);
        for group in 0..groups {
            let power = predicted[group].power();
            let weight = Reals::splat(1.0 / LANES as f32) / (noise[group] + power);
            let cross = (error[group].dot(predicted[group]) * weight).sum();
            self.cross[group] += share * (cross - self.cross[group]);
            self.energy[group] += share * ((power * weight).sum() - self.energy[group]);
        }
        for (index, moved) in self.moved[..groups].chunks_mut(CHANGE_STRIDE).enumerate() {
            let centre = index * CHANGE_STRIDE + moved.len() / 2;
            let pooled = |values: &[f32]| around(&values[..groups], centre, CHANGE_REACH);
            let misfit = pooled(&self.cross).abs() / (pooled(&self.energy) + CHANGE_LEAST_ENERGY);
            let wander = step * CHANGE_GAIN * (misfit - CHANGE_THRESHOLD).max(0.0).powi(2);
            moved.fill(wander.max(moved[0]));
        }
    }
}
