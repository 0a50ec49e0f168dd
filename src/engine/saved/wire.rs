//! Little-endian numbers and checksummed sections, in and out of bytes.

/// Reads numbers until the bytes run out.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn bytes<const COUNT: usize>(&mut self) -> Option<[u8; COUNT]> {
        let (taken, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*taken)
    }

    pub fn count(&mut self) -> Option<usize> {
        self.bytes().map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    /// A number that must lie in `range`, which no NaN does.
    pub fn number(&mut self, range: std::ops::RangeInclusive<f32>) -> Option<f32> {
        self.bytes()
            .map(f32::from_le_bytes)
            .filter(|number| range.contains(number))
    }

    /// The next section's tag, and its contents if they are as they were written.
    pub fn section(&mut self) -> Option<([u8; 4], Option<Reader<'a>>)> {
        let whole = self.0;
        let (tag, length) = (self.bytes()?, self.count()?);
        let contents;
        (contents, self.0) = self.0.split_at_checked(length)?;
        let intact = self.bytes()? == crc32fast::hash(&whole[..8 + length]).to_le_bytes();
        Some((tag, intact.then_some(Reader(contents))))
    }
}

pub struct Writer(pub Vec<u8>);

impl Writer {
    pub fn count(&mut self, count: usize) {
        self.0.extend((count as u32).to_le_bytes());
    }

    pub fn numbers(&mut self, numbers: impl IntoIterator<Item = f32>) {
        self.0
            .extend(numbers.into_iter().flat_map(f32::to_le_bytes));
    }

    pub fn section(&mut self, tag: [u8; 4], write: impl FnOnce(&mut Self)) {
        let (start, mut contents) = (self.0.len(), Self(Vec::new()));
        write(&mut contents);
        self.0.extend(tag);
        self.count(contents.0.len());
        self.0.extend(contents.0);
        self.0
            .extend(crc32fast::hash(&self.0[start..]).to_le_bytes());
    }
}
