//! What the lags tell the [hunch](crate::room::sources::hunch).

use super::Listener;
use super::wish::Standing;
use crate::dsp::doublings;
use crate::room::sources::arrival::Reading;
use crate::room::sources::hunch::HEARD_SIGNS;
use crate::room::sources::lags::{Peak, in_lags};

/// A peak's size, from about −1 by chance.
fn size(size: f32) -> f32 {
    doublings(size + 1.0) - 2.7
}

/// Shows the first tens finely, and reaches thousands.
fn squeezed(value: f32) -> f32 {
    (0.3 * doublings(1.0 + value.abs() / 8.0)).copysign(value)
}

fn lag(lag: isize) -> f32 {
    squeezed(lag as f32)
}

impl Listener {
    pub(super) fn signs(&self, now: &Reading, standing: &Standing) -> [f32; HEARD_SIGNS] {
        let (heard, sweep) = (&self.heard, &self.finder.last_sweep);
        let delay = in_lags(self.delay_hops - standing.plain_hops);
        let present = in_lags(self.delay_hops - standing.least_hops).max(0);
        let [trailing, leading] = heard.arrivals[1].lately_peaks;
        let far = |peak: Peak| {
            if peak.size > sweep.near.size {
                lag(peak.lag - present)
            } else {
                0.0
            }
        };
        let [first, second] = self.identities.most_heard().map(|(at, count, lingering)| {
            let known = f32::from(count > 1.0);
            let balance = lingering.balance() - self.hunch.usual_balance();
            [
                lag(at),
                0.5 * size(count),
                1.5 * squeezed(lingering.fall),
                0.25 * balance,
            ]
            .map(|sign| known * sign)
        });
        let under_talker = self.balance.under_talker();
        [
            lag(delay),
            size(now.primary_first.size),
            size(now.reference_first.size),
            size(trailing.size),
            size(leading.size),
            lag(trailing.lag),
            lag(leading.lag),
            size(sweep.near.size),
            size(sweep.early.size),
            size(sweep.late.size),
            far(sweep.early),
            far(sweep.late),
            sweep.usual - 2.0,
            2.0 * (size(sweep.beside[0]) - size(sweep.usual)),
            2.0 * (size(sweep.beside[1]) - size(sweep.usual)),
            first[0],
            first[1],
            first[2],
            first[3],
            second[0],
            second[1],
            second[2],
            second[3],
            f32::from(heard.seems_interferer),
            f32::from(heard.talker.within(0)),
            f32::from(heard.talker_lag.is_some()),
            f32::from(heard.coincident.within(0)),
            2.0 * heard.steady.share - 1.0,
            under_talker.map_or(0.0, |under| 0.5 * under - 1.0),
            f32::from(under_talker.is_some()),
        ]
    }
}
