//! What the command says and draws.

use std::io::Cursor;

use kalm::synth::{Source, Space, scene};

use crate::folder::{Folder, RATE_HZ, take};

/// The picture's width, and the mean brightness of each of its rows.
fn picture(bytes: Vec<u8>) -> (usize, Vec<f32>) {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    let mean = |row: &[u8]| row.iter().map(|&byte| f32::from(byte)).sum::<f32>() / row.len() as f32;
    (
        frame.width as usize,
        pixels.chunks(frame.line_size).map(mean).collect(),
    )
}

#[test]
fn the_summary_gives_reduction_delay_and_drift_and_a_pipe_gets_no_bar() {
    let folder = Folder::with(&take(10.0));
    let said = folder.run("clean in.wav a.wav");
    for part in [
        "Cancelling",
        " dB",
        "Delay",
        "Drift",
        "Wrote a.wav: 10.0 s, 8000 Hz",
    ] {
        assert!(said.out.contains(part), "{}", said.out);
    }
    assert_eq!(said.err, "");

    let (_, results) = folder.clean("in.wav", "");
    let figure = |key: &str| results[key].as_f64().unwrap() as f32;
    assert_eq!(
        (&results["state"], figure("frames")),
        (&"cancelling".into(), 80_000.0)
    );
    assert!(
        figure("reduction_db") > 10.0 && figure("drift_ppm").abs() < 10.0,
        "{results}"
    );
    assert!(
        (figure("delay_ms") - Space::new(1, RATE_HZ as f32).delay_ms()).abs() < 2.0,
        "{results}"
    );
}

#[test]
fn the_keys_of_the_json_stay_as_they_are() {
    let (_, results) = Folder::with(&take(0.1)).clean("in.wav", "");
    let mut keys: Vec<&str> = results
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect();
    keys.sort_unstable();
    let expected = "advice align_jumps align_ms align_ppm bits delay_ms drift_ppm frames input latency microphones mode output reduction_db references sample_rate_hz second state warnings";
    assert_eq!(keys.join(" "), expected);
}

#[test]
fn a_faulty_set_up_gets_advice() {
    let (folder, take) = (
        Folder::new(),
        scene(1, RATE_HZ as f32, 8.0, Source::Fan, f32::INFINITY),
    );
    for (reference, state) in [
        (&vec![0.0; take.primary.len()], "no-reference"),
        (&take.primary, "same-signal"),
    ] {
        folder.put_audio("in.wav", &[&take.primary, reference]);
        let (_, results) = folder.clean("in.wav", "");
        assert_eq!(results["state"], state);
        assert!(results["advice"][0].to_string().contains("--mode one-mic"));
    }
}

#[test]
fn the_report_shows_less_after_than_before_and_survives_a_tiny_file() {
    let folder = Folder::with(&take(6.0));
    folder.clean("in.wav", "--report report.png");
    let (width, rows) = picture(folder.get("report.png"));
    // The spectrograms are the only wide stretches that are not mostly paper.
    let dark = rows
        .split(|&brightness| brightness > 215.0)
        .filter(|rows| rows.len() > 100);
    let means: Vec<f32> = dark
        .map(|rows| rows.iter().sum::<f32>() / rows.len() as f32)
        .collect();
    assert!(
        width > 1000 && means.len() == 2 && means[1] < 0.9 * means[0],
        "{means:?}"
    );

    folder.put_audio("tiny.wav", &[&[0.0; 3], &[0.0; 3]]);
    folder.clean(
        "tiny.wav",
        "--report report.png --passes 2 --align auto --both",
    );
    assert_eq!(picture(folder.get("report.png")).0, width);
}

#[test]
fn the_demo_prints_what_its_files_show_and_replaces_nothing() {
    let folder = Folder::new();
    folder.put("kalm-demo-after.wav", b"precious");
    let said = folder.run("demo").out;
    let (_, figure) = said.split_once("an improvement of ").unwrap();
    assert!(
        figure.split(' ').next().unwrap().parse::<f32>().unwrap() > 15.0,
        "{said}"
    );
    let [before, after] = ["before", "after"].map(|name| {
        folder
            .audio(&format!("kalm-demo-2-{name}.wav"))
            .channels
            .remove(0)
    });
    assert_eq!(before.len(), after.len());
    assert!(kalm::synth::rms(&after) < 0.8 * kalm::synth::rms(&before));
    assert!(picture(folder.get("kalm-demo-2-report.png")).0 > 1000);
    assert_eq!(folder.get("kalm-demo-after.wav"), b"precious");
}

#[test]
fn every_example_in_the_help_is_understood() {
    let folder = Folder::new();
    let help = folder.run("clean --help").out;
    assert!(help.contains("8 to 192 kHz") && help.contains("256 channels"));
    let examples: Vec<&str> = help
        .lines()
        .filter_map(|line| line.strip_prefix("  kalm ")?.split("  ").next())
        .collect();
    assert!(examples.len() > 4);
    for example in examples {
        folder.refuses(example, &["cannot read"]);
    }
}
