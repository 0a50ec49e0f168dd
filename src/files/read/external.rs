//! Audio that ffmpeg decodes, because Kalm cannot.

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;

use serde_json::Value;

use super::decoder::{Contents, Decoder, Flaw, NO_AUDIO, Opened, invalid, pick};
use super::piped::{self, Pipe};
use crate::files::ffmpeg::{self, Running, number};
use crate::files::format::Format;
use crate::files::tags::Metadata;

/// Silence from the file's start to the track's, and in any gap of over 10 ms.
const KEEP_TIME: &str = "aresample=async=1:min_hard_comp=0.01:first_pts=0";

struct ExternalReader {
    wav: Box<dyn Decoder>,
    running: Option<Running>,
    seconds: Option<f64>,
    complaint: Option<String>,
}

/// `what` is the thing that Kalm cannot decode, or `None` if it does not know the file at all.
pub fn open_file(path: &Path, track: usize, what: Option<String>) -> io::Result<Opened> {
    let probed = ffmpeg::probe(path).map_err(|error| explain(error, &what))?;
    let probed = probed.ok_or_else(|| match &what {
        Some(_) => invalid("it is damaged, and neither Kalm nor ffmpeg can read it"),
        None => invalid("it is not audio that Kalm or ffmpeg reads"),
    })?;
    let streams = ffmpeg::streams(&probed).iter();
    let sounds: Vec<&Value> = streams
        .filter(|stream| stream["codec_type"] == "audio")
        .collect();
    let sound = pick(&sounds, track)?;
    let codec = match sound["sample_fmt"]
        .as_str()
        .map(|kind| kind.trim_end_matches('p'))
    {
        Some("u8" | "s16") => "pcm_s16le",
        Some("s32") if number(&sound["bits_per_raw_sample"]) == Some(32.0) => "pcm_s32le",
        Some("s32") => "pcm_s24le",
        _ => "pcm_f32le",
    };
    let mut command = command(Some(path), track, codec);
    // A transport stream starts with the first of the tracks that are in use, so all must be.
    command.args("-map 0:a? -map 0:V? -c copy -copy_unknown -frames 1 -f null -".split(' '));
    let running = Running::start(&mut command).map_err(|error| explain(error, &what))?;
    let name = |sound: &&Value| sound["tags"]["title"].as_str().unwrap_or_default().into();
    let contents = Contents {
        tracks: sounds.iter().map(name).collect(),
        metadata: metadata(&probed),
        origin_seconds: number(&probed["format"]["start_time"]).unwrap_or(0.0),
    };
    Ok((
        read(running, number(&probed["format"]["duration"]))?,
        contents,
    ))
}

pub fn open_pipe(mut pipe: Pipe, track: usize) -> io::Result<Opened> {
    let mut command = command(None, track, "pcm_f32le");
    let mut running = Running::start(command.stdin(Stdio::piped()))
        .map_err(|error| ffmpeg::explain(error, "anything but uncompressed WAV in a pipe"))?;
    let mut input = running.input.take().expect("asked for");
    thread::spawn(move || io::copy(&mut pipe, &mut input));
    Ok((
        read(running, None)?,
        Contents::one_track(Metadata::default()),
    ))
}

fn explain(error: io::Error, what: &Option<String>) -> io::Error {
    match what {
        Some(what) => ffmpeg::explain(error, &format!("decoding {what}")),
        None => ffmpeg::explain(
            error,
            "it is not audio that Kalm reads by itself, and any other kind",
        ),
    }
}

fn command(path: Option<&Path>, track: usize, codec: &str) -> Command {
    let mut command = ffmpeg::command("ffmpeg");
    ffmpeg::add_input(&mut command, path);
    command.args([
        "-map",
        &format!("0:a:{track}"),
        "-af",
        KEEP_TIME,
        "-c:a",
        codec,
    ]);
    command.args(["-f", "wav", "pipe:1"]).stdout(Stdio::piped());
    command
}

fn read(mut running: Running, seconds: Option<f64>) -> io::Result<Box<dyn Decoder>> {
    let output = Box::new(running.output.take().expect("asked for"));
    match piped::open(output) {
        Ok(Ok((wav, _))) => Ok(Box::new(ExternalReader {
            wav,
            running: Some(running),
            seconds,
            complaint: None,
        })),
        Ok(Err(_)) => Err(invalid("ffmpeg did not give the WAV that it was asked for")),
        Err(_) => Err(running.finish().err().unwrap_or(invalid(NO_AUDIO))),
    }
}

fn metadata(probed: &Value) -> Metadata {
    let mut metadata = Metadata::default();
    for (name, value) in probed["format"]["tags"].as_object().into_iter().flatten() {
        metadata.add_tag(name, value.as_str().unwrap_or_default());
    }
    for chapter in probed["chapters"].as_array().into_iter().flatten() {
        let label = chapter["tags"]["title"].as_str().unwrap_or_default();
        metadata.add_marker(number(&chapter["start_time"]).unwrap_or(0.0), label.into());
    }
    metadata
}

impl Decoder for ExternalReader {
    fn format(&self) -> Format {
        let format = self.wav.format();
        Format {
            frames: self.seconds.map(|seconds| format.frames_in(seconds)),
            ..format
        }
    }

    fn read(&mut self, interleaved: &mut Vec<f32>) -> io::Result<()> {
        self.wav.read(interleaved)?;
        if let Some(running) = self.running.take_if(|_| interleaved.is_empty()) {
            self.complaint = running.finish()?;
        }
        Ok(())
    }

    fn flaws(&self) -> Vec<Flaw> {
        Vec::from_iter(self.complaint.clone().map(Flaw::Complaint))
    }
}
