//! Which stages run in each mode, and how the settings reach them.

use super::{Mode, PIECE, Room, Settings, Update};
use crate::denoise::{DenoiseControls, Denoiser};
use crate::kalman::{Direct, DirectControls, ShortPaths};
use crate::room::{Findings, MOST_TAPS, RoomControls, RoomStage, Task};

/// The room stage looks a second divided by this ahead: 4 ms. The rest of the latency is smoothing lag.
const LOOK_AHEADS_PER_S: f32 = 250.0;

/// What the picture of a path shows where there is none.
const NO_PATH_DB: f32 = -120.0;

pub struct Stages {
    mode: Mode,
    room: RoomStage,
    after_canceller: Denoiser,
    after_dereverb: Denoiser,
    one_mic: Denoiser,
    direct: Direct,
    /// A recent copy of what `direct` has learnt, to draw.
    short_paths: ShortPaths,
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
            short_paths: Room::new().short,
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

    pub fn store(&self, room: &mut Room) {
        self.room.store(&mut room.long);
        self.direct.store(&mut room.short);
        let denoisers = [&self.after_canceller, &self.after_dereverb, &self.one_mic];
        for (denoiser, noise) in denoisers.into_iter().zip(&mut room.noises) {
            denoiser.store(noise);
        }
        room.tidy();
    }

    pub fn load(&mut self, room: &Room) {
        self.room.load(&room.long);
        self.direct.load(&room.short);
        for (denoiser, noise) in self.denoisers().into_iter().zip(&room.noises) {
            denoiser.load(noise);
        }
    }

    /// Brings the picture of the path up to date, and returns the canceller's findings if it runs.
    pub fn review(&mut self) -> Option<Findings> {
        if self.mode == Mode::Direct {
            self.direct.store(&mut self.short_paths);
        }
        (self.mode == Mode::TwoMic).then(|| self.room.findings())
    }

    /// Draws the energy of the path in use, in equal slices of time. Returns their span in ms.
    pub fn path_envelope(&self, energy_db: &mut [f32]) -> f32 {
        let (mut long, short) = ([0.0; MOST_TAPS], &self.short_paths);
        let (hops, hop_s) = self.room.path_energies(&mut long);
        let (count, step_s) = match self.mode {
            Mode::Direct if !short.noise_path.is_empty() => {
                (short.noise_path.len(), short.sample_rate.recip())
            }
            _ => (hops, hop_s),
        };
        let level_db = |step: usize| {
            let energy = match self.mode {
                Mode::TwoMic | Mode::Dereverb => long[step],
                Mode::Direct => short.noise_path.get(step).map_or(0.0, |tap| tap * tap),
                Mode::OneMic => 0.0,
            };
            (10.0 * energy.log10()).max(NO_PATH_DB)
        };
        let steps_per_slice = count as f32 / energy_db.len() as f32;
        for (slice, out) in energy_db.iter_mut().enumerate() {
            let place = slice as f32 * steps_per_slice;
            let [here, next] =
                [0, 1].map(|on: usize| level_db((place as usize + on).min(count - 1)));
            *out = here + place.fract() * (next - here);
        }
        1000.0 * step_s * count as f32
    }

    /// Takes slices of one length, at most [`PIECE`].
    pub fn process(&mut self, primary: &[f32], reference: &[f32], voice: &mut [f32]) {
        match self.mode {
            Mode::TwoMic | Mode::Dereverb => {
                let removed = &mut [0.0; PIECE][..voice.len()];
                self.room.process(primary, reference, voice, removed);
                let denoiser = match self.mode {
                    Mode::TwoMic => &mut self.after_canceller,
                    _ => &mut self.after_dereverb,
                };
                denoiser.process(voice, Some(removed));
            }
            Mode::OneMic => {
                voice.copy_from_slice(primary);
                self.one_mic.process(voice, None);
            }
            Mode::Direct => self.direct.process(primary, reference, voice),
        }
    }
}
