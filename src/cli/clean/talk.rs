//! Where a job's words and progress go: to the screen, or to the batch that it is part of.

use std::fmt::Display;

use indicatif::ProgressBar;

use crate::cli::progress::Bar;
use crate::cli::report::{say, warn};
use crate::files::progress::Progress;

/// The task of the pass that writes, which is the one that a batch's bar follows.
pub const CLEANING: &str = "Cleaning";

/// One job's part of a batch's bar.
struct Share {
    bar: ProgressBar,
    steps: u64,
    steps_per_second: f64,
    taken: u64,
}

impl Share {
    fn take_up_to(&mut self, steps: u64) {
        let steps = steps.clamp(self.taken, self.steps);
        self.bar.inc(steps - self.taken);
        self.taken = steps;
    }
}

#[derive(Default)]
pub struct Talk {
    bar: Bar,
    share: Option<Share>,
    /// What a job in a batch would have said, but for its warnings.
    pub lines: Vec<String>,
    pub warnings: Vec<String>,
}

impl Talk {
    /// For a job that says nothing itself, and has this many `steps` of a batch's `bar`.
    pub fn in_batch(bar: ProgressBar, steps: u64) -> Self {
        let share = Some(Share {
            bar,
            steps,
            steps_per_second: 0.0,
            taken: 0,
        });
        Self {
            share,
            ..Self::default()
        }
    }

    pub fn say(&mut self, line: impl Display) {
        self.bar.clear();
        match self.share {
            Some(_) => self.lines.push(line.to_string()),
            None => say(line),
        }
    }

    pub fn warn(&mut self, line: impl Display) {
        self.bar.clear();
        self.warnings.push(line.to_string());
        if self.share.is_none() {
            warn(line);
        }
    }

    /// The job is over, however far it got.
    pub fn finish(&mut self) {
        self.bar.clear();
        if let Some(share) = &mut self.share {
            share.take_up_to(u64::MAX);
        }
    }
}

impl Progress for Talk {
    fn begin(&mut self, task: &'static str, total_seconds: Option<f64>) {
        match &mut self.share {
            Some(share) => {
                let seconds = total_seconds.filter(|_| task == CLEANING);
                share.steps_per_second =
                    seconds.map_or(0.0, |seconds| share.steps as f64 / seconds);
            }
            None => self.bar.begin(task, total_seconds),
        }
    }

    fn reach(&mut self, done_seconds: f64) {
        match &mut self.share {
            Some(share) => share.take_up_to((done_seconds * share.steps_per_second) as u64),
            None => self.bar.reach(done_seconds),
        }
    }
}
