//! The straight line along which a delay moves when two clocks differ.

use realfft::num_complex::Complex32;

/// The engine follows 200 ppm, and no working recorder is further out.
pub const MOST_DRIFT: f64 = 250e-6;
/// A sloping line has more chances to gather noise, so it must beat the level one by this factor.
const DRIFT_EVIDENCE: f32 = 1.2;

/// A delay in seconds, over the time of the file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Line {
    pub start: f64,
    pub slope: f64,
}

impl Line {
    pub fn at(&self, seconds: f64) -> f64 {
        self.start + self.slope * seconds
    }
}

/// How strongly the microphones agree at each delay, at several times.
pub struct Profiles<'a> {
    /// Each profile with its time in seconds, in order. A delay of zero is in the middle of each.
    pub timed: Vec<(f64, &'a [f32])>,
    /// Seconds of delay from one value to the next.
    pub step: f64,
}

impl Profiles<'_> {
    /// Their sum along lines of `slope`, by each line's delay in the middle of the file.
    pub fn sum(&self, slope: f64) -> Vec<f32> {
        let mut sum = vec![0.0; self.timed[0].1.len()];
        for (seconds, profile) in &self.timed {
            let moved = (slope * (seconds - self.middle()) / self.step).round() as isize;
            let sums = sum.iter_mut().skip((-moved).max(0) as usize);
            for (sum, value) in sums.zip(profile.iter().skip(moved.max(0) as usize)) {
                *sum += value;
            }
        }
        sum
    }

    /// The slope with the highest sum, of those that move the delay by at most `most_seconds`.
    pub fn best_slope(&self, most_seconds: f64) -> f64 {
        let span = (self.timed[self.timed.len() - 1].0 - self.timed[0].0).max(1.0);
        let most_steps = (most_seconds.min(MOST_DRIFT * span) / self.step) as i32;
        let height = |slope| peak(&self.sum(slope)).1;
        let mut best = (0.0, DRIFT_EVIDENCE * height(0.0));
        for slope in (-most_steps..=most_steps).map(|steps| f64::from(steps) * self.step / span) {
            let height = height(slope);
            if height > best.1 {
                best = (slope, height);
            }
        }
        best.0
    }

    /// The line that `index` of [`Profiles::sum`] stands for.
    pub fn line(&self, slope: f64, index: usize) -> Line {
        let delay = (index as f64 - (self.timed[0].1.len() / 2) as f64) * self.step;
        Line {
            start: delay - slope * self.middle(),
            slope,
        }
    }

    /// How many profiles there are in effect, since those of silence add nothing.
    pub fn count(&self) -> f32 {
        let totals = || {
            self.timed
                .iter()
                .map(|(_, profile)| profile.iter().sum::<f32>())
        };
        let squares: f32 = totals().map(|total| total * total).sum();
        (totals().sum::<f32>().powi(2) / squares).max(1.0)
    }

    fn middle(&self) -> f64 {
        0.5 * (self.timed[0].0 + self.timed[self.timed.len() - 1].0)
    }
}

/// The index and value of the highest.
pub fn peak(values: &[f32]) -> (usize, f32) {
    let highest = values
        .iter()
        .copied()
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1));
    highest.unwrap_or_default()
}

/// `value` at unit size, or zero if it has none.
pub fn phase(value: Complex32) -> Complex32 {
    match value.norm_sqr() {
        power if power.is_normal() => value / power.sqrt(),
        _ => Complex32::ZERO,
    }
}

pub fn median(values: &[f32]) -> f32 {
    *values
        .to_vec()
        .select_nth_unstable_by(values.len() / 2, f32::total_cmp)
        .1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drifting_peak_beats_a_higher_one_that_is_heard_once() {
        let mut profiles = vec![vec![0.0; 101]; 10];
        for (index, profile) in profiles.iter_mut().enumerate() {
            profile[60 - 2 * index] = 1.0;
        }
        profiles[3][90] = 4.0;
        let times = (0..).map(|index| 20.0 * f64::from(index));
        let profiles = Profiles {
            timed: times.zip(profiles.iter().map(Vec::as_slice)).collect(),
            step: 1e-3,
        };
        let slope = profiles.best_slope(1.0);
        let line = profiles.line(slope, peak(&profiles.sum(slope)).0);
        assert!((line.slope + 100e-6).abs() < 6e-6, "{line:?}");
        assert!((line.start - 0.01).abs() < 1e-3, "{line:?}");
    }
}
