//! The kinds of file that can be written, told by a name's extension.

use std::path::Path;

/// A codec of ffmpeg's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Codec {
    Mp3,
    Aac,
    Opus,
    Vorbis,
    Flac,
    Pcm,
}

impl Codec {
    pub fn name(self) -> &'static str {
        match self {
            Self::Mp3 => "MP3",
            Self::Aac => "AAC",
            Self::Opus => "Opus",
            Self::Vorbis => "Vorbis",
            Self::Flac => "FLAC",
            Self::Pcm => "PCM",
        }
    }

    /// Ffmpeg's flags for the output's stream at `index`. The rates are well above what speech needs,
    /// since the file is likely to be edited and coded again.
    pub fn flags(self, index: usize, channels: usize) -> Vec<String> {
        let bit_rate = |kilobits: usize| Some(("b", format!("{}k", kilobits * channels)));
        let (encoder, setting) = match self {
            Self::Mp3 => ("libmp3lame", Some(("q", "1".into()))),
            Self::Aac => ("aac", bit_rate(160)),
            Self::Opus => ("libopus", bit_rate(112)),
            Self::Vorbis => ("libvorbis", Some(("q", "7".into()))),
            Self::Flac => ("flac", None),
            Self::Pcm => ("pcm_s24le", None),
        };
        let settings = [("c", encoder.into())].into_iter().chain(setting);
        settings
            .flat_map(|(name, value)| [format!("-{name}:{index}"), value])
            .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Wav,
    Flac,
    /// The voice alone, in the container that ffmpeg knows by this name.
    Audio(&'static str, Codec),
    /// The whole input, with the voice in the primary's place.
    Video(&'static str, Codec),
}

pub const EXTENSIONS: [(&str, Kind); 12] = [
    ("wav", Kind::Wav),
    ("flac", Kind::Flac),
    ("mp3", Kind::Audio("mp3", Codec::Mp3)),
    ("m4a", Kind::Audio("ipod", Codec::Aac)),
    ("opus", Kind::Audio("opus", Codec::Opus)),
    ("ogg", Kind::Audio("ogg", Codec::Vorbis)),
    ("mp4", Kind::Video("mp4", Codec::Aac)),
    ("m4v", Kind::Video("mp4", Codec::Aac)),
    ("mov", Kind::Video("mov", Codec::Pcm)),
    ("mkv", Kind::Video("matroska", Codec::Flac)),
    ("mka", Kind::Video("matroska", Codec::Flac)),
    ("webm", Kind::Video("webm", Codec::Opus)),
];

impl Kind {
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let found = EXTENSIONS
            .iter()
            .find(|(known, _)| extension.eq_ignore_ascii_case(known));
        found.map(|&(_, kind)| kind)
    }
}
