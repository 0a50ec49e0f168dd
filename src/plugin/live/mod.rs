//! `kalm-live`: the plugin as an application, on JACK or on the system's audio.
//!
//! nice-plug's standalone wrapper runs it. This adds what a user needs and the wrapper lacks:
//! JACK's own sample rate, a choice of output ports, memory between runs, and Ctrl-C.

mod app;
mod flags;
mod jack_ports;
mod memory;

use std::io::{self, Write};
use std::process::{self, ExitCode};
use std::sync::Arc;

use nice_plug::prelude::nice_export_standalone_with_args;
use tracing_subscriber::filter::LevelFilter;

use super::Kalm;
use flags::{Backend, Flags};
use memory::Memory;

type Outcome = Result<(), String>;

const SYSTEM_BACKEND: &str = if cfg!(target_os = "macos") {
    "core-audio"
} else if cfg!(target_os = "windows") {
    "wasapi"
} else {
    "alsa"
};

/// Runs until the window is closed or a signal arrives.
pub fn main() -> ExitCode {
    ExitCode::from(report(run(&Flags::parse())))
}

/// Returns the exit code.
fn report(outcome: Outcome) -> u8 {
    let failure = outcome.inspect_err(|reason| eprintln!("kalm-live: {reason}"));
    u8::from(failure.is_err())
}

fn run(flags: &Flags) -> Outcome {
    let plugin = Kalm::<false>::default();
    let memory = Arc::new(Memory::recall(flags.folder.clone(), plugin.stored.clone())?);
    let mut arguments = vec![("audio-layout", if flags.mono { "2" } else { "1" }.into())];
    let jack = match flags.backend {
        Backend::Jack => Some(jack_ports::open().ok_or("no JACK or PipeWire server is running")?),
        Backend::Auto => jack_ports::open(),
        Backend::System => None,
    };
    if let Some(client) = jack {
        arguments.push(("backend", "jack".into()));
        arguments.push(("sample-rate", client.sample_rate().to_string()));
        jack_ports::wire(client, flags)?;
    } else {
        arguments.extend(system_arguments(flags)?);
    }

    let on_signal = memory.clone();
    ctrlc::set_handler(move || process::exit(report(on_signal.store()).into()))
        .map_err(|cause| cause.to_string())?;
    tracing_subscriber::fmt()
        .with_max_level(LevelFilter::ERROR)
        .with_writer(|| WrapperErrors)
        .without_time()
        .with_level(false)
        .with_target(false)
        .with_ansi(false)
        .init();
    app::hand_over(plugin, flags.window);
    let spelt = arguments
        .iter()
        .map(|(flag, value)| format!("--{flag}={value}"));
    let command_line = ["kalm-live".into()].into_iter().chain(spelt);
    if !nice_export_standalone_with_args::<app::Live, _>(command_line) {
        return Err("could not start; see --help".into());
    }
    memory.store()
}

fn system_arguments(flags: &Flags) -> Result<Vec<(&'static str, String)>, String> {
    let mut arguments = vec![
        ("backend", SYSTEM_BACKEND.into()),
        ("sample-rate", flags.sample_rate_hz.to_string()),
        ("period-size", flags.period_samples.to_string()),
        ("input-latency", flags.slack_s().to_string()),
    ];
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
    arguments.push(("input-device", input));
    arguments.extend(
        flags
            .outputs
            .first()
            .map(|name| ("output-device", name.clone())),
    );
    Ok(arguments)
}

/// Prints the wrapper's errors, but for its complaint that Ctrl-C is already handled.
struct WrapperErrors;

impl Write for WrapperErrors {
    fn write(&mut self, message: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(message);
        if !text.contains("close signal callback") {
            eprint!("kalm-live: {text}");
        }
        Ok(message.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
