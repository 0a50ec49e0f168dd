//! What the command says: results on standard output, the rest on standard error.
//!
//! Write errors are ignored throughout, because a closed pipe must not cost the user a cleaned file.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, Write};

pub use crate::files::failure::{Failure, Outcome, clock};

thread_local! {
    static OUTPUT_IS_JSON: Cell<bool> = const { Cell::new(false) };
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// From now on [`say`] goes to standard error, so that a script reads only [`say_json`].
pub fn keep_output_for_json() {
    OUTPUT_IS_JSON.set(true);
}

pub fn say(line: impl Display) {
    let _ = match OUTPUT_IS_JSON.get() {
        true => writeln!(io::stderr(), "{line}"),
        false => writeln!(io::stdout(), "{line}"),
    };
}

pub fn say_json(json: &serde_json::Value) {
    let _ = writeln!(io::stdout(), "{json:#}");
}

pub fn warn(line: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {line}");
    WARNINGS.with_borrow_mut(|warnings| warnings.push(line.to_string()));
}

/// Every warning so far.
pub fn warnings() -> Vec<String> {
    WARNINGS.with_borrow(Vec::clone)
}

pub fn error(failure: &Failure) {
    let _ = writeln!(io::stderr(), "error: {failure}");
}
