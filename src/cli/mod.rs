//! The `kalm` command. Not part of the library's interface.

mod clean;
mod demo;
mod flags;
mod manual;
mod mic;
mod offline;
mod progress;
mod report;
mod reproduce;
mod soak;

use std::process::ExitCode;

use clap::Command;

const EXAMPLES: &str = "\
Examples:
  kalm demo                      hear and see what Kalm does
  kalm clean take.wav voice.wav  voice on the left, interferer on the right
  kalm mic                       a cleaned microphone for any call or stream
  kalm clean --help              two files, two talkers, reports and settings";

fn command() -> Command {
    Command::new("kalm")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Cleans a microphone with the help of a second one")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .after_help(EXAMPLES)
        .subcommand(clean::command())
        .subcommand(mic::command())
        .subcommand(demo::command())
        .subcommand(soak::command())
        .subcommand(offline::command())
        .subcommand(reproduce::command())
        .subcommand(manual::completions_command())
        .subcommand(manual::man_command())
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match command().get_matches().subcommand() {
        Some(("clean", arguments)) => clean::run(arguments),
        Some(("mic", arguments)) => mic::run(arguments),
        Some(("offline", arguments)) => offline::run(arguments),
        Some(("reproduce", arguments)) => reproduce::run(arguments),
        Some(("demo", arguments)) => demo::run(arguments),
        Some(("soak", arguments)) => soak::run(arguments),
        Some(("completions", arguments)) => manual::completions(command(), arguments),
        Some(("man", arguments)) => manual::man(command(), arguments),
        _ => unreachable!("clap requires one of the subcommands"),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            report::error(&failure);
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_flags_are_consistent() {
        super::command().debug_assert();
    }
}
