//! How far two whole recordings agree.

/// The sum of their products over the length that both have. Single precision would lose the last terms.
pub fn overlap(left: &[f32], right: &[f32]) -> f64 {
    let pairs = left.iter().zip(right);
    pairs.map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
}
