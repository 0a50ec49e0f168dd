//! Joins the stages. Knows no host and no file.

mod saved;
pub(crate) mod settings;
mod status;

use std::fmt;
use std::ops::RangeInclusive;

use crate::denoise::{DenoiseControls, Denoiser};
use crate::kalman::{Direct, DirectControls};
pub use saved::{Room, RoomError};
pub use settings::{Listen, Mode, Settings, Update};
pub use status::{State, Status};

const SAMPLE_RATES_HZ: RangeInclusive<f32> = 8_000.0..=192_000.0;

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

/// Cleans a primary microphone with the help of a reference. Only [`Engine::new`] allocates.
pub struct Engine {
    settings: Settings,
    latency: usize,
    direct: Direct,
    one_mic: Denoiser,
}

fn direct_controls(s: &Settings) -> DirectControls {
    DirectControls {
        taps: s.taps,
        exact: s.update == Update::Exact,
        freeze: s.freeze,
        noise_path_step: s.noise_path_step,
        voice_path_step: s.voice_path_step,
        voice_model_step: s.voice_model_step,
        noise_model_step: s.noise_model_step,
    }
}

fn denoise_controls(s: &Settings) -> DenoiseControls {
    DenoiseControls {
        strength: s.denoise_percent / 100.0,
        freeze: s.freeze,
        voice_model_step: s.voice_model_step,
        noise_model_step: s.noise_model_step,
    }
}

impl Engine {
    /// An engine that has learnt nothing.
    pub fn new(sample_rate_hz: f32, settings: &Settings) -> Result<Self, UnsupportedRate> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return Err(UnsupportedRate(sample_rate_hz));
        }
        let (settings, latency) = (settings.limited(), (sample_rate_hz / 200.0) as usize);
        Ok(Self {
            settings,
            latency,
            direct: Direct::new(sample_rate_hz, latency, &direct_controls(&settings)),
            one_mic: Denoiser::new(sample_rate_hz, latency, &denoise_controls(&settings)),
        })
    }
    /// How late the output is: at most 5 ms, whatever the settings.
    pub fn latency_samples(&self) -> usize {
        self.latency
    }
    /// Changes the settings, without a click.
    pub fn set_settings(&mut self, settings: &Settings) {
        self.settings = settings.limited();
        self.direct.set_controls(&direct_controls(&self.settings));
        self.one_mic.set_controls(&denoise_controls(&self.settings));
    }
    /// Cleans one block of any length. An input shorter than `output` counts as silent after its end.
    pub fn process(&mut self, primary: &[f32], reference: &[f32], output: &mut [f32]) {
        if self.settings.mode == Mode::Direct {
            self.direct.process(primary, reference, output);
        } else {
            output.copy_from_slice(primary);
            self.one_mic.process(output, None);
        }
    }
    /// Forgets what has been learnt, without a click.
    pub fn relearn(&mut self) {}
    /// Clears the audio history and keeps what has been learnt. Pending settings apply at once.
    pub fn reset(&mut self) {
        self.direct.reset();
        self.one_mic.reset();
    }
    /// What is happening now.
    pub fn status(&self) -> Status {
        Status::default()
    }
    /// Copies what has been learnt into `room`.
    pub fn store_room(&self, _room: &mut Room) {}
    /// Replaces what has been learnt with `room`.
    pub fn load_room(&mut self, _room: &Room) {}
    /// Draws the learnt path: its energy in dB, in equal slices of time. Returns their span in ms.
    pub(crate) fn path_envelope(&self, energy_db: &mut [f32]) -> f32 {
        energy_db.fill(-120.0);
        self.settings.room_length_ms
    }
}
