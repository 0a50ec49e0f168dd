//! Measurements over a recording of any length, in bounded memory.

/// With more columns than this, neighbours are merged. It is twice a chart's width in pixels.
const MOST_COLUMNS: usize = 2400;

/// Columns of means, each over as many measurements as the next.
#[derive(Default)]
pub struct Timeline {
    sums: Vec<Vec<f32>>,
    /// Each column holds two to this power of measurements, when full.
    merges: u32,
    count: usize,
}

impl Timeline {
    pub fn push(&mut self, values: &[f32]) {
        if self.count >> self.merges == MOST_COLUMNS {
            let merge = |[first, second]: &[Vec<f32>; 2]| {
                first.iter().zip(second).map(|(a, b)| a + b).collect()
            };
            self.sums = self.sums.as_chunks().0.iter().map(merge).collect();
            self.merges += 1;
        }
        match self.sums.get_mut(self.count >> self.merges) {
            Some(sums) => sums
                .iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += value),
            None => self.sums.push(values.to_vec()),
        }
        self.count += 1;
    }

    /// The means over `parts` equal parts of the time. None if nothing has been measured.
    pub fn means(&self, parts: usize) -> Vec<Vec<f32>> {
        let mean = |part: usize| {
            let first = part * self.sums.len() / parts;
            let end = ((part + 1) * self.sums.len() / parts).max(first + 1);
            let count = (end << self.merges).min(self.count) - (first << self.merges);
            let columns = &self.sums[first..end];
            let row = |row: usize| columns.iter().map(|sums| sums[row]).sum::<f32>() / count as f32;
            (0..columns[0].len()).map(row).collect()
        };
        (0..parts).filter(|_| self.count > 0).map(mean).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_its_shape_in_bounded_space() {
        let mut timeline = Timeline::default();
        (0..100_001).for_each(|step| timeline.push(&[step as f32 / 1e5]));
        assert!(timeline.sums.len() <= MOST_COLUMNS);
        for (mean, expected) in timeline.means(4).iter().zip([0.125, 0.375, 0.625, 0.875]) {
            assert!((mean[0] - expected).abs() < 2e-3, "{mean:?}");
        }
    }
}
