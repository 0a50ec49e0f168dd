//! `cargo xtask`: bundles the plugins, and installs them.

mod install;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail};

const PACKAGE: &str = "kalm";
/// The same library under the name by which LADSPA hosts look for it. Only Linux has such hosts.
const LADSPA: &str = "kalm.so";
const USAGE: &str = "Usage:
  cargo xtask bundle kalm --release            make the plugins in target/bundled
  cargo xtask bundle-universal kalm --release  the same for both kinds of Mac
  cargo xtask install                          bundle, and copy to your plugin folders";

fn main() -> Result<()> {
    let args: Vec<String> = env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["install"] => {
            let home = install::home()?;
            install::install(&bundle(true)?, &home)
        }
        ["bundle", PACKAGE] => bundle(false).map(drop),
        ["bundle", PACKAGE, "--release"] => bundle(true).map(drop),
        ["bundle" | "bundle-universal", ..] => nice_plug_xtask::main(),
        ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("{USAGE}"),
    }
}

/// Builds and bundles for this machine. Returns the folder that holds the bundles.
fn bundle(release: bool) -> Result<PathBuf> {
    env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let metadata = cargo_metadata::MetadataCommand::new().no_deps().exec()?;
    let target = metadata.target_directory.as_std_path();
    let (profile, folder) = if release {
        ("release", "release")
    } else {
        ("dev", "debug")
    };
    // Without the command, whose debug file on Windows has the same name as the library's.
    let arguments = [format!("--profile={profile}"), "--lib".into()];
    nice_plug_xtask::build(&[PACKAGE.into()], &arguments)?;

    // The bundler would take the `kalm` command beside the library for a standalone app.
    let apart = format!("{folder}/plugin");
    let library = format!("{DLL_PREFIX}{PACKAGE}{DLL_SUFFIX}");
    fs::create_dir_all(target.join(&apart))?;
    fs::copy(
        target.join(folder).join(&library),
        target.join(&apart).join(&library),
    )
    .with_context(|| format!("could not copy {library}"))?;
    nice_plug_xtask::bundle(target, PACKAGE, &[format!("--profile={apart}")], false)?;
    let bundled = target.join("bundled");
    if cfg!(target_os = "linux") {
        install::copy_tree(&target.join(folder).join(&library), &bundled.join(LADSPA))
            .with_context(|| format!("could not make {LADSPA}"))?;
    }
    Ok(bundled)
}
