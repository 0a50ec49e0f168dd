//! Keeps the settings and the room from one run to the next.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Outcome;
use crate::engine::labels::RELEARN;
use crate::live::disk;
use crate::plugin::Stored;

/// Each parameter's ID with its value as the editor shows it, so that it can be edited by hand.
const SETTINGS_FILE: &str = "settings.json";
/// As `kalm clean --save-room` writes it.
const ROOM_FILE: &str = "live.room";

pub struct Memory {
    folder: PathBuf,
    stored: Arc<Stored>,
}

impl Memory {
    /// Loads into `stored` what the last run left. Call it before audio runs.
    pub fn recall(folder: Option<PathBuf>, stored: Arc<Stored>) -> Result<Self, String> {
        let usual = || Some(dirs::config_dir()?.join("kalm"));
        let folder = folder
            .or_else(usual)
            .ok_or("name a --folder for the settings")?;
        fs::create_dir_all(&folder).map_err(|cause| blame(&folder, cause))?;

        let path = folder.join(SETTINGS_FILE);
        if let Some(bytes) = read(&path)? {
            apply(&bytes, &stored).map_err(|cause| blame(&path, cause))?;
        }
        let path = folder.join(ROOM_FILE);
        stored.keeper.load(read(&path)?);
        if let Some(cause) = stored.keeper.error() {
            let aside = path.with_added_extension("old");
            fs::copy(&path, &aside).map_err(|cause| blame(&aside, cause))?;
            let (problem, aside) = (blame(&path, cause), aside.display());
            eprintln!("kalm-live: {problem}; it is kept as {aside}, and learnt afresh");
        }
        Ok(Self { folder, stored })
    }

    pub fn store(&self) -> Outcome {
        let mut settings = BTreeMap::new();
        for (id, param, _) in self.stored.controls.entries() {
            // SAFETY: the parameter lives in `self.stored`.
            let text = unsafe {
                param.normalized_value_to_string(param.unmodulated_normalized_value(), true)
            };
            settings.insert(id, text);
        }
        settings.remove(RELEARN.id);
        let text = serde_json::to_string_pretty(&settings).map_err(|cause| cause.to_string())?;
        replace(&self.folder.join(SETTINGS_FILE), (text + "\n").as_bytes())?;
        let room = self.stored.keeper.save();
        room.map_or(Ok(()), |room| replace(&self.folder.join(ROOM_FILE), &room))
    }
}

fn apply(json: &[u8], stored: &Stored) -> Outcome {
    let settings: BTreeMap<String, serde_json::Value> =
        serde_json::from_slice(json).map_err(|cause| cause.to_string())?;
    let entries = stored.controls.entries();
    for (id, value) in settings {
        let entry = entries.iter().find(|entry| entry.0 == id);
        let (_, param, _) = entry.ok_or_else(|| format!("there is no setting {id}"))?;
        let text = value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned);
        // SAFETY: the parameter lives in `stored`, and no wrapper is there yet to be told.
        unsafe {
            let position = param.string_to_normalized_value(&text);
            let position = position.ok_or_else(|| format!("{id} cannot be {value}"))?;
            param._internal_set_normalized_value(position);
        }
    }
    Ok(())
}

fn blame(path: &Path, cause: impl Display) -> String {
    format!("{}: {cause}", path.display())
}

fn read(path: &Path) -> Result<Option<Vec<u8>>, String> {
    disk::read(path).map_err(|cause| blame(path, cause))
}

fn replace(path: &Path, bytes: &[u8]) -> Outcome {
    disk::replace(path, bytes).map_err(|cause| blame(path, cause))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mode;
    use crate::plugin::{Kalm, Routing};

    #[test]
    fn settings_come_back_and_mistakes_are_named() {
        let folder = std::env::temp_dir().join(format!("kalm-live-{}", std::process::id()));
        let recall = || Memory::recall(Some(folder.clone()), Kalm::<false>::default().stored);
        let first = recall().unwrap();
        apply(br#"{"mode": "one-mic", "amount": 80}"#, &first.stored).unwrap();
        first.store().unwrap();
        let settings = recall().unwrap().stored.controls.settings(Routing::Stereo);
        assert_eq!(
            (settings.mode, settings.amount_percent),
            (Mode::OneMic, 80.0)
        );

        fs::write(folder.join(SETTINGS_FILE), r#"{"amount": "lots"}"#).unwrap();
        assert!(
            recall()
                .err()
                .unwrap()
                .ends_with(r#"amount cannot be "lots""#)
        );
        fs::remove_dir_all(folder).unwrap();
    }
}
