//! A learnt room, apart from the engine that learnt it.

use std::fmt;

/// What an [`Engine`](crate::Engine) has learnt. Any engine can load it, at any sample rate.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Room {}

/// Why stored bytes did not give a whole [`Room`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RoomError {
    /// The bytes are not a Kalm room.
    NotARoom,
    /// Part of the room is damaged or missing.
    Damaged,
    /// The room was saved by a newer Kalm.
    Newer,
}

impl fmt::Display for RoomError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NotARoom => "not a Kalm room",
            Self::Damaged => "the room is damaged or cut short",
            Self::Newer => "the room was saved by a newer Kalm",
        })
    }
}

impl std::error::Error for RoomError {}

impl Room {
    /// A room of which nothing is known, with space for any. Allocates.
    pub fn new() -> Self {
        Self {}
    }

    /// The room in its stored format. Allocates.
    pub fn to_bytes(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Replaces this room with a stored one.
    ///
    /// # Errors
    /// On an error the room holds every part that could be read, and nothing for the rest.
    pub fn read_bytes(&mut self, _bytes: &[u8]) -> Result<(), RoomError> {
        Ok(())
    }
}
