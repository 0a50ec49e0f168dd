//! Learns both paths, frame by frame.

use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use super::RoomControls;
use super::arrival::Arrival;
use super::bank::{Bank, Length, Wander};
use super::change::Change;
use super::clock::Clock;
use super::grid::{Grid, HOP_S, MOST_TAPS};
use super::history::History;
use super::lags::Lags;
use super::lanes::LANES;
use super::power::{BandPower, around};

const FLOOR: f32 = 1e-4;
const NOISE_PRIOR: f32 = 0.1;
const VOICE_PRIOR: f32 = 0.1;
const PRIOR_DECAY: f32 = 0.85;
const NOISE_WANDER: f32 = 3e-5;
const VOICE_WANDER: f32 = 1e-5;
const CAUTION: f32 = 30.0;
const HIGH_SHARE: f32 = 0.5;
const VOICE_TAPS: f32 = 24.0;
pub const MOST_NOISE_TAPS: Length = Length {
    low: MOST_TAPS,
    high: 24,
};
pub const MOST_VOICE_TAPS: Length = Length { low: 32, high: 16 };

pub struct Canceller {
    controls: RoomControls,
    pub noise_path: Bank,
    pub voice_path: Bank,
    pub clock: Clock,
    pub gains: Vec<f32>,
    pub primary: Vec<Complex32>,
    pub reference: Vec<Complex32>,
    primaries: History,
    blockeds: History,
    voices: History,
    blocked: Vec<Complex32>,
    predicted: Vec<Complex32>,
    voice: Vec<Complex32>,
    noise: Vec<Complex32>,
    doubt: Vec<f32>,
    level: Vec<f32>,
    variance: Vec<f32>,
    still: Vec<f32>,
    primary_power: BandPower,
    reference_power: BandPower,
    voice_power: BandPower,
    noise_power: BandPower,
    voice_in_blocked: Arrival,
    voice_in_reference: Arrival,
    change: Change,
    lags: Lags,
    balance: f32,
    count: f32,
}

impl Canceller {
    pub fn new(grid: Grid, controls: &RoomControls, planner: &mut RealFftPlanner<f32>) -> Self {
        let (bands, groups) = (grid.bands, grid.groups());
        let decay = |tap: usize| PRIOR_DECAY.powi(tap.saturating_sub(1) as i32);
        let frame = || vec![Complex32::ZERO; bands];
        let mut canceller = Self {
            controls: *controls,
            noise_path: Bank::new(groups, MOST_NOISE_TAPS, |tap| NOISE_PRIOR * decay(tap)),
            voice_path: Bank::new(groups, MOST_VOICE_TAPS, |tap| VOICE_PRIOR * decay(tap)),
            clock: Clock::new(grid),
            gains: vec![1.0; bands],
            primary: frame(),
            reference: frame(),
            primaries: History::new(groups, MOST_VOICE_TAPS.low),
            blockeds: History::new(groups, MOST_NOISE_TAPS.low),
            voices: History::new(groups, MOST_VOICE_TAPS.low),
            blocked: frame(),
            predicted: frame(),
            voice: frame(),
            noise: frame(),
            doubt: vec![0.0; bands],
            level: vec![0.0; bands],
            variance: vec![0.0; bands],
            still: vec![0.0; bands],
            primary_power: BandPower::new(bands),
            reference_power: BandPower::new(bands),
            voice_power: BandPower::new(bands),
            noise_power: BandPower::new(bands),
            voice_in_blocked: Arrival::new(),
            voice_in_reference: Arrival::new(),
            change: Change::new(bands),
            lags: Lags::new(planner),
            balance: 0.0,
            count: 0.0,
        };
        canceller.set_controls(controls);
        canceller
    }

    pub fn set_controls(&mut self, controls: &RoomControls) {
        self.controls = *controls;
        let taps = (controls.length_ms / 1000.0 / HOP_S).round() as usize;
        let length = |low: usize, most: Length| Length {
            low: low.min(most.low),
            high: ((low as f32 * HIGH_SHARE) as usize).min(most.high),
        };
        self.noise_path.set_length(length(taps, MOST_NOISE_TAPS));
        self.voice_path
            .set_length(length(taps.min(VOICE_TAPS as usize), MOST_VOICE_TAPS));
    }

    pub fn reset(&mut self) {
        for history in [&mut self.primaries, &mut self.blockeds, &mut self.voices] {
            history.clear();
        }
        for power in [
            &mut self.primary_power,
            &mut self.reference_power,
            &mut self.voice_power,
            &mut self.noise_power,
        ] {
            power.clear();
        }
        self.change.clear();
    }

    pub fn relearn(&mut self) {
        self.noise_path.forget();
        self.voice_path.forget();
        self.count = 0.0;
    }

    pub fn separate(&mut self) {
        self.primaries.push(&self.primary);
        self.voice_path
            .taps
            .predict(&self.primaries, 0, &mut self.blocked);
        subtract_from(&self.reference, &mut self.blocked);
        self.blockeds.push(&self.blocked);
        self.noise_path
            .taps
            .predict(&self.blockeds, 0, &mut self.predicted);
        self.voice.copy_from_slice(&self.predicted);
        subtract_from(&self.primary, &mut self.voice);
        self.voices.push(&self.voice);
        self.primary_power.update(&self.primary);
        self.reference_power.update(&self.reference);
        self.voice_power.update(&self.voice);
        for ((level, voice), primary) in self
            .level
            .iter_mut()
            .zip(&self.voice_power.value)
            .zip(&self.primary_power.value)
        {
            *level = voice + FLOOR * primary;
        }
        self.count = (self.count + 1.0).min(600.0);
        self.balance += ((self.primary_power.total() / self.reference_power.total())
            .ln()
            .clamp(-14.0, 14.0)
            - self.balance)
            / self.count;
        self.noise_path.set_scale(self.balance.exp());
        self.voice_path.set_scale((-self.balance).exp());
    }

    pub fn learn_noise_path(&mut self) {
        if self.controls.freeze {
            return;
        }
        self.clock.advance();
        self.noise_path.doubt(&self.blockeds, 0, &mut self.doubt);
        self.change
            .update(&self.voice, &self.predicted, &self.level);
        if self
            .voice_in_blocked
            .primary_first(&self.primary, &self.blocked, &mut self.lags)
        {
            return;
        }
        for ((variance, doubt), level) in self.variance.iter_mut().zip(&self.doubt).zip(&self.level)
        {
            *variance = doubt + level;
        }
        self.noise_path.learn(&self.voice, &self.variance);
        self.noise_path.wander(&Wander {
            steady: NOISE_WANDER,
            moved: &self.change.moved,
        });
        self.clock
            .follow(&self.voice, &self.predicted, &self.variance);
    }

    pub fn learn_voice_path(&mut self) {
        if self.controls.freeze {
            return;
        }
        self.voice_path
            .taps
            .predict(&self.voices, 0, &mut self.noise);
        subtract_from(&self.reference, &mut self.noise);
        self.noise_power.update(&self.noise);
        let caution =
            if self
                .voice_in_reference
                .primary_first(&self.voice, &self.reference, &mut self.lags)
            {
                CAUTION
            } else {
                1e5
            };
        self.voice_path.doubt(&self.voices, 0, &mut self.variance);
        for (doubt, level) in self.doubt.iter_mut().zip(&self.level) {
            *doubt /= level;
        }
        for (band, variance) in self.variance.iter_mut().enumerate() {
            let unsure =
                caution * around(&self.doubt, band, LANES / 2) * self.reference_power.value[band];
            *variance += self.noise_power.value[band]
                + FLOOR * self.level[band] * self.voice_path.scale()
                + unsure;
        }
        self.voice_path.learn(&self.noise, &self.variance);
        self.voice_path.wander(&Wander {
            steady: VOICE_WANDER,
            moved: &self.still,
        });
    }
}

pub fn subtract_from(whole: &[Complex32], part: &mut [Complex32]) {
    part.iter_mut()
        .zip(whole)
        .for_each(|(part, whole)| *part = whole - *part);
}
