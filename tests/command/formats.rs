//! Every kind of file gives the right samples, and comes out at its own rate and depth.

use std::f64::consts::TAU;
use std::fs;
use std::path::Path;

use kalm::synth::{ser_db, white};

use crate::folder::{COPY, Folder, RATE_HZ};
use crate::wav::{DATA_SIZE_AT, FLOAT, SIXTEEN_BITS, Wav, chunk, find_chunk, riff};

/// Name, rate, length, and the [`checksum`] of the first channel as libsndfile decodes it. The FLAC
/// file with no length is by ffmpeg, and the one with 24 bits in four bytes is from its bytes.
#[rustfmt::skip]
const CORPUS: [(&str, u32, usize, f64); 22] = [
    ("21_samplerate_22050Hz.flac", 22_050, 109_266, -9.1456),
    ("45_no_total_number_of_samples_set.flac", 48_000, 336_410, 9162.6508),
    ("60_mono_audio.flac", 44_100, 227_247, -7.9158),
    ("aifc-channels-2-fl32.aifc", 44_100, 4_411, -57.8184),
    ("aifc-type-sowt.aifc", 44_100, 4_411, -29.8780),
    ("aiff-channels-2-bei16.aiff", 44_100, 4_411, -60.7097),
    ("aiff-chunk-markers.aiff", 44_100, 4_410, -61.3991),
    ("aiff-samplesize-24.aiff", 44_100, 4_411, -29.8866),
    ("garageband-24-bit.aiff", 44_100, 4_410, -55.7132),
    ("itunes-16bit-stereo.aiff", 44_100, 264_600, -246.6566),
    ("izotope_cues.wav", 48_000, 48_000, 527.6261),
    ("nuendo_stereo.wav", 48_000, 48_000, 0.0000),
    ("pcmwaveformat-24bit-4byte-48kHz-stereo.wav", 48_000, 2, 2.0000),
    ("pcmwaveformat-8bit-44100Hz-mono.wav", 44_100, 4, -2.5625),
    ("protools_umid.wav", 44_100, 44_100, 0.0000),
    ("sounddevices_A101_3.wav", 48_000, 48_044, -3.2059),
    ("test-44100Hz-2ch-32bit-float-le.wav", 44_100, 441, 93.4397),
    ("test-44100Hz-le-1ch-4bytes-rf64.wav", 44_100, 4_410, 0.0082),
    ("test-48000Hz-2ch-64bit-float-le-wavex.wav", 48_000, 480, 98.6138),
    ("test-8000Hz-le-1ch-1byte-ulaw.wav", 8_000, 9, -4.1830),
    ("waveformatextensible-24bit-192kHz-mono.wav", 192_000, 4, 2.7344),
    ("waveformatextensible-32bit-48kHz-stereo.wav", 48_000, 2, 0.0313),
];

/// Weighted by place, so that a shift in time shows.
fn checksum(samples: &[f32]) -> f64 {
    let weights = (1..=7).cycle().map(f64::from);
    samples
        .iter()
        .zip(weights)
        .map(|(&sample, weight)| f64::from(sample) * weight)
        .sum()
}

/// Noise that 8 bits hold exactly.
fn steps(frames: usize) -> Vec<f32> {
    white(1, frames as f32, 1.0)
        .iter()
        .map(|sample| (20.0 * sample).round() / 128.0)
        .collect()
}

/// 16-bit mono AIFF at 8 kHz. Unless it is `finished`, every size is still zero.
pub fn aiff(samples: &[f32], finished: bool) -> Vec<u8> {
    let size = |size: usize| (size as u32 * u32::from(finished)).to_be_bytes();
    let data: Vec<u8> = samples
        .iter()
        .flat_map(|sample| ((sample * 32_768.0) as i16).to_be_bytes())
        .collect();
    let parts: [&[u8]; 8] = [
        b"FORM",
        &size(46 + data.len()),
        b"AIFFCOMM\0\0\0\x12\0\x01",
        &size(samples.len()),
        b"\0\x10\x40\x0b\xfa\0\0\0\0\0\0\0SSND",
        &size(8 + data.len()),
        &[0; 8],
        &data,
    ];
    parts.concat()
}

#[test]
fn the_corpus_gives_the_right_samples_and_length() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/formats");
    if !corpus.is_dir() {
        return eprintln!("skipped: there is no {}", corpus.display());
    }
    let folder = Folder::new();
    for (name, rate_hz, frames, sum) in CORPUS {
        folder.put("in", &fs::read(corpus.join(name)).unwrap());
        let (output, results) = folder.clean("in", COPY);
        assert_eq!(
            (folder.audio("out.wav").rate_hz, output.len()),
            (rate_hz, frames),
            "{name}"
        );
        assert!((checksum(&output) - sum).abs() < 1e-3, "{name}");
        assert_eq!(results["warnings"].to_string(), "[]", "{name}");
    }
}

#[test]
fn every_depth_is_kept_in_wav_and_where_it_can_be_in_flac() {
    let folder = Folder::new();
    for (depth, flac_bits) in [
        ((1, 8), 8),
        ((1, 16), 16),
        ((1, 24), 24),
        ((1, 32), 24),
        (FLOAT, 24),
        ((3, 64), 24),
    ] {
        for frames in [1, 5001] {
            let wav = Wav::new(11_025, depth, &[&steps(frames)]);
            folder.put("in.wav", &wav.bytes());
            folder.clean("in.wav", COPY);
            assert!(folder.audio("out.wav") == wav, "{depth:?}");
            folder.run(&format!("clean in.wav out.FLAC {COPY}"));
            assert!(folder.get("out.FLAC").starts_with(b"fLaC"));
            folder.clean("out.FLAC", COPY);
            assert!(
                folder.audio("out.wav")
                    == Wav {
                        depth: (1, flac_bits),
                        ..wav
                    },
                "{depth:?}"
            );
        }
    }
}

#[test]
fn lossy_files_are_told_by_content_and_lose_their_encoders_padding() {
    let sweep = |time: f64| (0.5 * (TAU * (300.0 + 2000.0 * time) * time).sin()) as f32;
    let sweep: Vec<f32> = (0..12_000)
        .map(|frame| sweep(f64::from(frame) / 48e3))
        .collect();
    let folder = Folder::new();
    for (kind, bytes) in lossy_files() {
        folder.put("misnamed.wav", &bytes);
        let (output, results) = folder.clean("misnamed.wav", COPY);
        assert_eq!(output.len(), sweep.len(), "{kind}");
        assert!(ser_db(&sweep, &output) > 20.0, "{kind}");
        assert_eq!(results["warnings"].to_string(), "[]", "{kind}");
    }
}

pub fn lossy_files() -> [(&'static str, Vec<u8>); 4] {
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/files");
    ["mp3", "m4a", "ogg", "opus"]
        .map(|kind| (kind, fs::read(files.join(format!("sweep.{kind}"))).unwrap()))
}

#[test]
fn rf64_aiff_and_a_tagged_wav_are_read_with_no_warning() {
    let (folder, samples) = (Folder::new(), steps(999));
    let wav = Wav::new(RATE_HZ, SIXTEEN_BITS, &[&samples]).bytes();
    let sizes = [wav.len() as u64 + 28, 2 * 999, 999, 0].map(u64::to_le_bytes);
    let ds64 = chunk(b"ds64", &sizes.as_flattened()[..28]);
    let rf64 = [
        b"RF64\xff\xff\xff\xffWAVE",
        &ds64[..],
        &wav[12..DATA_SIZE_AT],
        &[0xff; 4],
        &wav[DATA_SIZE_AT + 4..],
    ];
    let tagged = [&wav[..], b"ID3\x03", &[1; 5000]];
    for file in [rf64.concat(), aiff(&samples, true), tagged.concat()] {
        folder.put("in", &file);
        assert_eq!(folder.run(&format!("clean in out.wav {COPY}")).err, "");
        assert!(folder.audio("out.wav").channels[0] == samples);
    }
}

#[test]
fn a_header_that_was_never_finished_gives_all_the_audio_and_a_warning() {
    let (folder, samples) = (Folder::new(), steps(4000));
    let stating = |size: u32| {
        let mut wav = Wav::new(RATE_HZ, SIXTEEN_BITS, &[&samples]).bytes();
        wav[4..8].copy_from_slice(&size.saturating_add(36).to_le_bytes());
        wav[DATA_SIZE_AT..][..4].copy_from_slice(&size.to_le_bytes());
        wav
    };
    let unfinished = [
        stating(0),
        stating(2000),
        stating(u32::MAX),
        aiff(&samples, false),
    ];
    let files = unfinished.map(|file| (file, "unfinished header"));
    for (file, flaw) in files.into_iter().chain([(stating(20_000), "cut short")]) {
        folder.put("crashed", &file);
        let warning = folder.run(&format!("clean crashed out.wav {COPY}")).err;
        assert!(
            warning.starts_with("warning: crashed") && warning.contains(flaw),
            "{warning}"
        );
        assert!(folder.audio("out.wav").channels[0] == samples);
    }
}

#[test]
fn the_broadcast_time_stamp_is_kept_from_before_the_audio_or_after() {
    let mut stamp = [0; 602];
    stamp[..6].copy_from_slice(b"Take 3");
    stamp[338..346].copy_from_slice(&5_000_000_123_u64.to_le_bytes());
    let (folder, bext) = (Folder::new(), chunk(b"bext", &stamp));
    let wav = Wav::new(RATE_HZ, (1, 24), &[&steps(101)]).bytes();
    for file in [riff(&[&bext, &wav[12..]]), riff(&[&wav[12..], &bext])] {
        folder.put("in.wav", &file);
        folder.clean("in.wav", "");
        assert_eq!(find_chunk(&folder.get("out.wav"), b"bext"), stamp);
    }
    folder.run("clean in.wav out.flac");
    assert!(String::from_utf8_lossy(&folder.get("out.flac")).contains("TIME_REFERENCE=5000000123"));
}

#[test]
fn integer_output_is_limited_with_a_warning_and_float_is_not() {
    let folder = Folder::new();
    for (depth, peak, warned) in [(SIXTEEN_BITS, 1.0, true), (FLOAT, 1.496, false)] {
        folder.put(
            "in.wav",
            &Wav::new(RATE_HZ, depth, &[&[0.75, -0.75, 0.25]]).bytes(),
        );
        let said = folder.run(&format!("clean in.wav out.wav {COPY} --output-gain 6"));
        assert!(ser_db(&[peak, -peak, 0.499], &folder.audio("out.wav").channels[0]) > 60.0);
        assert_eq!(
            said.err.contains("2 samples were too loud"),
            warned,
            "{}",
            said.err
        );
    }
}

#[test]
fn samples_that_are_not_numbers_become_silence_with_a_warning() {
    let folder = Folder::new();
    folder.put_audio("in.wav", &[&[0.5, f32::NAN, f32::INFINITY, -0.5]]);
    let (output, results) = folder.clean("in.wav", COPY);
    assert_eq!(output, [0.5, 0.0, 0.0, -0.5]);
    assert!(
        results["warnings"][0]
            .to_string()
            .contains("2 samples that are not finite")
    );
}
