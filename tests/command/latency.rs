//! `--latency` changes how far the engine looks ahead, and never the output's place in time.

use kalm::{Engine, Latency, Settings};

use crate::folder::{Folder, RATE_HZ, SECOND, later, take};
use crate::wav::{FLOAT, Wav};

#[test]
fn the_output_is_the_engines_in_time_with_the_input_and_just_as_long() {
    let take = take(6.0);
    let folder = Folder::with(&take);
    for (flags, latency) in [
        ("", Latency::Studio),
        ("--latency live", Latency::Live),
        ("--latency zero", Latency::Zero),
    ] {
        let (output, _) = folder.clean("in.wav", flags);
        let mut settings = Settings::default();
        settings.latency = latency;
        let mut engine = Engine::new(RATE_HZ as f32, &settings).unwrap();
        let mut late = vec![0.0; take.primary.len() + engine.latency_samples()];
        engine.process(&take.primary, &take.reference, &mut late);
        assert!(output == late[engine.latency_samples()..], "{latency:?}");
        if flags.is_empty() {
            assert!(take.ser_db(&output, 0, 3 * SECOND) > 12.0);
        }
    }
}

#[test]
fn every_sample_keeps_its_place_even_where_the_latency_outlasts_a_block_or_the_file() {
    let (folder, take) = (Folder::new(), take(1.0));
    for length in [100, SECOND] {
        let channels = [&take.primary[..length], &take.reference[..length]];
        folder.put("in.wav", &Wav::new(48_000, FLOAT, &channels).bytes());
        for latency in ["zero", "live", "studio"] {
            for (more, count) in [("", 1), ("--passes 2", 1), ("--passes 2 --all", 2)] {
                let flags = format!("--amount 0 --latency {latency} {more}");
                assert_eq!(folder.clean("in.wav", &flags).1["latency"], latency);
                assert!(
                    folder.audio("out.wav").channels == channels[..count],
                    "{length} {flags}"
                );
            }
        }
    }
}

#[test]
fn a_late_reference_is_offered_studio_and_at_studio_aligning() {
    let (folder, take) = (Folder::new(), take(8.0));
    for (late_ms, flags, offer) in [
        (25, "--latency live", "--latency studio"),
        (70, "", "--align auto"),
    ] {
        let reference = later(&take.reference, late_ms * SECOND / 1000);
        folder.put_audio("in.wav", &[&take.primary, &reference]);
        let (_, results) = folder.clean("in.wav", flags);
        assert!(results["advice"].to_string().contains(offer), "{results}");
    }
}

#[test]
fn only_clean_starts_from_studio() {
    let folder = Folder::new();
    for (command, default) in [("clean", "studio]"), ("mic", "live]"), ("soak", "live]")] {
        let help = folder.run(&format!("{command} --help")).out;
        let (_, flag) = help.split_once("--latency <").unwrap();
        let (_, rest) = flag.split_once("[default:").unwrap();
        assert_eq!(rest.split_whitespace().next(), Some(default), "{command}");
    }
}
