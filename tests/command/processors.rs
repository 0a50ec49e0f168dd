//! The same input gives the same samples with AVX-512 as without. A processor that lacks it has only one way.

use kalm::synth::{Source, scene};

use crate::folder::Folder;
use crate::wav::{FLOAT, Wav};

#[test]
fn avx512_changes_no_sample() {
    let (folder, take) = (Folder::new(), scene(1, 48_000.0, 3.0, Source::Music, 0.0));
    let channels = [&take.primary[..], &take.reference];
    folder.put("in.wav", &Wav::new(48_000, FLOAT, &channels).bytes());
    for mode in ["two-mic", "one-mic", "dereverb", "direct"] {
        let (widest, _) = folder.clean("in.wav", &format!("--mode {mode}"));
        let mut held = folder.command(&format!("clean in.wav out.wav --force --mode {mode}"));
        let ended = held.env("KALM_NO_AVX512", "1").output().unwrap();
        assert!(ended.status.success());
        assert!(folder.audio("out.wav").channels[0] == widest, "{mode}");
        assert!(widest != take.primary, "{mode}");
    }
}
