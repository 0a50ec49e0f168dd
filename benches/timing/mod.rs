//! Timing that leaves out what the rest of the machine is doing.

use std::time::Instant;

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The time of one call, from batches short enough to escape interruption.
pub fn least_seconds(batch: usize, mut work: impl FnMut()) -> f64 {
    let batches = (0..300).map(|_| seconds(|| (0..batch).for_each(|_| work())));
    batches.fold(f64::INFINITY, f64::min) / batch as f64
}
