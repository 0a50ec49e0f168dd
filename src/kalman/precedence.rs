//! Which of two signals hears their common sound first.

use crate::dsp::kernels::dot;
use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::transform::{Planner, Transform};
use crate::dsp::wide::Wide;
use crate::dsp::{Vectors, larger};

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
    transform: Transform,
    window: Vec<f32>,
    rings: [Vec<f32>; 2],
    at: usize,
    /// Where in the hop the work falls.
    phase: usize,
    rate: f32,
    cross: Vec<Complexes>,
    spectra: [Vec<Complexes>; 2],
    sizes: Vec<f32>,
}

impl Precedence {
    /// Two that differ in `late` do their work on different samples.
    pub fn new(sample_rate: f32, late: bool) -> Self {
        let size = ((FRAME_S * sample_rate) as usize)
            .next_power_of_two()
            .max(LEAST_FRAME_SAMPLES);
        let transform = Transform::new(size, &mut Planner::new());
        let silence = vec![Complexes::ZERO; transform.groups()];
        let turn = std::f32::consts::PI / size as f32;
        Self {
            window: (0..size).map(|n| (turn * n as f32).sin().powi(2)).collect(),
            rings: [vec![0.0; size], vec![0.0; size]],
            at: 0,
            phase: if late { size / 8 } else { 0 },
            rate: 1.0 - (-((size / 4) as f32) / (MEMORY_S * sample_rate)).exp(),
            spectra: [silence.clone(), silence.clone()],
            cross: silence,
            sizes: vec![0.0; transform.groups() * LANES],
            transform,
        }
    }

    pub fn hop_samples(&self) -> usize {
        self.window.len() / 4
    }

    pub fn clear(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
        self.cross.fill(Complexes::ZERO);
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
            let (first, second) = self.transform.samples.split_at_mut(older.len());
            let windows = self.window.split_at(older.len());
            for (frame, samples, window) in [(first, older, windows.0), (second, newer, windows.1)]
            {
                for (out, (sample, weight)) in frame.iter_mut().zip(samples.iter().zip(window)) {
                    *out = sample * weight;
                }
            }
            self.transform.forward(spectrum);
        }
        vectorised!(|simd| self.average(Wide(simd)));
        // Neither end of the spectrum has a phase.
        self.cross[0].re.0[0] = 0.0;
        peaks(
            self.transform.inverse(&self.cross[..self.cross.len() - 1]),
            reach,
        )
    }

    #[inline(always)]
    fn average<S: Vectors>(&mut self, wide: Wide<S>) {
        let pairs = || self.spectra[0].iter().zip(&self.spectra[1]);
        for (sizes, (&first, &second)) in self.sizes.as_chunks_mut().0.iter_mut().zip(pairs()) {
            let [first, second] = [wide.power(first), wide.power(second)];
            *sizes = (first.map(f32::sqrt) * second.map(f32::sqrt) + 1e-30).0;
        }
        let (sizes, mut up, mut down) = (&mut self.sizes[..], 0.0, 0.0);
        for (low, high) in (0..sizes.len()).zip((0..sizes.len()).rev()) {
            up = larger(sizes[low], SKIRT * up);
            sizes[low] = up;
            down = larger(sizes[high], SKIRT * down);
            sizes[high] = down;
        }
        let (rate, kept) = (Reals::splat(self.rate), Reals::splat(1.0 - self.rate));
        let sizes = self.sizes.as_chunks().0;
        for ((cross, &sizes), (&first, &second)) in self.cross.iter_mut().zip(sizes).zip(pairs()) {
            let product = wide.add_conjugate_product(first, second, Complexes::ZERO);
            *cross = wide.scaled(*cross, kept) + wide.scaled(product, wide.div(rate, Reals(sizes)));
            *cross = wide.scaled(
                *cross,
                wide.power(*cross).map(|power| f32::from(power > 1e-18)),
            );
        }
    }
}

/// The largest size in a `run` that is no smaller than those on both sides of it.
fn highest_top(run: &[f32]) -> f32 {
    // The bits of a size are in the same order as the size.
    let size = |value: &f32| value.abs().to_bits();
    vectorised!(|_simd| {
        let mut highest = 0;
        for ((before, own), after) in run.iter().zip(&run[1..]).zip(&run[2.min(run.len())..]) {
            highest =
                highest.max(size(own) * u32::from(size(own) >= size(before).max(size(after))));
        }
        f32::from_bits(highest)
    })
}

/// Only local maxima count, so that a broad peak does not spill over to the other side of zero.
fn peaks(by_lag: &[f32], reach: usize) -> Peaks {
    let size = by_lag.len();
    let rms = (vectorised!(|simd| dot(simd, by_lag, by_lag)) / size as f32).sqrt();
    let at_zero = [by_lag[size - 1], by_lag[0], by_lag[1]];
    let before_zero = [by_lag[size - 2], by_lag[size - 1], by_lag[0]];
    let highest = |runs: &[&[f32]]| {
        runs.iter().copied().map(highest_top).fold(0.0, f32::max) / rms.max(f32::MIN_POSITIVE)
    };
    Peaks {
        primary_first: highest(&[&by_lag[size / 2 - 1..], &before_zero]),
        within_reach: highest(&[&at_zero, &by_lag[..=reach]]),
        together: highest(&[&at_zero]),
        reference_first: highest(&[&by_lag[..=size / 2]]),
    }
}
