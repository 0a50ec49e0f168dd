//! Notices when a device has dropped a buffer: the prediction still fits, but at another time.

use super::correlation::{Correlation, NOW_SHARE};
use super::lags::{LAG_REACH, Lags};
use super::onsets::Onsets;
use crate::room::power::total_power;
use crate::room::terms::Frames;

/// The fit elsewhere must be this large, and this many times the fit in place.
const JUMP_LEAST_PEAK: f32 = 9.0;
const JUMP_MARGIN: f32 = 2.5;
/// A room's own path makes the reference fit the primary better, by this factor at least. Another's makes it fit worse.
const OUTFITS: f32 = 1.1;
/// It must hold its place for this many hops.
const JUMP_HOPS: usize = 4;
/// And the prediction must have this share of the primary's power.
const JUMP_SHARE: f32 = 0.2;

pub struct Jump {
    predicted: Onsets,
    /// Of the primary with the prediction.
    fit: Correlation,
    /// It has fitted in place, so the path is not another room's.
    worked: bool,
    lag: isize,
    hops: usize,
}

impl Jump {
    pub const NONE: Self = Self {
        predicted: Onsets::SILENT,
        fit: Correlation::NONE,
        worked: false,
        lag: 0,
        hops: 0,
    };

    /// Returns by how many lags the primary has become later. A faint second loudspeaker also fits at another
    /// time, in the first one's pauses. So does the voice that leaks into the prediction: at `leak_lag`
    /// once it is known, and no better than the reference itself does, which is the `talkers_fit` for a jump.
    pub fn update(
        &mut self,
        frames: &Frames<'_>,
        primary: &Onsets,
        leak_lag: Option<isize>,
        talkers_fit: impl Fn(isize) -> f32,
        lags: &mut Lags,
    ) -> Option<f32> {
        self.predicted.update(frames.predicted);
        self.fit
            .update(&primary.phases, &self.predicted.phases, NOW_SHARE);
        let (in_place, held) = (self.fit.at(0), std::mem::take(&mut self.hops));
        self.worked |= in_place > JUMP_LEAST_PEAK;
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
        let rival = talkers_fit(lag) * if self.worked { OUTFITS } else { f32::MAX };
        let leaks = lags.at(lag) < rival || leak_lag.is_some_and(|leak| (leak - lag).abs() <= 2);
        if !fits || !stays || leaks {
            return None;
        }
        self.hops = (held + 1) % JUMP_HOPS;
        (self.hops == 0).then(|| {
            self.fit = Correlation::NONE;
            lags.top(lag)
        })
    }
}
