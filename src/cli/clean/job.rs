//! What `kalm clean` is asked to do.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use crate::cli::flags;
use crate::engine::labels::{Choice, Number, label};
use crate::files::align::Align;
use crate::files::format::MOST_CHANNELS;
use crate::files::write::EXTENSIONS;
use crate::{Latency, Settings};

const ALIGN: Number = Number {
    label: label([
        "align",
        "Align",
        "Move the reference this much earlier (negative: later), or let 'auto' find an offset of up to a minute",
    ]),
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
  kalm clean mic.wav voice.wav --reference feed.wav
                                                    stereo loudspeakers, with their stereo feed
  kalm clean a.wav b.wav c.wav cleaned/ --all       a podcast: each microphone of all the others
  kalm clean in.mp4 out.mp4 --tracks 2,3            microphone on audio track 2, desktop on 3
  kalm clean takes/*.wav cleaned/                   a batch, on all cores
  kalm clean talk.wav two.wav --both --passes 2     two talkers, clean from the first second
  kalm clean take.wav gone.wav --listen removed     hear what is taken out
  kalm clean take.wav voice.wav --report take.png   see what was done
  kalm clean one.wav a.wav --save-room studio.room  learn a room once...
  kalm clean two.wav b.wav --room studio.room       ...and start from it
  ffmpeg -i in.mov -f wav - | kalm clean - - | ffmpeg -i - out.mp3";

#[derive(Clone, Default)]
pub struct Job {
    pub input: PathBuf,
    pub output: PathBuf,
    /// Whether the output's folder is made if it is not there.
    pub makes_folder: bool,
    /// Whether the output is a folder, with a file for each microphone, and of what kind if not its own.
    pub splits: bool,
    pub extension: Option<String>,
    pub references: Vec<PathBuf>,
    /// The primary's and then the references', counted from 1. Empty where the choice is Kalm's.
    pub tracks: Vec<usize>,
    pub channels: Vec<usize>,
    pub align: Option<Align>,
    pub both: bool,
    pub all: bool,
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
    Command::new("clean")
        .about("Cleans a recording")
        .after_help(format!(
            "Reads WAV, AIFF, CAF, FLAC, MP3, AAC, Ogg, MP4, MOV, MKV and WebM, at 8 to 192 kHz,\nwith 1 to {MOST_CHANNELS} channels, and writes WAV and FLAC. With ffmpeg it reads more, writes MP3, M4A,\nOpus and Ogg, and puts the voice back into a video.\n\n{EXAMPLES}"
        ))
        .override_usage("kalm clean [OPTIONS] <IN> <OUT>\n       kalm clean [OPTIONS] <IN>... <FOLDER>\n       kalm clean [OPTIONS] --all <IN>... <OUT|FOLDER>")
        .args_override_self(true)
        .args([
            Arg::new("FILES")
                .help("IN, the recording: the primary on channel 1, the reference on channel 2. Then OUT, whose name gives its kind, or a folder. - is standard input or output")
                .required(true)
                .action(ArgAction::Append)
                .value_parser(value_parser!(PathBuf)),
            file("reference", "Take a reference from each channel of another file, of any rate and length. May be given several times")
                .action(ArgAction::Append),
            flag("channels", "The primary's channel and each reference's, counted from 1")
                .value_name("P,R,...")
                .value_parser(parse_numbers),
            flag("tracks", "The primary's audio track and each reference's, counted from 1")
                .value_name("P,R,...")
                .value_parser(parse_numbers),
            flag("format", "The kind of file to write into a folder [default: each input's, or wav]")
                .value_name("KIND")
                .value_parser(EXTENSIONS.map(|(extension, _)| extension)),
            flag(ALIGN.label.id, ALIGN.label.help)
                .value_name("MS|auto")
                .allow_hyphen_values(true)
                .value_parser(parse_align),
            switch("both", "Two talkers: clean each microphone of the other, into two channels")
                .conflicts_with_all(["room", "save-room"]),
            switch("all", "Up to eight talkers: clean each channel, or each file, of all the others")
                .conflicts_with_all(["both", "swap", "room", "save-room"]),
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
        // Nobody waits for a file's sound, so it may as well have the most look-ahead.
        .mut_arg(Latency::LABEL.id, |flag| flag.default_value(flags::spelling(Latency::Studio)))
}

impl Job {
    pub fn from_arguments(arguments: &ArgMatches, input: PathBuf, output: PathBuf) -> Self {
        Self {
            input,
            output,
            makes_folder: false,
            splits: false,
            extension: arguments.get_one("format").cloned(),
            references: arguments
                .get_many("reference")
                .unwrap_or_default()
                .cloned()
                .collect(),
            tracks: arguments.get_one("tracks").cloned().unwrap_or_default(),
            channels: arguments.get_one("channels").cloned().unwrap_or_default(),
            align: arguments.get_one(ALIGN.label.id).copied(),
            both: arguments.get_flag("both"),
            all: arguments.get_flag("all"),
            two_passes: flags::value::<String>(arguments, "passes") == "2",
            room: arguments.get_one("room").cloned(),
            save_room: arguments.get_one("save-room").cloned(),
            report: arguments.get_one("report").cloned(),
            json: arguments.get_flag("json"),
            force: arguments.get_flag("force"),
            settings: flags::settings(arguments),
        }
    }

    /// Whether the references are voices too, each to be cleaned and written.
    pub fn keeps_references(&self) -> bool {
        self.both || self.all
    }
}

fn parse_numbers(text: &str) -> Result<Vec<usize>, &'static str> {
    let number = |word: &str| {
        word.trim()
            .parse()
            .ok()
            .filter(|&number: &usize| number > 0)
    };
    let numbers: Option<Vec<usize>> = text.split(',').map(number).collect();
    numbers.ok_or("expected numbers counted from 1, such as 3,1")
}

fn parse_align(text: &str) -> Result<Align, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(Align::Auto);
    }
    let ms =
        flags::parse_number(text, &ALIGN).map_err(|expected| format!("{expected}, or 'auto'"))?;
    Ok(Align::Milliseconds(ms))
}
