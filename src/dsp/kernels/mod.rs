//! The vector loops that the per-sample filters and the model are made of.

mod rows;
mod shift;
mod storage;
mod sums;
#[cfg(test)]
mod tests;

pub use rows::{add_scaled, combine_rows, combine_rows_twice};
pub use shift::{advance, shift_down, with_lane};
pub use storage::{Aligned, LANES, NEGLIGIBLE, flushed, vectors, vectors_mut};
pub use sums::{convolve, dot};
