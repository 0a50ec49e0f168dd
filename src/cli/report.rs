//! What the command says: results on standard output, the rest on standard error.
//!
//! Write errors are ignored throughout, because a closed pipe must not cost the user a cleaned file.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

/// Why the command stopped, in one line.
#[derive(Debug)]
pub struct Failure(pub String);

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn of_file(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }

    pub fn reading(path: &Path, cause: impl Display) -> Self {
        Self(format!("cannot read {}: {cause}", path.display()))
    }

    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self(format!("cannot write {}: {cause}", path.display()))
    }
}

impl Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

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

/// A length of time as people write it: `4.2 s`, `3:07`, `1:02:09`.
pub fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0 => format!("{:.1} ms", seconds * 1000.0),
        1..60 => format!("{seconds:.1} s"),
        60..3600 => format!("{}:{:02}", whole / 60, whole % 60),
        _ => format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60),
    }
}
