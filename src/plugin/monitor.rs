//! Carries levels, audio and the engine's status to the editor. What finds no room is dropped.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use atomic_float::AtomicF32;
use crossbeam_channel::{Receiver, Sender, bounded};

use super::Routing;
use crate::{Engine, ReferenceState, Status};

pub const REPORTS_PER_S: f32 = 15.0;
/// About one for every two points of the plot's width.
pub const PATH_SLICES: usize = 128;
/// The primary, the output, and then each reference.
pub const METERS: usize = 2 + Engine::MOST_REFERENCES;
const CLIP_SAMPLES: usize = 512;
/// Outlasts a slow frame of the editor: 85 ms at 192 kHz.
const CLIPS_QUEUED: usize = 32;
const REPORTS_QUEUED: usize = 16;

/// A stretch of the primary and of the output, sample by sample.
pub type Clip = [[f32; 2]; CLIP_SAMPLES];

#[derive(Clone, Copy)]
pub struct Report {
    pub status: Status,
    pub references: [ReferenceState; Engine::MOST_REFERENCES],
    pub path_db: [f32; PATH_SLICES],
    pub path_span_ms: f32,
}

/// How the host has activated the plugin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Setup {
    pub routing: Routing,
    /// Zero before the first activation.
    pub sample_rate_hz: f32,
    pub rate_refused: bool,
}

#[derive(Default)]
struct Shared {
    /// Since the editor last looked.
    peaks: [AtomicF32; METERS],
    references: AtomicUsize,
    /// Whether the host feeds one signal to both inputs.
    doubled: AtomicBool,
    /// The audio thread never takes this lock.
    setup: Mutex<Setup>,
}

pub fn pair(routing: Routing) -> (Probe, Feed) {
    let shared = Arc::new(Shared::default());
    let (send_clips, clips) = bounded(CLIPS_QUEUED);
    let (send_reports, reports) = bounded(REPORTS_QUEUED);
    let mut probe = Probe {
        shared: shared.clone(),
        clips: send_clips,
        reports: send_reports,
        clip: [[0.0; 2]; CLIP_SAMPLES],
        filled: 0,
        samples_per_report: 0,
        unreported_samples: 0,
    };
    probe.activate(Setup {
        routing,
        ..Setup::default()
    });
    let feed = Feed {
        shared,
        clips,
        reports,
    };
    (probe, feed)
}

/// The audio thread's side.
pub struct Probe {
    shared: Arc<Shared>,
    clips: Sender<Clip>,
    reports: Sender<Report>,
    clip: Clip,
    filled: usize,
    samples_per_report: usize,
    unreported_samples: usize,
}

impl Probe {
    /// Not for the audio thread.
    pub fn activate(&mut self, setup: Setup) {
        self.samples_per_report = (setup.sample_rate_hz / REPORTS_PER_S) as usize;
        let shared = self.shared.setup.lock();
        *shared.unwrap_or_else(PoisonError::into_inner) = setup;
    }

    /// Says whether one signal is on both inputs, and how many references are given to the engine.
    pub fn set_inputs(&self, doubled: bool, references: usize) {
        self.shared.doubled.store(doubled, Ordering::Relaxed);
        self.shared.references.store(references, Ordering::Relaxed);
    }

    pub fn measure(
        &mut self,
        engine: &Engine,
        primary: &[f32],
        references: &[&[f32]],
        output: &[f32],
    ) {
        let signals = [primary, output]
            .into_iter()
            .chain(references.iter().copied());
        for (peak, signal) in self.shared.peaks.iter().zip(signals) {
            let highest = signal.iter().map(|sample| sample.abs()).fold(0.0, f32::max);
            peak.fetch_max(highest, Ordering::Relaxed);
        }
        for (&before, &after) in primary.iter().zip(output) {
            self.clip[self.filled] = [before, after];
            self.filled = (self.filled + 1) % CLIP_SAMPLES;
            if self.filled == 0 {
                offer(&self.clips, self.clip);
            }
        }
        self.unreported_samples += output.len();
        if self.unreported_samples >= self.samples_per_report {
            self.unreported_samples -= self.samples_per_report;
            let mut path_db = [0.0; PATH_SLICES];
            let mut statuses = engine.reference_statuses();
            let report = Report {
                references: std::array::from_fn(|_| statuses.next().unwrap_or_default().state),
                status: engine.status(),
                path_span_ms: engine.path_envelope(&mut path_db),
                path_db,
            };
            offer(&self.reports, report);
        }
    }
}

/// Leaves one slot free, because a sender spins on the slot that the receiver is still reading.
fn offer<T>(sender: &Sender<T>, message: T) {
    if Some(sender.len() + 1) < sender.capacity() {
        // This fails only when the editor is gone.
        let _ = sender.try_send(message);
    }
}

/// The editor's side. It must never block on a channel, or the sender would have to wake it.
#[derive(Clone)]
pub struct Feed {
    shared: Arc<Shared>,
    clips: Receiver<Clip>,
    reports: Receiver<Report>,
}

impl Feed {
    /// A track that is fed to both inputs counts as mono.
    pub fn setup(&self) -> Setup {
        let setup = self.shared.setup.lock();
        let mut setup = *setup.unwrap_or_else(PoisonError::into_inner);
        if self.shared.doubled.load(Ordering::Relaxed) {
            setup.routing = Routing::Mono;
        }
        setup
    }

    /// How many references the engine is given. A mono send on a stereo sidechain is one.
    pub fn references(&self) -> usize {
        self.shared.references.load(Ordering::Relaxed).max(1)
    }

    /// The peaks since the last call.
    pub fn take_peaks(&self) -> [f32; METERS] {
        let peaks = self.shared.peaks.each_ref();
        peaks.map(|peak| peak.swap(0.0, Ordering::Relaxed))
    }

    pub fn clips(&self) -> impl Iterator<Item = Clip> {
        self.clips.try_iter().take(CLIPS_QUEUED)
    }

    pub fn reports(&self) -> impl Iterator<Item = Report> {
        self.reports.try_iter().take(REPORTS_QUEUED)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Kalm;
    use super::*;
    use crate::allocations::allocations_in;

    /// Plays two seconds, which is more than the channels hold. Returns the editor's side.
    fn play(watching: bool) -> Feed {
        let mut plugin = Kalm::<false>::default();
        plugin.processor.activate(16_000.0, Routing::Stereo, [2, 0]);
        let allocations = allocations_in(|| {
            for _ in 0..100 {
                let channels: &mut [&mut [f32]] = &mut [&mut [0.5; 320], &mut [-0.25; 320]];
                plugin.processor.process(channels, &[], None, watching);
            }
        });
        assert_eq!(allocations, 0);
        plugin.feed
    }

    #[test]
    fn a_closed_editor_is_sent_nothing() {
        let feed = play(false);
        assert_eq!(feed.take_peaks(), [0.0; METERS]);
        assert_eq!(feed.clips().count() + feed.reports().count(), 0);
    }

    #[test]
    fn an_editor_that_stops_reading_does_not_hold_up_the_audio() {
        let feed = play(true);
        let [primary, _, reference, ..] = feed.take_peaks();
        assert_eq!([primary, reference], [0.5, 0.25]);
        assert_eq!(feed.clips().count(), CLIPS_QUEUED - 1);
        assert_eq!(feed.reports().count(), REPORTS_QUEUED - 1);
    }
}
