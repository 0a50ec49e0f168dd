//! Programs that run beside a test, and end with it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
pub fn wait_for(what: &str, mut ready: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !ready() {
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(100));
    }
}

pub struct Program {
    child: Child,
    log: PathBuf,
}

impl Program {
    /// What it says goes to a new file in `folder`.
    pub fn start(command: &mut Command, folder: &Path) -> Self {
        let (file, log): (File, _) = tempfile::NamedTempFile::new_in(folder)
            .unwrap()
            .keep()
            .unwrap();
        command
            .stdin(Stdio::null())
            .stdout(file.try_clone().unwrap())
            .stderr(file);
        let child = command.spawn();
        let child =
            child.unwrap_or_else(|cause| panic!("cannot run {:?}: {cause}", command.get_program()));
        Self { child, log }
    }

    pub fn said(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into()
    }

    #[track_caller]
    pub fn wait_to_say(&self, words: &str) {
        wait_for(words, || self.said().contains(words));
    }

    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        wait_for("a program to end", || {
            self.child.try_wait().unwrap().is_some()
        });
        self.child.wait().unwrap()
    }

    #[track_caller]
    pub fn end(&mut self, signal: i32) -> ExitStatus {
        assert!(
            self.child.try_wait().unwrap().is_none(),
            "it had ended: {}",
            self.said()
        );
        // SAFETY: the child has not been reaped, so the ID is still its own.
        unsafe { libc::kill(self.child.id() as i32, signal) };
        self.wait()
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
        if thread::panicking() {
            eprint!("{}", self.said());
        }
    }
}
