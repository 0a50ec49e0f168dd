//! Completions and man pages know every flag that the help does.

use crate::folder::Folder;

/// The long flags in the help of `kalm clean`, without their dashes.
fn flags(folder: &Folder) -> Vec<String> {
    let help = folder.run("clean --help").out;
    let flag = |line: &str| Some(line.strip_prefix("      --")?.split(' ').next()?.to_owned());
    let flags: Vec<String> = help.lines().filter_map(flag).collect();
    assert!(flags.len() > 20, "{help}");
    flags
}

#[test]
fn each_shell_is_told_of_every_flag() {
    let folder = Folder::new();
    let flags = flags(&folder);
    for (shell, dashes) in [
        ("bash", "--"),
        ("zsh", "--"),
        ("fish", "-l "),
        ("powershell", "--"),
        ("elvish", "--"),
    ] {
        let script = folder.run(&format!("completions {shell}")).out;
        for flag in &flags {
            assert!(
                script.contains(&format!("{dashes}{flag}")),
                "{shell}: {flag}"
            );
        }
    }
    assert_eq!(folder.try_run("completions dos").0, Some(2));
}

#[test]
fn the_man_pages_have_every_flag_and_replace_nothing_unasked() {
    let folder = Folder::new();
    folder.run("man man1");
    let page = |name: &str| {
        String::from_utf8(folder.get(name))
            .unwrap()
            .replace("\\-", "-")
    };
    assert!(page("man1/kalm.1").contains("kalm-clean(1)"));
    let clean = page("man1/kalm-clean.1");
    for flag in flags(&folder) {
        assert!(clean.contains(&format!("--{flag}")), "{flag}");
    }
    folder.put("man1/kalm.1", b"precious");
    folder.refuses("man man1", &["kalm.1", "--force"]);
    assert_eq!(folder.get("man1/kalm.1"), b"precious");
    folder.run("man man1 --force");
    assert!(page("man1/kalm.1").contains(".TH kalm"));
}
