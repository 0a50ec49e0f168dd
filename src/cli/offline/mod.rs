//! `kalm offline`: a recording cleaned by one of the papers' other methods.

mod flags;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::{ArgMatches, Command};

use super::flags::value;
use super::progress::Bar;
use super::report::{Failure, Outcome, clock, reserve_output, say, warn};
use crate::dsp::resample::resample;
use crate::files::format::Format;
use crate::files::microphones::Microphones;
use crate::files::passages;
use crate::files::pending::check_target;
use crate::files::progress::Progress;
use crate::files::read::STANDARD;
use crate::files::write::{Writer, Written};
use crate::papers::Remark;
use crate::papers::job::Job;
use crate::papers::noise::Noise;
pub use flags::file;

/// A file no more than this factor above a method's rate is near enough to it.
const NEAR_RATE: f32 = 1.15;
/// From under telephone speech to the fastest recorders. It bounds what a damaged header can cost.
const FILE_RATES_HZ: std::ops::RangeInclusive<u32> = 4_000..=768_000;
/// A steady noise is known well after this long.
const NOISE_S: f32 = 20.0;
/// Less than this of a noise or a voice says little about it.
const SHORTEST_EXCERPT_S: f32 = 0.1;

const EXAMPLES: &str = "\
Examples:
  kalm offline smoother-em take.wav voice.wav                   voice left, interferer right
  kalm offline iterative noisy.wav voice.wav                    steady noise, measured in the pauses
  kalm offline iterative noisy.wav voice.wav --noise hum.wav    ...or from a recording of it
  kalm offline tuned --help                                     a method's own flags";

pub fn command() -> Command {
    Command::new("offline")
        .about("Cleans a recording with one of the papers' other methods")
        .after_help(EXAMPLES)
        .subcommand_value_name("METHOD")
        .subcommand_help_heading("Methods")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(flags::methods())
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let (name, arguments) = arguments.subcommand().expect("clap requires a method");
    let [input, output] = ["input", "output"].map(|id| value::<PathBuf>(arguments, id));
    let swap = arguments.get_flag("swap");
    let mut microphones = open(&input, swap)?;
    let format = microphones.format();
    let (file_hz, asked_hz) = (
        format.rate_hz as f32,
        value::<u32>(arguments, "rate") as f32,
    );
    let rate_hz = if file_hz > NEAR_RATE * asked_hz {
        asked_hz
    } else {
        file_hz
    };
    let method = flags::chosen(name, arguments, rate_hz);
    if method.needs_reference() && format.channels == 1 {
        let cause =
            "it is mono, and this needs two microphones; for one, try `kalm offline iterative`";
        return Err(Failure::of_file(&input, cause));
    }
    let noise = arguments.try_get_one::<PathBuf>("noise").ok().flatten();
    let inputs: Vec<&Path> = [&input]
        .into_iter()
        .chain(noise)
        .map(AsRef::as_ref)
        .collect();
    match output == Path::new(STANDARD) {
        true => reserve_output(),
        false => check_target(&output, &inputs, arguments.get_flag("force"))?,
    }
    let noise = noise.map(|path| excerpt(path, NOISE_S)).transpose()?;
    let noise = noise.map(|(alone, from_hz)| Noise::of(&resample(&alone, from_hz, rate_hz.into())));
    let mut writer = Writer::create(
        &output,
        Format {
            channels: 1,
            ..format
        },
        Some(microphones.source()),
    )?;
    let Written {
        name: written,
        coding,
        ..
    } = writer.written();

    let job = Job {
        method,
        noise,
        file_hz,
        rate_hz,
        keep_highs: !arguments.get_flag("drop-highs"),
    };
    describe(&job, name, format.channels, swap);
    let mut progress = Bar::default();
    progress.begin("Cleaning", microphones.source().seconds());
    let (mut frames, mut passages, mut remarks) = (0, 0, BTreeMap::new());
    let clean = |heard: [&[f32]; 2]| {
        let (voice, remarked) = job.clean(heard);
        passages += 1;
        for remark in remarked {
            *remarks.entry(remark).or_insert(0) += 1;
        }
        voice
    };
    passages::each(
        &mut microphones,
        value(arguments, "passage"),
        clean,
        |voice| {
            frames += voice.len() as u64;
            progress.reach(format.seconds(frames));
            writer.write(voice)
        },
    )?;
    drop(progress);
    writer.finish()?.iter().for_each(warn);

    microphones.warnings().iter().for_each(warn);
    for (remark, count) in remarks {
        describe_remark(remark, count, passages);
    }
    let length = clock(format.seconds(frames));
    say(format_args!(
        "Wrote {}: {length}, {file_hz} Hz, {coding}.",
        written.display()
    ));
    Ok(())
}

/// Up to the first `seconds` of a file's first channel, and its rate.
pub fn excerpt(path: &Path, seconds: f32) -> Outcome<(Vec<f32>, f64)> {
    let (mut microphones, mut heard) = (open(path, false)?, Default::default());
    let rate_hz = microphones.format().rate_hz as f32;
    let frames = (seconds * rate_hz) as usize;
    passages::read_up_to(&mut microphones, &mut heard, frames)?;
    let [mut samples, _] = heard;
    samples.truncate(frames);
    if (samples.len() as f32) < SHORTEST_EXCERPT_S * rate_hz {
        Err(Failure::of_file(
            path,
            format_args!("it is shorter than {SHORTEST_EXCERPT_S} s"),
        ))
    } else if samples.iter().all(|&sample| sample == samples[0]) {
        Err(Failure::of_file(
            path,
            format_args!("it is silent, as far as its first {seconds} s"),
        ))
    } else {
        Ok((samples, rate_hz.into()))
    }
}

fn open(path: &Path, swap: bool) -> Outcome<Microphones> {
    let microphones = Microphones::open(path, swap)?;
    let (format, (least, most)) = (microphones.format(), FILE_RATES_HZ.into_inner());
    if !FILE_RATES_HZ.contains(&format.rate_hz) {
        let cause = format!(
            "the sample rate is {} Hz, and these methods take {least} to {most} Hz",
            format.rate_hz
        );
        Err(Failure::of_file(path, cause))
    } else {
        Ok(microphones)
    }
}

fn describe_remark(remark: Remark, count: usize, passages: usize) {
    let place = match passages - count {
        0 => String::from("the recording"),
        _ => format!("{count} of the {passages} passages"),
    };
    match remark {
        Remark::ReferenceFollows => warn(format_args!(
            "left {place} unchanged: the reference hears the sound after the primary, as it does the voice; if the channels are the other way round, add --swap"
        )),
        Remark::SameSignal => warn(format_args!(
            "left {place} unchanged: both channels hold the same signal; for one microphone, try `kalm offline iterative`"
        )),
        Remark::NoPauses => warn(format_args!(
            "found no pauses to measure the noise in, so took only hiss out of {place}"
        )),
        Remark::PathsTooLong => warn(format_args!(
            "in {place}, paths this short do not relate the two microphones, so only noise was reduced"
        )),
        Remark::UsedBothMicrophones => say(format_args!("Used both microphones for {place}.")),
    }
}

fn describe(job: &Job, name: &str, channels: usize, swap: bool) {
    let Job {
        file_hz, rate_hz, ..
    } = *job;
    let (primary, reference) = if swap { (2, 1) } else { (1, 2) };
    match (channels, job.method.needs_reference()) {
        (1, _) | (2, true) => {}
        (_, true) => say(format_args!(
            "The file has {channels} channels: using channel {primary} as the primary and channel {reference} as the reference."
        )),
        (_, false) => say(format_args!(
            "The file has {channels} channels: cleaning channel {primary}."
        )),
    }
    if rate_hz < file_hz {
        let fate = if job.keep_highs {
            "is only turned down where it is noisy"
        } else {
            "is left out"
        };
        say(format_args!(
            "Resampling from {file_hz} Hz to {rate_hz} Hz for {name}, and back; the band above {} Hz {fate}.",
            rate_hz / 2.0
        ));
    }
}
