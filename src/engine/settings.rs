//! The settings, with their ranges and defaults.

/// The values that a number can have.
#[derive(Clone, Copy)]
pub struct Span {
    pub min: f32,
    pub max: f32,
    pub default: f32,
}

impl Span {
    fn limit(&self, value: f32) -> f32 {
        if value.is_nan() {
            self.default
        } else {
            value.clamp(self.min, self.max)
        }
    }
}

const fn span(min: f32, max: f32, default: f32) -> Span {
    Span { min, max, default }
}

pub const AMOUNT: Span = span(0.0, 100.0, 100.0);
pub const DENOISE: Span = span(0.0, 100.0, 50.0);
pub const TAPS: Span = span(1.0, 256.0, 32.0);
pub const ROOM_LENGTH: Span = span(64.0, 512.0, 400.0);
pub const OUTPUT_GAIN: Span = span(-24.0, 24.0, 0.0);
pub const STEP: Span = span(0.1, 10.0, 1.0);

/// What Kalm does with its inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Takes what the reference hears out of the primary, through a whole room.
    #[default]
    TwoMic,
    /// The per-sample filter alone, for short paths: headsets, ducts, wires.
    Direct,
    /// Reduces steady noise in the primary, with no reference.
    OneMic,
    /// Reduces late reverberation, with both microphones on one talker.
    Dereverb,
}

/// How the per-sample filter learns its parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// Solves for the best fit to the recent past.
    #[default]
    Exact,
    /// Takes a small step towards it on each sample.
    Gradient,
}

/// What counts as wanted, of all that the reference does not account for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// As [`Keep::Speech`] on a talker, and as [`Keep::Everything`] on singing or an instrument.
    #[default]
    Auto,
    /// Only the voice: keyboards and barks go too.
    Speech,
    /// All but a steady noise.
    Everything,
}

/// How late the output is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Latency {
    /// Not at all, at some cost in depth. For monitoring, and a loudspeaker's feed.
    Zero,
    /// By 5 ms.
    #[default]
    Live,
    /// By 50 ms, which follows a reference that is up to 30 ms late.
    Studio,
}

/// Which signal goes to the output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listen {
    /// The cleaned voice.
    #[default]
    Cleaned,
    /// What was taken out of the primary.
    Removed,
    /// The reference, as it came in.
    Reference,
}

/// The controls of an [`Engine`](crate::Engine). Start from [`Settings::default`].
///
/// A number outside its range counts as the nearer end, and NaN as the default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What to take out, and with which inputs.
    pub mode: Mode,
    /// Bound on the reduction, from 0 (none) to 100 (unbounded).
    pub amount_percent: f32,
    /// How hard to reduce noise that cannot be cancelled, from 0 to 100.
    pub denoise_percent: f32,
    /// Keeps what has been learnt, and learns no more.
    pub freeze: bool,
    /// How [`Mode::Direct`] learns.
    pub update: Update,
    /// Length of the paths in [`Mode::Direct`], from 1 to 256.
    pub taps: usize,
    /// How much of the room's echo is learnt, from 64 to 512.
    pub room_length_ms: f32,
    /// Which signal goes to the output.
    pub listen: Listen,
    /// Exchanges the primary and the reference.
    pub swap: bool,
    /// Level of the output, from -24 to 24.
    pub output_gain_db: f32,
    /// Passes the first input through, at the same latency. Learning goes on.
    pub bypass: bool,
    /// Speed of learning the interferer's path to the primary, from 0.1 to 10 times the usual.
    pub noise_path_step: f32,
    /// Speed of learning the voice's path to the reference, likewise.
    pub voice_path_step: f32,
    /// Speed of following the voice's spectrum, likewise.
    pub voice_model_step: f32,
    /// Speed of following the noise's spectrum, likewise.
    pub noise_model_step: f32,
    /// What the denoiser spares.
    pub keep: Keep,
    /// How late the output is.
    pub latency: Latency,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            amount_percent: AMOUNT.default,
            denoise_percent: DENOISE.default,
            freeze: false,
            update: Update::default(),
            taps: TAPS.default as usize,
            room_length_ms: ROOM_LENGTH.default,
            listen: Listen::default(),
            swap: false,
            output_gain_db: OUTPUT_GAIN.default,
            bypass: false,
            noise_path_step: STEP.default,
            voice_path_step: STEP.default,
            voice_model_step: STEP.default,
            noise_model_step: STEP.default,
            keep: Keep::default(),
            latency: Latency::default(),
        }
    }
}

impl Settings {
    /// The share of what could be taken out that Amount leaves in.
    pub(crate) fn left_over(&self) -> f32 {
        (1.0 - self.amount_percent / 100.0).powi(2)
    }

    /// These settings with every number inside its range.
    pub(crate) fn limited(&self) -> Self {
        Self {
            amount_percent: AMOUNT.limit(self.amount_percent),
            denoise_percent: DENOISE.limit(self.denoise_percent),
            taps: TAPS.limit(self.taps as f32) as usize,
            room_length_ms: ROOM_LENGTH.limit(self.room_length_ms),
            output_gain_db: OUTPUT_GAIN.limit(self.output_gain_db),
            noise_path_step: STEP.limit(self.noise_path_step),
            voice_path_step: STEP.limit(self.voice_path_step),
            voice_model_step: STEP.limit(self.voice_model_step),
            noise_model_step: STEP.limit(self.noise_model_step),
            ..*self
        }
    }
}
