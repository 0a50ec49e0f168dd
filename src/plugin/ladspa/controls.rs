//! The engine's settings as LADSPA control ports.

use std::ffi::c_int;

use crate::engine::labels::{self, Choice, Label, Number};
use crate::{Keep, Latency, Listen, Mode, Settings, Update};

const BOUNDED: c_int = 0x3;
const TOGGLED: c_int = 0x4;
const LOGARITHMIC: c_int = 0x10;
const INTEGER: c_int = 0x20;
const DEFAULT_MINIMUM: c_int = 0x40;
const DEFAULT_LOW: c_int = 0x80;
const DEFAULT_MIDDLE: c_int = 0xc0;
const DEFAULT_HIGH: c_int = 0x100;
const DEFAULT_MAXIMUM: c_int = 0x140;
const DEFAULT_0: c_int = 0x200;
const DEFAULT_1: c_int = 0x240;

/// A port's range and default, in LADSPA's form.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Range {
    pub hints: c_int,
    pub least: f32,
    pub most: f32,
}

impl Range {
    /// Some hosts want a default even for a port that the plugin writes.
    pub const OUTPUT: Self = Self {
        hints: DEFAULT_0,
        least: 0.0,
        most: 0.0,
    };
}

/// What the control ports say.
#[derive(Default)]
pub struct Orders {
    pub settings: Settings,
    pub relearn: bool,
}

type Apply = fn(&mut Orders, f32);

pub struct Control {
    pub name: &'static str,
    pub range: Range,
    pub apply: Apply,
}

/// Hosts such as ffmpeg and sox know a control by its place, so a new one goes last.
pub fn controls() -> Vec<Control> {
    vec![
        choice::<Mode>(|to, value| to.settings.mode = chosen(value)),
        number(labels::AMOUNT, 0, |to, value| {
            to.settings.amount_percent = value
        }),
        number(labels::DENOISE, 0, |to, value| {
            to.settings.denoise_percent = value
        }),
        switch(labels::FREEZE, |to, value| to.settings.freeze = value > 0.0),
        switch(labels::RELEARN, |to, value| to.relearn = value > 0.0),
        choice::<Listen>(|to, value| to.settings.listen = chosen(value)),
        switch(labels::SWAP, |to, value| to.settings.swap = value > 0.0),
        number(labels::OUTPUT_GAIN, 0, |to, value| {
            to.settings.output_gain_db = value
        }),
        number(labels::ROOM_LENGTH, 0, |to, value| {
            to.settings.room_length_ms = value
        }),
        choice::<Update>(|to, value| to.settings.update = chosen(value)),
        number(labels::TAPS, INTEGER, |to, value| {
            to.settings.taps = value.round() as usize
        }),
        number(labels::NOISE_PATH_STEP, LOGARITHMIC, |to, value| {
            to.settings.noise_path_step = value
        }),
        number(labels::VOICE_PATH_STEP, LOGARITHMIC, |to, value| {
            to.settings.voice_path_step = value
        }),
        number(labels::VOICE_MODEL_STEP, LOGARITHMIC, |to, value| {
            to.settings.voice_model_step = value
        }),
        number(labels::NOISE_MODEL_STEP, LOGARITHMIC, |to, value| {
            to.settings.noise_model_step = value
        }),
        switch(labels::BYPASS, |to, value| to.settings.bypass = value > 0.0),
        choice::<Keep>(|to, value| to.settings.keep = chosen(value)),
        choice::<Latency>(|to, value| to.settings.latency = chosen(value)),
    ]
}

fn switch(label: Label, apply: Apply) -> Control {
    let range = Range {
        hints: TOGGLED | DEFAULT_0,
        least: 0.0,
        most: 1.0,
    };
    Control {
        name: label.name,
        range,
        apply,
    }
}

/// Counts through the values from 0.
fn choice<T: Choice>(apply: Apply) -> Control {
    let default = T::ALL.iter().position(|(value, _)| *value == T::default());
    let counted = Number {
        label: T::LABEL,
        unit: "",
        min: 0.0,
        max: T::ALL.len() as f32 - 1.0,
        default: default.unwrap_or(0) as f32,
    };
    number(counted, INTEGER, apply)
}

fn chosen<T: Choice>(value: f32) -> T {
    let choice = T::ALL.get(value.round() as usize);
    choice.map_or_else(T::default, |(value, _)| *value)
}

/// LADSPA can name only a few defaults: some constants, and the quarters of the range. For any
/// other, the range is widened until the default is its geometric middle; the engine limits values.
fn number(number: Number, hints: c_int, apply: Apply) -> Control {
    let Number {
        min, max, default, ..
    } = number;
    let at = |share: f32| match hints & LOGARITHMIC {
        0 => min + share * (max - min),
        _ => min * (max / min).powf(share),
    };
    let named = [
        (0.0, DEFAULT_0),
        (1.0, DEFAULT_1),
        (min, DEFAULT_MINIMUM),
        (at(0.25), DEFAULT_LOW),
        (at(0.5), DEFAULT_MIDDLE),
        (at(0.75), DEFAULT_HIGH),
        (max, DEFAULT_MAXIMUM),
    ];
    let range = match named.into_iter().find(|&(value, _)| value == default) {
        Some((_, name)) => Range {
            hints: hints | BOUNDED | name,
            least: min,
            most: max,
        },
        None => Range {
            hints: hints | BOUNDED | LOGARITHMIC | DEFAULT_MIDDLE,
            least: min.min(default * default / max),
            most: max.max(default * default / min),
        },
    };
    Control {
        name: number.label.name,
        range,
        apply,
    }
}
