//! Joins the stages. Knows no host and no file.

mod mixer;
mod monitor;
mod saved;
pub(crate) mod settings;
mod stages;
mod status;
#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::RangeInclusive;

use crate::dsp::Ramp;
use mixer::Mixer;
use monitor::Monitor;
pub use saved::{Room, RoomError};
pub use settings::{Listen, Mode, Settings, Update};
use stages::Stages;
pub use status::{State, Status};

const SAMPLE_RATES_HZ: RangeInclusive<f32> = 8_000.0..=192_000.0;
/// The latency is a second divided by this: 5 ms.
const LATENCIES_PER_S: f32 = 200.0;
/// Every change of setting is spread over this long, so that none clicks.
const FADE_S: f32 = 0.02;
/// Blocks are cut into pieces no longer than this, to fit buffers on the stack.
const PIECE: usize = 128;
/// Samples are limited to +60 dBFS, which keeps every power and product of powers finite.
const LOUDEST: f32 = 1000.0;

/// The sample rate is outside 8 to 192 kHz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnsupportedRate(f32);

impl fmt::Display for UnsupportedRate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "the sample rate is {} Hz, and Kalm works from 8000 to 192000 Hz",
            self.0
        )
    }
}

impl std::error::Error for UnsupportedRate {}

/// Cleans a primary microphone with the help of a reference.
///
/// Only [`Engine::new`] allocates. No call locks, waits or panics, and how the input is cut into
/// blocks never changes the output.
pub struct Engine {
    /// What has been asked for.
    settings: Settings,
    /// What the stages are doing. They change mode, swap and relearn only while they are faded out.
    running: Settings,
    forget_due: bool,
    /// How much of the stages' work is heard.
    presence: Ramp,
    stages: Stages,
    mixer: Mixer,
    monitor: Monitor,
    latency: usize,
}

impl Engine {
    /// An engine that has learnt nothing.
    ///
    /// # Errors
    /// If the sample rate is outside 8 to 192 kHz.
    pub fn new(sample_rate_hz: f32, settings: &Settings) -> Result<Self, UnsupportedRate> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return Err(UnsupportedRate(sample_rate_hz));
        }
        let settings = settings.limited();
        let (latency, fade) = (
            (sample_rate_hz / LATENCIES_PER_S) as usize,
            (sample_rate_hz * FADE_S) as usize,
        );
        Ok(Self {
            settings,
            running: settings,
            forget_due: false,
            presence: Ramp::new(1.0, fade),
            stages: Stages::new(sample_rate_hz, latency, &settings),
            mixer: Mixer::new(latency, fade, &settings),
            monitor: Monitor::new(sample_rate_hz, latency),
            latency,
        })
    }

    /// How late the output is: at most 5 ms, whatever the settings.
    pub fn latency_samples(&self) -> usize {
        self.latency
    }

    /// Changes the settings, without a click. Changing [`Settings::swap`] also relearns.
    pub fn set_settings(&mut self, settings: &Settings) {
        let settings = settings.limited();
        if settings != self.settings {
            self.forget_due |= settings.swap != self.settings.swap;
            self.settings = settings;
            self.running = Settings {
                mode: self.running.mode,
                swap: self.running.swap,
                ..settings
            };
            self.stages.set_controls(&self.running);
            self.mixer.aim(&settings);
        }
    }

    /// Cleans one block of any length. An input shorter than `output` counts as silent after its
    /// end, and a sample that is not finite counts as zero.
    pub fn process(&mut self, primary: &[f32], reference: &[f32], output: &mut [f32]) {
        let work = || {
            let mut done = 0;
            while done < output.len() {
                let most = self.plan_piece().min(self.monitor.samples_left());
                let count = most.min(output.len() - done);
                let inputs =
                    [primary, reference].map(|input| input.get(done..).unwrap_or_default());
                self.process_piece(inputs, &mut output[done..done + count]);
                done += count;
            }
        };
        // SAFETY: the mode is restored on return, and the only effect within is that values under
        // 1e-38 become zero, which nothing here relies on for memory safety.
        unsafe { no_denormals::no_denormals(work) }
    }

    /// Forgets what has been learnt, without a click.
    pub fn relearn(&mut self) {
        self.forget_due = true;
    }

    /// Clears the audio history and keeps what has been learnt. Pending settings apply at once.
    pub fn reset(&mut self) {
        self.restart();
        self.presence.aim(1.0);
        self.presence.settle();
        self.mixer.reset();
    }

    /// What is happening now.
    pub fn status(&self) -> Status {
        self.monitor.status
    }

    /// Copies what has been learnt into `room`.
    pub fn store_room(&self, room: &mut Room) {
        self.stages.store(room);
    }

    /// Replaces what has been learnt with `room`, which must have been learnt with the same
    /// [`Settings::swap`]. Taps beyond the room length that is set are dropped.
    pub fn load_room(&mut self, room: &Room) {
        self.forget_due = false;
        self.stages.load(room);
    }

    /// Draws the learnt path: its energy in dB, in equal slices of time. Returns their span in ms.
    pub(crate) fn path_envelope(&self, energy_db: &mut [f32]) -> f32 {
        self.stages.path_envelope(energy_db)
    }

    fn restart_due(&self) -> bool {
        self.forget_due || self.running != self.settings
    }

    fn restart(&mut self) {
        if std::mem::take(&mut self.forget_due) {
            self.stages.relearn();
            self.monitor.relearn();
        }
        self.running = self.settings;
        self.stages.reset(self.running.mode);
        self.mixer.stages_restarted();
        self.monitor.reset();
    }

    /// Fades the stages out for a restart, and in after it. Returns how far the next piece may run.
    fn plan_piece(&mut self) -> usize {
        if self.restart_due() {
            self.presence.aim(0.0);
            match self.presence.samples_left() {
                0 => self.restart(),
                left => return left.min(PIECE),
            }
        }
        self.presence.aim(1.0);
        PIECE
    }

    fn process_piece(&mut self, inputs: [&[f32]; 2], output: &mut [f32]) {
        let count = output.len();
        let mut pieces = [[0.0; PIECE]; 2];
        for (piece, input) in pieces.iter_mut().zip(inputs) {
            for (sample, &given) in piece[..count].iter_mut().zip(input) {
                *sample = if given.is_finite() {
                    given.clamp(-LOUDEST, LOUDEST)
                } else {
                    0.0
                };
            }
        }
        let [left, right] = [&pieces[0][..count], &pieces[1][..count]];
        let (primary, reference) = if self.running.swap {
            (right, left)
        } else {
            (left, right)
        };
        self.stages.process(primary, reference, output);
        self.monitor.hear([primary, reference], output);
        if self.monitor.samples_left() == 0 {
            self.monitor.judge(&self.running, self.stages.review());
        }
        for ((out, &left), &right) in output.iter_mut().zip(left).zip(right) {
            *out = self
                .mixer
                .tick([left, right], self.running.swap, *out, self.presence.tick());
        }
    }
}
