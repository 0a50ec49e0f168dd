//! Weinstein's sequential algorithms exactly as published, for the experiments.
//!
//! They run on the engine's filter, without what Direct mode adds to survive unknown levels and
//! rooms. The sensors' variances are given, and the gradient's steps depend on level.

use super::batch::VARIANCE_FLOOR;
use super::filter::Filter;
use super::moments::{Moments, Terms};
use crate::Update;
use crate::kalman::{Equation, Model};

/// Samples between solves. The thesis found that the estimates move slowly enough for this.
const SOLVE_EVERY: usize = 16;

/// How one equation is learnt.
#[derive(Clone, Copy, Debug)]
pub enum Learning {
    Known,
    /// Equations 72 to 77.
    Exact {
        forgetting_factor: f64,
    },
    /// Equations 98 to 103: `δ` for the weights, and for a source's variance.
    Gradient {
        step: f32,
        variance_step: f32,
    },
}

pub struct Sequential {
    filter: Filter,
    /// For the voice, the noise, the noise path and the voice path.
    learners: [(Learning, Moments); 4],
    samples: usize,
}

impl Sequential {
    pub fn new(mut model: Model, learning: [Learning; 4]) -> Self {
        let lengths = equations(&mut model).map(|equation| equation.weights.len());
        let [voice, noise] = [0, 1].map(|source| (lengths[source] + 1).max(lengths[3 - source]));
        Self {
            filter: Filter::new(model, voice, noise),
            learners: std::array::from_fn(|index| (learning[index], Moments::new(lengths[index]))),
            samples: 0,
        }
    }

    pub fn model(&self) -> &Model {
        &self.filter.model
    }

    /// Has the filter take the primary's own noise to have this `variance` from now on.
    pub fn assume_sensor_noise(&mut self, variance: f32) {
        self.filter.model.primary.variance = variance;
    }

    /// `ŝ(t|t)`. The gradient's steps are multiplied by `pace`.
    pub fn step(&mut self, heard: [f32; 2], pace: f32) -> f32 {
        self.filter.step(heard);
        self.samples += 1;
        let places = [0, self.filter.covariance.layout().voice];
        for (index, (learning, moments)) in self.learners.iter_mut().enumerate() {
            let (own, is_source) = (places[index % 2], index < 2);
            let terms = Terms {
                start: if is_source {
                    own + 1
                } else {
                    places[3 - index]
                },
                own,
                heard: (!is_source).then_some(heard[index % 2]),
            };
            moments.forget(match *learning {
                Learning::Known => continue,
                Learning::Exact { forgetting_factor } => forgetting_factor,
                Learning::Gradient { .. } => 0.0,
            });
            moments.add(&self.filter, terms);

            let Equation { weights, variance } = equations(&mut self.filter.model)[index];
            let mut share = 1.0;
            if let Learning::Gradient {
                step,
                variance_step,
            } = *learning
            {
                share = pace * variance_step / 2.0;
                let slope = moments.slope(weights);
                for (weight, &slope) in weights.iter_mut().zip(&slope) {
                    *weight += pace * step / *variance * slope as f32;
                }
            } else if self.samples.is_multiple_of(SOLVE_EVERY) && self.samples > 2 * weights.len() {
                moments.improve(weights, Update::Exact);
            }
            if is_source {
                *variance += share * (moments.error(weights).max(VARIANCE_FLOOR) - *variance);
            }
        }
        self.filter.estimate.voice(0)
    }
}

fn equations(model: &mut Model) -> [&mut Equation; 4] {
    let reference = model.reference.as_mut().expect("a model of two sensors");
    [
        &mut model.voice,
        &mut model.noise,
        &mut model.primary,
        reference,
    ]
}
