//! Which of two signals hears their common sound first.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// A frame spans at least this, to hold the flight across a room.
const FRAME_S: f32 = 0.032;

/// And at least four times the longest path.
const LEAST_FRAME_SAMPLES: usize = 1024;

/// Long enough to see past a note's periods, short enough to use the gaps between phrases.
const MEMORY_S: f32 = 0.15;

/// A bin counts in full only if no neighbour, less this factor per bin, is stronger. Otherwise the
/// window's skirts would make one whistle look like a broad sound with no delay.
const SKIRT: f32 = 0.6;

/// Peaks of the whitened cross-correlation, as multiples of its RMS. Chance gives about 4.
#[derive(Clone, Copy, Debug, Default)]
pub struct Peaks {
    pub primary_first: f32,
    pub together: f32,
    pub reference_first: f32,
    /// Of the reference's lead by fewer samples than the reach.
    pub within_reach: f32,
}

/// A running cross-correlation in which every frequency counts alike.
pub struct Precedence {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    window: Vec<f32>,
    rings: [Vec<f32>; 2],
    at: usize,
    /// Where in the hop the work falls.
    phase: usize,
    rate: f32,
    cross: Vec<Complex32>,
    spectra: [Vec<Complex32>; 2],
    frame: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl Precedence {
    /// Two that differ in `late` do their work on different samples.
    pub fn new(sample_rate: f32, late: bool) -> Self {
        let size = ((FRAME_S * sample_rate) as usize)
            .next_power_of_two()
            .max(LEAST_FRAME_SAMPLES);
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (
            planner.plan_fft_forward(size),
            planner.plan_fft_inverse(size),
        );
        let scratch = forward.get_scratch_len().max(inverse.get_scratch_len());
        let turn = std::f32::consts::PI / size as f32;
        Self {
            window: (0..size).map(|n| (turn * n as f32).sin().powi(2)).collect(),
            rings: [vec![0.0; size], vec![0.0; size]],
            at: 0,
            phase: if late { size / 8 } else { 0 },
            rate: 1.0 - (-((size / 4) as f32) / (MEMORY_S * sample_rate)).exp(),
            cross: forward.make_output_vec(),
            spectra: [forward.make_output_vec(), forward.make_output_vec()],
            frame: vec![0.0; size],
            scratch: vec![Complex32::ZERO; scratch],
            forward,
            inverse,
        }
    }

    pub fn hop_samples(&self) -> usize {
        self.window.len() / 4
    }

    pub fn clear(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
        self.cross.fill(Complex32::ZERO);
        self.at = 0;
    }

    /// Takes one sample of each. Once a hop, gives the peaks.
    #[inline(always)]
    pub fn tick(&mut self, primary: f32, reference: f32, reach: usize) -> Option<Peaks> {
        self.rings[0][self.at] = primary;
        self.rings[1][self.at] = reference;
        self.at = (self.at + 1) & (self.window.len() - 1);
        (self.at & (self.hop_samples() - 1) == self.phase).then(|| self.measure(reach))
    }

    fn measure(&mut self, reach: usize) -> Peaks {
        for (ring, spectrum) in self.rings.iter().zip(&mut self.spectra) {
            let (newer, older) = ring.split_at(self.at);
            let samples = older.iter().chain(newer).zip(&self.window);
            for (out, (sample, window)) in self.frame.iter_mut().zip(samples) {
                *out = sample * window;
            }
            // The lengths are the plan's own, which is all that can fail.
            let _ = self
                .forward
                .process_with_scratch(&mut self.frame, spectrum, &mut self.scratch);
        }
        self.average();

        let spectrum = &mut self.spectra[0];
        spectrum.copy_from_slice(&self.cross);
        let last = spectrum.len() - 1;
        (spectrum[0], spectrum[last]) = (Complex32::ZERO, Complex32::ZERO);
        let _ = self
            .inverse
            .process_with_scratch(spectrum, &mut self.frame, &mut self.scratch);
        peaks(&self.frame, reach)
    }

    fn average(&mut self) {
        let [products, reference] = &mut self.spectra;
        let sizes = &mut self.frame[..products.len()];
        let mut skirt = 0.0_f32;
        for ((product, reference), size) in products.iter_mut().zip(&*reference).zip(&mut *sizes) {
            *product *= reference.conj();
            let (re, im) = (f64::from(product.re), f64::from(product.im));
            skirt = ((re * re + im * im).sqrt() as f32 + 1e-30).max(SKIRT * skirt);
            *size = skirt;
        }
        skirt = 0.0;
        for ((cross, product), size) in self.cross.iter_mut().zip(&*products).zip(&*sizes).rev() {
            skirt = size.max(SKIRT * skirt);
            *cross += (product / skirt - *cross) * self.rate;
            if cross.l1_norm() < 1e-9 {
                *cross = Complex32::ZERO;
            }
        }
    }
}

/// Only local maxima count, so that a broad peak does not spill over to the other side of zero.
fn peaks(by_lag: &[f32], reach: usize) -> Peaks {
    let size = by_lag.len();
    let rms = (by_lag.iter().map(|value| value * value).sum::<f32>() / size as f32).sqrt();
    let height = |lag: usize| by_lag[lag & (size - 1)].abs();
    let highest = |lags: std::ops::Range<usize>| {
        let mut highest = 0.0;
        for lag in lags {
            if height(lag) > highest && height(lag) >= height(lag - 1).max(height(lag + 1)) {
                highest = height(lag);
            }
        }
        highest / rms.max(f32::MIN_POSITIVE)
    };
    Peaks {
        primary_first: highest(size / 2..size),
        within_reach: highest(size..size + reach),
        together: highest(size..size + 1),
        reference_first: highest(1..size / 2),
    }
}
