//! A phase-locked loop on the drift between the primary's clock and the references'.

use crate::room::grid::{Grid, MOST_DELAY_HOPS, TINY};
use crate::room::{Delay, Slip};

/// Share of the measured slip that goes into the delay each hop.
const CLOCK_PULL: f32 = 0.1;
/// And into the drift.
const CLOCK_DRIFT_PULL: f32 = 0.003;
/// A frame with less information than this, in inverse squared hops, pulls less.
const CLOCK_INERTIA: f32 = 160_000.0;
/// Real clocks are nearer to each other than this.
const MOST_DRIFT: f64 = 400e-6;
/// A source that sways comes and goes by less than this many hops (0.2 ms, 7 cm). Unless the primary
/// has lately fallen further behind or ahead, both inputs count as on one clock.
const SWAY_HOPS: f64 = 0.025;
/// That looks back over this many hops (100 s), so a drift of 2 ppm counts, and one lean does not for long.
const FOLLOWED_HOPS: f64 = 12_500.0;
/// Share of the steady drift that each followed hop replaces: about two seconds.
const STEADY_SHARE: f64 = 0.004;

pub struct Clock {
    grid: Grid,
    /// By how many hops the primary has fallen behind.
    pub hops: f64,
    /// By how many it is held back.
    slack_hops: f64,
    /// How much it falls behind in a hop.
    drift: f64,
    /// The drift without its jitter, to coast on.
    steady: f64,
    /// How far the loop has followed lately.
    followed_hops: f64,
}

impl Clock {
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            hops: 0.0,
            slack_hops: 0.0,
            drift: 0.0,
            steady: 0.0,
            followed_hops: 0.0,
        }
    }

    /// Starts to count from now.
    pub fn set(&mut self, drift: f64) {
        let drift = drift.clamp(-MOST_DRIFT, MOST_DRIFT);
        (self.hops, self.drift, self.steady) = (0.0, drift, drift);
        self.followed_hops = drift * FOLLOWED_HOPS;
    }

    /// Lets go of the loop's jitter. The primary is held back by `slack` samples from now on.
    pub fn restart(&mut self, slack: usize) {
        (self.drift, self.slack_hops) = (self.drift(), slack as f64 / self.grid.hop as f64);
    }

    pub fn drift(&self) -> f64 {
        if self.followed_hops.abs() < SWAY_HOPS {
            0.0
        } else {
            self.steady
        }
    }

    /// The delay of its own at which a reference is not waited for at all.
    pub fn least_delay_hops(&self) -> f64 {
        -(self.hops + self.slack_hops)
    }

    /// The whole delay of a reference that has `own_hops` of its own, as it will be in `hops_ahead`.
    /// It can be a little negative, which the look-ahead makes up for.
    pub fn delay(&self, own_hops: f64, hops_ahead: usize) -> Delay {
        let hops = own_hops - self.least_delay_hops() + self.drift() * hops_ahead as f64;
        let samples = hops.clamp(-1.0, MOST_DELAY_HOPS as f64) * self.grid.hop as f64;
        let whole = samples.round().max(0.0);
        Delay {
            whole: whole as usize,
            rest: (samples - whole) as f32,
        }
    }

    /// Moves on by a hop, following the slip of the primary against the references that each path shows.
    /// The references may be `feeds`, whose loudspeakers do not sway.
    pub fn advance(&mut self, [noise, voice]: [Option<Slip>; 2], feeds: bool) {
        let before = self.hops;
        let slip = noise.or(voice.filter(|_| self.drift() != 0.0)).map(|_| {
            let [noise, voice] = [noise, voice].map(Option::unwrap_or_default);
            // On one clock the talker's slip is their own sway, which would put the interferer out of line in
            // its pauses. So it only steadies the interferer's.
            let share = (noise.weight / (noise.weight + voice.weight + TINY)).powi(2);
            noise.against(voice, if self.drift() == 0.0 { share } else { 1.0 })
        });
        let hops = slip.map(|slip| slip.weighted_hops / (slip.weight + CLOCK_INERTIA));
        if let Some(hops) = hops.filter(|hops| hops.is_finite()) {
            self.drift =
                (self.drift + f64::from(CLOCK_DRIFT_PULL * hops)).clamp(-MOST_DRIFT, MOST_DRIFT);
            self.steady += STEADY_SHARE * (self.drift - self.steady);
            self.hops += f64::from(CLOCK_PULL * hops);
        } else {
            self.drift = if feeds { self.steady } else { self.drift() };
        }
        self.hops += self.drift;
        self.followed_hops += self.hops - before - self.followed_hops / FOLLOWED_HOPS;
    }
}
