//! Takes, their files, and how well a recording matches one.

use std::fs;
use std::path::Path;

use kalm::synth::{Source, Take, convolve, scene, ser_db, white};

pub const RATE_HZ: usize = 48_000;

/// A voice and an equally loud noise.
pub fn take(seconds: f32) -> Take {
    scene(1, RATE_HZ as f32, seconds, Source::White, 0.0)
}

pub fn noise(seconds: f32) -> Vec<f32> {
    white(5, RATE_HZ as f32, seconds)
        .iter()
        .map(|sample| 0.05 * sample)
        .collect()
}

/// As a WAV of floats.
pub fn write(path: &Path, channels: &[&[f32]]) {
    let frames =
        (0..channels[0].len()).flat_map(|at| channels.iter().map(move |channel| channel[at]));
    let data: Vec<u8> = frames.flat_map(f32::to_le_bytes).collect();
    let (count, rate, bytes) = (channels.len() as u32, RATE_HZ as u32, data.len() as u32);
    let format = [
        16,
        3 | count << 16,
        rate,
        4 * count * rate,
        (4 * count) | 32 << 16,
    ]
    .map(u32::to_le_bytes);
    let [whole, bytes] = [36 + bytes, bytes].map(u32::to_le_bytes);
    let parts: [&[u8]; 7] = [
        b"RIFF",
        &whole,
        b"WAVEfmt ",
        format.as_flattened(),
        b"data",
        &bytes,
        &data,
    ];
    fs::write(path, parts.concat()).unwrap();
}

/// The channels of a WAV of floats.
pub fn read(path: &Path) -> Vec<Vec<f32>> {
    let bytes = fs::read(path).unwrap();
    let after = |tag: &[u8]| &bytes[bytes.windows(4).position(|four| four == tag).unwrap() + 8..];
    let count = usize::from(after(b"fmt ")[2]);
    let samples = after(b"data")
        .as_chunks()
        .0
        .iter()
        .map(|&sample| f32::from_le_bytes(sample));
    (0..count)
        .map(|channel| samples.clone().skip(channel).step_by(count).collect())
        .collect()
}

/// Where `piece` fits `recording` best.
pub fn find(piece: &[f32], recording: &[f32]) -> usize {
    let reversed: Vec<f32> = piece.iter().rev().copied().collect();
    let likeness = convolve(recording, &reversed);
    let places = likeness[piece.len() - 1..recording.len()]
        .iter()
        .enumerate();
    places.max_by(|a, b| a.1.total_cmp(b.1)).unwrap().0
}

/// The median signal-to-error ratio of the half seconds of `wanted` in `recording`. Each is lined
/// up alone, so that a cycle that a busy machine loses costs only one.
pub fn heard_db(wanted: &[f32], recording: &[f32]) -> f32 {
    let score = |piece: &[f32]| ser_db(piece, &recording[find(piece, recording)..]);
    let mut scores: Vec<f32> = wanted.chunks_exact(RATE_HZ / 2).map(score).collect();
    scores.sort_by(f32::total_cmp);
    scores[scores.len() / 2]
}
