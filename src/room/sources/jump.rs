//! Notices when a device has dropped a buffer: the prediction still fits, but at another time.

use super::correlation::{Correlation, NOW_SHARE};
use super::lags::{LAG_REACH, Lags};
use super::onsets::Onsets;
use crate::room::power::total_power;
use crate::room::terms::Frames;

/// The fit elsewhere must be this large, and this many times the fit in place.
const JUMP_LEAST_PEAK: f32 = 9.0;
const JUMP_MARGIN: f32 = 2.5;
/// It must hold its place for this many hops.
const JUMP_HOPS: usize = 4;
/// And the prediction must have this share of the primary's power.
const JUMP_SHARE: f32 = 0.2;

pub struct Jump {
    predicted: Onsets,
    /// Of the primary with the prediction.
    fit: Correlation,
    lag: isize,
    hops: usize,
}

impl Jump {
    pub const NONE: Self = Self {
        predicted: Onsets::SILENT,
        fit: Correlation::NONE,
        lag: 0,
        hops: 0,
    };

    /// Returns by how many lags the primary has become later. The voice that leaks into the
    /// prediction also fits the primary at another time, `leak_lag`, but it is weak. So does a
    /// faint second loudspeaker in the first one's pauses.
    pub fn update(
        &mut self,
        frames: &Frames<'_>,
        primary: &Onsets,
        leak_lag: Option<isize>,
        lags: &mut Lags,
    ) -> Option<f32> {
        self.predicted.update(frames.predicted);
        self.fit
            .update(&primary.phases, &self.predicted.phases, NOW_SHARE);
        let (in_place, held) = (self.fit.at(0), std::mem::take(&mut self.hops));
        if in_place.abs() > JUMP_LEAST_PEAK
            || frames.faint
            || total_power(frames.predicted) < JUMP_SHARE * total_power(frames.primary)
        {
            return None;
        }
        self.fit.spread(lags);
        let lag = lags.peak(-LAG_REACH..LAG_REACH).lag;
        let fits = lags.at(lag) > JUMP_LEAST_PEAK.max(JUMP_MARGIN * in_place);
        let stays = (lag - std::mem::replace(&mut self.lag, lag)).abs() <= 1;
        if !fits || !stays || leak_lag.is_some_and(|leak| (leak - lag).abs() <= 2) {
            return None;
        }
        self.hops = (held + 1) % JUMP_HOPS;
        (self.hops == 0).then(|| {
            self.fit = Correlation::NONE;
            lags.top(lag)
        })
    }
}
