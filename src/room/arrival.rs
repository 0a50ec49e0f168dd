//! Which microphone hears a sound first, by phase-transform correlation.

use realfft::num_complex::Complex32;

use super::lags::{LAG_BANDS, LAGS_PER_HOP, Lags, phasor};

/// About 50 ms: who is sounding now.
const ARRIVAL_KEPT: f32 = 0.85;
/// One side must be this many times stronger to count.
const ARRIVAL_MARGIN: f32 = 2.0;

pub struct Arrival {
    cross: [Complex32; LAG_BANDS],
}

impl Arrival {
    pub fn new() -> Self {
        Self {
            cross: [Complex32::ZERO; LAG_BANDS],
        }
    }

    /// Whether what the two signals share reaches `primary` first.
    pub fn primary_first(
        &mut self,
        primary: &[Complex32],
        reference: &[Complex32],
        lags: &mut Lags,
    ) -> bool {
        for ((cross, primary), reference) in self.cross.iter_mut().zip(primary).zip(reference) {
            *cross =
                *cross * ARRIVAL_KEPT + phasor(primary * reference.conj()) * (1.0 - ARRIVAL_KEPT);
        }
        lags.transform(&self.cross);
        let reach = LAGS_PER_HOP as isize;
        lags.peak(-reach..-1).1 > ARRIVAL_MARGIN * lags.peak(-1..reach).1
    }
}
