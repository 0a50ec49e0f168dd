//! Notices a stereo track that has a microphone on one side only.

/// Levels are taken over this long, so that a click does not count as a sound.
const LEVEL_SECONDS: f32 = 0.02;
/// A side's loudest moment fades this slowly, so that a talker who is silent for a minute or two
/// keeps their side.
const FORGET_DB_PER_S: f64 = 0.1;
/// A side is empty once it is this far under the other, which is more than a room's bleed, and
/// until it comes within the second.
const EMPTY_DB: f64 = 36.0;
const FILLED_DB: f64 = 30.0;

pub struct Sides {
    powers: [f64; 2],
    loudest: [f64; 2],
    /// The only side that has a microphone, if the other has none.
    pub only: Option<usize>,
    share: f64,
    kept: f64,
    /// As ratios of power.
    empty: f64,
    filled: f64,
}

impl Sides {
    pub fn new(sample_rate_hz: f32) -> Self {
        let down = |db: f64| 10_f64.powf(-db / 10.0);
        Self {
            powers: [0.0; 2],
            loudest: [0.0; 2],
            only: None,
            share: f64::from(LEVEL_SECONDS * sample_rate_hz).recip(),
            kept: down(FORGET_DB_PER_S / f64::from(sample_rate_hz)),
            empty: down(EMPTY_DB),
            filled: down(FILLED_DB),
        }
    }

    pub fn forget(&mut self) {
        (self.powers, self.loudest, self.only) = ([0.0; 2], [0.0; 2], None);
    }

    /// Takes finite samples.
    pub fn hear(&mut self, samples: [f32; 2]) {
        for ((power, loudest), sample) in self.powers.iter_mut().zip(&mut self.loudest).zip(samples)
        {
            *power += self.share * (f64::from(sample).powi(2) - *power);
            *loudest = power.max(*loudest * self.kept);
        }
        let louder = usize::from(self.loudest[1] > self.loudest[0]);
        let bound = if self.only.is_some() {
            self.filled
        } else {
            self.empty
        };
        self.only = (self.loudest[1 - louder] < bound * self.loudest[louder]).then_some(louder);
    }
}
