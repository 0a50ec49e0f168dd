//! Opens the system's devices: ALSA, Core Audio or WASAPI.
//!
//! The wrapper takes a device only with its exact number of channels and a period that it names,
//! and tells neither, so they are found by trying.

use super::Outcome;
use super::channels::MOST_CHANNELS;
use super::flags::Flags;

const BACKEND: &str = if cfg!(target_os = "macos") {
    "core-audio"
} else if cfg!(target_os = "windows") {
    "wasapi"
} else {
    "alsa"
};
/// Input and output are separate streams, and the queue between them must absorb their jitter.
const SLACK_PERIODS: f32 = 3.0;
/// Between two clocks the queue grows, and it is cut back to its slack before it reaches this.
const CAPACITY_PERIODS: f32 = 8.0;

/// Periods to try, in samples. WASAPI shares a device only at its own period, which is 10 ms on
/// nearly all.
fn periods(flags: &Flags) -> Vec<u32> {
    let shared = flags.sample_rate_hz / 100;
    match flags.period_samples {
        Some(given) => vec![given],
        None if cfg!(target_os = "windows") => vec![shared, 256, 448, 512, 1024],
        None => vec![256, shared, 512, 1024],
    }
}

/// Calls `start` with the wrapper's arguments until the devices take them.
pub fn run(flags: &Flags, mut start: impl FnMut(&[(&str, String)]) -> Outcome) -> Outcome {
    if flags.inputs.len() > 1 || flags.outputs.len() > 1 {
        return Err(
            "without JACK, name one device for --input and at most one for --output".into(),
        );
    }
    // A name that no device has makes the wrapper list those that there are.
    let input = flags.inputs.first().cloned().unwrap_or_else(|| {
        eprintln!("kalm-live: choose the microphones' device with --input");
        String::new()
    });
    let mut output_refusal = None;
    for period in periods(flags) {
        let seconds =
            |periods: f32| (periods * period as f32 / flags.sample_rate_hz as f32).to_string();
        for channels in flags.channels.count()..=MOST_CHANNELS {
            let mut arguments = vec![
                ("backend", BACKEND.into()),
                ("audio-layout", channels.to_string()),
                ("sample-rate", flags.sample_rate_hz.to_string()),
                ("period-size", period.to_string()),
                ("input-latency", seconds(SLACK_PERIODS)),
                ("input-capacity", seconds(CAPACITY_PERIODS)),
                ("input-device", input.clone()),
            ];
            arguments.extend(
                flags
                    .outputs
                    .first()
                    .map(|name| ("output-device", name.clone())),
            );
            match start(&arguments) {
                Err(refusal) if refusal.contains("input device does not support") => {}
                Err(refusal) if refusal.contains("output device does not support") => {
                    output_refusal.get_or_insert(refusal);
                    break;
                }
                outcome => return outcome,
            }
        }
    }
    Err(output_refusal.unwrap_or_else(|| {
        let (channel, rate_hz) = (flags.channels.count(), flags.sample_rate_hz);
        format!("{input} does not give a channel {channel} at {rate_hz} Hz: try --mono, --sample-rate or --period")
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The arguments with which a device of six channels and one period is opened.
    fn open(words: &str) -> Result<Vec<f32>, String> {
        let flags = Flags::parse_from(format!("kalm-live --input six {words}").split_whitespace());
        let mut opened = Vec::new();
        run(&flags, |arguments| {
            opened = arguments
                .iter()
                .filter_map(|(_, value)| value.parse().ok())
                .collect();
            match opened[..] {
                [6.0, _, 480.0, ..] => Ok(()),
                _ => Err("The audio input device does not support this".into()),
            }
        })?;
        Ok(opened)
    }

    #[test]
    fn a_devices_own_channels_and_period_are_found_and_the_queue_is_short() {
        for words in ["", "--mono", "--channels 6,3"] {
            assert_eq!(open(words).unwrap(), [6.0, 48_000.0, 480.0, 0.03, 0.08]);
        }
        assert!(open("--channels 1,7").unwrap_err().contains("channel 7"));
        assert!(open("--period 128").unwrap_err().contains("--period"));
    }
}
