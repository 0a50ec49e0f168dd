//! Lays decoded blocks at the times that their container gives them.
//!
//! Time stamps are rounded, jitter and can be damaged, and a hole in the wrong place is a click. So
//! blocks follow one another until the stamps disagree with that for several blocks on end.

use std::collections::VecDeque;

use super::packets::{Segment, Time};
use crate::files::format::Format;

/// A stamp is believed only if this many after it agree. They also cover any encoder's padding.
const LOOK_AHEAD_BLOCKS: usize = 8;
/// With fewer stamps than this, at the very end, jitter cannot be told from a step.
const FEWEST_STAMPS: usize = 3;
/// A smaller step is rounding, whatever the container's tick.
const SMALLEST_STEP_SECONDS: f64 = 0.002;
/// Two stamps, each rounded to a tick, differ by under this many from the truth.
const ROUNDING_TICKS: f64 = 1.5;
/// A step must be this many times the usual jitter from one stamp to the next.
const JITTERS: f64 = 3.0;
/// A few stamps may agree by chance, so this share of their jitter is remembered from block to block.
const JITTER_KEPT: f64 = 0.98;
/// Stamps from another clock than the samples' may drift this far, about a frame of video.
const MOST_DRIFT_SECONDS: f64 = 0.04;
/// A longer step back is a clock that started again, and not audio that came twice.
const LONGEST_OVERLAP_SECONDS: f64 = 0.5;
/// A longer hole is more likely a damaged stamp, unless the file is said to be as long.
const LONGEST_HOLE_SECONDS: f64 = 600.0;
/// A track that is said to start later than this, a day, has a damaged stamp.
const LATEST_START_SECONDS: f64 = 86_400.0;
/// A first stamp this early, after damage, shows how much was lost from the start.
const NEAR_START_SECONDS: f64 = 10.0;
pub const SILENT_BLOCK_FRAMES: u64 = 1 << 14;

/// The silence before a track that starts `seconds` after its file does, by stamps of this tick.
pub fn delay_seconds(seconds: f64, tick_seconds: f64) -> f64 {
    match (ROUNDING_TICKS * tick_seconds..LATEST_START_SECONDS).contains(&seconds) {
        true => seconds,
        false => 0.0,
    }
}

/// What had to be done to keep the time, in seconds.
#[derive(Default)]
pub struct Repairs {
    pub silenced: f64,
    pub gaps: f64,
    pub overlaps: f64,
    pub leapt: bool,
}

/// Times here are in frames.
struct Block {
    samples: Vec<f32>,
    start: Option<f64>,
    until: f64,
    packet_frames: usize,
    after_damage: bool,
}

pub struct Timeline {
    format: Format,
    rounding: f64,
    longest_hole: f64,
    lead_in: u64,
    blocks: VecDeque<Block>,
    /// How many frames have been laid, with the lead-in.
    position: u64,
    /// The stamp of the first frame, and what that was taken to be before the last leap.
    zero: Option<f64>,
    former_zero: Option<f64>,
    /// How late the last stamp was.
    lateness: f64,
    /// The most that stamps have lately changed by from one to the next, as a rule.
    jitter: f64,
    frames_to_wait: u64,
    frames_to_drop: u64,
}

impl Timeline {
    pub fn new(format: Format, segment: &Segment, expected_seconds: Option<f64>) -> Self {
        let rate_hz = f64::from(format.rate_hz);
        Self {
            format,
            rounding: ROUNDING_TICKS * (segment.tick_seconds * rate_hz).max(1.0),
            longest_hole: LONGEST_HOLE_SECONDS.max(expected_seconds.unwrap_or(0.0)) * rate_hz,
            lead_in: format.frames_in(segment.lead_in_seconds),
            blocks: VecDeque::new(),
            position: 0,
            zero: None,
            former_zero: None,
            lateness: 0.0,
            jitter: 0.0,
            frames_to_wait: 0,
            frames_to_drop: 0,
        }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Takes the next block, whose packets are each about `packet_frames` long.
    pub fn push(
        &mut self,
        samples: Vec<f32>,
        time: Time,
        packet_frames: usize,
        after_damage: bool,
    ) {
        let (rate_hz, frames) = (f64::from(self.format.rate_hz), self.frames(&samples));
        let (start, until) = match time {
            Time::Starts(seconds) => (Some(seconds * rate_hz), f64::INFINITY),
            Time::Ends(seconds) => (Some(seconds * rate_hz - frames), f64::INFINITY),
            Time::FollowsUntil(seconds) => (None, seconds * rate_hz),
        };
        // Ogg trims the start of a stream by ending its first page early.
        if let (Time::Ends(0.0..), Some(early @ ..0.0)) = (time, start)
            && self.position == 0
            && self.blocks.is_empty()
        {
            self.lead_in += (-early).round() as u64;
        }
        self.blocks.push_back(Block {
            samples,
            start,
            until,
            packet_frames,
            after_damage,
        });
    }

    /// Takes `seconds` off the end of what has been pushed.
    pub fn trim(&mut self, seconds: f64) {
        let mut left =
            (self.format.frames_in(seconds) as usize).saturating_mul(self.format.channels);
        for Block { samples, .. } in self.blocks.iter_mut().rev() {
            let cut = left.min(samples.len());
            samples.truncate(samples.len() - cut);
            left -= cut;
        }
    }

    /// The next samples, which may be none. `None` if it needs more blocks first, or at the end.
    pub fn pop(&mut self, ended: bool, repairs: &mut Repairs) -> Option<Vec<f32>> {
        if !ended && self.blocks.len() <= LOOK_AHEAD_BLOCKS {
            return None;
        }
        self.place_first(repairs);
        let channels = self.format.channels;
        let mut samples = if self.frames_to_wait > 0 {
            let frames = self.frames_to_wait.min(SILENT_BLOCK_FRAMES);
            self.frames_to_wait -= frames;
            vec![0.0; frames as usize * channels]
        } else {
            let Block {
                mut samples, until, ..
            } = self.blocks.pop_front()?;
            let dropped = self.frames_to_drop.min(self.frames(&samples) as u64);
            self.frames_to_drop -= dropped;
            samples.drain(..dropped as usize * channels);
            let room = (until - self.zero.unwrap_or(0.0) - self.position as f64).round();
            samples.truncate((room as usize).saturating_mul(channels));
            samples
        };
        let frames = self.frames(&samples) as u64;
        let too_early = self.lead_in.saturating_sub(self.position).min(frames);
        self.position += frames;
        samples.drain(..too_early as usize * channels);
        Some(samples)
    }

    fn frames(&self, samples: &[f32]) -> f64 {
        (samples.len() / self.format.channels) as f64
    }

    /// Decides, once for each block, what to put before it or drop from it.
    fn place_first(&mut self, repairs: &mut Repairs) {
        let Some(&Block {
            start: Some(start),
            after_damage,
            packet_frames,
            ..
        }) = self.blocks.front()
        else {
            return;
        };
        let rate_hz = f64::from(self.format.rate_hz);
        let here = self.position as f64 - self.frames_to_drop as f64;
        let lost_start = after_damage && start < NEAR_START_SECONDS * rate_hz;
        let zero = match self.zero {
            Some(zero) if after_damage || self.position > self.lead_in => zero,
            None if lost_start => 0.0,
            _ => start - here,
        };
        let latenesses = self.latenesses(zero + here);
        self.blocks[0].start = None;
        self.zero = Some(zero);
        let Some(step) = self.lasting_step(&latenesses, after_damage) else {
            self.lateness = latenesses[0];
            return;
        };
        // Whole packets get lost, which is more exact than a rounded stamp.
        let packet = packet_frames.max(1) as f64;
        let step = match (step / packet).round() * packet {
            whole if (whole - step).abs() <= self.rounding => whole,
            _ => step.round(),
        };
        self.lateness = 0.0;
        let comes_back = |former: &f64| (zero + step - former).abs() <= 2.0 * self.rounding;
        if let Some(former) = self.former_zero.take().filter(comes_back) {
            self.zero = Some(former);
        } else if step > self.longest_hole || step < -LONGEST_OVERLAP_SECONDS * rate_hz {
            (self.zero, self.former_zero) = (Some(zero + step), Some(zero));
            repairs.leapt = true;
        } else if step < 0.0 {
            self.frames_to_drop += -step as u64;
            match after_damage {
                true => repairs.silenced = (repairs.silenced + step / rate_hz).max(-step / rate_hz),
                false => repairs.overlaps -= step / rate_hz,
            }
        } else {
            self.frames_to_wait = step as u64;
            match after_damage {
                true => repairs.silenced += step / rate_hz,
                false => repairs.gaps += step / rate_hz,
            }
        }
    }

    /// How much later each stamp is than its block would be, if they followed on from `due`.
    fn latenesses(&self, mut due: f64) -> Vec<f64> {
        let mut latenesses = Vec::new();
        for block in &self.blocks {
            latenesses.extend(block.start.map(|start| start - due));
            due += self.frames(&block.samples);
        }
        latenesses
    }

    /// The lateness that all the stamps share, if that is more than their rounding and jitter.
    fn lasting_step(&mut self, latenesses: &[f64], after_damage: bool) -> Option<f64> {
        let least = latenesses.iter().copied().fold(f64::INFINITY, f64::min);
        let most = latenesses.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let shared = least.max(0.0) + most.min(0.0);
        let mut changes: Vec<f64> = latenesses
            .windows(2)
            .map(|two| (two[1] - two[0]).abs())
            .collect();
        changes.sort_by(f64::total_cmp);
        let usual = changes
            .get(changes.len() / 2)
            .filter(|_| changes.len() >= FEWEST_STAMPS);
        self.jitter = (JITTER_KEPT * self.jitter).max(usual.copied().unwrap_or(0.0));
        let rate_hz = f64::from(self.format.rate_hz);
        let noise = self.rounding.max(SMALLEST_STEP_SECONDS * rate_hz) + JITTERS * self.jitter;
        let sudden = latenesses.len() >= FEWEST_STAMPS
            && shared.abs() > noise
            && (shared - self.lateness).abs() > noise;
        let believed = after_damage || sudden || shared.abs() > MOST_DRIFT_SECONDS * rate_hz;
        (believed && shared.abs() > self.rounding).then_some(shared)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::read::packets::Coding;
    use crate::synth::Rng;

    /// What comes of 200 blocks of 20 ms at 1 kHz, each full of its number from 1, so `stamped`.
    fn laid(mut stamped: impl FnMut(usize) -> f64) -> (Vec<f32>, Repairs) {
        let segment = Segment {
            coding: Coding::Mpeg,
            lead_in_seconds: 0.0,
            tick_seconds: 1e-3,
        };
        let mut timeline = Timeline::new(Format::float(1000, 1), &segment, None);
        let (mut samples, mut repairs) = (Vec::new(), Repairs::default());
        for index in 0..200 {
            let start = Time::Starts(0.02 * index as f64 + stamped(index));
            timeline.push(vec![1.0 + index as f32; 20], start, 20, false);
            while let Some(more) = timeline.pop(index == 199, &mut repairs) {
                samples.extend(more);
            }
        }
        (samples, repairs)
    }

    #[test]
    fn jitter_and_damaged_stamps_move_nothing() {
        let (even, _) = laid(|_| 7.0);
        assert_eq!(even.len(), 4000);
        let mut rng = Rng::new(1);
        for _ in 0..20 {
            assert!(laid(|_| 0.005 * f64::from(rng.normal())).0 == even);
        }
        assert!(laid(|index| if index == 50 { 3.0 } else { 0.0 }).0 == even);
        let (samples, repairs) = laid(|index| if (50..90).contains(&index) { -9.0 } else { 0.0 });
        assert!(samples == even && repairs.leapt);
    }

    #[test]
    fn gaps_overlaps_and_drift_leave_each_block_at_its_time() {
        let start_of =
            |samples: &[f32], block: f32| samples.iter().position(|&x| x == block).unwrap();
        let (samples, repairs) = laid(|index| 0.02 * (index / 50) as f64);
        assert_eq!(
            [50.0, 51.0, 200.0].map(|block| start_of(&samples, block)),
            [980, 1020, 4040]
        );
        assert!((repairs.gaps - 0.06).abs() < 1e-9);
        let (samples, repairs) = laid(|index| if index < 50 { 0.0 } else { -0.03 });
        assert_eq!(start_of(&samples, 200.0), 3950);
        assert!((repairs.overlaps - 0.03).abs() < 1e-9);
        let (samples, _) = laid(|index| 0.0005 * index as f64);
        assert!(start_of(&samples, 200.0).abs_diff(4080) <= 41);
    }
}
