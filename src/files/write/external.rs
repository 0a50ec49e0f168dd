//! Output that ffmpeg encodes, from samples piped to it.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use super::encoder::Encoder;
use super::kind::Codec;
use crate::files::ffmpeg::{self, Running};
use crate::files::format::Format;
use crate::files::pending::Pending;
use crate::files::tags::{Metadata, vorbis};

/// The tags whose names in ffmpeg are not those of Vorbis comments.
const NAMES: [(&str, &str); 3] = [
    ("TRACKNUMBER", "track"),
    ("DISCNUMBER", "disc"),
    ("ALBUMARTIST", "album_artist"),
];

/// A command whose input 0 is the voice, and what else it needs.
pub struct Plan {
    pub command: Command,
    /// Drafts that it reads, and which are never put in place.
    pub scraps: Vec<Pending>,
    pub warnings: Vec<String>,
}

impl Plan {
    /// For a voice in `format` that starts `late_seconds` into the output.
    pub fn new(format: Format, late_seconds: f64) -> Self {
        let mut command = ffmpeg::command("ffmpeg");
        let Format {
            rate_hz, channels, ..
        } = format;
        let voice =
            format!("-itsoffset {late_seconds:.6} -f f32le -ar {rate_hz} -ac {channels} -i pipe:0");
        command.args(voice.split(' ')).stdin(Stdio::piped());
        Self {
            command,
            scraps: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The voice alone, with `metadata`, for the draft at `beside`.
    pub fn audio(
        format: Format,
        container: &str,
        codec: Codec,
        metadata: &Metadata,
        beside: &Path,
    ) -> io::Result<Self> {
        let mut plan = Self::new(format, 0.0);
        let is_ogg = matches!(container, "ogg" | "opus");
        let seconds = format.seconds(format.frames.unwrap_or(0));
        let script = script(metadata, is_ogg, seconds);
        plan.add_scrap(&["-f", "ffmetadata", "-i"], script.as_bytes(), beside)?;
        let cover = metadata
            .typed_cover()
            .filter(|_| matches!(container, "mp3" | "ipod" | "mp4"));
        if let Some((media_type, picture)) = cover {
            let reader = if media_type == "image/png" {
                "png_pipe"
            } else {
                "jpeg_pipe"
            };
            plan.add_scrap(&["-f", reader, "-i"], picture, beside)?;
        }
        plan.command
            .args("-map 0:a -map_metadata 1 -map_chapters 1".split(' '));
        if cover.is_some() {
            plan.command
                .args("-map 2:v -c:v copy -disposition:v attached_pic".split(' '));
        }
        if let Some((media_type, picture)) =
            metadata.typed_cover().filter(|_| container == "matroska")
        {
            plan.add_scrap(&["-attach"], picture, beside)?;
            let name = media_type.replace("image/", "filename=cover.");
            plan.command.args([
                "-metadata:s:t",
                &name,
                "-metadata:s:t",
                &format!("mimetype={media_type}"),
            ]);
        }
        plan.command.args(codec.flags(0, format.channels));
        Ok(plan)
    }

    /// Adds `flags`, and then the name of a file that holds `bytes`.
    fn add_scrap(&mut self, flags: &[&str], bytes: &[u8], beside: &Path) -> io::Result<()> {
        let scrap = Pending::create(beside).map_err(|failure| io::Error::other(failure.0))?;
        scrap.file().write_all(bytes)?;
        self.command.args(flags).arg(ffmpeg::name(scrap.path()));
        self.scraps.push(scrap);
        Ok(())
    }

    /// Starts writing `draft` as `container`.
    pub fn start(mut self, container: &str, draft: &Path) -> io::Result<ExternalEncoder> {
        self.command
            .args(["-f", container, "-y"])
            .arg(ffmpeg::name(draft));
        Ok(ExternalEncoder {
            running: Some(Running::start(&mut self.command)?),
            plan: self,
        })
    }
}

/// `metadata` in the text form that ffmpeg reads. A command line could not hold it all.
fn script(metadata: &Metadata, is_ogg: bool, seconds: f64) -> String {
    let escaped = |words: &str| {
        let escape = |letter| {
            "=;#\\\n\r"
                .contains(letter)
                .then_some('\\')
                .into_iter()
                .chain([letter])
        };
        // Ffmpeg takes a backslash at the end of a line to join it to the next, even an escaped one.
        words
            .trim_end_matches('\\')
            .chars()
            .flat_map(escape)
            .collect::<String>()
    };
    let mut tags = match is_ogg {
        true => vorbis::comments(metadata),
        false => metadata.tags.clone(),
    };
    tags.extend(vorbis::cover_comment(metadata).filter(|_| is_ogg));
    let mut script = String::from(";FFMETADATA1\n");
    for (name, _) in &tags {
        // It keeps one value for each name.
        let values = tags.iter().filter(|(other, _)| other == name);
        let value = values
            .map(|(_, value)| value.as_str())
            .collect::<Vec<_>>()
            .join("; ");
        let known = NAMES.iter().find(|(ours, _)| ours == name);
        let name = known.map_or(name.as_str(), |(_, theirs)| theirs);
        let _ = writeln!(script, "{}={}", escaped(name), escaped(&value));
    }
    for (marker, end) in metadata.chapters(seconds).filter(|_| !is_ogg) {
        let [start, end] = [marker.seconds, end].map(|seconds| (1000.0 * seconds).round());
        let title = escaped(&marker.label);
        let _ = writeln!(
            script,
            "[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={end}\ntitle={title}"
        );
    }
    script
}

pub struct ExternalEncoder {
    running: Option<Running>,
    plan: Plan,
}

impl Encoder for ExternalEncoder {
    fn write(&mut self, interleaved: &[f32]) -> io::Result<()> {
        let bytes: Vec<u8> = interleaved
            .iter()
            .flat_map(|sample| sample.to_le_bytes())
            .collect();
        let input = self
            .running
            .as_mut()
            .and_then(|running| running.input.as_mut());
        let written = input.ok_or(io::ErrorKind::BrokenPipe)?.write_all(&bytes);
        // It has stopped listening, and its own reason says more than a broken pipe.
        written.map_err(|broken| {
            self.running
                .take()
                .and_then(|it| it.finish().err())
                .unwrap_or(broken)
        })
    }

    fn finish(self: Box<Self>) -> io::Result<Vec<String>> {
        let Self { running, mut plan } = *self;
        let complaint = running.ok_or(io::ErrorKind::BrokenPipe)?.finish()?;
        // Some versions report a full disk and still exit as if all were well.
        if let Some(words) = complaint
            .as_ref()
            .filter(|words| words.contains("rror writing") || words.contains("rror closing"))
        {
            return Err(io::Error::other(format!("ffmpeg stopped: {words}")));
        }
        plan.warnings
            .extend(complaint.map(|words| format!("as it wrote the output, ffmpeg said: {words}")));
        Ok(plan.warnings)
    }
}
