//! Where on a timeline a Broadcast WAV file belongs (EBU Tech 3285).

/// A `bext` chunk starts with a description, an originator, a date and a time of day, then this.
const TIME_REFERENCE_AT: usize = 338;
/// What follows is the identifier, loudness and history of the old audio, which no longer hold.
const KEPT_BYTES: usize = TIME_REFERENCE_AT + 8;
const CHUNK_BYTES: usize = 602;

#[derive(Clone, Copy, Debug)]
pub struct Stamp([u8; KEPT_BYTES]);

impl Stamp {
    /// How much of a `bext` chunk [`Stamp::from_chunk`] needs.
    pub const BYTES: usize = KEPT_BYTES;

    pub fn from_chunk(body: &[u8]) -> Option<Self> {
        body.first_chunk().copied().map(Self)
    }

    /// The body of a `bext` chunk.
    pub fn to_chunk(self) -> Vec<u8> {
        let mut body = self.0.to_vec();
        body.resize(CHUNK_BYTES, 0);
        body
    }

    pub fn samples_since_midnight(&self) -> u64 {
        u64::from_le_bytes(std::array::from_fn(|byte| self.0[TIME_REFERENCE_AT + byte]))
    }
}
