//! The command line of `kalm-live`.

use std::path::PathBuf;

use clap::{Arg, ArgAction, Command, value_parser};

/// Input and output are separate streams, and the queue between them must absorb their jitter.
const SLACK_PERIODS: f32 = 3.0;

pub enum Backend {
    Auto,
    Jack,
    System,
}

pub struct Flags {
    pub backend: Backend,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub mono: bool,
    pub sample_rate_hz: u32,
    pub period_samples: u32,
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
                 System audio: a device with the primary on its left and the reference on its right",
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
            flag("sample-rate", "For system audio")
                .value_name("HZ")
                .value_parser(value_parser!(u32).range(8000..=192_000))
                .default_value("48000"),
            flag("period", "For system audio: raise it if the sound crackles")
                .value_name("SAMPLES")
                .value_parser(value_parser!(u32).range(16..=2048))
                .default_value("256"),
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
    pub fn parse() -> Self {
        let given = command().get_matches();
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
            mono: given.get_flag("mono"),
            sample_rate_hz: number("sample-rate"),
            period_samples: number("period"),
            folder: given.get_one("folder").cloned(),
            window: !given.get_flag("no-window"),
        }
    }

    pub fn slack_s(&self) -> f32 {
        SLACK_PERIODS * self.period_samples as f32 / self.sample_rate_hz as f32
    }
}
