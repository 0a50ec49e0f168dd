//! Copies the bundles to where hosts look for one user's plugins.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Result};

/// The variable that names the user's folder, and the VST3 and CLAP folders inside it.
const FOLDERS: (&str, &str, &str) = if cfg!(target_os = "windows") {
    (
        "LOCALAPPDATA",
        r"Programs\Common\VST3",
        r"Programs\Common\CLAP",
    )
} else if cfg!(target_os = "macos") {
    (
        "HOME",
        "Library/Audio/Plug-Ins/VST3",
        "Library/Audio/Plug-Ins/CLAP",
    )
} else {
    ("HOME", ".vst3", ".clap")
};

pub fn install(bundled: &Path) -> Result<()> {
    let (variable, vst3, clap) = FOLDERS;
    let home = env::var_os(variable).with_context(|| format!("{variable} is not set"))?;
    for (name, folder) in [("Kalm.vst3", vst3), ("Kalm.clap", clap)] {
        let installed = PathBuf::from(&home).join(folder).join(name);
        copy_tree(&bundled.join(name), &installed)
            .with_context(|| format!("could not install {}", installed.display()))?;
        eprintln!("Installed {}", installed.display());
    }
    Ok(())
}

fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy_tree(&from.join(&name), &to.join(&name))
        });
    }
    if let Some(folder) = to.parent() {
        fs::create_dir_all(folder)?;
    }
    // Writing into a library that a running host has mapped would crash the host.
    let beside = to.with_extension("new");
    fs::copy(from, &beside)?;
    fs::rename(&beside, to)
}
