//! Notices when a device has dropped a buffer: the prediction still fits, but at another time.

use super::correlation::Correlation;
use super::lags::{LAG_REACH, Lags};

/// The fit elsewhere must be this large, and this many times the fit in place.
const JUMP_LEAST_PEAK: f32 = 9.0;
const JUMP_MARGIN: f32 = 2.5;
/// It must hold its place for this many hops.
const JUMP_HOPS: usize = 4;

#[derive(Default)]
pub struct Jump {
    lag: isize,
    hops: usize,
}

impl Jump {
    /// Takes the primary's correlation with its prediction, and returns by how many lags the
    /// primary has become later.
    pub fn update(&mut self, fit: &Correlation, lags: &mut Lags) -> Option<f32> {
        let in_place = fit.at(0);
        if in_place > JUMP_LEAST_PEAK {
            self.hops = 0;
            return None;
        }
        fit.spread(lags);
        let peak = lags.peak(-LAG_REACH..LAG_REACH);
        let fits = lags.at(peak.lag) > JUMP_LEAST_PEAK.max(JUMP_MARGIN * in_place);
        let stays = (peak.lag - self.lag).abs() <= 1;
        self.hops = if fits && stays { self.hops + 1 } else { 0 };
        self.lag = peak.lag;
        (self.hops >= JUMP_HOPS).then(|| {
            self.hops = 0;
            lags.top(peak.lag)
        })
    }
}
