//! Notices when the host's playhead starts, jumps or stops.

/// Hosts round their positions, and some work them out from beats.
const SLACK_SECONDS: f32 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Steady,
    Started,
    Jumped,
    Stopped,
}

#[derive(Default)]
pub struct Playhead {
    position: Option<i64>,
    /// Samples processed since the position last changed.
    elapsed: u64,
    slack_samples: u64,
}

impl Playhead {
    pub fn new(sample_rate_hz: f32) -> Self {
        Self {
            slack_samples: (SLACK_SECONDS * sample_rate_hz) as u64,
            ..Self::default()
        }
    }

    /// Takes a block's position in samples, or `None` when the host is not playing.
    pub fn follow(&mut self, position: Option<i64>, block_samples: usize) -> Motion {
        let motion = match (self.position, position) {
            (None, Some(_)) => Motion::Started,
            (Some(_), None) => Motion::Stopped,
            // The parts of a split block may share a position, and some hosts never move theirs.
            (Some(last), Some(now)) if last != now => {
                let expected = last.saturating_add_unsigned(self.elapsed);
                // Varispeed, from a standstill to double speed, is not a jump.
                if now.abs_diff(expected) > self.slack_samples.max(self.elapsed) {
                    Motion::Jumped
                } else {
                    Motion::Steady
                }
            }
            _ => Motion::Steady,
        };
        if position != self.position {
            (self.position, self.elapsed) = (position, 0);
        }
        self.elapsed += block_samples as u64;
        motion
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn motions(positions: &[Option<i64>]) -> Vec<Motion> {
        let mut playhead = Playhead::new(48_000.0);
        let follow = |&position| playhead.follow(position, 4096);
        positions.iter().map(follow).collect()
    }

    #[test]
    fn starts_loops_and_stops_are_noticed() {
        use Motion::*;
        assert_eq!(
            motions(&[None, Some(0), Some(4096), Some(0), Some(90_000), None]),
            [Steady, Started, Steady, Jumped, Jumped, Stopped]
        );
    }

    #[test]
    fn varispeed_and_repeated_positions_are_steady() {
        let positions = [0, 6000, 8000, 8000, 8000, 20_288].map(Some);
        assert_eq!(motions(&positions)[1..], [Motion::Steady; 5]);
    }
}
