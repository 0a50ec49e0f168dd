//! Ffmpeg as the maker of inputs, and as the judge of what is in a file.

use std::f64::consts::TAU;
use std::process::Command;

use serde_json::Value;

use crate::folder::{COPY, Folder};
use crate::wav::{SIXTEEN_BITS, Wav};

/// An input of pictures that differ, for the flags of a command.
pub const PICTURE: &str = "-f lavfi -i testsrc=s=32x32:r=25:d=3";

/// It never repeats, so it matches itself at one time only, and 16 bits hold it exactly.
pub fn sweep(rate_hz: u32, seconds: f64) -> Vec<f32> {
    let sample = |frame: u32| {
        let time = f64::from(frame) / f64::from(rate_hz);
        ((TAU * (400.0 + 400.0 * time) * time).sin() * 12_000.0).round() as f32 / 32_768.0
    };
    (0..(seconds * f64::from(rate_hz)) as u32)
        .map(sample)
        .collect()
}

impl Folder {
    /// With three seconds of the sweep as `sweep.wav`, which is returned too.
    pub fn with_sweep(rate_hz: u32) -> (Self, Vec<f32>) {
        let (folder, sweep) = (Self::new(), sweep(rate_hz, 3.0));
        folder.put(
            "sweep.wav",
            &Wav::new(rate_hz, SIXTEEN_BITS, &[&sweep]).bytes(),
        );
        (folder, sweep)
    }

    fn tool(&self, program: &str, words: &str) -> Vec<u8> {
        let mut command = Command::new(program);
        command
            .current_dir(&self.0)
            .args(["-v", "error"])
            .args(words.split_whitespace());
        let output = command.output().expect("ffmpeg is installed");
        assert!(
            output.status.success(),
            "{words}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        output.stdout
    }

    /// Returns its standard output.
    pub fn ffmpeg(&self, words: &str) -> Vec<u8> {
        self.tool("ffmpeg", &format!("-y {words}"))
    }

    /// Makes `name` with these flags. If they end in a dash, it comes through a pipe as a stream does.
    pub fn make(&self, name: &str, flags: &str) -> Vec<u8> {
        match flags.ends_with(" -") {
            true => self.put(name, &self.ffmpeg(flags)),
            false => drop(self.ffmpeg(&format!("{flags} {name}"))),
        }
        self.get(name)
    }

    pub fn probe(&self, name: &str) -> Value {
        let words = format!("-of json -show_format -show_streams -show_chapters {name}");
        serde_json::from_slice(&self.tool("ffprobe", &words)).unwrap()
    }

    /// The first channel of an audio `track`, counted from 0, with silence where its stamps say.
    pub fn by_ffmpeg(&self, name: &str, track: usize) -> Vec<f32> {
        self.filtered(
            name,
            track,
            "aresample=async=1:min_hard_comp=0.01:first_pts=0",
        )
    }

    /// The same through any `filter`, which may be `anull`.
    pub fn filtered(&self, name: &str, track: usize, filter: &str) -> Vec<f32> {
        let filters = format!("{filter},pan=mono|c0=c0");
        let bytes = self.ffmpeg(&format!(
            "-i {name} -map 0:a:{track} -af {filters} -f f32le -"
        ));
        bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect()
    }

    /// The same as Kalm reads it, and its warnings.
    pub fn by_kalm(&self, name: &str, flags: &str) -> (Vec<f32>, String) {
        let (samples, results) = self.clean(name, &format!("{COPY} {flags}"));
        (samples, results["warnings"].to_string())
    }
}
