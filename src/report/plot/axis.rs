//! What one direction of a chart measures, and where its ticks go.

use std::ops::Range;

/// Steps between ticks, in each power of ten.
const ROUND_STEPS: [f32; 4] = [1.0, 2.0, 5.0, 10.0];

#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    range: Range<f32>,
    logarithmic: bool,
}

impl Axis {
    pub fn linear(label: &str, range: Range<f32>) -> Self {
        Self {
            label: label.into(),
            range,
            logarithmic: false,
        }
    }

    /// For a range above zero.
    pub fn logarithmic(label: &str, range: Range<f32>) -> Self {
        Self {
            logarithmic: true,
            ..Self::linear(label, range)
        }
    }

    /// How far along `value` lies, from 0 to 1.
    pub fn share(&self, value: f32) -> f32 {
        let Range { start, end } = self.range;
        match self.logarithmic {
            true => (value / start).ln() / (end / start).ln(),
            false => (value - start) / (end - start),
        }
    }

    /// Round values with their captions: about `most` of them or fewer, if the axis is linear.
    pub fn ticks(&self, most: f32) -> Vec<(f32, String)> {
        let Range { start, end } = self.range;
        if !(end - start).is_normal() || end < start {
            return Vec::new();
        } else if self.logarithmic {
            let decades = start.log10().floor() as i32..=end.log10() as i32;
            let in_decade = |decade| [1.0, 2.0, 5.0].map(|step| step * 10_f32.powi(decade));
            let inside = decades
                .flat_map(in_decade)
                .filter(|value| (start..=end).contains(value));
            return inside.map(|value| captioned(value, value)).collect();
        }
        let least = (end - start) / most;
        let decade = 10_f32.powf(least.log10().floor());
        let mut steps = ROUND_STEPS.iter().map(|step| step * decade);
        let step = steps.find(|&step| step >= least).unwrap_or(least);
        let counts = (start / step - 1e-3).ceil() as i64..=(end / step + 1e-3).floor() as i64;
        counts
            .map(|count| captioned(count as f32 * step, step))
            .collect()
    }
}

/// With as many decimals as `step` needs.
fn captioned(value: f32, step: f32) -> (f32, String) {
    let decimals = (-step.log10() - 1e-3).ceil().max(0.0) as usize;
    (value, format!("{value:.decimals$}").replace('-', "−"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn captions(axis: Axis) -> String {
        let captions: Vec<_> = axis.ticks(5.0).into_iter().map(|tick| tick.1).collect();
        captions.join(" ")
    }

    #[test]
    fn ticks_are_round_and_inside_the_range() {
        assert_eq!(captions(Axis::linear("", -3.0..40.0)), "0 10 20 30 40");
        assert_eq!(
            captions(Axis::linear("", -0.2..0.25)),
            "−0.2 −0.1 0.0 0.1 0.2"
        );
        assert_eq!(
            captions(Axis::logarithmic("", 60.0..1500.0)),
            "100 200 500 1000"
        );
        assert_eq!(captions(Axis::linear("", 0.0..0.0)), "");
    }
}
