//! Uncompressed WAV that comes through a pipe, and so is read once, as it arrives.

use std::io::{self, Read};

use super::chunks::{is_name, is_placeholder};
use super::decoder::{Contents, Decoder, ENDS_TOO_SOON, Flaw, Opened, invalid};
use super::pcm::Pcm;
use super::pcm_reader::BYTES_PER_READ;
use super::wav::{self, Header};
use crate::files::bytes::{Bytes, LARGEST_READ_BYTES};
use crate::files::format::Format;

pub type Pipe = Box<dyn Read + Send>;

/// The shortest header of a WAV file.
const FIRST_READ_BYTES: u64 = 44;
const CHUNK_HEADER_BYTES: u64 = 8;

struct PipedReader {
    pipe: Pipe,
    pcm: Pcm,
    frames: Option<u64>,
    /// `None` if the audio goes on until the pipe ends.
    left_bytes: Option<u64>,
    /// The start of a frame, and after that room for a read.
    held: Vec<u8>,
    flaw: Option<Flaw>,
}

/// If what comes is something else, the inner error gives the pipe back as it was.
pub fn open(mut pipe: Pipe) -> io::Result<Result<Opened, Pipe>> {
    let mut start = Vec::new();
    let header = loop {
        let wanted = FIRST_READ_BYTES.max(start.len() as u64);
        let ended = (pipe.by_ref().take(wanted).read_to_end(&mut start)? as u64) < wanted;
        if start.is_empty() {
            return Err(invalid("nothing came through it"));
        }
        let Some(style) = wav::style(&start) else {
            break None;
        };
        let may_come = !ended && (start.len() as u64) < LARGEST_READ_BYTES;
        match Header::read(&mut Bytes::in_memory(start.clone()), style) {
            Err(error) if may_come && error.to_string() == ENDS_TOO_SOON => {}
            header => break Some(header?),
        }
    };
    let Some((pcm, header)) = header.and_then(|header| Some((header.pcm?, header))) else {
        return Ok(Err(Box::new(io::Cursor::new(start).chain(pipe))));
    };
    let audio = start.split_off(header.data_at as usize);
    let metadata = header.metadata(&mut Bytes::in_memory(start), &(header.data_at..u64::MAX))?;
    let left_bytes = Some(header.stated_bytes).filter(|&size| size > 0 && !is_placeholder(size));
    let reader = PipedReader {
        pipe: Box::new(io::Cursor::new(audio).chain(pipe)),
        pcm,
        frames: left_bytes.map(|bytes| bytes / pcm.frame_bytes()),
        left_bytes,
        held: Vec::new(),
        flaw: None,
    };
    Ok(Ok((Box::new(reader), Contents::one_track(metadata))))
}

impl PipedReader {
    /// At the stated end: more chunks are read and left, so that their writer can finish, and
    /// anything else is more audio. Returns whether there is any.
    fn goes_on(&mut self) -> io::Result<bool> {
        let mut next = Vec::new();
        self.pipe
            .by_ref()
            .take(1 + CHUNK_HEADER_BYTES)
            .read_to_end(&mut next)?;
        let unpadded = next.strip_prefix(&[0]).unwrap_or(&next);
        if (unpadded.len() as u64) < CHUNK_HEADER_BYTES || is_name(&unpadded[..3]) {
            io::copy(&mut self.pipe, &mut io::sink())?;
            return Ok(false);
        }
        self.held.extend(next);
        (self.left_bytes, self.flaw) = (None, Some(Flaw::UnfinishedHeader));
        Ok(true)
    }
}

impl Decoder for PipedReader {
    fn format(&self) -> Format {
        Format {
            frames: self.frames,
            ..self.pcm.format()
        }
    }

    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()> {
        interleaved.clear();
        let mut ended = false;
        while interleaved.is_empty() && !ended {
            if self.left_bytes == Some(0) && !self.goes_on()? {
                break;
            }
            let (old, most) = (self.held.len(), self.left_bytes.unwrap_or(u64::MAX));
            self.held.resize(old + most.min(BYTES_PER_READ) as usize, 0);
            let read = self.pipe.read(&mut self.held[old..]);
            self.held.truncate(old + *read.as_ref().unwrap_or(&0));
            let count = match read {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read?,
            };
            ended = count == 0;
            if let Some(left) = &mut self.left_bytes {
                *left -= count as u64;
                self.flaw = ended.then_some(Flaw::CutShort);
            }
            self.pcm.decode(&self.held, interleaved);
            let partial = self.held.len() % self.pcm.frame_bytes() as usize;
            self.held.drain(..self.held.len() - partial);
        }
        Ok(())
    }

    fn flaws(&self) -> Vec<Flaw> {
        Vec::from_iter(self.flaw.clone())
    }
}
