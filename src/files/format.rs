//! How a recording's samples are laid out.

use std::fmt;

/// More than any recorder has. It bounds the memory that a damaged header can ask for.
pub const MOST_CHANNELS: usize = 256;

/// How finely a file holds its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Integer { bits: u32 },
    Float { bits: u32 },
}

impl Precision {
    pub fn bits(self) -> u32 {
        let (Self::Integer { bits } | Self::Float { bits }) = self;
        bits
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer { bits } => write!(formatter, "{bits}-bit"),
            Self::Float { bits } => write!(formatter, "{bits}-bit float"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub rate_hz: u32,
    pub channels: usize,
    pub precision: Precision,
    /// What the header leads one to expect. Only reading shows the true length.
    pub frames: Option<u64>,
}

impl Format {
    /// The format that the engine works in.
    pub fn float(rate_hz: u32, channels: usize) -> Self {
        Self {
            rate_hz,
            channels,
            precision: Precision::Float { bits: 32 },
            frames: None,
        }
    }

    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.rate_hz)
    }

    /// The nearest whole number of frames, and none for a negative time.
    pub fn frames_in(&self, seconds: f64) -> u64 {
        (seconds * f64::from(self.rate_hz)).round() as u64
    }
}
