//! `kalm reproduce`: the papers' experiments, with our figures beside theirs.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValue;
use clap::{Arg, ArgAction, ArgMatches, Command};

use super::offline::{excerpt, file};
use super::report::{Failure, Outcome, say, warn};
use crate::files::pending::{Pending, check_target};
use crate::papers::experiments::{EXPERIMENTS, Findings, Material, Recording, SPEECH_S};

/// The sequential algorithms need a few thousand samples to converge.
const LEAST_SPEECH_S: f64 = 1.0;

pub fn command() -> Command {
    let names =
        EXPERIMENTS.map(|experiment| PossibleValue::new(experiment.name).help(experiment.title));
    Command::new("reproduce")
        .about("Runs the papers' experiments, and prints our figures beside theirs")
        .args_override_self(true)
        .args([
            Arg::new("name")
                .value_name("NAME")
                .help("The experiment [default: all]")
                .value_parser(names),
            file(
                "speech",
                "FILE",
                "Clean speech, of which the first 10 s are used [default: the built-in voice]",
            )
            .long("speech"),
            file(
                "noise",
                "FILE",
                "A noise to stand for the papers' recorded ones [default: a synthetic fan]",
            )
            .long("noise"),
            file(
                "plot",
                "FILE",
                "Also draw the tracking plots in this PNG file",
            )
            .long("plot"),
            Arg::new("force")
                .long("force")
                .help("Replace the PNG file if it exists")
                .action(ArgAction::SetTrue),
        ])
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let name = arguments.get_one::<String>("name");
    let chosen = || {
        EXPERIMENTS
            .iter()
            .filter(|experiment| name.is_none_or(|name| name == experiment.name))
    };
    let [speech, noise, plot] = ["speech", "noise", "plot"].map(|id| {
        let path = arguments.get_one::<PathBuf>(id)?;
        if !chosen().any(|experiment| experiment.flags.contains(&id)) {
            warn(format_args!("this experiment has no use for --{id}"));
        }
        Some(path.as_path())
    });
    let material = Material {
        speech: speech.map(read_speech).transpose()?,
        noise: noise.map(|path| excerpt(path, SPEECH_S)).transpose()?,
        most_seconds: SPEECH_S,
    };
    let inputs: Vec<&Path> = speech.into_iter().chain(noise).collect();
    let draft = |path| draft_plot(path, &inputs, arguments.get_flag("force"));
    let mut plot = plot.map(draft).transpose()?;

    let voice = speech.map_or("the built-in synthetic voice".into(), |path| {
        path.display().to_string()
    });
    say(format_args!(
        "Speech: {voice}. Each figure is ours, with the published one in brackets;"
    ));
    say("* marks a difference of more than 2 dB.");
    for experiment in chosen() {
        say(format_args!(
            "\n{} (kalm reproduce {})\n",
            experiment.title, experiment.name
        ));
        let mut findings = Findings::default();
        (experiment.run)(&material, &mut findings);
        say(&findings);
        match findings.picture.map(|bytes| (bytes, plot.take())) {
            Some((bytes, Some((path, pending)))) => {
                pending.commit_bytes(&bytes)?;
                say(format_args!("\nWrote {}.", path.display()));
            }
            Some(_) => say("\nAdd --plot FILE.png for these plots as a picture."),
            None => {}
        }
    }
    Ok(())
}

fn read_speech(path: &Path) -> Outcome<Recording> {
    let (speech, rate_hz) = excerpt(path, SPEECH_S)?;
    if (speech.len() as f64) < LEAST_SPEECH_S * rate_hz {
        return Err(Failure::of_file(
            path,
            format_args!("the experiments need at least {LEAST_SPEECH_S} s of speech"),
        ));
    }
    Ok((speech, rate_hz))
}

fn draft_plot<'a>(path: &'a Path, inputs: &[&Path], force: bool) -> Outcome<(&'a Path, Pending)> {
    if !path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("png"))
    {
        return Err(Failure::writing(
            path,
            "the plots are a PNG, so the name must end in .png",
        ));
    }
    check_target(path, inputs, force)?;
    Ok((path, Pending::create(path)?))
}
