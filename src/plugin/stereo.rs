//! Makes both outputs of a stereo track.
//!
//! They are the one cleaned voice, except in One mic, where a second engine cleans the right
//! channel.

use std::mem;

use super::bypass::{FADE_SECONDS, finite};
use super::sides::Sides;
use crate::dsp::{Ramp, blend};
use crate::{Engine, Mode, Settings};

pub struct Stereo {
    /// The right channel's. It runs only while it is heard.
    pub engine: Engine,
    running: bool,
    /// The engine has just started, and gives silence for this much longer.
    filling_samples: usize,
    /// Whether the engine may have learnt since this was last cleared.
    pub unpublished: bool,
    settings: Settings,
    /// Whether the channels are cleaned apart.
    apart: bool,
    sides: Sides,
    /// The right engine's share in the left and in the right output.
    shares: [Ramp; 2],
}

fn one_mic(settings: &Settings) -> Settings {
    Settings {
        mode: Mode::OneMic,
        ..*settings
    }
}

impl Stereo {
    /// `None` at a sample rate that the engine refuses.
    pub fn new(sample_rate_hz: f32, settings: &Settings) -> Option<Self> {
        let engine = Engine::new(sample_rate_hz, &one_mic(settings)).ok()?;
        let fade_samples = (FADE_SECONDS * sample_rate_hz) as usize;
        Some(Self {
            engine,
            running: false,
            filling_samples: 0,
            unpublished: false,
            settings: *settings,
            apart: false,
            sides: Sides::new(sample_rate_hz),
            shares: [0.0; 2].map(|share| Ramp::new(share, fade_samples)),
        })
    }

    /// `doubled` channels are the same, so one engine does for both.
    pub fn set_settings(&mut self, settings: &Settings, doubled: bool) {
        self.engine.set_settings(&one_mic(settings));
        (self.settings, self.apart) = (*settings, settings.mode == Mode::OneMic && !doubled);
        if self.apart && !mem::replace(&mut self.running, true) {
            self.engine.reset();
            self.sides.forget();
            self.filling_samples = self.engine.latency_samples();
        }
    }

    pub fn relearn(&mut self) {
        self.engine.relearn();
        if !self.running {
            self.engine.reset();
        }
        self.sides.forget();
        self.unpublished = true;
    }

    /// Clears the audio history. The settings apply at once.
    pub fn reset(&mut self) {
        if self.running {
            self.engine.reset();
        }
        self.filling_samples = 0;
        self.aim();
        self.shares.iter_mut().for_each(Ramp::settle);
    }

    /// Whether the only microphone is the one that this engine cleans.
    pub fn leads(&self) -> bool {
        self.apart && self.sides.only == Some(1)
    }

    fn aim(&mut self) {
        let (heard, bypass) = (
            self.apart && self.filling_samples == 0,
            self.settings.bypass,
        );
        let targets = [
            heard && self.leads() && !bypass,
            heard && self.sides.only != Some(0),
        ];
        for (share, on) in self.shares.iter_mut().zip(targets) {
            share.aim(f32::from(on));
        }
    }

    /// Takes the track's channels as they came, and the right one's reference. The left output
    /// holds the first engine's work.
    pub fn process(
        &mut self,
        inputs: [&[f32]; 2],
        reference: &[f32],
        [left, right]: [&mut [f32]; 2],
    ) {
        if self.running {
            self.engine.process(inputs[1], reference, right);
            self.unpublished = true;
        } else {
            return right.copy_from_slice(left);
        }
        let inputs = inputs[0].iter().zip(inputs[1]);
        for ((left, right), (&left_in, &right_in)) in left.iter_mut().zip(right).zip(inputs) {
            let (left_in, right_in) = (finite(left_in), finite(right_in));
            if self.apart {
                self.sides.hear(match self.settings.swap {
                    true => [right_in, left_in],
                    false => [left_in, right_in],
                });
            }
            self.aim();
            self.filling_samples = self.filling_samples.saturating_sub(1);
            let shares = self.shares.each_mut().map(Ramp::tick);
            [*left, *right] = shares.map(|share| blend(*left, *right, share));
        }
        self.running &= self.apart || self.shares.iter().any(|share| share.samples_left() > 0);
    }
}
