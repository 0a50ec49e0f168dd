//! Why an engine cannot be made.

use std::fmt;

/// The sample rate is outside 8 to 192 kHz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnsupportedRate(pub(super) f32);

impl fmt::Display for UnsupportedRate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "the sample rate is {} Hz, and Kalm works from 8000 to 192000 Hz",
            self.0
        )
    }
}

impl std::error::Error for UnsupportedRate {}

/// What [`Engine::with_references`](crate::Engine::with_references) was asked for and cannot do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Unsupported {
    /// This sample rate.
    Rate(UnsupportedRate),
    /// This many references.
    References(usize),
}

impl fmt::Display for Unsupported {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let most = crate::room::MOST_REFERENCES;
        match self {
            Self::Rate(rate) => rate.fmt(formatter),
            Self::References(count) => write!(
                formatter,
                "there are {count} references, and Kalm takes from 1 to {most}"
            ),
        }
    }
}

impl std::error::Error for Unsupported {}
