//! Which input holds a source's first reflections: the one that is further from it.
//!
//! This is less sure than [lingering](crate::room::sources::lingering), but an effect that adds a tail or cuts one cannot fake it.

use crate::room::grid::window_overlap;
use crate::room::sources::correlation::Correlation;
use crate::room::sources::lags::{LAG_REACH, LAGS, Lags};

/// They are compared from 1 to 8 ms on each side of the source's lag.
const ECHO_LAGS: std::ops::Range<isize> = 16..128;
/// Those with less than this share of the direct sound's energy could be chance.
const FAINTEST: f32 = 0.06;
/// The further input has this many times more of them.
const FURTHER: f32 = 1.3;

/// Whether the primary does, by the `correlation` of the onsets while the source at `lag` was heard.
pub fn are_at_primary(correlation: &Correlation, lag: isize, lags: &mut Lags) -> bool {
    correlation.spread(lags);
    // As many lags on each side, and none where the frames share too little.
    let aways = ECHO_LAGS.start
        ..ECHO_LAGS
            .end
            .min(LAG_REACH + 2 * ECHO_LAGS.start - lag.abs());
    let size = |lag: isize| (lags.at(lag) / window_overlap(lag as f32 / LAGS as f32)).abs();
    let [after, before] = [1, -1].map(|side: isize| {
        // A sum of roots, which another source's one peak cannot sway.
        let roots: f32 = aways
            .clone()
            .map(|away| size(lag + side * away).sqrt())
            .sum();
        let count = aways.len() as f32;
        count * (roots / count).powi(4) + FAINTEST * size(lag).powi(2)
    });
    after > FURTHER * before
}
