//! The engine's settings as host parameters.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nice_plug::prelude::*;

use super::Routing;
use crate::engine::labels::{self, Choice, Label, Number};
use crate::{Keep, Latency, Listen, Mode, Settings, Update};

/// A host parameter, with the label that it was made from.
pub struct Control<P> {
    pub param: P,
    pub label: Label,
}

impl<P: Param> Control<P> {
    fn entry(&self) -> (String, ParamPtr, String) {
        (self.label.id.into(), self.param.as_ptr(), String::new())
    }
}

/// A host parameter that counts through the values of `T`.
pub struct Selector<T> {
    pub control: Control<IntParam>,
    choice: PhantomData<fn() -> T>,
}

impl<T: Choice> Selector<T> {
    fn new() -> Self {
        Self::with(|param| param)
    }

    fn with(finish: impl FnOnce(IntParam) -> IntParam) -> Self {
        let default = T::ALL.iter().position(|(value, _)| *value == T::default());
        let range = IntRange::Linear {
            min: 0,
            max: T::ALL.len() as i32 - 1,
        };
        let param = IntParam::new(T::LABEL.name, default.unwrap_or(0) as i32, range)
            .with_value_to_string(Arc::new(|index| {
                let choice = T::ALL.get(index as usize);
                choice.map_or("", |(_, name)| name).into()
            }))
            .with_string_to_value(Arc::new(|text| {
                let text = text.replace('-', " ");
                let mut names = T::ALL.iter().map(|(_, name)| name);
                Some(names.position(|name| name.eq_ignore_ascii_case(&text))? as i32)
            }));
        Self {
            control: Control {
                param: finish(param),
                label: T::LABEL,
            },
            choice: PhantomData,
        }
    }

    pub fn value(&self) -> T {
        let choice = T::ALL.get(self.control.param.value() as usize);
        choice.map_or_else(T::default, |(value, _)| *value)
    }
}

/// Every parameter. None is smoothed here, because the engine smooths its own settings.
pub struct Controls {
    pub mode: Selector<Mode>,
    pub amount: Control<FloatParam>,
    pub denoise: Control<FloatParam>,
    pub freeze: Control<BoolParam>,
    pub relearn: Control<BoolParam>,
    pub listen: Selector<Listen>,
    pub swap: Control<BoolParam>,
    pub output_gain: Control<FloatParam>,
    pub room_length: Control<FloatParam>,
    pub update: Selector<Update>,
    pub taps: Control<IntParam>,
    pub noise_path_step: Control<FloatParam>,
    pub voice_path_step: Control<FloatParam>,
    pub voice_model_step: Control<FloatParam>,
    pub noise_model_step: Control<FloatParam>,
    pub bypass: Control<BoolParam>,
    pub keep: Selector<Keep>,
    pub latency: Selector<Latency>,
    /// Latches Relearn's rising edge, so that a press counts even when no audio runs during it.
    pub relearn_pressed: Arc<AtomicBool>,
}

impl Controls {
    pub fn new() -> Self {
        let relearn_pressed = Arc::new(AtomicBool::new(false));
        let pressed = relearn_pressed.clone();
        let latch = Arc::new(move |on| {
            pressed.fetch_or(on, Ordering::Relaxed);
        });
        Self {
            mode: Selector::new(),
            amount: linear(labels::AMOUNT, 0),
            denoise: linear(labels::DENOISE, 0),
            freeze: switch(labels::FREEZE, |param| param),
            relearn: switch(labels::RELEARN, |param| param.with_callback(latch)),
            listen: Selector::new(),
            swap: switch(labels::SWAP, |param| param),
            output_gain: linear(labels::OUTPUT_GAIN, 1),
            room_length: linear(labels::ROOM_LENGTH, 0),
            update: Selector::new(),
            taps: whole(labels::TAPS),
            noise_path_step: ratio(labels::NOISE_PATH_STEP),
            voice_path_step: ratio(labels::VOICE_PATH_STEP),
            voice_model_step: ratio(labels::VOICE_MODEL_STEP),
            noise_model_step: ratio(labels::NOISE_MODEL_STEP),
            bypass: switch(labels::BYPASS, BoolParam::make_bypass),
            keep: Selector::new(),
            // A host may stop the audio to make up for a new latency.
            latency: Selector::with(IntParam::non_automatable),
            relearn_pressed,
        }
    }

    /// Each parameter's ID, address and group, in the order that hosts list them. A new one goes last.
    pub fn entries(&self) -> Vec<(String, ParamPtr, String)> {
        vec![
            self.mode.control.entry(),
            self.amount.entry(),
            self.denoise.entry(),
            self.freeze.entry(),
            self.relearn.entry(),
            self.listen.control.entry(),
            self.swap.entry(),
            self.output_gain.entry(),
            self.room_length.entry(),
            self.update.control.entry(),
            self.taps.entry(),
            self.noise_path_step.entry(),
            self.voice_path_step.entry(),
            self.voice_model_step.entry(),
            self.noise_model_step.entry(),
            self.bypass.entry(),
            self.keep.control.entry(),
            self.latency.control.entry(),
        ]
    }

    /// The settings in force. A mono track overrides those that need a reference.
    pub fn settings(&self, routing: Routing) -> Settings {
        let mono = routing == Routing::Mono;
        Settings {
            mode: if mono {
                Mode::OneMic
            } else {
                self.mode.value()
            },
            amount_percent: self.amount.param.value(),
            denoise_percent: self.denoise.param.value(),
            freeze: self.freeze.param.value(),
            update: self.update.value(),
            taps: self.taps.param.value() as usize,
            room_length_ms: self.room_length.param.value(),
            listen: self.listen.value(),
            swap: self.swap.param.value() && !mono,
            output_gain_db: self.output_gain.param.value(),
            bypass: self.bypass.param.value(),
            noise_path_step: self.noise_path_step.param.value(),
            voice_path_step: self.voice_path_step.param.value(),
            voice_model_step: self.voice_model_step.param.value(),
            noise_model_step: self.noise_model_step.param.value(),
            keep: self.keep.value(),
            latency: self.latency.value(),
        }
    }
}

fn switch(label: Label, finish: impl FnOnce(BoolParam) -> BoolParam) -> Control<BoolParam> {
    let param = finish(BoolParam::new(label.name, false));
    Control { param, label }
}

fn whole(number: Number) -> Control<IntParam> {
    let Number { label, .. } = number;
    let range = IntRange::Linear {
        min: number.min as i32,
        max: number.max as i32,
    };
    let param = IntParam::new(label.name, number.default as i32, range)
        .with_unit(spaced(number.unit))
        .with_string_to_value(Arc::new(|text| Some(leading_number(text)?.round() as i32)));
    Control { param, label }
}

fn linear(number: Number, decimals: usize) -> Control<FloatParam> {
    let Number { min, max, .. } = number;
    float(number, FloatRange::Linear { min, max }, decimals)
}

/// A multiplier, with its default in the middle of its travel.
fn ratio(number: Number) -> Control<FloatParam> {
    let Number { min, max, .. } = number;
    let factor = 0.5_f32.log((number.default - min) / (max - min));
    float(number, FloatRange::Skewed { min, max, factor }, 2)
}

fn float(number: Number, range: FloatRange, decimals: usize) -> Control<FloatParam> {
    let Number { label, .. } = number;
    let param = FloatParam::new(label.name, number.default, range)
        .with_step_size(10_f32.powi(decimals as i32).recip())
        .with_unit(spaced(number.unit))
        .with_value_to_string(formatters::v2s_f32_rounded(decimals))
        .with_string_to_value(Arc::new(leading_number));
    Control { param, label }
}

/// nice-plug joins a value and its unit with nothing between them, and wants the unit static.
fn spaced(unit: &'static str) -> &'static str {
    [" %", " dB", " ms", " taps", " x"]
        .into_iter()
        .find(|spaced| spaced.trim_start() == unit)
        .unwrap_or(unit)
}

/// Reads a typed value, with or without a unit, and with a decimal point or comma.
fn leading_number(text: &str) -> Option<f32> {
    let text = text.trim().replace(',', ".").replace('−', "-");
    let end = text.find(|c: char| !c.is_ascii_digit() && !"+-.".contains(c));
    let number: f32 = text[..end.unwrap_or(text.len())].parse().ok()?;
    number.is_finite().then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn defaults_are_the_engines() {
        let settings = Controls::new().settings(Routing::Stereo);
        assert_eq!(settings, Settings::default());
    }

    #[test]
    fn typed_values_may_have_units_and_commas() {
        assert_eq!(leading_number(" −3,5 dB"), Some(-3.5));
        assert_eq!(leading_number("+2x"), Some(2.0));
        for nonsense in ["", "loud", "NaN", "inf", "-", "1.2.3"] {
            assert_eq!(leading_number(nonsense), None);
        }
    }
}
