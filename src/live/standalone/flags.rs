//! The command line of `kalm-live`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, Command, value_parser};

use super::channels::Channels;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Backend {
    Auto,
    Jack,
    System,
}

pub struct Flags {
    pub backend: Backend,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub channels: Channels,
    pub channels_given: bool,
    pub sample_rate_hz: u32,
    pub period_samples: Option<u32>,
    pub folder: Option<PathBuf>,
    pub window: bool,
}

fn command() -> Command {
    let flag = |name, help| Arg::new(name).long(name).help(help);
    let names = |name, help| {
        flag(name, help)
            .value_name("NAME")
            .action(ArgAction::Append)
    };
    let switch = |name, help| flag(name, help).action(ArgAction::SetTrue);
    Command::new("kalm-live")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Cleans a live microphone with the help of a second one, without a DAW")
        .args([
            names(
                "input",
                "JACK: the primary's port, then again for the reference's. \
                 System audio: the device that has the microphones",
            ),
            names(
                "output",
                "JACK: a port to feed, as often as needed. System audio: a device. \
                 By default the system's output, so wear headphones",
            ),
            flag("backend", "auto uses JACK or PipeWire if one is running")
                .value_name("KIND")
                .value_parser(["auto", "jack", "system"])
                .default_value("auto"),
            switch("mono", "Take one microphone, and use One mic"),
            flag("channels", "For system audio: the device's channels for the primary and the reference, \
                 or one for One mic [default: 1,2]")
                .value_name("P,R")
                .value_parser(Channels::parse)
                .conflicts_with("mono"),
            flag("sample-rate", "For system audio")
                .value_name("HZ")
                .value_parser(value_parser!(u32).range(8000..=192_000))
                .default_value("48000"),
            flag("period", "For system audio: raise it if the sound crackles. By default 256, or what the devices need")
                .value_name("SAMPLES")
                .value_parser(value_parser!(u32).range(16..=2048)),
            flag(
                "folder",
                "Where the settings and the room are kept; by default with your other settings",
            )
            .value_name("PATH")
            .value_parser(value_parser!(PathBuf)),
            switch("no-window", "Run with the kept settings until Ctrl-C"),
        ])
}

impl Flags {
    /// Exits after `--help` or a mistake.
    pub fn parse_from(words: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> Self {
        let given = command().get_matches_from(words);
        let names = |id| given.get_many(id).unwrap_or_default().cloned().collect();
        let number = |id| given.get_one(id).copied().unwrap_or_default();
        Self {
            backend: match given.get_one("backend").map(String::as_str) {
                Some("jack") => Backend::Jack,
                Some("system") => Backend::System,
                _ => Backend::Auto,
            },
            inputs: names("input"),
            outputs: names("output"),
            channels: given.get_one("channels").copied().unwrap_or(Channels {
                primary: 0,
                reference: (!given.get_flag("mono")).then_some(1),
            }),
            channels_given: given.contains_id("channels"),
            sample_rate_hz: number("sample-rate"),
            period_samples: given.get_one("period").copied(),
            folder: given.get_one("folder").cloned(),
            window: !given.get_flag("no-window"),
        }
    }
}
