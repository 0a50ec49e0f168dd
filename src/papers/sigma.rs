//! The unscented Kalman filter, for noises that add.
//!
//! With the paper's `α = 1`, `κ = 0` and `β = 2`, the `2L` outer points lie `√L` deviations out
//! and share the mean equally. The centre counts only in the covariance.

use nalgebra::{DMatrix, DVector};

/// `β`: the centre's weight in the covariance.
const CENTRE_WEIGHT: f64 = 2.0;

pub struct Belief {
    pub mean: DVector<f64>,
    pub covariance: DMatrix<f64>,
}

impl Belief {
    /// Moves the state through `transition`. The caller adds the process noise.
    pub fn propagate(&mut self, transition: impl Fn(&[f64], &mut [f64])) {
        let (mean, spread) = self.transform(&self.offsets(), self.mean.len(), transition);
        spread.mul_to(&spread.transpose(), &mut self.covariance);
        self.mean = mean;
    }

    /// Takes in one sample that was `heard`: the state through `sensor`, plus white noise.
    pub fn update(&mut self, sensor: impl Fn(&[f64]) -> f64, heard: f64, noise_variance: f64) {
        let offsets = self.offsets();
        let (expected, spread) = self.transform(&offsets, 1, |state, to| to[0] = sensor(state));
        let deviation = (spread.norm_squared() + noise_variance).sqrt();
        let outer = 2.0 * self.mean.len() as f64;
        let direction = offsets * spread.row(0).transpose() / (outer.sqrt() * deviation);
        self.mean
            .axpy((heard - expected[0]) / deviation, &direction, 1.0);
        self.covariance.ger(-1.0, &direction, &direction, 1.0);
    }

    /// From the mean to each point: none to the centre, then each root's column both ways.
    fn offsets(&self) -> DMatrix<f64> {
        let size = self.mean.len();
        let root = square_root(&self.covariance) * (size as f64).sqrt();
        let mut offsets = DMatrix::zeros(size, 2 * size + 1);
        offsets.columns_mut(1, size).copy_from(&root);
        offsets.columns_mut(1 + size, size).copy_from(&-root);
        offsets
    }

    /// The mean of the points' images, and their deviations `D`, weighted so that `D·Dᵀ` is
    /// their covariance.
    fn transform(
        &self,
        offsets: &DMatrix<f64>,
        outputs: usize,
        function: impl Fn(&[f64], &mut [f64]),
    ) -> (DVector<f64>, DMatrix<f64>) {
        let mut images = DMatrix::zeros(outputs, offsets.ncols());
        let mut point = self.mean.clone();
        let slots = images.as_mut_slice().chunks_mut(outputs);
        for (offset, image) in offsets.column_iter().zip(slots) {
            self.mean.add_to(&offset, &mut point);
            function(point.as_slice(), image);
        }
        let outer = offsets.ncols() - 1;
        let mean = images.columns(1, outer).column_mean();
        for (index, mut image) in images.column_iter_mut().enumerate() {
            let weight = match index {
                0 => CENTRE_WEIGHT,
                _ => 1.0 / outer as f64,
            };
            image.axpy(-weight.sqrt(), &mean, weight.sqrt());
        }
        (mean, images)
    }
}

/// Cholesky's factor. What is known exactly, or to rounding, gets a column of zeros.
fn square_root(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    const ROUNDING: f64 = 1e-12;
    let (size, mut root) = (covariance.nrows(), covariance.lower_triangle());
    for column in 0..size {
        let (done, rest) = root.as_mut_slice().split_at_mut(column * size);
        let entries = &mut rest[column..size];
        for earlier in done.chunks(size).map(|earlier| &earlier[column..]) {
            for (entry, other) in entries.iter_mut().zip(earlier) {
                *entry -= earlier[0] * other;
            }
        }
        let unknown = entries[0] > ROUNDING * covariance[(column, column)].abs();
        let scale = if unknown {
            entries[0].sqrt().recip()
        } else {
            0.0
        };
        entries.iter_mut().for_each(|entry| *entry *= scale);
    }
    root
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(count: usize, entries: &[f64]) -> DMatrix<f64> {
        DMatrix::from_row_slice(count, 2, entries)
    }

    #[test]
    fn on_a_linear_system_it_is_the_kalman_filter() {
        let (mean, covariance) = (
            DVector::from(vec![1.0, -2.0]),
            rows(2, &[2.0, 0.5, 0.5, 1.0]),
        );
        let (transition, sensor) = (rows(2, &[0.9, 0.3, 1.0, 0.0]), rows(1, &[1.0, 0.5]));
        let mut belief = Belief {
            mean: mean.clone(),
            covariance: covariance.clone(),
        };
        belief.propagate(|x, to| to.copy_from_slice(&[0.9 * x[0] + 0.3 * x[1], x[0]]));
        belief.update(|x| x[0] + 0.5 * x[1], 3.0, 0.4);

        let (mean, prior) = (
            &transition * mean,
            &transition * covariance * transition.transpose(),
        );
        let gain = &prior * sensor.transpose() / ((&sensor * &prior * sensor.transpose())[0] + 0.4);
        assert!((&mean + &gain * (3.0 - (&sensor * &mean)[0]) - belief.mean).norm() < 1e-12);
        assert!((&prior - gain * sensor * &prior - belief.covariance).norm() < 1e-12);
    }

    #[test]
    fn it_gets_the_mean_of_a_product_right() {
        let mut belief = Belief {
            mean: DVector::from(vec![2.0, 3.0]),
            covariance: rows(2, &[1.0, 0.4, 0.4, 1.0]),
        };
        belief.propagate(|x, to| to.copy_from_slice(&[x[0] * x[1], x[1]]));
        assert!((belief.mean[0] - 6.4).abs() < 1e-12);
    }
}
