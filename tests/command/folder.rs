//! A folder of its own for each test, in which `kalm` runs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use kalm::synth::{Source, Take, scene};
use serde_json::Value;

use crate::wav::{FLOAT, Wav};

/// The lowest rate, which makes the tests quick.
pub const RATE_HZ: u32 = 8000;
pub const SECOND: usize = RATE_HZ as usize;
/// These flags make the output equal to the primary.
pub const COPY: &str = "--mode one-mic --amount 0 --force";

/// The voice and a fan, equally loud.
pub fn take(seconds: f32) -> Take {
    scene(1, RATE_HZ as f32, seconds, Source::Fan, 0.0)
}

pub fn later(signal: &[f32], samples: usize) -> Vec<f32> {
    [&vec![0.0; samples], &signal[..signal.len() - samples]].concat()
}

/// The sum of some signals, each at its gain.
pub fn sum(parts: &[(f32, &[f32])]) -> Vec<f32> {
    let at = |index: usize| parts.iter().map(|(gain, part)| gain * part[index]).sum();
    (0..parts[0].1.len()).map(at).collect()
}

pub struct Said {
    pub out: String,
    pub err: String,
}

pub struct Folder(pub PathBuf);

impl Folder {
    pub fn new() -> Self {
        let test = std::thread::current().name().unwrap().replace(':', "-");
        let path =
            Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{test}-{}", std::process::id()));
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    /// With `take` in it, as `in.wav`.
    pub fn with(take: &Take) -> Self {
        let folder = Self::new();
        folder.put_audio("in.wav", &[&take.primary, &take.reference]);
        folder
    }

    pub fn put(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.join(name), bytes).unwrap();
    }

    pub fn put_audio(&self, name: &str, channels: &[&[f32]]) {
        self.put(name, &Wav::new(RATE_HZ, FLOAT, channels).bytes());
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.join(name)).unwrap()
    }

    pub fn audio(&self, name: &str) -> Wav {
        Wav::parse(&self.get(name))
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kalm"));
        command.current_dir(&self.0).args(words.split_whitespace());
        command
    }

    /// The exit code, and what was said.
    pub fn try_run(&self, words: &str) -> (Option<i32>, Said) {
        let output = self.command(words).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        (output.status.code(), Said { out, err })
    }

    pub fn run(&self, words: &str) -> Said {
        let (code, said) = self.try_run(words);
        assert_eq!(code, Some(0), "{words}: {}", said.err);
        said
    }

    /// The first channel of the output, and the results.
    pub fn clean(&self, input: &str, flags: &str) -> (Vec<f32>, Value) {
        let said = self.run(&format!("clean {input} out.wav --force --json {flags}"));
        (
            self.audio("out.wav").channels.remove(0),
            serde_json::from_str(&said.out).unwrap(),
        )
    }

    /// Checks for one line of error that holds all of `expected`, and that no file came or went.
    pub fn refuses(&self, words: &str, expected: &[&str]) {
        let before = self.names();
        let (code, Said { out, err }) = self.try_run(words);
        assert_eq!(
            (code, &out[..], err.lines().count()),
            (Some(1), "", 1),
            "{words}: {err}"
        );
        assert!(
            expected.iter().all(|part| err.contains(part)),
            "{words}: {err}"
        );
        assert_eq!(self.names(), before, "{words}");
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}
