//! Which of a recording's channels have a microphone on them.

use super::failure::Outcome;
use super::read::Reader;
use super::source::Source;

/// Levels are taken over about a syllable.
const LEVELS_PER_SECOND: u32 = 10;
/// An input with nothing plugged in hisses at less than this power, which is −60 dBFS...
const LOUDEST_HISS: f64 = 1e-6;
/// ...and keeps within this factor of power, as nobody's voice does.
const STEADY: f64 = 4.0;
/// Such a channel is empty beside one with this many times its power.
const OUTWEIGHED: f64 = 1e3;
/// Two channels are one microphone if their difference has less than this share of its power.
const SAME: f64 = 1e-3;
/// How much sound shows whether they are.
const COMPARED_SECONDS: f64 = 10.0;

/// The range of a channel's power.
#[derive(Clone, Debug)]
pub struct Activity {
    frames_per_level: u32,
    frames: u32,
    energy: f64,
    loudest: f64,
    quietest: f64,
}

impl Activity {
    pub fn new(rate_hz: u32) -> Self {
        Self {
            frames_per_level: rate_hz.div_ceil(LEVELS_PER_SECOND),
            frames: 0,
            energy: 0.0,
            loudest: 0.0,
            quietest: f64::INFINITY,
        }
    }

    pub fn add<'a>(&mut self, samples: impl IntoIterator<Item = &'a f32>) {
        for &sample in samples {
            self.energy += f64::from(sample).powi(2);
            self.frames += 1;
            if self.frames == self.frames_per_level {
                let power = self.energy / f64::from(self.frames);
                self.loudest = self.loudest.max(power);
                self.quietest = self.quietest.min(power);
                (self.energy, self.frames) = (0.0, 0);
            }
        }
    }

    fn peak(&self) -> f64 {
        self.loudest
            .max(self.energy / f64::from(self.frames_per_level))
    }

    fn has_sound(&self) -> bool {
        self.peak() > LOUDEST_HISS || self.loudest > STEADY * self.quietest
    }

    pub fn is_silent(&self) -> bool {
        self.peak() == 0.0
    }

    /// Whether this is silence or hiss, and `other` is far more.
    pub fn is_empty_beside(&self, other: &Self) -> bool {
        !self.has_sound() && other.peak() > OUTWEIGHED * self.peak()
    }
}

pub struct Channels {
    /// The channels that are not empty, if the first is. Otherwise every channel.
    pub in_use: Vec<usize>,
    /// Whether the first two in use are one microphone, or there is no second.
    pub one_microphone: bool,
}

/// Reads a file's track until its first channel has shown sound, which takes all of it only if none comes.
pub fn survey(source: &Source) -> Outcome<Channels> {
    let format = source.format;
    if format.channels == 1 || source.is_pipe() {
        return Ok(Channels {
            in_use: (0..format.channels).collect(),
            one_microphone: format.channels == 1,
        });
    }
    let (mut reader, _) = Reader::open(&source.path, source.track)?;
    let mut activities = vec![Activity::new(format.rate_hz); format.channels];
    let (mut block, mut heard_frames, mut energy, mut difference) = (Vec::new(), 0, 0.0, 0.0);
    while format.seconds(heard_frames) < COMPARED_SECONDS && reader.read(&mut block)? {
        for (channel, activity) in activities.iter_mut().enumerate() {
            activity.add(block[channel..].iter().step_by(format.channels));
        }
        for frame in block.chunks(format.channels) {
            energy += f64::from(frame[0]).powi(2);
            difference += f64::from(frame[0] - frame[1]).powi(2);
        }
        if activities[0].has_sound() {
            heard_frames += (block.len() / format.channels) as u64;
        }
    }
    let is_empty = |channel: usize| {
        activities
            .iter()
            .any(|other| activities[channel].is_empty_beside(other))
    };
    let in_use: Vec<usize> = (0..format.channels)
        .filter(|&channel| !is_empty(0) || !is_empty(channel))
        .collect();
    let one_microphone = match is_empty(0) {
        true => in_use.len() == 1,
        false => is_empty(1) || difference <= SAME * energy,
    };
    Ok(Channels {
        in_use,
        one_microphone,
    })
}
