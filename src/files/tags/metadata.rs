//! Tags, markers and pictures, in a form that every format can be turned into.

/// These describe the old file's coding or loudness, and would be wrong about the new one.
const OUTDATED: [&str; 11] = [
    "ENCODER",
    "DURATION",
    "REPLAYGAIN_",
    "R128_",
    "ITUNSMPB",
    "ITUNNORM",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
    "WAVEFORMATEXTENSIBLE_",
    "_STATISTICS_",
];
/// Far more of each than any file has. It bounds what a damaged one can cost.
const MOST_ENTRIES: usize = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Marker {
    pub seconds: f64,
    pub label: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metadata {
    /// Under the names that Vorbis comments use, such as `TITLE` and `TRACKNUMBER`.
    pub tags: Vec<(String, String)>,
    /// In order of time.
    pub markers: Vec<Marker>,
    /// A JPEG or PNG file's bytes.
    pub cover: Option<Vec<u8>>,
    /// A WAV file's own chunks, by name, which another WAV file takes just as they are.
    pub chunks: Vec<([u8; 4], Vec<u8>)>,
}

impl Metadata {
    pub fn add_tag(&mut self, name: &str, value: &str) {
        let name = match name.trim().to_uppercase().as_str() {
            "TRACK" | "PART_NUMBER" | "TRACK NUMBER" => "TRACKNUMBER".into(),
            "DISC" => "DISCNUMBER".into(),
            "ALBUM_ARTIST" => "ALBUMARTIST".into(),
            "COMMENTS" => "COMMENT".into(),
            "YEAR" | "DATE_RELEASED" | "DATE_RECORDED" => "DATE".into(),
            name => name.replace(|letter| !matches!(letter, ' '..='}') || letter == '=', "_"),
        };
        let outdated = OUTDATED.iter().any(|start| name.starts_with(start));
        let empty = name.is_empty() || value.is_empty();
        let tag = (name, value.into());
        if !outdated && !empty && self.tags.len() < MOST_ENTRIES && !self.tags.contains(&tag) {
            self.tags.push(tag);
        }
    }

    pub fn tag(&self, name: &str) -> Option<&str> {
        let found = self.tags.iter().find(|(other, _)| other == name);
        found.map(|(_, value)| value.as_str())
    }

    /// Files may hold their markers twice, in two formats, and one of each is kept.
    pub fn add_marker(&mut self, seconds: f64, label: String) {
        let same = |old: &Marker| old.label == label && (old.seconds - seconds).abs() < 2e-3;
        let is_time = (0.0..f64::from(u32::MAX)).contains(&seconds);
        if is_time && self.markers.len() < MOST_ENTRIES && !self.markers.iter().any(same) {
            let place = self.markers.partition_point(|old| old.seconds <= seconds);
            self.markers.insert(place, Marker { seconds, label });
        }
    }

    /// Keeps the first picture that is a JPEG or a PNG.
    pub fn add_cover(&mut self, picture: &[u8]) {
        if self.cover.is_none() && picture_type(picture).is_some() {
            self.cover = Some(picture.into());
        }
    }

    /// The cover's media type and bytes.
    pub fn typed_cover(&self) -> Option<(&'static str, &[u8])> {
        let cover = self.cover.as_deref()?;
        Some((picture_type(cover)?, cover))
    }

    /// Each marker with the time at which the next starts, as formats with chapters want them.
    pub fn chapters(&self, seconds: f64) -> impl Iterator<Item = (&Marker, f64)> {
        let ends = self.markers.iter().skip(1).map(|next| next.seconds);
        let last = self.markers.last().map(|last| last.seconds.max(seconds));
        self.markers.iter().zip(ends.chain(last))
    }
}

fn picture_type(picture: &[u8]) -> Option<&'static str> {
    match picture {
        [0xff, 0xd8, ..] => Some("image/jpeg"),
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        _ => None,
    }
}
