//! One reference's voice path, and the gains between that reference and the primary.

use super::bank::MOST_VOICE_TAPS;
use super::path::Path;
use crate::room::Evidence;
use crate::room::grid::Grid;
use crate::room::power::BandPower;

/// In one band, the talker's leak may be this many times what their gain says.
pub const LEAK_MARGIN: f32 = 4.0;
/// Until the talker has been heard, the two gains are taken to multiply to this.
pub const UNKNOWN_TRIP: f32 = 0.005;
/// The interferer's gain may rise by this factor in each hop that it is heard: under 3 dB a second.
const GAIN_RISE: f32 = 1.005;
/// Once the path is learnt, it may fall by this.
const GAIN_FALL: f32 = 0.99;
/// A learner is poor while this share of the interferer's direct sound is left.
const POOR: f32 = 0.45;

pub fn is_poor(evidence: &Evidence) -> bool {
    evidence.left.is_some_and(|left| left > POOR)
}

/// What belongs to one reference.
pub struct Side {
    pub voice_path: Path,
    pub power: BandPower,
    pub blocked_power: BandPower,
    /// The power gain from it to the primary, as last heard.
    pub gain: f32,
    /// And that of the talker the other way, which is infinite until it is known.
    pub talker_gain: f32,
    /// The share of the interferer's direct sound that has been left lately.
    pub left: f32,
}

impl Side {
    pub fn new(grid: Grid) -> Self {
        Self {
            voice_path: Path::new(grid, MOST_VOICE_TAPS, 1),
            power: BandPower::new(grid.groups()),
            blocked_power: BandPower::new(grid.groups()),
            gain: 0.0,
            talker_gain: f32::INFINITY,
            left: 0.0,
        }
    }

    pub fn forget_gains(&mut self) {
        (self.gain, self.talker_gain) = (0.0, f32::INFINITY);
    }

    pub fn forget_talker(&mut self) {
        self.voice_path.forget();
        self.talker_gain = f32::INFINITY;
    }

    pub fn follow_gain(&mut self, evidence: &Evidence, learnt: bool) {
        // The voice can only swell what is heard of the gain.
        let most = if self.gain > 0.0 && !is_poor(evidence) {
            GAIN_RISE * self.gain
        } else {
            f32::MAX
        };
        // And a bump on the reference can only shrink it.
        let least = f32::from(learnt) * GAIN_FALL * self.gain;
        self.gain = evidence
            .gain
            .map_or(self.gain, |gain| gain.max(least).min(most));
    }

    /// Whether the talker has not been heard, though they would have been if they leaked much. Between close
    /// microphones they may not.
    pub fn leaks_little(&self, evidence: &Evidence) -> bool {
        self.talker_gain.is_infinite() && !evidence.close
    }

    /// The geometric mean of the path's power gain and of one that would cancel the talker from their leak.
    pub fn middle_gain(&self) -> f32 {
        let trip = self.gain * self.talker_gain;
        self.gain / if trip.is_normal() { trip } else { UNKNOWN_TRIP }.sqrt()
    }
}
