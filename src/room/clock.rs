//! The delay that lines the reference up with the primary, and a phase-locked loop on its drift.

use super::grid::{Grid, MOST_DELAY_HOPS};
use super::lags::LAGS_PER_HOP;
use super::lanes::{Complexes, LANES, Reals};

/// Share of the measured slip that goes into the delay each hop.
const CLOCK_PULL: f32 = 0.1;
/// And into the drift.
const CLOCK_DRIFT_PULL: f32 = 0.003;
/// A frame with less information than this, in inverse squared lags, pulls less.
const CLOCK_INERTIA: f32 = 10.0;
/// No band counts for more than one whose noise is this far under the prediction.
const CLOCK_FLOOR: f32 = 0.1;
/// Real clocks are nearer to each other than this.
const MOST_DRIFT: f64 = 400e-6;
/// With nothing to follow, a smaller drift counts as none: both inputs are on one clock.
const LEAST_DRIFT: f64 = 3e-6;
/// Share of the steady drift that each followed hop replaces: about two seconds.
const STEADY_SHARE: f64 = 0.004;

/// A delay in samples: those that are waited for, and the rest, which is a turn of phase.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delay {
    pub whole: usize,
    pub rest: f32,
}

/// How much later than its prediction a signal is, with the weight of that evidence.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slip {
    pub weighted_lags: f32,
    pub weight: f32,
}

impl Slip {
    pub fn measure(
        error: &[Complexes],
        predicted: &[Complexes],
        noise: &[Reals],
        doubt: &[Reals],
    ) -> Self {
        let per_band = std::f32::consts::TAU / (4 * LAGS_PER_HOP) as f32;
        let mut slope = Reals(std::array::from_fn(|lane| lane as f32 * per_band));
        let (mut slip, mut information) = (Reals::ZERO, Reals::ZERO);
        for ((error, &predicted), (&noise, &doubt)) in
            error.iter().zip(predicted).zip(noise.iter().zip(doubt))
        {
            let power = predicted.power();
            let weight = slope / (noise + doubt + power * CLOCK_FLOOR);
            slip += weight * error.times_conjugate(predicted).im;
            information += weight * slope * power;
            slope = slope + LANES as f32 * per_band;
        }
        Self {
            weighted_lags: -slip.sum(),
            weight: information.sum(),
        }
    }
}

pub struct Clock {
    grid: Grid,
    /// By how many hops the reference is delayed. It can be a little negative.
    pub hops: f64,
    /// How much that grows in a hop.
    drift: f64,
    /// The drift without its jitter, to coast on.
    steady: f64,
}

impl Clock {
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            hops: 0.0,
            drift: 0.0,
            steady: 0.0,
        }
    }

    pub fn set(&mut self, hops: f64, drift: f64) {
        self.hops = 0.0;
        self.shift(hops);
        self.drift = drift.clamp(-MOST_DRIFT, MOST_DRIFT);
        self.steady = self.drift;
    }

    pub fn shift(&mut self, hops: f64) {
        self.hops = (self.hops + hops).clamp(-1.0, MOST_DELAY_HOPS as f64);
    }

    pub fn drift(&self) -> f64 {
        if self.steady.abs() < LEAST_DRIFT {
            0.0
        } else {
            self.steady
        }
    }

    /// The delay as it will be in `hops_ahead`.
    pub fn delay(&self, hops_ahead: usize) -> Delay {
        let hops = self.hops + self.drift() * hops_ahead as f64;
        let samples = hops.min(MOST_DELAY_HOPS as f64) * self.grid.hop as f64;
        let whole = samples.round().max(0.0);
        Delay {
            whole: whole as usize,
            rest: (samples - whole) as f32,
        }
    }

    /// Lets go of the loop's jitter.
    pub fn coast(&mut self) {
        self.drift = self.drift();
    }

    /// Moves on by a hop, following the slip of the primary against the reference if there is one.
    pub fn advance(&mut self, slip: Option<Slip>) {
        let Some(slip) = slip else {
            self.coast();
            return self.shift(self.drift);
        };
        let hops = slip.weighted_lags / (slip.weight + CLOCK_INERTIA) / LAGS_PER_HOP as f32;
        self.drift =
            (self.drift + f64::from(CLOCK_DRIFT_PULL * hops)).clamp(-MOST_DRIFT, MOST_DRIFT);
        self.steady += STEADY_SHARE * (self.drift - self.steady);
        self.shift(self.drift + f64::from(CLOCK_PULL * hops));
    }
}
