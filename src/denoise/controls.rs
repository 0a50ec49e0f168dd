//! What the user can ask of the denoiser.

/// Steps are multiples of the usual speed, from 0.1 to 10.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DenoiseControls {
    /// From 0 (passes its input untouched) to 1.
    pub strength: f32,
    /// Whether all that is not a voice may go. With `None`, it may for a talker.
    pub voice_only: Option<bool>,
    /// Keeps the steady noise as it has been learnt.
    pub freeze: bool,
    /// How fast the voice's spectrum is followed.
    pub voice_model_step: f32,
    /// How fast the noise's is.
    pub noise_model_step: f32,
}
