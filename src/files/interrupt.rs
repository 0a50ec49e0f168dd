//! What must not outlive the process if it is told to stop: drafts, and the programs writing them.

use std::fs;
use std::path::PathBuf;
use std::process::{self, Child};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

/// What shells report for a command ended by Ctrl-C.
const INTERRUPTED_EXIT_CODE: i32 = 130;

pub struct Leftovers {
    pub drafts: Vec<PathBuf>,
    pub children: Vec<Child>,
}

/// While this is held, an interrupt waits, so a thing can be made and listed as one step.
pub fn leftovers() -> MutexGuard<'static, Leftovers> {
    static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers {
        drafts: Vec::new(),
        children: Vec::new(),
    });
    static WATCHING: Once = Once::new();
    WATCHING.call_once(watch);
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn tidy_and_exit() {
    let mut leftovers = leftovers();
    for child in &mut leftovers.children {
        let _ = child.kill().and_then(|()| child.wait());
    }
    for draft in &leftovers.drafts {
        let _ = fs::remove_file(draft);
    }
    process::exit(INTERRUPTED_EXIT_CODE);
}

/// A signal that is being ignored, as `nohup` ignores a hang-up, must stay so. `ctrlc` then declines
/// to watch any of them.
#[cfg(unix)]
fn watch() {
    let is_ignored = |signal| {
        // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    };
    let wanted = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
    let heeded = wanted.into_iter().filter(|&signal| !is_ignored(signal));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) {
        std::thread::spawn(move || signals.forever().for_each(|_| tidy_and_exit()));
    }
}

#[cfg(not(unix))]
fn watch() {
    let _ = ctrlc::try_set_handler(tidy_and_exit);
}
