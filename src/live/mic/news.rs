//! What the user is told while the microphone runs.

use super::cleaner::Reading;

/// What the user should know.
pub enum News {
    /// An engine has started on these.
    Devices {
        primary: String,
        references: String,
        rate_hz: u32,
    },
    Reading(Reading),
    Waiting(Wait),
    Warning(String),
}

/// What keeps the voice from being cleaned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    Server,
    Microphone,
    /// The devices are there, but no audio runs.
    Sound,
    /// The graph's sample rate is one that the engine refuses.
    Rate,
}
