//! `kalm-live`: the plugin as an application, on JACK or on the system's audio.
//!
//! nice-plug's standalone wrapper runs it. This adds what a user needs and the wrapper lacks: JACK's
//! own sample rate, a choice of ports and channels, memory between runs, Ctrl-C, and a way back
//! after a device has gone.

mod app;
mod channels;
mod flags;
mod jack_ports;
mod memory;
mod outcome;
mod system;
mod watch;
mod wrapper;

use std::process::{self, ExitCode};
use std::sync::Arc;
use std::time::Duration;
use std::{env, thread};

use crate::plugin::Kalm;
use flags::{Backend, Flags};
use memory::Memory;
use outcome::{Outcome, report};

/// Between tries to open a device that has gone.
const RETRY: Duration = Duration::from_secs(1);

/// Runs until the window is closed or a signal arrives.
pub fn main() -> ExitCode {
    ExitCode::from(report(run(&Flags::parse_from(env::args_os()))))
}

fn run(flags: &Flags) -> Outcome {
    let plugin = Kalm::<false>::default();
    let memory = Arc::new(Memory::recall(flags.folder.clone(), plugin.stored.clone())?);
    let on_signal = memory.clone();
    ctrlc::set_handler(move || process::exit(report(on_signal.store()).into()))
        .map_err(|cause| cause.to_string())?;
    wrapper::catch_errors();
    app::hand_over(plugin, flags.channels, flags.window);

    let resumed = watch::resumed();
    let backend = match resumed.unwrap_or(flags.backend) {
        Backend::Auto if jack_ports::open().is_none() => Backend::System,
        Backend::Auto => Backend::Jack,
        chosen => chosen,
    };
    let on_loss = memory.clone();
    thread::spawn(move || {
        watch::wait_for_loss();
        eprintln!("kalm-live: the sound has stopped; waiting for the device to come back");
        report(on_loss.store());
        let started = watch::start_again(backend == Backend::Jack);
        process::exit(
            report(started.map_err(|cause| format!("could not start again: {cause}"))).into(),
        );
    });
    while let Err(reason) = play(backend, flags) {
        if resumed.is_none() || watch::PULSE.started() {
            return Err(reason);
        }
        thread::sleep(RETRY);
    }
    memory.store()
}

fn play(backend: Backend, flags: &Flags) -> Outcome {
    if backend == Backend::System {
        return system::run(flags, wrapper::run);
    }
    let client = jack_ports::open().ok_or("no JACK or PipeWire server is running")?;
    let arguments = [
        ("backend", "jack".into()),
        ("audio-layout", flags.channels.count().to_string()),
        ("sample-rate", client.sample_rate().to_string()),
    ];
    jack_ports::wire(client, flags)?;
    wrapper::run(&arguments)
}
