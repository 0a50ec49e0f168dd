//! Which stages run in each mode, and how the settings reach them.

use super::{Keep, Latency, Mode, Room, Settings, Update};
use crate::denoise::{After, DenoiseControls, Denoiser};
use crate::dsp::Delay;
use crate::kalman::{Direct, DirectControls, ShortPaths};
use crate::model::Beside;
use crate::room::{Cancelled, Findings, MOST_REFERENCES, RoomControls, RoomStage, Task, Wait};

/// What the picture of a path shows where there is none.
#[cfg(any(feature = "cli", feature = "plugin"))]
const NO_PATH_DB: f32 = -120.0;

/// Which stages run, and how they share the latency.
#[derive(Clone, Copy)]
pub struct Plan {
    pub task: Option<Task>,
    pub after: After,
    /// The part of the latency before the per-sample filter, and that filter's own, in samples.
    pub wait: Wait,
    pub smoothing: usize,
}

impl Plan {
    pub fn of(rate_hz: f32, settings: &Settings) -> Self {
        let samples = |ms: f32| (rate_hz * ms / 1000.0) as usize;
        let (task, after) = match settings.mode {
            Mode::TwoMic => (Some(Task::Cancel), After::Canceller),
            Mode::Dereverb => (Some(Task::Dereverb), After::Dereverb),
            Mode::OneMic | Mode::Direct => (None, After::Nothing),
        };
        let (slack, rest) = match settings.latency {
            Latency::Zero => (0, 0),
            Latency::Live => (0, samples(5.0)),
            Latency::Studio => (samples(32.0), samples(13.0) + samples(5.0)),
        };
        let look_ahead = task.map_or(0, |_| rest.min(samples(4.0)));
        Self {
            task,
            after,
            wait: Wait { slack, look_ahead },
            smoothing: rest - look_ahead,
        }
    }

    pub fn longest_latency(rate_hz: f32) -> usize {
        let latency = Latency::Studio;
        Self::of(
            rate_hz,
            &Settings {
                latency,
                ..Settings::default()
            },
        )
        .latency()
    }

    pub fn latency(&self) -> usize {
        self.wait.total() + self.smoothing
    }
}

/// What the canceller has found, or nothing where it does not run.
#[derive(Default)]
pub struct Review {
    pub references: [Findings; MOST_REFERENCES],
    pub reduction_db: f32,
}

pub struct Stages {
    references: usize,
    rate_hz: f32,
    mode: Mode,
    latency: usize,
    room: RoomStage,
    /// Stands in for the room stage's wait in One mic.
    wait: Delay,
    denoiser: Denoiser,
    direct: Direct,
    /// A recent copy of what `direct` has learnt, to draw.
    short_paths: ShortPaths,
}

pub fn beside(cancelled: &Cancelled) -> Beside<'_> {
    Beside {
        removed: &cancelled.removed,
        primary: &cancelled.primary,
        reference: &cancelled.reference,
        lined_up: cancelled.lined_up,
        shown: &cancelled.shown,
    }
}

pub fn room_controls(settings: &Settings) -> RoomControls {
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
        voice_only: match settings.keep {
            Keep::Auto => None,
            Keep::Speech => Some(true),
            Keep::Everything => Some(false),
        },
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
    pub fn new(rate_hz: f32, references: usize, settings: &Settings) -> Self {
        let smoothings = [
            (Mode::OneMic, Latency::Zero),
            (Mode::OneMic, Latency::Live),
            (Mode::TwoMic, Latency::Live),
            (Mode::OneMic, Latency::Studio),
            (Mode::TwoMic, Latency::Studio),
        ]
        .map(|(mode, latency)| {
            let settings = Settings {
                mode,
                latency,
                ..*settings
            };
            Plan::of(rate_hz, &settings).smoothing
        });
        let mut stages = Self {
            references,
            rate_hz,
            mode: settings.mode,
            latency: 0,
            room: RoomStage::new(rate_hz, references, &room_controls(settings)),
            wait: Delay::new(Plan::longest_latency(rate_hz)),
            denoiser: Denoiser::new(rate_hz, &smoothings, &denoise_controls(settings)),
            direct: Direct::new(
                rate_hz,
                Plan::longest_latency(rate_hz),
                &direct_controls(settings),
            ),
            short_paths: Room::new().short,
        };
        stages.reset(settings);
        stages
    }

    pub fn set_controls(&mut self, settings: &Settings) {
        self.room.set_controls(&room_controls(settings));
        self.direct.set_controls(&direct_controls(settings));
        self.denoiser.set_controls(&denoise_controls(settings));
    }

    /// Takes up a mode and a latency, with no audio history.
    pub fn reset(&mut self, settings: &Settings) {
        let plan = Plan::of(self.rate_hz, settings);
        (self.mode, self.latency) = (settings.mode, plan.latency());
        self.wait.restart(plan.wait.total());
        if let Some(task) = plan.task {
            self.room.reset(task, plan.wait);
        }
        match self.mode {
            Mode::Direct => {
                self.direct.set_latency(plan.latency());
                self.direct.reset();
            }
            _ => self.denoiser.reset(plan.after, plan.smoothing),
        }
    }

    pub fn relearn(&mut self) {
        self.room.relearn();
        self.direct.relearn();
        self.denoiser.relearn();
    }

    pub fn store(&self, room: &mut Room) {
        self.room.store(&mut room.long);
        self.direct.store(&mut room.short);
        for (after, noise) in After::ALL.into_iter().zip(&mut room.noises) {
            self.denoiser.store(after, noise);
        }
        room.tidy();
    }

    pub fn load(&mut self, room: &Room) {
        self.room.load(&room.long);
        self.direct.load(&room.short);
        for (after, noise) in After::ALL.into_iter().zip(&room.noises) {
            self.denoiser.load(after, noise);
        }
    }

    /// Brings the picture of the path up to date, and returns the canceller's findings if it runs.
    pub fn review(&mut self) -> Review {
        if self.mode == Mode::Direct {
            self.direct.store(&mut self.short_paths);
        }
        let mut review = Review::default();
        if self.mode == Mode::TwoMic {
            (0..self.references)
                .for_each(|index| review.references[index] = self.room.findings(index));
            review.reduction_db = self.room.reduction_db();
        }
        review
    }

    /// Draws the energy of the path in use, in equal slices of time. Returns their span in ms.
    #[cfg(any(feature = "cli", feature = "plugin"))]
    pub fn path_envelope(&self, energy_db: &mut [f32]) -> f32 {
        let (mut long, short) = ([0.0; crate::room::MOST_TAPS], &self.short_paths);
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

    /// The most samples that it can take next, besides the limit of a [`PIECE`](super::PIECE).
    pub fn samples_left(&self) -> usize {
        match self.mode {
            Mode::TwoMic | Mode::Dereverb => self.room.samples_left(),
            Mode::OneMic | Mode::Direct => usize::MAX,
        }
    }

    /// Takes slices of one length.
    pub fn process(&mut self, primary: &[f32], references: &[&[f32]], voice: &mut [f32]) {
        match self.mode {
            Mode::TwoMic | Mode::Dereverb => {
                if let Some(revision) = self.room.revise_wait() {
                    let latency = self.latency - revision.wait.total();
                    self.denoiser.change_latency(latency, revision.skipped);
                }
                let mut cancelled = Cancelled::SILENT;
                self.room
                    .process(primary, references, voice, &mut cancelled);
                self.denoiser.process(voice, Some(&beside(&cancelled)));
            }
            Mode::OneMic => {
                voice.copy_from_slice(primary);
                self.wait.run(voice);
                self.denoiser.process(voice, None);
            }
            Mode::Direct => self.direct.process(primary, references[0], voice),
        }
    }
}
