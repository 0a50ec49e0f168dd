//! The user's `ffmpeg` and `ffprobe`, for what Kalm does not read or write itself.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::thread;
use std::time::Duration;

use serde_json::Value;

use super::interrupt::leftovers;

/// Containers that hold their own sound. A playlist or a script would have ffmpeg open other things.
const CONTAINERS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,dv,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nut,ogg,rm,truehd,tta,voc,w64,wav,wv";
/// The first complaint gives the cause, and is well within this.
const COMPLAINT_BYTES: u64 = 4096;
/// A wait cannot hold the list of children, which an interrupt needs, so it looks this often.
const LOOK_EVERY: Duration = Duration::from_millis(2);

/// `ffmpeg` or `ffprobe`, which says nothing but errors, and takes nothing from the terminal.
pub fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command
        .args(["-v", "error"])
        .env("AV_LOG_FORCE_NOCOLOR", "1");
    command.stdin(Stdio::null()).stdout(Stdio::null());
    command
}

/// `path` as a file's name and nothing else, though it start with a dash or look like an address.
pub fn name(path: &Path) -> OsString {
    let mut name = OsString::from("file:");
    name.push(path);
    name
}

/// Adds an input: the user's file, or standard input.
pub fn add_input(command: &mut Command, path: Option<&Path>) {
    command.args([
        "-protocol_whitelist",
        "file,pipe",
        "-format_whitelist",
        CONTAINERS,
        "-i",
    ]);
    command.arg(path.map_or("pipe:0".into(), name));
}

/// Explains an `error` in starting a program, which was needed `for_what`.
pub fn explain(error: io::Error, for_what: &str) -> io::Error {
    match error.kind() {
        io::ErrorKind::NotFound => io::Error::other(format!(
            "{for_what} needs ffmpeg and ffprobe on the PATH; install them (apt install ffmpeg, brew install ffmpeg or winget install ffmpeg)"
        )),
        _ => error,
    }
}

/// What ffprobe finds in a file: its `format`, `streams` and `chapters`. `None` if it is no media.
pub fn probe(path: &Path) -> io::Result<Option<Value>> {
    let mut command = command("ffprobe");
    command.args([
        "-of",
        "json",
        "-show_format",
        "-show_streams",
        "-show_chapters",
    ]);
    add_input(&mut command, Some(path));
    let output = command.stdout(Stdio::piped()).output()?;
    let json = serde_json::from_str(&String::from_utf8_lossy(&output.stdout));
    Ok(json.ok().filter(|_| output.status.success()))
}

pub fn streams(probed: &Value) -> &[Value] {
    probed["streams"].as_array().map_or(&[], Vec::as_slice)
}

/// Ffprobe gives most numbers as text.
pub fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

/// A program at work, which is stopped if this is dropped or the process is interrupted.
pub struct Running {
    id: u32,
    pub input: Option<ChildStdin>,
    pub output: Option<ChildStdout>,
    /// A file, since a pipe that nobody reads would fill and stop it.
    errors: File,
}

impl Running {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        let errors = tempfile::tempfile().map_err(io::Error::other)?;
        let mut leftovers = leftovers();
        let mut child = command.stderr(errors.try_clone()?).spawn()?;
        let (id, input, output) = (child.id(), child.stdin.take(), child.stdout.take());
        leftovers.children.push(child);
        Ok(Self {
            id,
            input,
            output,
            errors,
        })
    }

    /// Ends its input and waits for it. Returns its first complaint, as an error if it failed.
    pub fn finish(mut self) -> io::Result<Option<String>> {
        self.input = None;
        let status = loop {
            let mut leftovers = leftovers();
            let child = leftovers
                .children
                .iter_mut()
                .find(|child| child.id() == self.id);
            if let Some(status) = child.expect("listed until dropped").try_wait()? {
                break status;
            }
            drop(leftovers);
            thread::sleep(LOOK_EVERY);
        };
        let mut said = Vec::new();
        self.errors.rewind()?;
        (&self.errors)
            .take(COMPLAINT_BYTES)
            .read_to_end(&mut said)?;
        // A line may start with the name and address of the part that speaks.
        let plain = |line: &str| match line.split_once("] ") {
            Some((_, words)) if line.starts_with('[') => words.trim().to_owned(),
            _ => line.trim().to_owned(),
        };
        let complaint = String::from_utf8_lossy(&said).lines().next().map(plain);
        match status.success() {
            true => Ok(complaint),
            false => Err(io::Error::other(format!(
                "ffmpeg stopped: {}",
                complaint.unwrap_or(status.to_string())
            ))),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let children = &mut leftovers().children;
        for mut child in children.extract_if(.., |child| child.id() == self.id) {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}
