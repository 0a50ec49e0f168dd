//! How each setting is shown, in the plugin and the command alike.

use super::settings::{self, Keep, Latency, Listen, Mode, Span, Update};

/// How a setting is named and explained.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    /// The plugin's parameter ID and the command's flag. Never changes once released.
    pub id: &'static str,
    #[cfg(feature = "plugin")]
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

/// A setting that is one of a few words.
pub trait Choice: Copy + Default + PartialEq + 'static {
    const LABEL: Label;
    /// Each value with its name. The command spells a name in lower case, with hyphens.
    const ALL: &'static [(Self, &'static str)];
}

/// Takes the ID, the name and the help.
pub const fn label(words: [&'static str; 3]) -> Label {
    Label {
        id: words[0],
        #[cfg(feature = "plugin")]
        name: words[1],
        help: words[2],
    }
}

const fn number(label: Label, unit: &'static str, span: Span) -> Number {
    let Span { min, max, default } = span;
    Number {
        label,
        unit,
        min,
        max,
        default,
    }
}

impl Choice for Mode {
    const LABEL: Label = label(["mode", "Mode", "What to take out, and with which inputs"]);
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::TwoMic, "Two mic"),
        (Self::Direct, "Direct"),
        (Self::OneMic, "One mic"),
        (Self::Dereverb, "Dereverb"),
    ];
}

impl Choice for Update {
    const LABEL: Label = label([
        "update",
        "Update",
        "How Direct mode learns: exact cancels deeper, gradient costs less",
    ]);
    const ALL: &'static [(Self, &'static str)] =
        &[(Self::Exact, "Exact"), (Self::Gradient, "Gradient")];
}

impl Choice for Keep {
    const LABEL: Label = label([
        "keep",
        "Keep",
        "What Denoise spares: only speech, everything but steady noise, or what suits the sound",
    ]);
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Auto, "Auto"),
        (Self::Speech, "Speech"),
        (Self::Everything, "Everything"),
    ];
}

impl Choice for Latency {
    const LABEL: Label = label([
        "latency",
        "Latency",
        "None for monitoring, 5 ms for live use, or 50 ms for most depth and a late reference",
    ]);
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Zero, "Zero"),
        (Self::Live, "Live"),
        (Self::Studio, "Studio"),
    ];
}

impl Choice for Listen {
    const LABEL: Label = label([
        "listen",
        "Listen",
        "Hear the cleaned voice, what was removed from it, or the reference",
    ]);
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Cleaned, "Cleaned"),
        (Self::Removed, "Removed"),
        (Self::Reference, "Reference"),
    ];
}

pub const AMOUNT: Number = number(
    label([
        "amount",
        "Amount",
        "Bounds the reduction: none at 0 %, at most 12 dB at 50 %, unbounded at 100 %",
    ]),
    "%",
    settings::AMOUNT,
);

pub const DENOISE: Number = number(
    label([
        "denoise",
        "Denoise",
        "How hard to reduce noise that cannot be cancelled",
    ]),
    "%",
    settings::DENOISE,
);

pub const TAPS: Number = number(
    label([
        "taps",
        "Taps",
        "Length of the paths in Direct mode; cost grows with its square",
    ]),
    "taps",
    settings::TAPS,
);

pub const ROOM_LENGTH: Number = number(
    label([
        "room-length",
        "Room length",
        "How much of the room's echo is learnt: longer suits live rooms, shorter costs less",
    ]),
    "ms",
    settings::ROOM_LENGTH,
);

pub const OUTPUT_GAIN: Number = number(
    label(["output-gain", "Output gain", "Level of the output"]),
    "dB",
    settings::OUTPUT_GAIN,
);

const fn step(id: &'static str, name: &'static str, help: &'static str) -> Number {
    number(label([id, name, help]), "x", settings::STEP)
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

pub const FREEZE: Label = label([
    "freeze",
    "Freeze",
    "Keep what has been learnt, and learn no more",
]);
pub const RELEARN: Label = label([
    "relearn",
    "Relearn",
    "Forget what has been learnt, and start again",
]);
pub const SWAP: Label = label(["swap", "Swap", "Exchange the primary and the reference"]);
#[cfg(feature = "plugin")]
pub const BYPASS: Label = label([
    "bypass",
    "Bypass",
    "Pass the primary through, at the same latency",
]);
