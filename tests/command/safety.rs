//! Bad input gets one clear line, and nothing is lost.

use kalm::synth::Rng;

use crate::folder::{COPY, Folder, RATE_HZ, take};
use crate::formats::{aiff, lossy_files};
use crate::wav::{CHANNELS_AT, DATA_SIZE_AT, RATE_AT, SIXTEEN_BITS, Wav};

fn short_wav() -> Vec<u8> {
    let take = take(0.1);
    Wav::new(RATE_HZ, SIXTEEN_BITS, &[&take.primary, &take.reference]).bytes()
}

#[test]
fn a_file_that_cannot_be_cleaned_is_named_with_the_cause() {
    let (folder, wav) = (Folder::new(), short_wav());
    let with = |at: usize, bytes: &[u8]| [&wav[..at], bytes, &wav[at + bytes.len()..]].concat();
    for (file, cause) in [
        (Vec::new(), "empty"),
        (b"Dear diary".repeat(100), "not audio"),
        (wav[..30].to_vec(), "ends before its audio"),
        (wav[..DATA_SIZE_AT + 4].to_vec(), "no audio"),
        (with(CHANNELS_AT, &[0, 0]), "damaged"),
        (
            with(CHANNELS_AT, &[0xff, 0xff]),
            "65535 channels, and Kalm reads 1 to 256",
        ),
        (
            with(DATA_SIZE_AT, &3_000_000_000_u32.to_le_bytes()),
            "claims 3000000000 bytes",
        ),
        (with(RATE_AT, &0_u32.to_le_bytes()), "0 Hz"),
        (with(RATE_AT, &7999_u32.to_le_bytes()), "8000 to 192000 Hz"),
        (
            with(RATE_AT, &192_001_u32.to_le_bytes()),
            "8000 to 192000 Hz",
        ),
        (with(RATE_AT, &u32::MAX.to_le_bytes()), "8000 to 192000 Hz"),
    ] {
        folder.put("bad.wav", &file);
        folder.put("good.wav", &wav);
        folder.refuses("clean bad.wav out.wav", &["bad.wav", cause]);
        folder.refuses(
            "clean good.wav out.wav --reference bad.wav",
            &["bad.wav", cause],
        );
    }
    folder.refuses("clean missing.wav out.wav", &["cannot read missing.wav"]);
    folder.refuses("clean . out.wav", &["folder"]);
}

#[test]
fn random_damage_never_panics_or_leaves_a_draft() {
    let folder = Folder::new();
    folder.put("in", &short_wav());
    folder.run("clean in in.flac");
    let lossless = [
        ("wav", short_wav()),
        ("aiff", aiff(&take(0.1).primary, true)),
        ("flac", folder.get("in.flac")),
    ];
    let mut rng = Rng::new(1);
    for (kind, whole) in lossless.into_iter().chain(lossy_files()) {
        for round in 0..20 {
            let mut file = whole.clone();
            for _ in 0..3 {
                let from_end = rng.log_uniform(4.0..file.len() as f32) as usize;
                let at = if rng.chance(0.7) {
                    from_end
                } else {
                    file.len() - from_end
                };
                file[at] = rng.pick(&[0, 1, 0x7f, 0x80, 0xff]);
            }
            file.truncate(rng.below(4 * file.len()));
            folder.put("in", &file);
            let (code, said) = folder.try_run(&format!("clean in out.wav {COPY}"));
            let named =
                code == Some(1) && said.err.lines().count() == 1 && said.err.contains(" in");
            assert!(
                code == Some(0) || named,
                "{kind}, round {round}: {}",
                said.err
            );
        }
    }
    assert!(!folder.names().concat().contains(".part"));
}

#[test]
fn a_file_is_replaced_only_with_force() {
    let folder = Folder::with(&take(0.1));
    for (name, words) in [
        ("old.wav", "old.wav"),
        ("old.png", "a.wav --report old.png"),
        ("old.room", "b.wav --save-room old.room"),
    ] {
        folder.put(name, b"precious");
        folder.refuses(&format!("clean in.wav {words}"), &[name, "--force"]);
        assert_eq!(folder.get(name), b"precious");
        folder.run(&format!("clean in.wav {words} --force"));
        assert_ne!(folder.get(name), b"precious");
    }
}

#[test]
fn an_input_is_never_replaced_under_any_name() {
    let folder = Folder::with(&take(0.1));
    let input = folder.get("in.wav");
    folder.put("other.wav", &input);
    std::fs::hard_link(folder.0.join("in.wav"), folder.0.join("link.wav")).unwrap();
    for words in [
        "in.wav ./in.wav",
        "in.wav link.wav",
        "other.wav in.wav --reference in.wav",
        "other.wav in.wav --room in.wav",
        "in.wav out.wav --save-room in.wav",
    ] {
        folder.refuses(&format!("clean {words} --force"), &["it is an input"]);
    }
    assert!(folder.get("in.wav") == input);
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_any_other_is() {
    let folder = Folder::with(&take(0.1));
    folder.refuses("clean in.wav out.txt", &["out.txt", ".wav or .flac"]);
    folder.refuses(
        "clean in.wav out.wav --report out.jpg",
        &["out.jpg", ".png"],
    );
    folder.refuses(
        "clean in.wav out.wav --report nowhere/out.png",
        &["cannot write", "out.png"],
    );
    folder.refuses(
        "clean in.wav out.wav --save-room ./out.wav",
        &["two outputs"],
    );
}

#[test]
fn names_may_have_spaces_and_any_script() {
    let folder = Folder::new();
    let [input, output, report] = [
        "дубль 1 録音.wav",
        "صوت نظيف 🎙.flac",
        "Bericht für später.png",
    ];
    folder.put(input, &short_wav());
    let run = folder
        .command("clean")
        .args([input, output, "--report", report])
        .output()
        .unwrap();
    assert!(run.status.success());
    assert_eq!(folder.names(), [report, input, output]);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_half_way_leaves_the_old_file() {
    let folder = Folder::with(&take(8.0));
    for name in ["out.wav", "out.flac"] {
        folder.put(name, b"precious");
        // A limit on the size of files stands in for a full disk.
        let script = format!("trap '' XFSZ; ulimit -f 100; exec \"$0\" clean in.wav {name} {COPY}");
        let mut shell = std::process::Command::new("sh");
        let run = shell
            .current_dir(&folder.0)
            .args(["-c", &script, env!("CARGO_BIN_EXE_kalm")])
            .output()
            .unwrap();
        assert_eq!(run.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&run.stderr).contains("cannot write"));
        assert_eq!(folder.get(name), b"precious");
    }
    assert_eq!(folder.names(), ["in.wav", "out.flac", "out.wav"]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_nothing_behind() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    let folder = Folder::with(&take(12.0));
    // The last ignores a hang-up, as under `nohup`, and must outlive one.
    for (ignored, signal) in [
        ("", "INT"),
        ("", "HUP"),
        ("", "TERM"),
        ("trap '' HUP;", "TERM"),
    ] {
        let mut shell = Command::new("sh");
        let script = format!("{ignored} exec \"$0\" clean - out.wav");
        shell
            .current_dir(&folder.0)
            .args(["-c", &script, env!("CARGO_BIN_EXE_kalm")]);
        // Tests that run in the background inherit ignored signals.
        let heed_signals = || {
            for signal in [libc::SIGINT, libc::SIGHUP, libc::SIGTERM] {
                // SAFETY: this only restores a signal's default action.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
            Ok(())
        };
        // SAFETY: `signal` may be called between a fork and an exec.
        unsafe { std::os::unix::process::CommandExt::pre_exec(&mut shell, heed_signals) };
        let mut child = shell.stdin(Stdio::piped()).spawn().unwrap();
        let (mut input, wav, id) = (
            child.stdin.take().unwrap(),
            folder.get("in.wav"),
            child.id(),
        );
        let send = |signal: &str| {
            let sent = Command::new("sh")
                .args(["-c", &format!("kill -{signal} {id}")])
                .status();
            assert!(sent.unwrap().success());
        };
        // Each part is more than a pipe holds, so Kalm is at work by the time that it has been taken.
        let parts: Vec<&[u8]> = wav.chunks(wav.len() / 3).collect();
        input.write_all(parts[0]).unwrap();
        assert!(folder.names().concat().contains(".part"));
        if !ignored.is_empty() {
            send("HUP");
            input.write_all(parts[1]).unwrap();
        }
        send(signal);
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(folder.names(), ["in.wav"]);
    }
}
