//! Many inputs and a folder.

use serde_json::Value;

use crate::folder::{Folder, take};

#[test]
fn one_bad_file_does_not_stop_the_rest_and_shows_in_the_exit_code() {
    let take = take(1.0);
    let folder = Folder::with(&take);
    folder.put_audio("other.take", &[&take.reference, &take.primary]);
    folder.put("bad.wav", b"");
    let (code, said) = folder.try_run("clean in.wav bad.wav --json other.take new/deep/");
    assert_eq!(code, Some(1));
    assert!(
        said.err.contains("bad.wav: the file is empty") && said.err.contains("1 of 3"),
        "{}",
        said.err
    );
    let results: Value = serde_json::from_str(&said.out).unwrap();
    assert!(
        results[1]["error"].is_string() && results[2]["input"] == "other.take",
        "{results}"
    );
    for (input, output) in [
        ("in.wav", "new/deep/in.wav"),
        ("other.take", "new/deep/other.wav"),
    ] {
        assert!(
            folder.audio(output).channels[0] == folder.clean(input, "").0,
            "{input}"
        );
    }

    let said = folder.run("clean in.wav other.take new --format flac").out;
    assert!(
        said.contains("other.take: Wrote new") && folder.get("new/in.flac").starts_with(b"fLaC"),
        "{said}"
    );
}

#[test]
fn a_batch_replaces_no_input_and_no_output_of_its_own() {
    let folder = Folder::with(&take(0.1));
    let input = folder.get("in.wav");
    folder.put("in.take", &input);
    let (code, said) = folder.try_run("clean in.take in.wav . --force");
    assert!(
        code == Some(1) && said.err.contains("2 of 2") && folder.get("in.wav") == input,
        "{}",
        said.err
    );
    let (code, said) = folder.try_run("clean in.take in.wav new/ --force");
    assert!(
        code == Some(1) && said.err.contains("as that of in.take"),
        "{}",
        said.err
    );
    folder.refuses("clean in.wav new", &["--force"]);
    folder.refuses("clean in.take in.wav last.wav", &["last.wav", "folder"]);
    folder.refuses(
        "clean in.take in.wav new --save-room a.room",
        &["--save-room", "one input"],
    );
    assert_eq!(folder.try_run("clean in.wav").0, Some(2));
}
