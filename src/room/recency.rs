//! How long ago something last happened.

/// A count of hops, which starts again each time.
#[derive(Clone, Copy, Debug)]
pub struct Recency(usize);

impl Recency {
    pub const NEVER: Self = Self(usize::MAX);
    pub const NOW: Self = Self(0);

    pub fn age(&mut self) {
        self.0 = self.0.saturating_add(1);
    }

    pub fn within(self, hops: usize) -> bool {
        self.0 <= hops
    }
}
