//! The print of what two microphones share: how they agree at each delay, and at what levels.

use std::f32::consts::PI;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use super::line::{peak, phase};

/// About a second: longer than most of a room's echoes, and too short for drift to blur.
pub const WINDOW: usize = 8192;
/// Delays of up to 64 ms each way are kept.
const LAGS: usize = 512;
/// The ratio of the two powers turns a band by this much for each factor of e, which is 6° a dB. A
/// sound that is 15 dB further to one side then has nothing in common with the first.
const RADIANS_PER_LOG: f32 = 0.455;
/// Chance gives peaks of up to about four times the root mean square, and this takes a shared sound.
const BEYOND_CHANCE: f32 = 6.5;
/// A search gives this many delays at most, each with this share of the best one's height.
const MOST_CANDIDATES: usize = 6;
const CONTENDER: f32 = 0.6;
/// A shift is found to one part in this many of a sample, from this many samples each way.
const EXACT_STEPS: i64 = 48;
const EXACT_REACH: i64 = 12;

#[derive(Clone)]
pub struct Print {
    /// The phase-transform correlation.
    plain: Vec<f32>,
    /// The same with each band weighted by the cosine of its ratio's angle, and by the sine.
    levelled: [Vec<f32>; 2],
}

impl Default for Print {
    fn default() -> Self {
        let none = vec![0.0; 2 * LAGS + 1];
        Self {
            levelled: [none.clone(), none.clone()],
            plain: none,
        }
    }
}

impl Print {
    pub fn sum(prints: &[Self]) -> Self {
        let mut sum = Self::default();
        prints.iter().for_each(|print| sum.add(print, 1.0));
        sum
    }

    /// Adds `other` to the share of this that is `kept`.
    pub fn add(&mut self, other: &Self, kept: f32) {
        let own = self.levelled.iter_mut().chain([&mut self.plain]).flatten();
        for (own, other) in own.zip(other.levelled.iter().chain([&other.plain]).flatten()) {
            *own = kept * *own + other;
        }
    }

    /// Whether the microphones share a sound at all.
    pub fn stands_out(&self) -> bool {
        let squares: Vec<f32> = self.plain.iter().map(|value| value * value).collect();
        peak(&squares).1 * squares.len() as f32
            > BEYOND_CHANCE.powi(2) * squares.iter().sum::<f32>()
    }

    /// The extra delay, of at most `reach`, at which this is most like `known`, and how alike, up to 1.
    pub fn best_match(&self, known: &Self, reach: i64) -> (i64, f32) {
        let reach = reach.min(LAGS as i64 / 2);
        let products: Vec<f32> = (-reach..=reach)
            .map(|shift| self.product(known, shift))
            .collect();
        let (index, product) = peak(&products);
        let scale = (self.product(self, 0) * known.product(known, 0)).sqrt();
        (
            index as i64 - reach,
            if scale > 0.0 { product / scale } else { 0.0 },
        )
    }

    /// The same delay to a fraction of a sample, where it is within two.
    pub fn exact_shift(&self, known: &Self) -> f64 {
        let products: Vec<f32> = (-EXACT_REACH..=EXACT_REACH)
            .map(|shift| self.product(known, shift))
            .collect();
        let between = |step: i64| {
            let term = |(shift, product): (i64, &f32)| {
                let angle = PI * (step as f32 / EXACT_STEPS as f32 - shift as f32);
                let taper = (0.5 * angle / (EXACT_REACH + 2) as f32).cos().powi(2);
                product
                    * taper
                    * if angle == 0.0 {
                        1.0
                    } else {
                        angle.sin() / angle
                    }
            };
            (-EXACT_REACH..).zip(&products).map(term).sum()
        };
        let heights: Vec<f32> = (-2 * EXACT_STEPS..=2 * EXACT_STEPS).map(between).collect();
        peak(&heights).0 as f64 / EXACT_STEPS as f64 - 2.0
    }

    fn product(&self, known: &Self, shift: i64) -> f32 {
        let [own_from, known_from] = [shift, -shift].map(|from| from.max(0) as usize);
        let pairs = self.levelled.iter().zip(&known.levelled);
        let values =
            pairs.flat_map(|(own, known)| own[own_from..].iter().zip(&known[known_from..]));
        values.map(|(own, known)| own * known).sum()
    }
}

pub struct Printer(RealFftPlanner<f32>);

impl Printer {
    pub fn new() -> Self {
        Self(RealFftPlanner::new())
    }

    /// Of two stretches of one length, which is at most [`WINDOW`].
    pub fn print(&mut self, primary: &[f32], reference: &[f32]) -> Print {
        let [primary, reference] = [primary, reference].map(|signal| {
            let window = |index: usize| (PI * index as f32 / signal.len() as f32).sin();
            let faded: Vec<f32> = (0..signal.len())
                .map(|index| signal[index] * window(index))
                .collect();
            self.spectrum(&faded, WINDOW)
        });
        let weights: [fn(f32) -> f32; 3] = [|_| 1.0, f32::cos, f32::sin];
        let [plain, first, second] = weights.map(|weight| {
            let band = |(primary, reference): (&Complex32, &Complex32)| {
                let ratio = primary.norm_sqr() / reference.norm_sqr();
                let angle = if ratio.is_normal() {
                    RADIANS_PER_LOG * ratio.ln()
                } else {
                    0.0
                };
                phase(*primary) * phase(*reference).conj() * weight(angle)
            };
            let mut correlation = self.signal(primary.iter().zip(&reference).map(band).collect());
            correlation.rotate_right(LAGS);
            correlation[..=2 * LAGS].to_vec()
        });
        Print {
            plain,
            levelled: [first, second],
        }
    }

    /// The extra delays at which `primary` may be heard in the reference, which is longer by as much at
    /// each end. With a `known` print, they are those that put its peaks where they were.
    pub fn search(
        &mut self,
        primary: &[f32],
        reference: &[f32],
        known: Option<&Print>,
    ) -> Vec<i64> {
        let (size, reach) = (
            reference.len().next_power_of_two(),
            (reference.len() - primary.len()) / 2,
        );
        let mut cross = self.spectrum(reference, size);
        for (cross, primary) in cross.iter_mut().zip(self.spectrum(primary, size)) {
            *cross = phase(*cross) * phase(primary).conj();
        }
        if let Some(known) = known {
            let mut filter = known.plain.clone();
            filter.resize(size, 0.0);
            filter.rotate_left(LAGS);
            cross
                .iter_mut()
                .zip(self.spectrum(&filter, size))
                .for_each(|(cross, by)| *cross *= by);
        }
        let (mut heights, mut found) = (self.signal(cross), Vec::new());
        heights.truncate(2 * reach + 1);
        let least = CONTENDER * peak(&heights).1;
        while let (index, height) = peak(&heights)
            && height > least.max(0.0)
            && found.len() < MOST_CANDIDATES
        {
            found.push(reach as i64 - index as i64);
            let width = EXACT_REACH as usize;
            heights[index.saturating_sub(width)..=(index + width).min(2 * reach)].fill(0.0);
        }
        found
    }

    fn spectrum(&mut self, signal: &[f32], size: usize) -> Vec<Complex32> {
        let forward = self.0.plan_fft_forward(size);
        let (mut padded, mut spectrum) = (signal.to_vec(), forward.make_output_vec());
        padded.resize(size, 0.0);
        forward
            .process(&mut padded, &mut spectrum)
            .expect("sized by the plan");
        spectrum
    }

    fn signal(&mut self, mut spectrum: Vec<Complex32>) -> Vec<f32> {
        let last = spectrum.len() - 1;
        (spectrum[0], spectrum[last]) = Default::default();
        let inverse = self.0.plan_fft_inverse(2 * last);
        let mut signal = inverse.make_output_vec();
        inverse
            .process(&mut spectrum, &mut signal)
            .expect("a real signal's spectrum");
        signal
    }
}
