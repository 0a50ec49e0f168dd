//! Flags for the engine's settings, built from their descriptors.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches};

use crate::engine::labels::{
    AMOUNT, Choice, DENOISE, FREEZE, Label, NOISE_MODEL_STEP, NOISE_PATH_STEP, Number, OUTPUT_GAIN,
    ROOM_LENGTH, SWAP, TAPS, VOICE_MODEL_STEP, VOICE_PATH_STEP,
};
use crate::{Keep, Latency, Listen, Mode, Settings, Update};

/// Every setting that makes sense for a file: all but Bypass and Relearn.
pub fn settings_flags() -> impl Iterator<Item = Arg> {
    let everyday = [
        choice::<Mode>(),
        number(AMOUNT),
        number(DENOISE),
        choice::<Keep>(),
        choice::<Latency>(),
        switch(SWAP),
        switch(FREEZE),
        choice::<Listen>(),
        number(OUTPUT_GAIN),
    ];
    let advanced = [
        number(ROOM_LENGTH),
        whole_number(TAPS),
        choice::<Update>(),
        number(NOISE_PATH_STEP),
        number(VOICE_PATH_STEP),
        number(VOICE_MODEL_STEP),
        number(NOISE_MODEL_STEP),
    ];
    let everyday = everyday.map(|flag| flag.help_heading("Settings"));
    let advanced = advanced.map(|flag| flag.help_heading("Advanced settings"));
    everyday.into_iter().chain(advanced)
}

/// The settings that [`settings_flags`] were given.
pub fn settings(arguments: &ArgMatches) -> Settings {
    let number = |setting: Number| value::<f32>(arguments, setting.label.id);
    Settings {
        mode: value(arguments, Mode::LABEL.id),
        amount_percent: number(AMOUNT),
        denoise_percent: number(DENOISE),
        freeze: value(arguments, FREEZE.id),
        update: value(arguments, Update::LABEL.id),
        taps: number(TAPS) as usize,
        room_length_ms: number(ROOM_LENGTH),
        listen: value(arguments, Listen::LABEL.id),
        swap: value(arguments, SWAP.id),
        output_gain_db: number(OUTPUT_GAIN),
        bypass: false,
        noise_path_step: number(NOISE_PATH_STEP),
        voice_path_step: number(VOICE_PATH_STEP),
        voice_model_step: number(VOICE_MODEL_STEP),
        noise_model_step: number(NOISE_MODEL_STEP),
        keep: value(arguments, Keep::LABEL.id),
        latency: value(arguments, Latency::LABEL.id),
    }
}

/// The value of an argument that is required or has a default.
pub fn value<T: Clone + Send + Sync + 'static>(arguments: &ArgMatches, id: &str) -> T {
    let value = arguments.get_one::<T>(id);
    value.expect("required, or with a default").clone()
}

/// A flag that takes a number in a range, with or without its unit.
pub fn number(setting: Number) -> Arg {
    let Number { min, max, unit, .. } = setting;
    let placeholder = match unit {
        "%" => "PERCENT".into(),
        "x" => "FACTOR".into(),
        _ => unit.to_uppercase(),
    };
    flag(setting.label)
        .help(format!("{} [{min} to {max} {unit}]", setting.label.help))
        .value_name(placeholder)
        .allow_hyphen_values(true)
        .default_value(setting.default.to_string())
        .value_parser(move |text: &str| parse_number(text, &setting))
}

fn whole_number(setting: Number) -> Arg {
    number(setting).value_parser(move |text: &str| match parse_number(text, &setting)? {
        value if value.fract() == 0.0 => Ok(value),
        _ => Err(String::from("expected a whole number")),
    })
}

pub fn parse_number(text: &str, setting: &Number) -> Result<f32, String> {
    let Number { min, max, unit, .. } = *setting;
    let text = text.to_lowercase();
    let figure = text.strip_suffix(&unit.to_lowercase()).unwrap_or(&text);
    let value = figure.trim().parse().ok();
    value
        .filter(|value| (min..=max).contains(value))
        .ok_or_else(|| format!("expected a number from {min} to {max} {unit}"))
}

fn flag(label: Label) -> Arg {
    Arg::new(label.id).long(label.id).help(label.help)
}

fn switch(label: Label) -> Arg {
    flag(label).action(ArgAction::SetTrue)
}

fn choice<T: Choice + Send + Sync>() -> Arg {
    let values = || T::ALL.iter().map(|&(value, _)| value);
    let parser = PossibleValuesParser::new(values().map(spelling)).map(move |word| {
        let chosen = values().find(|&value| spelling(value) == word);
        chosen.unwrap_or_default()
    });
    flag(T::LABEL)
        .value_name(T::LABEL.id.to_uppercase())
        .default_value(spelling(T::default()))
        .value_parser(parser)
}

/// How the command spells a choice.
pub fn spelling<T: Choice>(value: T) -> String {
    let named = T::ALL.iter().find(|(other, _)| *other == value);
    let (_, name) = named.expect("every value has a name");
    name.to_lowercase().replace(' ', "-")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(words: &str) -> Result<Settings, clap::Error> {
        let command = clap::Command::new("kalm").no_binary_name(true);
        let arguments = command
            .args(settings_flags())
            .try_get_matches_from(words.split_whitespace())?;
        Ok(settings(&arguments))
    }

    #[test]
    fn no_flags_give_the_default_settings() {
        assert_eq!(parse("").unwrap(), Settings::default());
    }

    #[test]
    fn each_flag_reaches_its_own_setting() {
        let parsed = parse(
            "--mode one-mic --amount 40% --denoise 7 --freeze --update gradient --taps 9 \
             --room-length 100ms --listen removed --swap --output-gain -6dB --noise-path-step 2 \
             --voice-path-step 3 --voice-model-step 4 --noise-model-step 0.1 --keep speech --latency zero",
        );
        let expected = Settings {
            mode: Mode::OneMic,
            amount_percent: 40.0,
            denoise_percent: 7.0,
            freeze: true,
            update: Update::Gradient,
            taps: 9,
            room_length_ms: 100.0,
            listen: Listen::Removed,
            swap: true,
            output_gain_db: -6.0,
            bypass: false,
            noise_path_step: 2.0,
            voice_path_step: 3.0,
            voice_model_step: 4.0,
            noise_model_step: 0.1,
            keep: Keep::Speech,
            latency: Latency::Zero,
        };
        assert_eq!(parsed.unwrap(), expected);
    }

    #[test]
    fn a_bad_value_is_refused_with_what_is_allowed() {
        for (words, allowed) in [
            ("--taps 257", "from 1 to 256"),
            ("--taps 2.5", "whole number"),
            ("--amount nan", "from 0 to 100"),
            ("--output-gain -25", "from -24 to 24 dB"),
            ("--mode three-mic", "two-mic, direct, one-mic, dereverb"),
        ] {
            let message = parse(words).unwrap_err().to_string();
            assert!(message.contains(allowed), "{words}: {message}");
        }
    }
}
