//! Keeps a room for each set of devices, from one run to the next.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use super::choice::Plan;
use super::graph::Channel;
use crate::live::disk;
use crate::{Room, Settings};

/// So much of a device's name goes into the file's, for whoever looks in the folder.
const NAME_LETTERS: usize = 60;

pub struct Shelf {
    /// `None` for a user with no home.
    folder: Option<PathBuf>,
    settings: Settings,
    /// With `--relearn`, the rooms that this run has written, which are the only ones it reads.
    relearnt: Option<HashSet<PathBuf>>,
}

impl Shelf {
    pub fn new(folder: Option<PathBuf>, settings: &Settings, relearn: bool) -> Self {
        Self {
            folder,
            settings: *settings,
            relearnt: relearn.then(HashSet::new),
        }
    }

    fn path(&self, plan: &Plan) -> Option<PathBuf> {
        let names = |channels: &[Channel]| -> String {
            let name = |channel: &Channel| format!("{}:{} ", channel.device_name, channel.number);
            channels.iter().map(name).collect()
        };
        let key = format!(
            "{}| {}| {}",
            names(&plan.primary),
            names(&plan.references),
            self.settings.swap
        );
        let plain = |letter: char| {
            if letter.is_ascii_alphanumeric() {
                letter
            } else {
                '_'
            }
        };
        let letters = plan.primary.first()?.device_name.chars().take(NAME_LETTERS);
        let name: String = letters.map(plain).collect();
        let file = format!("{name}-{:08x}.room", crc32fast::hash(key.as_bytes()));
        Some(self.folder.as_ref()?.join(file))
    }

    /// Reads as much of the plan's room as it can into `room`. An error is only for a warning.
    pub fn load(&self, plan: &Plan, room: &mut Room) -> Result<(), String> {
        let allowed = |path: &PathBuf| self.relearnt.as_ref().is_none_or(|new| new.contains(path));
        let Some(path) = self.path(plan).filter(allowed) else {
            return Ok(());
        };
        let bytes = disk::read(&path)
            .map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        bytes
            .map_or(Ok(()), |bytes| room.read_bytes(&bytes))
            .map_err(|cause| {
                let aside = path.with_added_extension("old");
                let kept =
                    fs::copy(&path, &aside).map(|_| format!("; a copy is in {}", aside.display()));
                format!(
                    "{}: {cause}, so what is missing is learnt afresh{}",
                    path.display(),
                    kept.unwrap_or_default()
                )
            })
    }

    /// An error is only for a warning.
    pub fn store(&mut self, plan: &Plan, room: &Room) -> Result<(), String> {
        let bytes = room.to_bytes();
        if self.settings.freeze || bytes == Room::new().to_bytes() {
            return Ok(());
        }
        let (Some(folder), Some(path)) = (&self.folder, self.path(plan)) else {
            return Err("the room cannot be kept, because HOME is not set".into());
        };
        fs::create_dir_all(folder)
            .and_then(|()| disk::replace(&path, &bytes))
            .map_err(|cause| format!("cannot keep the room in {}: {cause}", path.display()))?;
        if let Some(written) = &mut self.relearnt {
            written.insert(path);
        }
        Ok(())
    }
}
