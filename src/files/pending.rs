//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use super::failure::{Failure, Outcome};

/// What shells report for a command ended by Ctrl-C.
const INTERRUPTED_EXIT_CODE: i32 = 130;

/// Every draft on disk, so that an interrupt can remove them.
fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove_drafts_on_interrupt() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        // This declines when a signal is being ignored, as under `nohup`, which must stay so.
        let _ = ctrlc::try_set_handler(|| {
            let drafts = drafts();
            for draft in drafts.iter() {
                let _ = fs::remove_file(draft);
            }
            process::exit(INTERRUPTED_EXIT_CODE);
        });
    });
}

/// A draft beside its target, which it replaces on [`Pending::commit`]. Dropped, it is removed.
pub struct Pending {
    file: File,
    draft: PathBuf,
    target: PathBuf,
}

impl Pending {
    pub fn create(path: &Path) -> Outcome<Self> {
        static SERIAL: AtomicUsize = AtomicUsize::new(0);

        // Renaming over a symbolic link would replace the link, and not the file it names.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let old = fs::metadata(&target).ok();
        match &old {
            Some(old) if !old.is_file() => return Err(Failure::writing(path, "it is not a file")),
            Some(old) if old.permissions().readonly() => {
                return Err(Failure::writing(path, "it is read-only"));
            }
            _ => {}
        }

        remove_drafts_on_interrupt();
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let draft = target.with_file_name(format!("kalm-{}-{serial}.part", process::id()));
        let mut drafts = drafts();
        let file = File::create_new(&draft).map_err(|cause| Failure::writing(path, cause))?;
        drafts.push(draft.clone());
        if let Some(old) = old {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(Self {
            file,
            draft,
            target,
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn failure(&self, cause: std::io::Error) -> Failure {
        Failure::writing(&self.target, cause)
    }

    /// Commits a file that holds just `bytes`.
    pub fn commit_bytes(mut self, bytes: &[u8]) -> Outcome {
        let written = self.file.write_all(bytes);
        written.map_err(|cause| self.failure(cause))?;
        self.commit()
    }

    pub fn commit(self) -> Outcome {
        self.file
            .sync_all()
            .and_then(|()| fs::rename(&self.draft, &self.target))
            .map_err(|cause| self.failure(cause))
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        // After a commit there is nothing left under this name.
        let _ = fs::remove_file(&self.draft);
        drafts().retain(|draft| *draft != self.draft);
    }
}

/// Refuses to write over any of `inputs`, or without `force` over any other file.
pub fn check_target(path: &Path, inputs: &[&Path], force: bool) -> Outcome {
    // An empty file has nothing to lose, and is what scripts get from `mktemp`.
    let exists = path
        .metadata()
        .is_ok_and(|old| old.is_file() && old.len() > 0);
    if inputs.iter().any(|input| same_file(path, input)) {
        Err(Failure::writing(
            path,
            "it is an input; choose another name",
        ))
    } else if exists && !force {
        Err(Failure::writing(
            path,
            "it exists; add --force to replace it",
        ))
    } else {
        Ok(())
    }
}

/// Whether two paths lead to one file, through any links, whether or not it exists yet.
pub fn same_file(first: &Path, second: &Path) -> bool {
    if first.is_file() && second.is_file() {
        return same_file::is_same_file(first, second).unwrap_or(false);
    }
    let place = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    place(first).is_some_and(|first| Some(first) == place(second))
}
