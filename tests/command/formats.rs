//! Every kind of file gives the right samples, and comes out at its own rate and depth.

use std::f64::consts::TAU;
use std::fs;
use std::path::Path;

use kalm::synth::{ser_db, white};

use crate::folder::{COPY, Folder, RATE_HZ};
use crate::wav::{DATA_SIZE_AT, FLOAT, SIXTEEN_BITS, Wav, chunk, find_chunk, riff};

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
fn the_headers_of_recorders_and_editors_give_the_right_samples() {
    let (folder, samples) = (Folder::new(), steps(101));
    let other: Vec<f32> = samples.iter().rev().copied().collect();
    let stored = |word: &dyn Fn(f32) -> Vec<u8>| -> Vec<u8> {
        samples
            .iter()
            .zip(&other)
            .flat_map(|(&first, &second)| [word(first), word(second)].concat())
            .collect()
    };
    let whole = |sample: f32| (sample * 8_388_608.0) as i32;
    let wav = |tag: u16, bytes: u16, bits: u16, more: &[u8], data: Vec<u8>| {
        let fields = [tag, 2, 8000, 0, 0, 0, 2 * bytes, bits].map(u16::to_le_bytes);
        let description = chunk(b"fmt ", &[fields.as_flattened(), more].concat());
        riff(&[
            &chunk(b"JUNK", &[0; 27]),
            &description,
            &chunk(b"minf", &[9; 5]),
            &chunk(b"data", &data),
            &chunk(b"umid", &[9; 24]),
        ])
    };
    let extensible = |tag: u8| [&[22, 0, 24, 0, 3, 0, 0, 0, tag][..], &[0; 15]].concat();
    let aifc = |kind: &[u8], bits: u8, data: Vec<u8>| {
        let sized =
            |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_be_bytes(), body].concat();
        let description = [
            &[0, 2, 0, 0, 0, 101, 0, bits][..],
            b"\x40\x0b\xfa\0\0\0\0\0\0\0",
            kind,
            b"\0\0",
        ];
        // The audio comes first, after an offset, and is padded to a whole block.
        let sound = sized(
            b"SSND",
            &[&[0, 0, 0, 2, 0, 0, 0, 0, 9, 9], &data[..], &[9; 24]].concat(),
        );
        sized(
            b"FORM",
            &[b"AIFC", &sound[..], &sized(b"COMM", &description.concat())].concat(),
        )
    };
    let files = [
        wav(1, 4, 24, &[], stored(&|x| whole(x).to_le_bytes().into())),
        wav(
            0xfffe,
            3,
            24,
            &extensible(1),
            stored(&|x| whole(x).to_le_bytes()[..3].into()),
        ),
        wav(
            0xfffe,
            4,
            32,
            &extensible(1),
            stored(&|x| (whole(x) << 8).to_le_bytes().into()),
        ),
        wav(
            0xfffe,
            8,
            64,
            &extensible(3),
            stored(&|x| f64::from(x).to_le_bytes().into()),
        ),
        aifc(b"NONE", 24, stored(&|x| whole(x).to_be_bytes()[1..].into())),
        aifc(
            b"sowt",
            16,
            stored(&|x| whole(x).to_le_bytes()[1..3].into()),
        ),
        aifc(b"fl32", 32, stored(&|x| x.to_be_bytes().into())),
    ];
    for (index, file) in files.iter().enumerate() {
        folder.put("in", file);
        for (channel, expected) in [(1, &samples), (2, &other)] {
            let (output, results) = folder.clean("in", &format!("{COPY} --channels {channel}"));
            assert!(
                output == *expected && results["sample_rate_hz"] == 8000,
                "file {index}"
            );
            assert_eq!(results["warnings"].to_string(), "[]", "file {index}");
        }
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
