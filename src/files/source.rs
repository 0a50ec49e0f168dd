//! Where a microphone's recording is: a channel of a track of a file or a pipe.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::failure::{Failure, Outcome};
use super::format::Format;
use super::read::{Contents, Reader, is_pipe, shown};

/// A cut that mends a recording's time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Splice {
    /// In the recording's own time.
    pub at_seconds: f64,
    /// How much is left out from there on. Where this is negative, silence is put in.
    pub skipped_seconds: f64,
}

#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    /// Both counted from 0.
    pub track: usize,
    pub channel: usize,
    pub format: Format,
    pub contents: Arc<Contents>,
    /// In order of time.
    pub splices: Vec<Splice>,
    /// A pipe is read once, for all its channels.
    pipe: Option<Arc<Mutex<Tee>>>,
}

impl Source {
    /// The first channel of the audio `track` at `path`.
    pub fn open(path: &Path, track: usize) -> Outcome<Self> {
        let (reader, contents) = Reader::open(path, track)?;
        Ok(Self {
            path: path.into(),
            track,
            channel: 0,
            format: reader.format(),
            contents: Arc::new(contents),
            splices: Vec::new(),
            pipe: is_pipe(path).then(|| Tee::new(reader)),
        })
    }

    /// Another `channel` of the same track.
    pub fn with_channel(&self, channel: usize) -> Outcome<Self> {
        match self.format.channels {
            channels if channel < channels => Ok(Self {
                channel,
                ..self.clone()
            }),
            channels => Err(Failure::of_file(
                self.name(),
                format!("there is no channel {}; it has {channels}", channel + 1),
            )),
        }
    }

    /// What messages call it.
    pub fn name(&self) -> &Path {
        shown(&self.path)
    }

    /// Its file, with as much of its channel and track as tells it from the rest.
    pub fn place(&self) -> String {
        let part = |what: &str, index: usize, count: usize| match count {
            ..=1 => String::new(),
            _ => format!("{what} {} of ", index + 1),
        };
        part("channel", self.channel, self.format.channels)
            + &part("track", self.track, self.contents.tracks.len())
            + &self.name().to_string_lossy()
    }

    pub fn shares_track_with(&self, other: &Self) -> bool {
        (&self.path, self.track) == (&other.path, other.track)
    }

    pub fn is_pipe(&self) -> bool {
        self.pipe.is_some()
    }

    pub fn seconds(&self) -> Option<f64> {
        self.format.frames.map(|frames| self.format.seconds(frames))
    }

    /// Starts a reading. Each reading of a file has the file to itself, so that no shift between
    /// two costs memory. Those of a pipe must all start before any goes on.
    pub fn samples(&self) -> Outcome<Samples> {
        let tee = match &self.pipe {
            Some(shared) => shared.clone(),
            None => Tee::new(Reader::open(&self.path, self.track)?.0),
        };
        let samples = Samples { tee, place: 0 };
        let place = samples.tee().readings.len();
        samples.tee().readings.push((self.channel, Vec::new()));
        Ok(Samples { place, ..samples })
    }
}

struct Tee {
    reader: Reader,
    block: Vec<f32>,
    /// Each reading's channel, and the samples that it has yet to take.
    readings: Vec<(usize, Vec<f32>)>,
}

impl Tee {
    fn new(reader: Reader) -> Arc<Mutex<Self>> {
        Arc::new(Mutex::new(Self {
            reader,
            block: Vec::new(),
            readings: Vec::new(),
        }))
    }
}

/// A reading of one channel.
pub struct Samples {
    tee: Arc<Mutex<Tee>>,
    place: usize,
}

impl Samples {
    /// The next ones, or none at the end.
    pub fn next(&mut self) -> Outcome<Vec<f32>> {
        let Tee {
            reader,
            block,
            readings,
        } = &mut *self.tee();
        if readings[self.place].1.is_empty() {
            reader.read(block)?;
            for (channel, waiting) in readings.iter_mut() {
                let frames = block.chunks_exact(reader.format().channels);
                waiting.extend(frames.map(|frame| frame[*channel]));
            }
        }
        Ok(std::mem::take(&mut readings[self.place].1))
    }

    /// What was wrong with the part that has been read.
    pub fn warnings(&self) -> Vec<String> {
        self.tee().reader.warnings()
    }

    fn tee(&self) -> MutexGuard<'_, Tee> {
        self.tee.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
