//! Every setting's name, range, unit and default, for the plugin and the command alike.

/// How a setting is named and explained.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    /// The plugin's parameter ID and the command's flag. Never changes once released.
    pub id: &'static str,
    pub name: &'static str,
    pub help: &'static str,
}

/// A setting that is a number.
#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub label: Label,
    pub unit: &'static str,
    pub min: f32,
    pub max: f32,
    pub default: f32,
}

impl Number {
    fn limit(&self, value: f32) -> f32 {
        if value.is_nan() {
            self.default
        } else {
            value.clamp(self.min, self.max)
        }
    }
}

/// A setting that is one of a few words.
pub trait Choice: Copy + Default + PartialEq + 'static {
    const LABEL: Label;
    /// Each value with its name. The command spells a name in lower case, with hyphens.
    const ALL: &'static [(Self, &'static str)];
}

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

impl Choice for Mode {
    const LABEL: Label = Label {
        id: "mode",
        name: "Mode",
        help: "What to take out, and with which inputs",
    };
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::TwoMic, "Two mic"),
        (Self::Direct, "Direct"),
        (Self::OneMic, "One mic"),
        (Self::Dereverb, "Dereverb"),
    ];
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

impl Choice for Update {
    const LABEL: Label = Label {
        id: "update",
        name: "Update",
        help: "How Direct mode learns: exact cancels deeper, gradient costs less",
    };
    const ALL: &'static [(Self, &'static str)] =
        &[(Self::Exact, "Exact"), (Self::Gradient, "Gradient")];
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

impl Choice for Keep {
    const LABEL: Label = Label {
        id: "keep",
        name: "Keep",
        help: "What Denoise spares: only speech, everything but steady noise, or what suits the sound",
    };
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Auto, "Auto"),
        (Self::Speech, "Speech"),
        (Self::Everything, "Everything"),
    ];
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

impl Choice for Latency {
    const LABEL: Label = Label {
        id: "latency",
        name: "Latency",
        help: "None for monitoring, 5 ms for live use, or 50 ms for most depth and a late reference",
    };
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Zero, "Zero"),
        (Self::Live, "Live"),
        (Self::Studio, "Studio"),
    ];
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

impl Choice for Listen {
    const LABEL: Label = Label {
        id: "listen",
        name: "Listen",
        help: "Hear the cleaned voice, what was removed from it, or the reference",
    };
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Cleaned, "Cleaned"),
        (Self::Removed, "Removed"),
        (Self::Reference, "Reference"),
    ];
}

pub const AMOUNT: Number = Number {
    label: Label {
        id: "amount",
        name: "Amount",
        help: "Bounds the reduction: none at 0 %, at most 12 dB at 50 %, unbounded at 100 %",
    },
    unit: "%",
    min: 0.0,
    max: 100.0,
    default: 100.0,
};

pub const DENOISE: Number = Number {
    label: Label {
        id: "denoise",
        name: "Denoise",
        help: "How hard to reduce noise that cannot be cancelled",
    },
    unit: "%",
    min: 0.0,
    max: 100.0,
    default: 50.0,
};

pub const TAPS: Number = Number {
    label: Label {
        id: "taps",
        name: "Taps",
        help: "Length of the paths in Direct mode; cost grows with its square",
    },
    unit: "taps",
    min: 1.0,
    max: 256.0,
    default: 32.0,
};

pub const ROOM_LENGTH: Number = Number {
    label: Label {
        id: "room-length",
        name: "Room length",
        help: "How much of the room's echo is learnt: longer suits live rooms, shorter costs less",
    },
    unit: "ms",
    min: 64.0,
    max: 512.0,
    default: 400.0,
};

pub const OUTPUT_GAIN: Number = Number {
    label: Label {
        id: "output-gain",
        name: "Output gain",
        help: "Level of the output",
    },
    unit: "dB",
    min: -24.0,
    max: 24.0,
    default: 0.0,
};

const fn step(id: &'static str, name: &'static str, help: &'static str) -> Number {
    Number {
        label: Label { id, name, help },
        unit: "x",
        min: 0.1,
        max: 10.0,
        default: 1.0,
    }
}

pub const NOISE_PATH_STEP: Number = step(
    "noise-path-step",
    "Noise path step",
    "How fast the interferer's path to the primary is learnt",
);
pub const VOICE_PATH_STEP: Number = step(
    "voice-path-step",
    "Voice path step",
    "How fast the voice's path to the reference is learnt",
);
pub const VOICE_MODEL_STEP: Number = step(
    "voice-model-step",
    "Voice model step",
    "How fast the voice's spectrum is followed",
);
pub const NOISE_MODEL_STEP: Number = step(
    "noise-model-step",
    "Noise model step",
    "How fast the noise's spectrum is followed",
);

pub const FREEZE: Label = Label {
    id: "freeze",
    name: "Freeze",
    help: "Keep what has been learnt, and learn no more",
};
pub const RELEARN: Label = Label {
    id: "relearn",
    name: "Relearn",
    help: "Forget what has been learnt, and start again",
};
pub const SWAP: Label = Label {
    id: "swap",
    name: "Swap",
    help: "Exchange the primary and the reference",
};
pub const BYPASS: Label = Label {
    id: "bypass",
    name: "Bypass",
    help: "Pass the primary through, at the same latency",
};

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
            noise_path_step: NOISE_PATH_STEP.default,
            voice_path_step: VOICE_PATH_STEP.default,
            voice_model_step: VOICE_MODEL_STEP.default,
            noise_model_step: NOISE_MODEL_STEP.default,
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
            noise_path_step: NOISE_PATH_STEP.limit(self.noise_path_step),
            voice_path_step: VOICE_PATH_STEP.limit(self.voice_path_step),
            voice_model_step: VOICE_MODEL_STEP.limit(self.voice_model_step),
            noise_model_step: NOISE_MODEL_STEP.limit(self.noise_model_step),
            ..*self
        }
    }
}
