//! What `kalm clean` is asked to do.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use crate::Settings;
use crate::cli::flags;
use crate::engine::settings::{Label, Number};
use crate::files::align::Align;
use crate::files::audio::MOST_CHANNELS;

const ALIGN: Number = Number {
    label: Label {
        id: "align",
        name: "Align",
        help: "Move the reference this much earlier (negative: later), or let 'auto' find an offset of up to a minute",
    },
    unit: "ms",
    min: -3_600_000.0,
    max: 3_600_000.0,
    default: 0.0,
};

const EXAMPLES: &str = "\
Examples:
  kalm clean take.wav voice.wav                     voice on the left, interferer on the right
  kalm clean field.wav voice.flac --channels 3,1    voice on channel 3, interferer on channel 1
  kalm clean mic.wav voice.wav --reference fan.m4a --align auto
                                                    two recorders, started at different times
  kalm clean talk.wav two.wav --both --passes 2     two talkers, clean from the first second
  kalm clean take.wav gone.wav --listen removed     hear what is taken out
  kalm clean take.wav voice.wav --report take.png   see what was done
  kalm clean one.wav a.wav --save-room studio.room  learn a room once...
  kalm clean two.wav b.wav --room studio.room       ...and start from it";

#[derive(Default)]
pub struct Job {
    pub input: PathBuf,
    pub output: PathBuf,
    pub reference: Option<PathBuf>,
    /// The primary's channel and perhaps the reference's, counted from 1.
    pub channels: Option<(usize, Option<usize>)>,
    pub align: Option<Align>,
    pub both: bool,
    pub two_passes: bool,
    pub room: Option<PathBuf>,
    pub save_room: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub json: bool,
    pub force: bool,
    pub settings: Settings,
}

pub fn command() -> Command {
    let flag = |id: &'static str, help: &'static str| Arg::new(id).long(id).help(help);
    let switch = |id, help| flag(id, help).action(ArgAction::SetTrue);
    let file = |id, help| {
        flag(id, help)
            .value_name("FILE")
            .value_parser(value_parser!(PathBuf))
    };
    let place = |id: &'static str, help: &'static str| {
        Arg::new(id)
            .help(help)
            .required(true)
            .value_parser(value_parser!(PathBuf))
    };
    Command::new("clean")
        .about("Cleans a recording")
        .after_help(format!(
            "Reads WAV, AIFF, CAF, FLAC, MP3, M4A and Ogg, at 8 to 192 kHz, with 1 to {MOST_CHANNELS} channels.\n\n{EXAMPLES}"
        ))
        .args_override_self(true)
        .args([
            place("IN", "The recording: the primary on channel 1, the reference on channel 2"),
            place("OUT", "The file to write, ending in .wav or .flac"),
            file("reference", "Take the reference from another file, of any rate and length"),
            flag("channels", "The primary's channel and the reference's, counted from 1")
                .value_name("P,R")
                .value_parser(parse_channels),
            flag(ALIGN.label.id, ALIGN.label.help)
                .value_name("MS|auto")
                .allow_hyphen_values(true)
                .value_parser(parse_align),
            switch("both", "Two talkers: clean each microphone of the other, into two channels")
                .conflicts_with_all(["room", "save-room"]),
            flag("passes", "With 2, learn from the whole file before cleaning it")
                .value_name("N")
                .default_value("1")
                .value_parser(["1", "2"]),
            file("room", "Start from a saved room"),
            file("save-room", "Save the room as learnt by the end"),
            file("report", "Draw spectrograms, the reduction and the learnt path, as a PNG file"),
            switch("json", "Print the results as JSON, and nothing else on standard output"),
            switch("force", "Replace output files that exist"),
        ])
        .args(flags::settings_flags())
}

impl Job {
    pub fn from_arguments(arguments: &ArgMatches) -> Self {
        Self {
            input: flags::value(arguments, "IN"),
            output: flags::value(arguments, "OUT"),
            reference: arguments.get_one("reference").cloned(),
            channels: arguments.get_one("channels").copied(),
            align: arguments.get_one(ALIGN.label.id).copied(),
            both: arguments.get_flag("both"),
            two_passes: flags::value::<String>(arguments, "passes") == "2",
            room: arguments.get_one("room").cloned(),
            save_room: arguments.get_one("save-room").cloned(),
            report: arguments.get_one("report").cloned(),
            json: arguments.get_flag("json"),
            force: arguments.get_flag("force"),
            settings: flags::settings(arguments),
        }
    }
}

fn parse_channels(text: &str) -> Result<(usize, Option<usize>), &'static str> {
    let number = |word: &str| {
        word.trim()
            .parse()
            .ok()
            .filter(|&number: &usize| number > 0)
    };
    match text.split(',').map(number).collect::<Vec<_>>()[..] {
        [Some(primary)] => Ok((primary, None)),
        [Some(primary), reference @ Some(_)] => Ok((primary, reference)),
        _ => Err("expected one or two channel numbers counted from 1, such as 3,1"),
    }
}

fn parse_align(text: &str) -> Result<Align, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(Align::Auto);
    }
    let ms =
        flags::parse_number(text, &ALIGN).map_err(|expected| format!("{expected}, or 'auto'"))?;
    Ok(Align::Milliseconds(ms))
}
