//! Runs nice-plug's standalone wrapper, which takes a command line and only logs what goes wrong.

use std::io::{self, Write};
use std::mem;
use std::sync::{Mutex, PoisonError};

use nice_plug::prelude::nice_export_standalone_with_args;
use tracing_subscriber::filter::LevelFilter;

use super::watch::PULSE;
use super::{Outcome, app};

static LAST_ERROR: Mutex<String> = Mutex::new(String::new());

fn replace_error(error: String) -> String {
    mem::replace(
        &mut LAST_ERROR.lock().unwrap_or_else(PoisonError::into_inner),
        error,
    )
}

pub fn catch_errors() {
    tracing_subscriber::fmt()
        .with_max_level(LevelFilter::ERROR)
        .with_writer(|| Errors)
        .without_time()
        .with_level(false)
        .with_target(false)
        .with_ansi(false)
        .init();
}

/// Runs until the window is closed. If the devices cannot be opened, it can be tried again.
pub fn run(arguments: &[(&str, String)]) -> Outcome {
    let spelt = arguments
        .iter()
        .map(|(flag, value)| format!("--{flag}={value}"));
    let command_line = ["kalm-live".into()].into_iter().chain(spelt);
    match nice_export_standalone_with_args::<app::Live, _>(command_line) {
        true => Ok(()),
        // The reason has been printed.
        false if PULSE.started() => Err("could not start; see --help".into()),
        false => Err(replace_error(String::new())),
    }
}

/// Keeps an error for [`run`] to return, and prints it if audio has started.
struct Errors;

impl Write for Errors {
    fn write(&mut self, message: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(message).trim_end().to_owned();
        if text.contains("during capture") {
            PULSE.capture_failed();
        }
        // Ctrl-C is handled here already, and a device that has gone repeats itself.
        if !text.contains("close signal callback")
            && replace_error(text.clone()) != text
            && PULSE.started()
        {
            eprintln!("kalm-live: {text}");
        }
        Ok(message.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
