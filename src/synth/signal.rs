//! What every made-up signal has in common.

/// One signal or response for each microphone: the primary, then the reference.
pub type Pair = [Vec<f32>; 2];

/// How many samples `seconds` take.
pub fn samples(rate_hz: f32, seconds: f32) -> usize {
    (f64::from(rate_hz) * f64::from(seconds)).round() as usize
}

pub fn rms(signal: &[f32]) -> f32 {
    let energy: f64 = signal.iter().map(|&sample| f64::from(sample).powi(2)).sum();
    (energy / signal.len().max(1) as f64).sqrt() as f32
}

pub fn at_unit_rms(signal: Vec<f32>) -> Vec<f32> {
    let gain = gain_to(1.0, &signal);
    scaled(signal, gain)
}

pub fn gain_to(wanted_rms: f32, signal: &[f32]) -> f32 {
    match rms(signal) {
        0.0 => 0.0,
        rms => wanted_rms / rms,
    }
}

pub fn scaled(mut signal: Vec<f32>, gain: f32) -> Vec<f32> {
    signal.iter_mut().for_each(|sample| *sample *= gain);
    signal
}
