//! `kalm clean`: a recording in, the voice out.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::align::{ALIGN, Align};
use super::audio::{Format, Precision, Writer};
use super::microphones::Microphones;
use super::pending::{Pending, check_target};
use super::progress::Progress;
use super::report::{Failure, Outcome, clock, say, warn};
use super::summary::Summary;
use super::{flags, room_file};
use crate::{Engine, Mode, Settings};

/// Short enough that the summary sees every state, and long enough that writing is cheap.
const BLOCK_FRAMES: usize = 2048;

const EXAMPLES: &str = "\
Examples:
  kalm clean take.wav voice.wav                     voice on the left, interferer on the right
  kalm clean take.wav voice.wav --align auto        the reference may be late
  kalm clean take.wav gone.wav --listen removed     hear what is taken out
  kalm clean one.wav a.wav --save-room studio.room  learn a room once...
  kalm clean two.wav b.wav --room studio.room       ...and cancel from the first second";

pub fn command() -> Command {
    let path = |id: &'static str, name: &'static str, help: &'static str| {
        let parser = value_parser!(PathBuf);
        Arg::new(id)
            .value_name(name)
            .help(help)
            .value_parser(parser)
    };
    let input = "The recording, with the primary on channel 1 and the reference on channel 2";
    Command::new("clean")
        .about("Cleans a recording")
        .after_help(EXAMPLES)
        .args_override_self(true)
        .args([
            path("input", "IN", input).required(true),
            path("output", "OUT", "The WAV file to write").required(true),
            Arg::new(ALIGN.label.id)
                .long(ALIGN.label.id)
                .help(ALIGN.label.help)
                .value_name("MS|auto")
                .allow_hyphen_values(true)
                .value_parser(Align::parse),
            path("room", "FILE", "Start from a saved room").long("room"),
            path("save-room", "FILE", "Save the room as learnt by the end").long("save-room"),
            Arg::new("force")
                .long("force")
                .help("Replace output files that exist")
                .action(ArgAction::SetTrue),
        ])
        .args(flags::settings_flags())
}

struct Paths {
    input: PathBuf,
    output: PathBuf,
    room: Option<PathBuf>,
    save_room: Option<PathBuf>,
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let paths = Paths {
        input: flags::value(arguments, "input"),
        output: flags::value(arguments, "output"),
        room: arguments.get_one("room").cloned(),
        save_room: arguments.get_one("save-room").cloned(),
    };
    let asked = flags::settings(arguments);

    // Whatever can be refused is refused before anything is said or any time is spent.
    let mut microphones = Microphones::open(&paths.input, asked.swap)?;
    let format = microphones.format();
    let settings = Settings {
        mode: if format.channels == 1 {
            Mode::OneMic
        } else {
            asked.mode
        },
        // Swapping on reading lets the alignment move the right channel.
        swap: false,
        ..asked
    };
    let mut engine = Engine::new(format.rate_hz as f32, &settings)
        .map_err(|cause| Failure::of_file(&paths.input, cause))?;
    if format.frames == Some(0) {
        return Err(Failure::reading(&paths.input, "it holds no audio"));
    }
    check_outputs(&paths, arguments.get_flag("force"))?;
    let mut writer = Writer::create(
        &paths.output,
        Format {
            channels: 1,
            ..format
        },
    )?;
    let depth = writer.precision();
    let saved_room = paths
        .save_room
        .as_deref()
        .map(Pending::create)
        .transpose()?;
    match &paths.room {
        Some(path) => room_file::load(path, &mut engine)?,
        None if settings.freeze => warn("with --freeze and no --room, nothing is ever learnt"),
        None => {}
    }

    describe_input(&format, &asked);
    match arguments.get_one::<Align>(ALIGN.label.id) {
        Some(_) if settings.mode == Mode::OneMic => warn("One mic has no reference to align"),
        Some(align) => microphones.advance_reference(align.advance_ms(&paths.input, asked.swap)?),
        None => {}
    }
    let (frames, summary) = stream(&mut microphones, &mut engine, &mut writer)?;
    writer.finish()?;
    microphones.warn_of_flaws();
    summary.lines(settings.mode).iter().for_each(say);
    say(format_args!(
        "Wrote {}: {}, {} Hz, {depth}.",
        paths.output.display(),
        clock(format.seconds(frames)),
        format.rate_hz,
    ));
    if let Some((pending, path)) = saved_room.zip(paths.save_room) {
        room_file::save(&engine, pending)?;
        say(format_args!("Saved the room in {}.", path.display()));
    }
    Ok(())
}

fn check_outputs(paths: &Paths, force: bool) -> Outcome {
    for path in [&paths.output].into_iter().chain(&paths.save_room) {
        check_target(path, &[&paths.input], force)?;
    }
    Ok(())
}

/// Runs the whole file through `engine`, making up for its latency. Returns the file's length.
fn stream(
    microphones: &mut Microphones,
    engine: &mut Engine,
    writer: &mut Writer,
) -> Outcome<(u64, Summary)> {
    let format = microphones.format();
    let mut progress = Progress::new("Cleaning", format.frames.map(|all| format.seconds(all)));
    let mut summary = Summary::default();
    let [mut primary, mut reference, mut voice] = [[0.0; BLOCK_FRAMES]; 3];
    let latency = engine.latency_samples() as u64;
    let (mut read, mut processed) = (0, 0);
    loop {
        let fresh = microphones.read(&mut primary, &mut reference)? as u64;
        read += fresh;
        // No more silence than the latency needs, since a saved room would learn from it.
        let frames = (read + latency - processed).min(BLOCK_FRAMES as u64) as usize;
        if frames == 0 {
            return Ok((read, summary));
        }
        engine.process(
            &primary[..frames],
            &reference[..frames],
            &mut voice[..frames],
        );
        let too_early = (latency.saturating_sub(processed) as usize).min(frames);
        writer.write(&voice[too_early..frames])?;
        processed += frames as u64;
        if fresh > 0 {
            summary.add(engine.status(), format.seconds(fresh));
        }
        progress.show(format.seconds(read));
    }
}

fn describe_input(format: &Format, asked: &Settings) {
    let (primary, reference) = if asked.swap { (2, 1) } else { (1, 2) };
    match (format.channels, asked.mode) {
        (1, Mode::OneMic) => {}
        (1, _) => {
            say("The file is mono, with no reference, so Kalm uses One mic (--mode one-mic).")
        }
        (channels, Mode::OneMic) => say(format_args!(
            "The file has {channels} channels: cleaning channel {primary}."
        )),
        (2, _) => {}
        (channels, _) => say(format_args!(
            "The file has {channels} channels: using channel {primary} as the primary and channel {reference} as the reference."
        )),
    }
    if let Precision::Integer { bits: bits @ 25.. } | Precision::Float { bits: bits @ 33.. } =
        format.precision
    {
        say(format_args!(
            "The file's {bits}-bit samples are rounded to 32-bit float, which Kalm works in."
        ));
    }
}
