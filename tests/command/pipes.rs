//! `-` is standard input or output, and streams.

use std::io::{Read, Write};
use std::process::{Output, Stdio};

use crate::folder::{COPY, Folder, RATE_HZ, take};
use crate::wav::{DATA_SIZE_AT, FLOAT, Wav, chunk};

fn piped(folder: &Folder, words: &str, input: &[u8]) -> Output {
    let mut command = folder.command(words);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    })
}

/// Of a float WAV whose header does not say how long it is.
fn samples(stream: &[u8]) -> Vec<f32> {
    let at = stream
        .windows(8)
        .position(|header| header == b"data\xff\xff\xff\xff")
        .unwrap();
    stream[at + 8..]
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect()
}

#[test]
fn a_pipe_gives_what_a_file_gives_whatever_its_header_says_of_its_length() {
    let folder = Folder::with(&take(2.0));
    let (wav, (expected, _)) = (folder.get("in.wav"), folder.clean("in.wav", "--align 3"));
    let stating = |size: u32| {
        [
            &wav[..DATA_SIZE_AT],
            &size.to_le_bytes(),
            &wav[DATA_SIZE_AT + 4..],
        ]
        .concat()
    };
    for (input, warning) in [
        (wav.clone(), ""),
        ([wav.clone(), chunk(b"LIST", &[1; 100])].concat(), ""),
        (stating(0), ""),
        (stating(u32::MAX), ""),
        (stating(8000), "unfinished header"),
        (stating(800_000), "cut short"),
    ] {
        let run = piped(&folder, "clean - - --align 3", &input);
        let said = String::from_utf8_lossy(&run.stderr);
        assert!(
            run.status.success() && said.contains("Wrote standard output: 2.0 s"),
            "{said}"
        );
        assert!(
            said.contains(warning) && said.contains("warning") != warning.is_empty(),
            "{said}"
        );
        assert!(samples(&run.stdout) == expected);
    }
    assert_eq!(folder.names(), ["in.wav", "out.wav"]);
}

#[test]
fn output_comes_while_the_input_is_still_open() {
    let (folder, voice) = (Folder::new(), take(1.0).primary);
    let mut wav = Wav::new(RATE_HZ, FLOAT, &[&voice]).bytes();
    wav[DATA_SIZE_AT..][..4].fill(0xff);
    let mut command = folder.command(&format!("clean - - {COPY}"));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.as_mut().unwrap().write_all(&wav).unwrap();
    let mut first_half = vec![0; wav.len() / 2];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut first_half)
        .unwrap();
    assert!(voice.starts_with(&samples(&first_half)));
    assert!(child.wait().unwrap().success());
}

#[test]
fn what_needs_a_second_reading_says_so() {
    let folder = Folder::with(&take(0.1));
    for flags in [
        "--passes 2",
        "--align auto",
        "--tracks 1,2",
        "--reference -",
    ] {
        folder.refuses(
            &format!("clean - out.wav {flags}"),
            &["standard input", "second reading"],
        );
    }
    let run = piped(&folder, "clean - out.mp4", &folder.get("in.wav"));
    assert!(String::from_utf8_lossy(&run.stderr).contains("second reading"));
    folder.refuses("clean - out.wav", &["standard input", "nothing came"]);
    folder.refuses("clean in.wav - --json", &["--json", "standard output"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn kalm_fits_between_two_ffmpeg_commands() {
    let (folder, sweep) = Folder::with_sweep(RATE_HZ);
    for format in ["wav", "flac"] {
        let run = piped(
            &folder,
            &format!("clean - - {COPY}"),
            &folder.ffmpeg(&format!("-i sweep.wav -f {format} -")),
        );
        assert!(!String::from_utf8_lossy(&run.stderr).contains("warning"));
        folder.put("stream", &run.stdout);
        assert!(folder.by_ffmpeg("stream", 0) == sweep, "{format}");
    }
}
