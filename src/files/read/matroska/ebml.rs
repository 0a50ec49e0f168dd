//! The elements that a Matroska file is made of (RFC 8794 and RFC 9559).

use std::io;
use std::ops::Range;

use crate::files::bytes::{Bytes, after, big, part};

pub const FILE_HEADER: u64 = 0x1a45_dfa3;
pub const SEGMENT: u64 = 0x1853_8067;
pub const SEEK_HEAD: u64 = 0x114d_9b74;
pub const INFO: u64 = 0x1549_a966;
pub const TRACKS: u64 = 0x1654_ae6b;
pub const TAGS: u64 = 0x1254_c367;
pub const CHAPTERS: u64 = 0x1043_a770;
pub const ATTACHMENTS: u64 = 0x1941_a469;
pub const CUES: u64 = 0x1c53_bb6b;
pub const CLUSTER: u64 = 0x1f43_b675;
pub const VOID: u64 = 0xec;
pub const CHECKSUM: u64 = 0xbf;
/// An identifier of four bytes, and a size of eight.
pub const LONGEST_HEADER_BYTES: u64 = 12;

pub struct Element {
    pub id: u64,
    pub body_at: u64,
    /// `None` if its writer could not go back to give the size.
    pub end: Option<u64>,
}

impl Element {
    pub fn body(&self) -> Range<u64> {
        self.body_at..self.end.unwrap_or(self.body_at)
    }
}

/// The number that starts `bytes` and says how long it is, and that length.
pub fn sized_number(bytes: &[u8]) -> Option<(u64, usize)> {
    let length = bytes.first()?.leading_zeros() as usize + 1;
    (length <= bytes.len().min(8)).then(|| (big(bytes, 0, length) ^ 1 << (7 * length), length))
}

fn header(bytes: &[u8], at: u64) -> Option<Element> {
    let (_, id_bytes) = sized_number(bytes).filter(|&(_, length)| length <= 4)?;
    let (size, size_bytes) = sized_number(&bytes[id_bytes..])?;
    let body_at = at + (id_bytes + size_bytes) as u64;
    Some(Element {
        id: big(bytes, 0, id_bytes),
        body_at,
        end: (size + 1 != 1 << (7 * size_bytes)).then_some(body_at + size),
    })
}

pub fn element_at(bytes: &mut Bytes, at: u64) -> io::Result<Option<Element>> {
    Ok(header(bytes.get(at, LONGEST_HEADER_BYTES)?, at))
}

/// The bodies of the elements in `body` that have this `id`.
pub fn all(mut body: &[u8], id: u64) -> impl Iterator<Item = &[u8]> {
    let children = std::iter::from_fn(move || {
        let element = header(body, 0)?;
        let (start, end) = (element.body_at as usize, element.end? as usize);
        let child = part(body, start, end - start);
        body = after(body, end);
        Some((element.id, child))
    });
    children.filter_map(move |(found, child)| (found == id).then_some(child))
}

/// The first of them, or no bytes.
pub fn child(body: &[u8], id: u64) -> &[u8] {
    all(body, id).next().unwrap_or_default()
}

pub fn number(body: &[u8], id: u64) -> Option<u64> {
    all(body, id).next().map(|bytes| big(bytes, 0, 8))
}

pub fn float(body: &[u8], id: u64) -> Option<f64> {
    match child(body, id) {
        bytes if bytes.len() == 4 => Some(f32::from_bits(big(bytes, 0, 4) as u32).into()),
        bytes if bytes.len() == 8 => Some(f64::from_bits(big(bytes, 0, 8))),
        _ => None,
    }
}
