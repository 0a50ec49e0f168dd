//! Joins the stages. Knows no host and no file.

#[cfg(feature = "lab")]
pub mod lab;
#[cfg(any(test, feature = "cli", feature = "plugin"))]
pub(crate) mod labels;
mod levels;
mod mixer;
mod monitor;
mod saved;
mod settings;
mod stages;
mod status;
#[cfg(test)]
mod tests;
mod unsupported;

use std::ops::RangeInclusive;

use crate::dsp::{PIECE, Ramp};
use mixer::Mixer;
use monitor::Monitor;
pub use saved::{Room, RoomError};
pub use settings::{Keep, Latency, Listen, Mode, Settings, Update};
use stages::{Plan, Stages};
pub use status::{ReferenceState, ReferenceStatus, State, Status};
pub use unsupported::{Unsupported, UnsupportedRate};

const SAMPLE_RATES_HZ: RangeInclusive<f32> = 8_000.0..=192_000.0;
/// Every change of setting is spread over this long, so that none clicks.
const FADE_S: f32 = 0.02;
/// Samples are limited to +60 dBFS, which keeps every power and product of powers finite.
const LOUDEST: f32 = 1000.0;

/// Cleans a primary microphone with the help of a reference.
///
/// Only making one allocates. No call locks, waits or panics, and how the input is cut into
/// blocks never changes the output.
pub struct Engine {
    rate_hz: f32,
    /// What has been asked for.
    settings: Settings,
    /// What the stages are doing. They change mode, swap and latency, and relearn, only while they are faded out.
    running: Settings,
    forget_due: bool,
    /// How much of the stages' work is heard.
    presence: Ramp,
    stages: Stages,
    mixer: Mixer,
    monitor: Monitor,
    /// The latest of the primary and of each reference.
    pieces: Vec<[f32; PIECE]>,
}

impl Engine {
    /// The most references that an engine takes.
    pub const MOST_REFERENCES: usize = crate::room::MOST_REFERENCES;

    /// An engine that has learnt nothing.
    ///
    /// # Errors
    /// If the sample rate is outside 8 to 192 kHz.
    pub fn new(sample_rate_hz: f32, settings: &Settings) -> Result<Self, UnsupportedRate> {
        Self::make(sample_rate_hz, 1, settings)
    }

    /// The same for up to [`Engine::MOST_REFERENCES`] references, which are learnt together.
    ///
    /// # Errors
    /// If the sample rate is outside 8 to 192 kHz, or there are no references or too many.
    pub fn with_references(
        sample_rate_hz: f32,
        references: usize,
        settings: &Settings,
    ) -> Result<Self, Unsupported> {
        if !(1..=Self::MOST_REFERENCES).contains(&references) {
            return Err(Unsupported::References(references));
        }
        Self::make(sample_rate_hz, references, settings).map_err(Unsupported::Rate)
    }

    fn make(rate_hz: f32, references: usize, settings: &Settings) -> Result<Self, UnsupportedRate> {
        if !SAMPLE_RATES_HZ.contains(&rate_hz) {
            return Err(UnsupportedRate(rate_hz));
        }
        #[cfg(target_arch = "x86_64")]
        crate::dsp::simd::avx512();
        let (settings, fade) = (settings.limited(), (rate_hz * FADE_S) as usize);
        let longest = Plan::longest_latency(rate_hz);
        let mut engine = Self {
            rate_hz,
            settings,
            running: settings,
            forget_due: false,
            presence: Ramp::new(1.0, fade),
            stages: Stages::new(rate_hz, references, &settings),
            mixer: Mixer::new(longest, fade, &settings),
            monitor: Monitor::new(rate_hz, references, longest),
            pieces: vec![[0.0; PIECE]; 1 + references],
        };
        engine.reset();
        Ok(engine)
    }

    /// How many references it was made for.
    pub fn references(&self) -> usize {
        self.pieces.len() - 1
    }

    /// How late the output is. Of the settings, only [`Settings::latency`] changes that.
    pub fn latency_samples(&self) -> usize {
        Plan::of(self.rate_hz, &self.settings).latency()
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
                latency: self.running.latency,
                ..settings
            };
            self.stages.set_controls(&self.running);
            self.mixer.aim(&settings);
        }
    }

    /// Cleans one block of any length. An input shorter than `output` counts as silent after its
    /// end, and a sample that is not finite counts as zero.
    pub fn process(&mut self, primary: &[f32], reference: &[f32], output: &mut [f32]) {
        self.process_several(primary, &[reference], output);
    }

    /// The same with several references. Those that are missing count as silent, and any beyond
    /// [`Engine::references`] are ignored. Direct, Dereverb, Swap and Listen use only the first.
    pub fn process_several(&mut self, primary: &[f32], references: &[&[f32]], output: &mut [f32]) {
        let work = || {
            let mut done = 0;
            while done < output.len() {
                let most = self.plan_piece().min(self.monitor.samples_left());
                let count = most
                    .min(self.stages.samples_left())
                    .min(output.len() - done);
                let mut inputs = [primary].into_iter().chain(references.iter().copied());
                for piece in &mut self.pieces {
                    let given = inputs.next().and_then(|input| input.get(done..));
                    take_in(given.unwrap_or_default(), &mut piece[..count]);
                }
                self.process_piece(&mut output[done..done + count]);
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

    /// What is known of each reference, in their order.
    pub fn reference_statuses(&self) -> impl ExactSizeIterator<Item = ReferenceStatus> {
        self.monitor.reference_statuses()
    }

    /// Copies what has been learnt into `room`.
    pub fn store_room(&self, room: &mut Room) {
        self.stages.store(room);
    }

    /// Replaces what has been learnt with `room`, which must have been learnt with the same
    /// [`Settings::swap`]. Taps beyond the room length that is set are dropped, and so are
    /// references beyond the engine's own.
    pub fn load_room(&mut self, room: &Room) {
        self.forget_due = false;
        self.stages.load(room);
    }

    /// Draws the learnt path: its energy in dB, in equal slices of time. Returns their span in ms.
    #[cfg(any(feature = "cli", feature = "plugin"))]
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
        self.stages.reset(&self.running);
        self.mixer.stages_restarted(self.latency_samples());
        self.monitor.reset(self.latency_samples());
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

    fn process_piece(&mut self, output: &mut [f32]) {
        let (count, mut inputs) = (output.len(), [&[][..]; 1 + Self::MOST_REFERENCES]);
        for (input, piece) in inputs.iter_mut().zip(&self.pieces) {
            *input = &piece[..count];
        }
        let [left, right, ..] = inputs;
        inputs.swap(0, usize::from(self.running.swap));
        let inputs = &inputs[..self.pieces.len()];
        self.stages.process(inputs[0], &inputs[1..], output);
        self.monitor.hear(inputs, output);
        if self.monitor.samples_left() == 0 {
            self.monitor.judge(&self.running, &self.stages.review());
        }
        (self.mixer).run([left, right], self.running.swap, output, &mut self.presence);
    }
}

fn take_in(given: &[f32], piece: &mut [f32]) {
    for (sample, &given) in piece.iter_mut().zip(given) {
        *sample = if given.is_finite() {
            given.clamp(-LOUDEST, LOUDEST)
        } else {
            0.0
        };
    }
    piece
        .iter_mut()
        .skip(given.len())
        .for_each(|sample| *sample = 0.0);
}
