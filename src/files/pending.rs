//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use super::failure::{Failure, Outcome};
use super::interrupt::leftovers;

/// Keeps a draft on the list of what an interrupt removes.
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        leftovers().drafts.retain(|draft| *draft != self.0);
    }
}

/// A draft beside its target, which it replaces on [`Pending::commit`]. Dropped, it is removed.
pub struct Pending {
    draft: NamedTempFile,
    listed: Listed,
    target: PathBuf,
}

impl Pending {
    pub fn create(path: &Path) -> Outcome<Self> {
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

        let mut leftovers = leftovers();
        // A temporary file would be private, and this gets the permissions of any new file.
        let draft = Builder::new()
            .prefix("kalm-")
            .suffix(".part")
            .make_in(target.with_file_name("."), |draft| File::create_new(draft))
            .map_err(|cause| Failure::writing(path, cause))?;
        leftovers.drafts.push(draft.path().into());
        if let Some(old) = old {
            // Some file systems have no permissions to set.
            let _ = draft.as_file().set_permissions(old.permissions());
        }
        Ok(Self {
            listed: Listed(draft.path().into()),
            draft,
            target,
        })
    }

    pub fn file(&self) -> &File {
        self.draft.as_file()
    }

    /// Where the draft is, for another program to use.
    pub fn path(&self) -> &Path {
        &self.listed.0
    }

    /// Commits a file that holds just `bytes`.
    pub fn commit_bytes(self, bytes: &[u8]) -> Outcome {
        let written = self.file().write_all(bytes);
        written.map_err(|cause| Failure::writing(&self.target, cause))?;
        self.commit()
    }

    pub fn commit(self) -> Outcome {
        let synced = self.file().sync_all();
        let placed =
            synced.and_then(|()| self.draft.persist(&self.target).map_err(io::Error::from));
        placed
            .map(drop)
            .map_err(|cause| Failure::writing(&self.target, cause))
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
