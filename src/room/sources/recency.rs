//! How long ago something last happened.

/// A finding is reported for this many hops (2 s) after it was last made.
pub const REPORTED_HOPS: usize = 250;

/// A count of hops, which starts again each time.
#[derive(Clone, Copy, Debug)]
pub struct Recency(usize);

impl Recency {
    pub const NEVER: Self = Self(usize::MAX);

    /// Takes a hop, in which it has `happened` or not.
    pub fn note(&mut self, happened: bool) {
        self.0 = if happened {
            0
        } else {
            self.0.saturating_add(1)
        };
    }

    pub fn within(self, hops: usize) -> bool {
        self.0 <= hops
    }
}
