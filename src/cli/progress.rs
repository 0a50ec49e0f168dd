//! A progress bar on a terminal, and nothing in a pipe.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::files::progress::Progress;

/// With its words, the bar fits a terminal of 80 columns.
const WITH_TOTAL: &str = "{msg} [{bar:30}] {percent:>3}%, {eta} left";
/// Here the position is in seconds of audio.
const WITHOUT_TOTAL: &str = "{msg} {pos} s";
/// Finer than the bar can show.
const STEPS: f64 = 1000.0;

/// A bar of this `length`, which goes from the screen when it is dropped.
pub fn bar(length: Option<u64>) -> ProgressBar {
    let template = if length.is_some() {
        WITH_TOTAL
    } else {
        WITHOUT_TOTAL
    };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    bar.with_style(style.progress_chars("# "))
        .with_finish(ProgressFinish::AndClear)
}

/// Shows each task of one job in turn.
#[derive(Default)]
pub struct Bar {
    shown: Option<ProgressBar>,
    steps_per_second: f64,
}

impl Bar {
    /// Takes the bar away, so that something else can be said.
    pub fn clear(&mut self) {
        self.shown = None;
    }
}

impl Progress for Bar {
    fn begin(&mut self, task: &'static str, total_seconds: Option<f64>) {
        self.clear();
        self.shown = Some(bar(total_seconds.map(|_| STEPS as u64)).with_message(task));
        self.steps_per_second = total_seconds.map_or(1.0, |seconds| STEPS / seconds);
    }

    fn reach(&mut self, done_seconds: f64) {
        if let Some(bar) = &self.shown {
            bar.set_position((done_seconds * self.steps_per_second) as u64);
        }
    }
}
