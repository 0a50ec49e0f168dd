//! A plain WAV writer and reader, which share no code with the product's.

/// A format tag, and the bits of a sample.
pub type Depth = (u16, u16);
pub const FLOAT: Depth = (3, 32);
pub const SIXTEEN_BITS: Depth = (1, 16);
/// Where [`Wav::bytes`] puts these fields.
pub const CHANNELS_AT: usize = 22;
pub const RATE_AT: usize = 24;
pub const DATA_SIZE_AT: usize = 40;

#[derive(Debug, PartialEq)]
pub struct Wav {
    pub rate_hz: u32,
    pub depth: Depth,
    pub channels: Vec<Vec<f32>>,
}

pub fn chunk(name: &[u8], body: &[u8]) -> Vec<u8> {
    [
        name,
        &(body.len() as u32).to_le_bytes(),
        body,
        &[0][..body.len() % 2],
    ]
    .concat()
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

pub fn find_chunk<'a>(file: &'a [u8], name: &[u8]) -> &'a [u8] {
    let mut rest = &file[12..];
    loop {
        let size = number(&rest[4..8]) as usize;
        if rest.starts_with(name) {
            return &rest[8..][..size];
        }
        rest = &rest[8 + size + size % 2..];
    }
}

fn number(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

impl Wav {
    pub fn new(rate_hz: u32, depth: Depth, channels: &[&[f32]]) -> Self {
        let channels = channels.iter().map(|channel| channel.to_vec()).collect();
        Self {
            rate_hz,
            depth,
            channels,
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let ((tag, bits), count) = (self.depth, self.channels.len() as u16);
        let description: [&[u8]; 6] = [
            &tag.to_le_bytes(),
            &count.to_le_bytes(),
            &self.rate_hz.to_le_bytes(),
            &(self.rate_hz * u32::from(count * bits / 8)).to_le_bytes(),
            &(count * bits / 8).to_le_bytes(),
            &bits.to_le_bytes(),
        ];
        let mut data = Vec::new();
        for frame in 0..self.channels[0].len() {
            for sample in self.channels.iter().map(|channel| channel[frame]) {
                let word = match self.depth {
                    (3, 32) => sample.to_bits().into(),
                    (3, _) => f64::from(sample).to_bits(),
                    (_, 8) => (sample * 128.0 + 128.0).round() as u64,
                    _ => (sample * 2_f32.powi(i32::from(bits) - 1)).round() as i64 as u64,
                };
                data.extend(&word.to_le_bytes()[..usize::from(bits / 8)]);
            }
        }
        riff(&[
            &chunk(b"fmt ", &description.concat()),
            &chunk(b"data", &data),
        ])
    }

    pub fn parse(file: &[u8]) -> Self {
        assert_eq!(number(&file[4..8]) + 8, file.len() as u64, "the RIFF size");
        let field = |at: usize, bytes: usize| number(&find_chunk(file, b"fmt ")[at..at + bytes]);
        let (depth, count) = (
            (field(0, 2) as u16, field(14, 2) as u16),
            field(2, 2) as usize,
        );
        let mut channels = vec![Vec::new(); count];
        for (index, bytes) in find_chunk(file, b"data")
            .chunks(usize::from(depth.1 / 8))
            .enumerate()
        {
            let word = number(bytes);
            channels[index % count].push(match depth {
                (3, 32) => f32::from_bits(word as u32),
                (3, _) => f64::from_bits(word) as f32,
                (_, 8) => word as f32 / 128.0 - 1.0,
                (_, bits) => (word << (64 - bits)) as i64 as f32 / 2_f32.powi(63),
            });
        }
        Self {
            rate_hz: field(4, 4) as u32,
            depth,
            channels,
        }
    }
}
