//! What the command says: results on standard output, the rest on standard error.
//!
//! Write errors are ignored throughout, because a closed pipe must not cost the user a cleaned file.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, Write};

pub use crate::files::failure::{Failure, Outcome, clock};

thread_local! {
    static OUTPUT_IS_RESERVED: Cell<bool> = const { Cell::new(false) };
}

/// From now on [`say`] goes to standard error, and standard output has only JSON or audio.
pub fn reserve_output() {
    OUTPUT_IS_RESERVED.set(true);
}

pub fn say(line: impl Display) {
    let _ = match OUTPUT_IS_RESERVED.get() {
        true => writeln!(io::stderr(), "{line}"),
        false => writeln!(io::stdout(), "{line}"),
    };
}

pub fn say_json(json: &serde_json::Value) {
    let _ = writeln!(io::stdout(), "{json:#}");
}

pub fn warn(line: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {line}");
}

pub fn error(failure: &Failure) {
    let _ = writeln!(io::stderr(), "error: {failure}");
}
