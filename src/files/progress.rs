//! How long work tells of its progress.

pub trait Progress {
    /// A task starts, on `total_seconds` of audio if that is known.
    fn begin(&mut self, task: &'static str, total_seconds: Option<f64>);
    fn reach(&mut self, done_seconds: f64);
}
