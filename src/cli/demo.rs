//! `kalm demo`: cleans a built-in example, and measures how well.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Command, value_parser};

use super::clean::{Job, clean};
use super::report::{Failure, Outcome, say};
use crate::files::whole::Recording;
use crate::synth::{Source, samples, scene};

const RATE_HZ: u32 = 48_000;
/// The voice says its piece twice: Kalm learns during the first, and is measured on the second.
const SECONDS: f32 = 24.0;
const SEED: u64 = 1;
/// Brings the voice to the level of a podcast, with room for the peaks.
const GAIN: f32 = 1.4;
const NAMES: [&str; 4] = ["microphones.wav", "before.wav", "after.wav", "report.png"];

pub fn command() -> Command {
    let help = "Where to write the files, which never replace any that are there";
    Command::new("demo")
        .about("Cleans a built-in example, and writes before, after and a report")
        .arg(
            Arg::new("FOLDER")
                .help(help)
                .value_parser(value_parser!(PathBuf)),
        )
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let folder = arguments
        .get_one::<PathBuf>("FOLDER")
        .cloned()
        .unwrap_or_default();
    std::fs::create_dir_all(&folder).map_err(|cause| Failure::writing(&folder, cause))?;
    let [microphones, before, after, report] = unused_paths(&folder);
    say("A synthetic voice in a simulated room, with music just as loud at its microphone.");
    say("A second microphone stands by the loudspeaker.\n");

    let mut take = scene(SEED, RATE_HZ as f32, SECONDS, Source::Music, 0.0);
    let signals = [&mut take.primary, &mut take.reference, &mut take.wanted];
    signals
        .into_iter()
        .flatten()
        .for_each(|sample| *sample *= GAIN);
    let write = |path: &Path, channels, what: &str| {
        Recording::new(RATE_HZ, channels).write(path)?;
        say(format_args!("Wrote {}: {what}.", path.display()));
        Ok(())
    };
    write(
        &microphones,
        vec![take.primary.clone(), take.reference.clone()],
        "both microphones, for `kalm clean`",
    )?;
    write(
        &before,
        vec![take.primary.clone()],
        "what the voice's microphone heard",
    )?;
    clean(&Job {
        input: microphones,
        output: after.clone(),
        report: Some(report),
        ..Job::default()
    })?;

    let cleaned = Recording::read(&after)?;
    let half = samples(RATE_HZ as f32, 0.5 * SECONDS);
    let [before_db, after_db] =
        [&take.primary, &cleaned.channels[0]].map(|heard| take.ser_db(heard, 0, half));
    say(format_args!(
        "\nVoice against everything else, measured over the last {} s:\n{before_db:.1} dB before, {after_db:.1} dB after: an improvement of {:.1} dB.",
        0.5 * SECONDS,
        after_db - before_db,
    ));
    Ok(())
}

/// `kalm-demo-after.wav` and the rest, or `kalm-demo-2-after.wav` and so on if those are taken.
fn unused_paths(folder: &Path) -> [PathBuf; 4] {
    let numbered = (2_u64..).map(|number| format!("kalm-demo-{number}"));
    std::iter::once("kalm-demo".into())
        .chain(numbered)
        .map(|stem| NAMES.map(|name| folder.join(format!("{stem}-{name}"))))
        .find(|paths| paths.iter().all(|path| path.symlink_metadata().is_err()))
        .expect("the numbers do not run out")
}
