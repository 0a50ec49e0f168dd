//! Notices when a device has dropped a buffer: the prediction still fits, but at another time.

use super::canceller::Canceller;
use super::lags::{LAG_REACH, Lags};
use super::power::total_power;

/// The fit elsewhere must be this large, and this many times the fit in place.
const JUMP_LEAST_PEAK: f32 = 9.0;
const JUMP_MARGIN: f32 = 2.5;
/// It must hold its place for this many hops.
const JUMP_HOPS: usize = 4;
/// And the prediction must have this share of the primary's power.
const JUMP_SHARE: f32 = 0.2;

#[derive(Default)]
pub struct Jump {
    lag: isize,
    hops: usize,
}

impl Jump {
    /// Returns by how many lags the primary has become later. The voice that leaks into the
    /// prediction also fits the primary at another time, `leak_lag`, but it is weak.
    pub fn update(
        &mut self,
        canceller: &Canceller,
        leak_lag: Option<isize>,
        lags: &mut Lags,
    ) -> Option<f32> {
        let (path, held) = (&canceller.noise_path, std::mem::take(&mut self.hops));
        let in_place = path.fit.at(0);
        if in_place > JUMP_LEAST_PEAK
            || total_power(&path.predicted) < JUMP_SHARE * total_power(&canceller.primary)
        {
            return None;
        }
        path.fit.spread(lags);
        let lag = lags.peak(-LAG_REACH..LAG_REACH).lag;
        let fits = lags.at(lag) > JUMP_LEAST_PEAK.max(JUMP_MARGIN * in_place);
        let stays = (lag - std::mem::replace(&mut self.lag, lag)).abs() <= 1;
        if !fits || !stays || leak_lag.is_some_and(|leak| (leak - lag).abs() <= 2) {
            return None;
        }
        self.hops = (held + 1) % JUMP_HOPS;
        (self.hops == 0).then(|| lags.top(lag))
    }
}
