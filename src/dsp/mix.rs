//! Mixes signals.

/// Gives exactly `from` at 0 and exactly `to` at 1.
#[inline]
pub fn blend(from: f32, to: f32, share: f32) -> f32 {
    from * (1.0 - share) + to * share
}

/// The mean of `sources` from `start` on. An unconnected input's slice can have any length.
#[cfg(all(feature = "cli", target_os = "linux"))]
pub fn mix_down(sources: &[impl AsRef<[f32]>], start: usize, mix: &mut [f32]) {
    mix.fill(0.0);
    let share = (sources.len() as f32).recip();
    for source in sources {
        let samples = source.as_ref().get(start..).unwrap_or_default();
        for (sum, sample) in mix.iter_mut().zip(samples) {
            *sum += share * sample;
        }
    }
}
