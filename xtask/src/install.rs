//! Copies the bundles to where hosts look for one user's plugins.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Result};

use super::LADSPA;

/// The variable that names the user's folder.
const HOME: &str = if cfg!(target_os = "windows") {
    "LOCALAPPDATA"
} else {
    "HOME"
};
/// Each plugin, with its folder inside that.
const FOLDERS: &[(&str, &str)] = if cfg!(target_os = "windows") {
    &[
        ("Kalm.vst3", r"Programs\Common\VST3"),
        ("Kalm.clap", r"Programs\Common\CLAP"),
    ]
} else if cfg!(target_os = "macos") {
    &[
        ("Kalm.vst3", "Library/Audio/Plug-Ins/VST3"),
        ("Kalm.clap", "Library/Audio/Plug-Ins/CLAP"),
    ]
} else {
    &[
        ("Kalm.vst3", ".vst3"),
        ("Kalm.clap", ".clap"),
        (LADSPA, ".ladspa"),
    ]
};

pub fn home() -> Result<PathBuf> {
    let home = env::var_os(HOME).with_context(|| format!("{HOME} is not set"))?;
    Ok(home.into())
}

pub fn install(bundled: &Path, home: &Path) -> Result<()> {
    for (name, folder) in FOLDERS {
        let installed = home.join(folder).join(name);
        copy_tree(&bundled.join(name), &installed)
            .with_context(|| format!("could not install {}", installed.display()))?;
        eprintln!("Installed {}", installed.display());
    }
    Ok(())
}

pub fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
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

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn each_plugin_goes_to_its_folder_and_replaces_an_older_one() {
        let root = env::temp_dir().join(format!("kalm-install-{}", std::process::id()));
        let (bundled, home) = (root.join("bundled"), root.join("home"));
        let files = [
            (".vst3", "Kalm.vst3/Contents/Kalm.so"),
            (".clap", "Kalm.clap"),
            (".ladspa", "kalm.so"),
        ];
        fs::create_dir_all(bundled.join("Kalm.vst3/Contents")).unwrap();
        for version in ["old", "new"] {
            for (_, file) in files {
                fs::write(bundled.join(file), version).unwrap();
            }
            install(&bundled, &home).unwrap();
            for (folder, file) in files {
                assert_eq!(
                    fs::read_to_string(home.join(folder).join(file)).unwrap(),
                    version
                );
            }
        }
        fs::remove_dir_all(root).unwrap();
    }
}
