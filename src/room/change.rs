//! How far a path has moved: error that is in phase with the prediction.

use realfft::num_complex::Complex32;

use super::lanes::LANES;
use super::power::around;

const CHANGE_KEPT: f32 = 0.97;
const CHANGE_THRESHOLD: f32 = 0.1;
const CHANGE_HELD: f32 = 0.99;
const CHANGE_GAIN: f32 = 0.1;

pub struct Change {
    cross: Vec<f32>,
    energy: Vec<f32>,
    pub moved: Vec<f32>,
}

impl Change {
    pub fn new(bands: usize) -> Self {
        Self {
            cross: vec![0.0; bands / LANES],
            energy: vec![0.0; bands / LANES],
            moved: vec![0.0; bands],
        }
    }

    pub fn clear(&mut self) {
        self.cross.fill(0.0);
        self.energy.fill(0.0);
        self.moved.fill(0.0);
    }

    pub fn update(&mut self, error: &[Complex32], predicted: &[Complex32], level: &[f32]) {
        for group in 0..self.cross.len() {
            let (mut cross, mut energy) = (0.0, 0.0);
            for band in group * LANES..(group + 1) * LANES {
                let weight = 1.0 / (level[band] + predicted[band].norm_sqr());
                cross += weight * (error[band] * predicted[band].conj()).re;
                energy += weight * predicted[band].norm_sqr();
            }
            self.cross[group] += (1.0 - CHANGE_KEPT) * (cross / LANES as f32 - self.cross[group]);
            self.energy[group] +=
                (1.0 - CHANGE_KEPT) * (energy / LANES as f32 - self.energy[group]);
        }
        for (group, moved) in self.moved.chunks_exact_mut(LANES).enumerate() {
            let misfit =
                around(&self.cross, group, 4).abs() / (around(&self.energy, group, 4) + 0.05);
            moved.fill(
                (CHANGE_GAIN * (misfit - CHANGE_THRESHOLD).max(0.0).powi(2))
                    .max(CHANGE_HELD * moved[0]),
            );
        }
    }
}
