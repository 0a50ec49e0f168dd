//! Listens at another delay, so that a source out of reach is known before anything is moved for it.

use super::arrival::STILL_SOUNDS;
use super::correlation::{Correlation, LATELY_SHARE, NOW_SHARE};
use super::lingering::{Recent, View};
use super::onsets::Onsets;
use crate::dsp::lanes::Complexes;
use crate::room::grid::{LOW_GROUPS, LowBands, NO_BANDS};

/// It gives up after this many hops (a second).
const SCOUTED_HOPS: usize = 125;

pub struct Scout {
    /// The source's lag at the present delay, and by how many lags the scout's delay is longer.
    pub lag: isize,
    pub further_lags: isize,
    /// Where the next frame of the reference goes, of which there are so many groups.
    frame: LowBands,
    groups: usize,
    hops_left: usize,
    onsets: Onsets,
    recent: Recent,
    now: Correlation,
    lately: Correlation,
}

impl Scout {
    pub const IDLE: Self = Self {
        lag: 0,
        further_lags: 0,
        frame: NO_BANDS,
        groups: 0,
        hops_left: 0,
        onsets: Onsets::SILENT,
        recent: Recent::SILENT,
        now: Correlation::NONE,
        lately: Correlation::NONE,
    };

    pub fn send(&mut self, lag: isize, further_lags: isize, groups: usize) {
        *self = Self {
            lag,
            further_lags,
            groups: groups.min(LOW_GROUPS),
            hops_left: SCOUTED_HOPS,
            ..Self::IDLE
        };
    }

    pub fn recall(&mut self) {
        self.hops_left = 0;
    }

    pub fn is_out(&self) -> bool {
        self.hops_left > 0
    }

    pub fn frame(&mut self) -> &mut [Complexes] {
        &mut self.frame[..self.groups]
    }

    /// Takes that frame beside the `primary`'s and its onsets. Returns them, and the source's sign if it is heard.
    pub fn listen<'a>(
        &'a mut self,
        primary: &[Complexes],
        usual: &View<'a>,
    ) -> (View<'a>, Option<f32>) {
        self.hops_left = self.hops_left.saturating_sub(1);
        self.onsets.update(&self.frame);
        self.recent.push([primary, &self.frame]);
        let onsets = [usual.onsets[0], &self.onsets.phases];
        self.now.update(onsets[0], onsets[1], NOW_SHARE);
        self.lately.update(onsets[0], onsets[1], LATELY_SHARE);
        let lag = self.lag - self.further_lags;
        let sign = self.lately.at(lag).signum();
        let view = View {
            recent: &self.recent,
            onsets,
            delay_lags: usual.delay_lags + self.further_lags,
            turned_lags: 0,
            steady: usual.steady,
        };
        (
            view,
            (sign * self.now.at(lag) > STILL_SOUNDS).then_some(sign),
        )
    }
}
