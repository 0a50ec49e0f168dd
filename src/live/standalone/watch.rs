//! Notices that a device has gone, and starts the program again to wait for it.
//!
//! The wrapper can neither reopen a device nor be stopped while its window is open.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{env, io, thread};

use super::flags::Backend;

/// Tells the new program that it is one, and which backend to wait for.
const RESUMED: &str = "KALM_LIVE_RESUMED";
/// A fault must last for this many looks, which are counted so that a computer's sleep is none.
const LOOKS: usize = 6;
const LOOK_EVERY: Duration = Duration::from_millis(500);

pub static PULSE: Pulse = Pulse::new();

/// Signs of life from the audio.
pub struct Pulse {
    started: AtomicBool,
    /// Since the last look.
    ran: AtomicBool,
    /// The input has reported an error, and has given only silence since.
    deaf: AtomicBool,
}

impl Pulse {
    const fn new() -> Self {
        Self {
            started: AtomicBool::new(false),
            ran: AtomicBool::new(false),
            deaf: AtomicBool::new(false),
        }
    }

    pub fn start(&self) {
        self.started.store(true, Relaxed);
    }

    pub fn started(&self) -> bool {
        self.started.load(Relaxed)
    }

    pub fn beat(&self, sounding: bool) {
        self.ran.store(true, Relaxed);
        self.deaf.fetch_and(!sounding, Relaxed);
    }

    pub fn capture_failed(&self) {
        self.deaf.store(true, Relaxed);
    }

    fn is_well(&self) -> bool {
        self.ran.swap(false, Relaxed) && !self.deaf.load(Relaxed)
    }
}

/// The backend on which an earlier run lost its device, if this run follows one.
pub fn resumed() -> Option<Backend> {
    env::var_os(RESUMED).map(|name| {
        if name == "jack" {
            Backend::Jack
        } else {
            Backend::System
        }
    })
}

/// Returns once audio that should be running has stopped.
pub fn wait_for_loss() {
    let (mut expected, mut bad_looks) = (false, 0);
    while bad_looks < LOOKS {
        thread::sleep(LOOK_EVERY);
        // Devices that never worked are not waited for.
        expected |= PULSE.ran.load(Relaxed) || PULSE.started() && resumed().is_some();
        bad_looks = if PULSE.is_well() || !expected {
            0
        } else {
            bad_looks + 1
        };
    }
}

/// Puts a new run in this one's place. Where that takes a new process, this one must then exit.
pub fn start_again(jack: bool) -> io::Result<()> {
    let mut command = Command::new(env::current_exe()?);
    command.args(env::args_os().skip(1));
    command.env(RESUMED, if jack { "jack" } else { "system" });
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(&mut command));
    #[cfg(not(unix))]
    command.spawn().map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn silence_is_a_fault_only_after_an_error_and_no_audio_always_is() {
        let pulse = Pulse::new();
        pulse.beat(false);
        assert!(pulse.is_well());
        assert!(!pulse.is_well());
        pulse.capture_failed();
        pulse.beat(false);
        assert!(!pulse.is_well());
        pulse.beat(true);
        assert!(pulse.is_well());
    }
}
