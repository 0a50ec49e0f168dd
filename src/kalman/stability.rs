//! Keeps an autoregressive model's poles inside the unit circle.

/// The highest order that can be checked.
const MOST_WEIGHTS: usize = 32;

/// Each try draws the poles in by this factor: about 150 Hz more bandwidth at 48 kHz.
const SHRINK: f32 = 0.99;

/// A model that needs more tries than this is too far out to be worth keeping.
const TRIES: usize = 4;

/// Whether every reflection coefficient, found by running Levinson's recursion backwards, is under 1.
pub fn is_stable(weights: &[f32]) -> bool {
    let mut model = [0.0; MOST_WEIGHTS];
    for (wide, &weight) in model.iter_mut().zip(weights) {
        *wide = f64::from(weight);
    }
    for order in (0..weights.len().min(MOST_WEIGHTS)).rev() {
        let reflection = model[order];
        if reflection.is_nan() || reflection.abs() >= 1.0 {
            return false;
        }
        let scale = 1.0 / (1.0 - reflection * reflection);
        for low in 0..order.div_ceil(2) {
            let (a, b) = (model[low], model[order - 1 - low]);
            model[low] = scale * (a + reflection * b);
            model[order - 1 - low] = scale * (b + reflection * a);
        }
    }
    true
}

/// Draws the poles in until they are inside. False if a few tries were not enough.
pub fn stabilise(weights: &mut [f32]) -> bool {
    for _ in 0..TRIES {
        if is_stable(weights) {
            return true;
        }
        let mut scale = 1.0;
        for weight in weights.iter_mut() {
            scale *= SHRINK;
            *weight *= scale;
        }
    }
    false
}
