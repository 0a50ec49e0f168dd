//! Which microphone hears a sound first.

use super::lags::{LAG_REACH, Lags, LowBands, NO_BANDS, Peak, follow_cross};

/// A peak's own skirt is this many lags wide on each side.
const PEAK_WIDTH: isize = 4;
/// A peak stands out when it is this much larger than any on the other side of no lag. A held note
/// never does: its correlation repeats with its period, on both sides.
const STANDS_OUT: f32 = 1.6;
/// The primary is first when the peak on its side is this much the larger.
const FIRST_MARGIN: f32 = 2.0;

/// How long an [`Arrival`] listens, and how large a peak must be to be more than chance.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// Share of the estimate that each hop replaces.
    pub share: f32,
    pub least_peak: f32,
}

/// About 50 ms: who is sounding now.
const NOW_SHARE: f32 = 0.15;
const NOW_LEAST_PEAK: f32 = 0.17;
/// About half a second, which brings out a faint or distant source.
const LATELY_SHARE: f32 = 0.016;
const LATELY_LEAST_PEAK: f32 = 0.06;

impl Span {
    pub fn now() -> Self {
        Self {
            share: NOW_SHARE,
            least_peak: NOW_LEAST_PEAK,
        }
    }

    pub fn lately() -> Self {
        Self {
            share: LATELY_SHARE,
            least_peak: LATELY_LEAST_PEAK,
        }
    }
}

/// What the correlation shows. Positive lags reach the reference first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The larger part of what the signals share reaches the primary first.
    pub primary_first: bool,
    /// One source, where it stands out clearly.
    pub source: Option<Peak>,
}

pub struct Arrival {
    span: Span,
    pub cross: LowBands,
}

impl Arrival {
    pub fn new(span: Span) -> Self {
        Self {
            span,
            cross: NO_BANDS,
        }
    }

    pub fn clear(&mut self) {
        self.cross = NO_BANDS;
    }

    /// Takes the phases of a frame from each side.
    pub fn update(&mut self, primary: &LowBands, reference: &LowBands) {
        follow_cross(&mut self.cross, primary, reference, self.span.share);
    }

    pub fn read(&self, lags: &mut Lags) -> Reading {
        lags.correlate(&self.cross);
        let (behind, ahead) = (lags.peak(-LAG_REACH..-1), lags.peak(-1..LAG_REACH));
        let (best, mut rival) = if behind.size > ahead.size {
            (behind, ahead)
        } else {
            (ahead, behind)
        };
        if (best.lag - rival.lag).abs() <= PEAK_WIDTH {
            rival = lags.peak(if best == ahead {
                -LAG_REACH..best.lag - PEAK_WIDTH
            } else {
                best.lag + PEAK_WIDTH + 1..LAG_REACH
            });
        }
        let stands_out = best.size > self.span.least_peak.max(STANDS_OUT * rival.size);
        Reading {
            primary_first: behind.size > FIRST_MARGIN * ahead.size,
            source: stands_out.then_some(best),
        }
    }
}
