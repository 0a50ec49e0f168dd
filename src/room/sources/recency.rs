//! How long ago something last happened.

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
