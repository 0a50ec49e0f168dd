//! A whole recording in memory, for work that cannot stream.

use std::path::Path;

use super::failure::Outcome;
use super::format::Format;
use super::read::Reader;
use super::write::Writer;

pub struct Recording {
    pub format: Format,
    /// All of one length.
    pub channels: Vec<Vec<f32>>,
}

impl Recording {
    /// To be stored as 32-bit float, or as near to it as the kind of file allows.
    pub fn new(rate_hz: u32, channels: Vec<Vec<f32>>) -> Self {
        let format = Format::float(rate_hz, channels.len());
        Self { format, channels }
    }

    /// It has at least one frame, and every sample is finite.
    pub fn read(path: &Path) -> Outcome<Self> {
        let (mut reader, _) = Reader::open(path, 0)?;
        let format = reader.format();
        let (mut channels, mut block) = (vec![Vec::new(); format.channels], Vec::new());
        while reader.read(&mut block)? {
            for (index, channel) in channels.iter_mut().enumerate() {
                channel.extend(block.iter().skip(index).step_by(format.channels));
            }
        }
        Ok(Self { format, channels })
    }

    /// Writes WAV or FLAC, whole or not at all. It replaces what is at
    /// `path`, so ask [`check_target`](crate::files::pending::check_target) first.
    pub fn write(&self, path: &Path) -> Outcome {
        let channels = self.channels.len();
        let mut writer = Writer::create(
            path,
            Format {
                channels,
                ..self.format
            },
            None,
        )?;
        let frame = |frame| self.channels.iter().map(move |channel| channel[frame]);
        writer.write(
            &(0..self.channels[0].len())
                .flat_map(frame)
                .collect::<Vec<_>>(),
        )?;
        writer.finish().map(drop)
    }
}
