//! The textbook Kalman filter on full matrices: what the fast one is tested and timed against.

use nalgebra::{DMatrix, DVector, RealField, convert};

use super::model::{Layout, Model};

/// The filter for one fixed [`Model`], at `O(size³)` a sample.
pub struct Dense<T> {
    transition: DMatrix<T>,
    disturbances: DMatrix<T>,
    sensors: DMatrix<T>,
    hiss: DMatrix<T>,
    pub state: DVector<T>,
    pub covariance: DMatrix<T>,
}

impl<T: RealField + Copy> Dense<T> {
    /// A silent past that is known exactly.
    pub fn new(model: &Model, layout: Layout) -> Self {
        let (size, noise_at) = (layout.size(), layout.voice);
        let wide = |value: f32| convert::<f64, T>(value.into());
        let put = |matrix: &mut DMatrix<T>, row: usize, start: usize, weights: &[f32]| {
            for (index, &weight) in weights.iter().enumerate() {
                matrix[(row, start + index)] = wide(weight);
            }
        };
        let mut transition = DMatrix::zeros(size, size);
        for row in (1..size).filter(|&row| row != noise_at) {
            transition[(row, row - 1)] = T::one();
        }
        let mut disturbances = DMatrix::zeros(size, size);
        for (at, source) in [(0, &model.voice), (noise_at, &model.noise)] {
            put(&mut transition, at, at, &source.weights);
            disturbances[(at, at)] = wide(source.variance);
        }
        let count = 1 + usize::from(model.reference.is_some());
        let (mut sensors, mut hiss) = (DMatrix::zeros(count, size), DMatrix::zeros(count, count));
        let heard = std::iter::once(&model.primary).chain(&model.reference);
        for (row, sensor) in heard.enumerate() {
            let (own, other) = [(0, noise_at), (noise_at, 0)][row];
            sensors[(row, own)] = T::one();
            put(&mut sensors, row, other, &sensor.weights);
            hiss[(row, row)] = wide(sensor.variance);
        }
        Self {
            transition,
            disturbances,
            sensors,
            hiss,
            state: DVector::zeros(size),
            covariance: DMatrix::zeros(size, size),
        }
    }

    /// Takes in one sample of each sensor. With one sensor the second is ignored.
    pub fn step(&mut self, heard: [f32; 2]) {
        let heard = DVector::from_fn(self.hiss.nrows(), |row, _| convert(f64::from(heard[row])));
        let state = &self.transition * &self.state;
        let prior =
            &self.transition * &self.covariance * self.transition.transpose() + &self.disturbances;
        let shared = &prior * self.sensors.transpose();
        let spread = &self.sensors * &shared + &self.hiss;
        let gain = &shared * spread.try_inverse().expect("the sensors have noise");
        self.state = &state + &gain * (heard - &self.sensors * &state);
        self.covariance = prior - gain * shared.transpose();
    }
}
