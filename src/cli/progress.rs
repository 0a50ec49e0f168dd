//! A progress bar on a terminal, and nothing in a pipe.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use super::report::clock;
use crate::files::progress::Progress;

/// Often enough to look alive; a job shorter than this shows no bar at all.
const REDRAW_EVERY: Duration = Duration::from_millis(200);
/// With its words, the bar fits a terminal of 80 columns.
const BAR_COLUMNS: usize = 30;

pub struct Bar {
    task: &'static str,
    total_seconds: Option<f64>,
    on_terminal: bool,
    started: Instant,
    drawn: Instant,
    columns_used: usize,
}

impl Bar {
    /// For a task on `total_seconds` of audio, if that is known.
    pub fn new(task: &'static str, total_seconds: Option<f64>) -> Self {
        Self {
            task,
            total_seconds,
            on_terminal: io::stderr().is_terminal(),
            started: Instant::now(),
            drawn: Instant::now(),
            columns_used: 0,
        }
    }

    pub fn show(&mut self, done_seconds: f64) {
        if self.on_terminal && self.drawn.elapsed() >= REDRAW_EVERY {
            self.drawn = Instant::now();
            self.draw(&self.line(done_seconds, self.started.elapsed()));
        }
    }

    /// Takes the bar away, so that something else can be said.
    pub fn clear(&mut self) {
        if self.columns_used > 0 {
            self.draw("");
            self.columns_used = 0;
        }
    }

    fn line(&self, done_seconds: f64, spent: Duration) -> String {
        let share = self.total_seconds.map(|total| done_seconds / total);
        let Some(share) = share.filter(|&share| share > 0.0 && share <= 1.0) else {
            return format!("{} {}", self.task, clock(done_seconds));
        };
        let bar = "#".repeat((share * BAR_COLUMNS as f64) as usize);
        let left = clock(
            (spent.as_secs_f64() * (1.0 - share) / share)
                .ceil()
                .max(1.0),
        );
        let percent = 100.0 * share;
        format!(
            "{} [{bar:BAR_COLUMNS$}] {percent:3.0}%, {left} left",
            self.task
        )
    }

    /// Overwrites with spaces, since not every console understands escape codes.
    fn draw(&mut self, line: &str) {
        self.columns_used = self.columns_used.max(line.len());
        let _ = write!(io::stderr(), "\r{line:0$}\r", self.columns_used);
    }
}

impl Progress for Bar {
    fn begin(&mut self, task: &'static str, total_seconds: Option<f64>) {
        *self = Self::new(task, total_seconds);
    }

    fn reach(&mut self, done_seconds: f64) {
        self.show(done_seconds);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_from_the_pace_so_far() {
        let spent = Duration::from_secs(30);
        let line = Bar::new("Cleaning", Some(400.0)).line(100.0, spent);
        assert!(line.ends_with("25%, 1:30 left"), "{line}");
        let line = Bar::new("Cleaning", None).line(100.0, spent);
        assert_eq!(line, "Cleaning 1:40");
    }
}
