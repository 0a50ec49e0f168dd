//! A file's bytes, read at any place, and the numbers and words in them.
//!
//! Headers are not to be trusted. So a read gives no more than the file holds, and a field past the
//! end of its bytes is zero or empty: a parser checks what it needs, and cannot panic on the rest.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// No packet or header is larger than this. It bounds the memory that a damaged size can ask for.
pub const LARGEST_READ_BYTES: u64 = 32 << 20;
/// Enough that a read's overhead does not show.
const WINDOW_BYTES: u64 = 1 << 14;

trait Medium: Read + Seek + Send {}
impl<T: Read + Seek + Send> Medium for T {}

/// Clones share the file, and each keeps the part that it last read.
#[derive(Clone)]
pub struct Bytes {
    medium: Arc<Mutex<dyn Medium>>,
    length: u64,
    window: Vec<u8>,
    window_at: u64,
}

impl Bytes {
    pub fn new(medium: impl Read + Seek + Send + 'static, length: u64) -> Self {
        Self {
            medium: Arc::new(Mutex::new(medium)),
            length,
            window: Vec::new(),
            window_at: 0,
        }
    }

    pub fn in_memory(bytes: Vec<u8>) -> Self {
        let length = bytes.len() as u64;
        Self::new(Cursor::new(bytes), length)
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// `count` bytes from `at` on, or as many as there are, up to [`LARGEST_READ_BYTES`].
    pub fn get(&mut self, at: u64, count: u64) -> io::Result<&[u8]> {
        let left = self.length.saturating_sub(at);
        let count = count.min(left).min(LARGEST_READ_BYTES);
        if count == 0 {
            return Ok(&[]);
        }
        if at < self.window_at || at + count > self.window_at + self.window.len() as u64 {
            let mut window = std::mem::take(&mut self.window);
            window.resize(count.max(WINDOW_BYTES).min(left) as usize, 0);
            let mut medium = self.medium.lock().unwrap_or_else(PoisonError::into_inner);
            medium.seek(SeekFrom::Start(at))?;
            medium.read_exact(&mut window)?;
            (self.window, self.window_at) = (window, at);
        }
        Ok(&self.window[(at - self.window_at) as usize..][..count as usize])
    }

    pub fn copy(&mut self, range: &Range<u64>) -> io::Result<Vec<u8>> {
        let count = range.end.saturating_sub(range.start);
        Ok(self.get(range.start, count)?.to_vec())
    }

    /// Where `pattern` next starts, at `from` or after.
    pub fn find(&mut self, from: u64, pattern: &[u8]) -> io::Result<Option<u64>> {
        for at in from..self.length {
            if self.get(at, pattern.len() as u64)? == pattern {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }
}

/// `count` bytes from `at` on, or as many as there are.
pub fn part(bytes: &[u8], at: usize, count: usize) -> &[u8] {
    let rest = after(bytes, at);
    &rest[..count.min(rest.len())]
}

pub fn after(bytes: &[u8], at: usize) -> &[u8] {
    bytes.get(at..).unwrap_or_default()
}

/// A number of `count` bytes, the most significant first.
pub fn big(bytes: &[u8], at: usize, count: usize) -> u64 {
    part(bytes, at, count).iter().fold(0, push)
}

/// A number of `count` bytes, the least significant first.
pub fn little(bytes: &[u8], at: usize, count: usize) -> u64 {
    part(bytes, at, count).iter().rev().fold(0, push)
}

fn push(number: u64, &byte: &u8) -> u64 {
    number << 8 | u64::from(byte)
}

/// The text before any zero byte: UTF-8 if it can be, and otherwise Latin-1.
pub fn text(bytes: &[u8]) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let latin = |_| bytes.iter().copied().map(char::from).collect();
    str::from_utf8(bytes).map_or_else(latin, String::from)
}
