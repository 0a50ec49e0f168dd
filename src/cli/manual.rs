//! `kalm completions` and `kalm man`, made from the flags' own definitions.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use clap_complete::Shell;
use clap_mangen::Man;

use super::flags::value;
use super::report::{Failure, Outcome, say};
use crate::files::pending::{Pending, check_target};

pub fn completions_command() -> Command {
    Command::new("completions")
        .about("Prints a script with which a shell completes Kalm's commands and flags")
        .arg(
            Arg::new("SHELL")
                .help("The shell")
                .required(true)
                .value_parser(value_parser!(Shell)),
        )
}

pub fn man_command() -> Command {
    Command::new("man")
        .about("Writes the man pages: one for kalm, and one for each of its commands")
        .args([
            Arg::new("FOLDER")
                .help("Where to write them, such as ~/.local/share/man/man1")
                .required(true)
                .value_parser(value_parser!(PathBuf)),
            Arg::new("force")
                .long("force")
                .help("Replace pages that exist")
                .action(ArgAction::SetTrue),
        ])
}

pub fn completions(mut kalm: Command, arguments: &ArgMatches) -> Outcome {
    // The generator panics if it cannot write, so it writes to memory.
    let (mut script, name) = (Vec::new(), kalm.get_name().to_owned());
    clap_complete::generate(
        value::<Shell>(arguments, "SHELL"),
        &mut kalm,
        name,
        &mut script,
    );
    match io::stdout().write_all(&script) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::writing(Path::new("standard output"), cause))
        }
        _ => Ok(()),
    }
}

pub fn man(kalm: Command, arguments: &ArgMatches) -> Outcome {
    let folder: PathBuf = value(arguments, "FOLDER");
    let mut kalm = kalm.disable_help_subcommand(true);
    // Building gives each command its full name, such as kalm-clean.
    kalm.build();
    let mut pages = Vec::new();
    for command in [&kalm].into_iter().chain(kalm.get_subcommands()) {
        let (page, mut text) = (Man::new(command.clone()), Vec::new());
        let path = folder.join(page.get_filename());
        check_target(&path, &[], arguments.get_flag("force"))?;
        page.render(&mut text)
            .map_err(|cause| Failure::writing(&path, cause))?;
        pages.push((path, text));
    }
    fs::create_dir_all(&folder).map_err(|cause| Failure::writing(&folder, cause))?;
    for (path, text) in pages {
        Pending::create(&path)?.commit_bytes(&text)?;
        say(format_args!("Wrote {}.", path.display()));
    }
    Ok(())
}
