//! `kalm mic`: a cleaned microphone for any call or stream.

#[cfg(target_os = "linux")]
mod screen;

use clap::{Arg, ArgAction, ArgMatches, Command};

use super::flags;
use super::report::{Failure, Outcome};
use crate::engine::labels::RELEARN;

const EXAMPLES: &str = "\
Examples:
  kalm mic                                     take what the loudspeakers play out of the microphone
  kalm mic --list                              show the devices
  kalm mic --primary USB:1 --reference USB:2   two microphones on one interface
  kalm mic --reference none                    only reduce noise";

pub fn command() -> Command {
    let flag = |name, help| Arg::new(name).long(name).help(help);
    let device = |name, help| flag(name, help).value_name("NAME").default_value("default");
    Command::new("mic")
        .about("Makes a cleaned microphone called Kalm, for any call or stream (Linux, PipeWire)")
        .after_help(EXAMPLES)
        .args([
            device(
                "primary",
                "The voice's microphone: its name or part of its description, with :1 or :FL \
                 after it for one channel. By default the system's",
            ),
            device(
                "reference",
                "What to take out: a microphone, or loudspeakers for what they play; as often as \
                 needed, or none. By default the system's loudspeakers",
            )
            .action(ArgAction::Append),
            flag("list", "Show the devices, and stop").action(ArgAction::SetTrue),
            flag(
                RELEARN.id,
                "Forget the room that was kept for these devices",
            )
            .action(ArgAction::SetTrue),
        ])
        .args(flags::settings_flags())
}

#[cfg(not(target_os = "linux"))]
pub fn run(_: &ArgMatches) -> Outcome {
    let advice = "kalm mic needs Linux with PipeWire: here, send kalm-live's output to a virtual \
                  device such as BlackHole or VB-CABLE";
    Err(Failure(advice.into()))
}

#[cfg(target_os = "linux")]
pub fn run(arguments: &ArgMatches) -> Outcome {
    use std::sync::atomic::{AtomicBool, Ordering};

    use crate::live::mic;

    static STOP: AtomicBool = AtomicBool::new(false);
    if arguments.get_flag("list") {
        return mic::list().map(super::report::say).map_err(Failure);
    }
    let options = options(arguments)?;
    ctrlc::set_handler(|| STOP.store(true, Ordering::Relaxed))
        .map_err(|cause| Failure(format!("cannot listen for Ctrl-C: {cause}")))?;
    let mut screen = screen::Screen::new(options.settings.latency);
    mic::run(&options, &STOP, &mut |news| screen.show(news)).map_err(Failure)
}

#[cfg(target_os = "linux")]
fn options(arguments: &ArgMatches) -> Outcome<crate::live::mic::Options> {
    use clap::parser::ValueSource;

    use crate::Mode;
    use crate::engine::labels::Choice;

    let given = |id| arguments.value_source(id) == Some(ValueSource::CommandLine);
    let settings = flags::settings(arguments);
    let mut references: Vec<String> = arguments
        .get_many("reference")
        .unwrap_or_default()
        .cloned()
        .collect();
    if references.iter().any(|name| name == "none") {
        if references.len() > 1 {
            return Err(Failure(
                "--reference none cannot go with another reference".into(),
            ));
        }
        if settings.swap || given(Mode::LABEL.id) && settings.mode != Mode::OneMic {
            return Err(Failure(
                "--swap, and every mode but one-mic, need a reference".into(),
            ));
        }
        references.clear();
    } else if settings.mode == Mode::OneMic && !given("reference") {
        references.clear();
    }
    Ok(crate::live::mic::Options {
        primary: flags::value(arguments, "primary"),
        references,
        settings,
        relearn: arguments.get_flag(RELEARN.id),
    })
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use crate::{Keep, Latency};

    #[test]
    fn the_latency_is_live_unless_another_is_asked_for() {
        let chosen = |words: &str| {
            let arguments = super::command().get_matches_from(words.split(' '));
            let settings = super::options(&arguments).ok().unwrap().settings;
            (settings.keep, settings.latency)
        };
        assert_eq!(chosen("mic"), (Keep::Auto, Latency::Live));
        assert_eq!(
            chosen("mic --keep speech --latency studio"),
            (Keep::Speech, Latency::Studio)
        );
    }
}
