//! Which stages run in each mode, and how the settings reach them.

use super::{Mode, PIECE, Settings, Update};
use crate::denoise::{DenoiseControls, Denoiser, Evidence};
use crate::kalman::{Direct, DirectControls};
use crate::room::{RoomControls, RoomStage, Task};

/// The room stage looks a second divided by this ahead: 4 ms. The rest of the latency is smoothing lag.
const LOOK_AHEADS_PER_S: f32 = 250.0;

pub struct Stages {
    mode: Mode,
    pub room: RoomStage,
    pub after_canceller: Denoiser,
    pub after_dereverb: Denoiser,
    pub one_mic: Denoiser,
    pub direct: Direct,
}

fn room_controls(settings: &Settings) -> RoomControls {
    RoomControls {
        length_ms: settings.room_length_ms,
        freeze: settings.freeze,
        noise_path_step: settings.noise_path_step,
        voice_path_step: settings.voice_path_step,
    }
}

fn denoise_controls(settings: &Settings) -> DenoiseControls {
    DenoiseControls {
        strength: settings.denoise_percent / 100.0,
        freeze: settings.freeze,
        voice_model_step: settings.voice_model_step,
        noise_model_step: settings.noise_model_step,
    }
}

fn direct_controls(settings: &Settings) -> DirectControls {
    DirectControls {
        taps: settings.taps,
        exact: settings.update == Update::Exact,
        freeze: settings.freeze,
        noise_path_step: settings.noise_path_step,
        voice_path_step: settings.voice_path_step,
        voice_model_step: settings.voice_model_step,
        noise_model_step: settings.noise_model_step,
    }
}

impl Stages {
    pub fn new(rate_hz: f32, latency_samples: usize, settings: &Settings) -> Self {
        let look_ahead = (rate_hz / LOOK_AHEADS_PER_S) as usize;
        let denoiser =
            |latency: usize| Denoiser::new(rate_hz, latency, &denoise_controls(settings));
        let mut stages = Self {
            mode: settings.mode,
            room: RoomStage::new(rate_hz, look_ahead, &room_controls(settings)),
            after_canceller: denoiser(latency_samples - look_ahead),
            after_dereverb: denoiser(latency_samples - look_ahead),
            one_mic: denoiser(latency_samples),
            direct: Direct::new(rate_hz, latency_samples, &direct_controls(settings)),
        };
        stages.reset(settings.mode);
        stages
    }

    fn denoisers(&mut self) -> [&mut Denoiser; 3] {
        [
            &mut self.after_canceller,
            &mut self.after_dereverb,
            &mut self.one_mic,
        ]
    }

    pub fn set_controls(&mut self, settings: &Settings) {
        self.room.set_controls(&room_controls(settings));
        self.direct.set_controls(&direct_controls(settings));
        for denoiser in self.denoisers() {
            denoiser.set_controls(&denoise_controls(settings));
        }
    }

    /// Takes up `mode`, with no audio history.
    pub fn reset(&mut self, mode: Mode) {
        self.mode = mode;
        match mode {
            Mode::TwoMic => {
                self.room.reset(Task::Cancel);
                self.after_canceller.reset();
            }
            Mode::Dereverb => {
                self.room.reset(Task::Dereverb);
                self.after_dereverb.reset();
            }
            Mode::OneMic => self.one_mic.reset(),
            Mode::Direct => self.direct.reset(),
        }
    }

    pub fn relearn(&mut self) {
        self.room.relearn();
        self.direct.relearn();
        self.denoisers().into_iter().for_each(Denoiser::relearn);
    }

    /// Takes slices of one length, at most [`PIECE`].
    pub fn process(&mut self, primary: &[f32], reference: &[f32], voice: &mut [f32]) {
        match self.mode {
            Mode::TwoMic | Mode::Dereverb => {
                let mut buffers = [[0.0; PIECE]; 2];
                let [removed, aligned] =
                    buffers.each_mut().map(|buffer| &mut buffer[..voice.len()]);
                self.room
                    .process(primary, reference, [voice, removed, aligned]);
                if self.mode == Mode::TwoMic {
                    self.after_canceller.process(
                        voice,
                        Some(Evidence {
                            removed,
                            reference: aligned,
                        }),
                    );
                } else {
                    self.after_dereverb.process(voice, None);
                }
            }
            Mode::OneMic => {
                voice.copy_from_slice(primary);
                self.one_mic.process(voice, None);
            }
            Mode::Direct => self.direct.process(primary, reference, voice),
        }
    }
}
