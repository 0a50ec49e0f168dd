//! Markers, iXML and tags are carried over wherever the output can hold them.

use crate::ffmpeg::sweep;
use crate::folder::{COPY, Folder, RATE_HZ};
use crate::formats::aiff;
use crate::wav::{SIXTEEN_BITS, Wav, chunk, find_chunk, riff};

const IXML: &[u8] = b"<BWFXML><SCENE>A101</SCENE><TAKE>3</TAKE></BWFXML>";

/// The body of a `cue ` chunk with one marker, and of the list that calls it "Cough".
fn marker_at(frame: u32) -> [Vec<u8>; 2] {
    let (one, frame) = (1_u32.to_le_bytes(), frame.to_le_bytes());
    let cue = [one, one, frame, *b"data", [0; 4], [0; 4], frame].concat();
    [
        cue,
        [&b"adtl"[..], &chunk(b"labl", b"\x01\0\0\0Cough\0")].concat(),
    ]
}

#[test]
fn a_recorders_chunks_survive_in_wav_and_by_way_of_flac() {
    let (folder, [cue, labels]) = (Folder::new(), marker_at(1000));
    let wav = Wav::new(RATE_HZ, SIXTEEN_BITS, &[&sweep(RATE_HZ, 0.25)]).bytes();
    let kept: [(&[u8], &[u8]); 3] = [(b"iXML", IXML), (b"cue ", &cue), (b"LIST", &labels)];
    let [before, cue, labels] = kept.map(|(name, body)| chunk(name, body));
    folder.put(
        "in.wav",
        &riff(&[
            &before,
            &wav[12..],
            &cue,
            &labels,
            &chunk(b"PEAK", &[1; 16]),
        ]),
    );
    folder.run("clean in.wav between.flac");
    for input in ["in.wav", "between.flac"] {
        folder.clean(input, "");
        let output = folder.get("out.wav");
        for (name, body) in kept {
            assert_eq!(find_chunk(&output, name), body, "{input}");
        }
        assert!(
            !output.windows(4).any(|name| name == b"PEAK"),
            "the old peaks no longer hold"
        );
    }
}

#[test]
fn the_markers_of_aiff_and_caf_become_cues() {
    let (folder, samples) = (Folder::new(), sweep(RATE_HZ, 0.25));
    let plain = aiff(&samples, true);
    let caf_chunk = |name: &[u8], body: &[&[u8]]| {
        [
            name,
            &(body.concat().len() as u64).to_be_bytes(),
            &body.concat(),
        ]
        .concat()
    };
    let numbers = |numbers: &[u32]| {
        numbers
            .iter()
            .flat_map(|number| number.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let caf = [
        b"caff\0\x01\0\0".to_vec(),
        caf_chunk(
            b"desc",
            &[
                &8000_f64.to_be_bytes(),
                b"lpcm",
                &numbers(&[0, 2, 1, 1, 16]),
            ],
        ),
        caf_chunk(b"data", &[&[0; 4], &plain[54..]]),
        caf_chunk(
            b"mark",
            &[
                &numbers(&[0, 1, 0]),
                &777_f64.to_be_bytes(),
                &numbers(&[9, 0, 0, 0]),
            ],
        ),
        caf_chunk(b"strg", &[&numbers(&[1, 9, 0, 0]), b"Cough\0"]),
    ];
    let marked = [
        &plain[..],
        b"MARK\0\0\0\x0e\0\x01\0\x01\0\0\x03\x09\x05Cough",
    ]
    .concat();
    for file in [marked, caf.concat()] {
        folder.put("in", &file);
        assert!(folder.clean("in", COPY).0 == samples);
        let output = folder.get("out.wav");
        assert_eq!(
            [b"cue ", b"LIST"].map(|name| find_chunk(&output, name)),
            marker_at(777)
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn tags_chapters_and_the_cover_go_from_any_format_to_any_other() {
    let (folder, _) = Folder::with_sweep(RATE_HZ);
    let chapter = |start, end, title| {
        format!("[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={end}\ntitle={title}\n")
    };
    let tags = ";FFMETADATA1\ntitle=Jakso 3\\; \\=録音\nartist=Kalm\ntrack=7\n".to_owned();
    folder.put(
        "tags",
        (tags + &chapter(0, 1250, "Start") + &chapter(1250, 3000, "Yö")).as_bytes(),
    );
    let cover = folder.make("cover.png", "-f lavfi -i testsrc=s=16x16 -frames 1");
    let with_cover = "-i cover.png -map 0 -map 2 -c:v copy -disposition:v attached_pic";
    folder.make(
        "0.mp3",
        &format!("-i sweep.wav -i tags {with_cover} -map_metadata 1"),
    );
    // Each is made of the one before, so it has only what Kalm read there and wrote here.
    let names = [
        "0.mp3", "1.flac", "2.m4a", "3.wav", "4.opus", "5.mp3", "6.ogg", "7.m4a", "8.mka", "9.flac",
    ];
    for pair in names.windows(2) {
        let name = pair[1];
        assert_eq!(
            folder.run(&format!("clean {} {name} {COPY}", pair[0])).err,
            ""
        );
        let probed = folder.probe(name);
        let tags =
            [&probed["format"]["tags"], &probed["streams"][0]["tags"]].map(ToString::to_string);
        for tag in [
            "\"title\":\"jakso 3; =録音\"",
            "\"artist\":\"kalm\"",
            "\":\"7\"",
        ] {
            assert!(
                tags.concat().to_lowercase().contains(tag),
                "{name}: {tags:?}"
            );
        }
        let second = &probed["chapters"][1];
        assert_eq!(
            (&second["start_time"], &second["tags"]["title"]),
            (&"1.250000".into(), &"Yö".into()),
            "{name}"
        );
        assert!(
            folder.ffmpeg(&format!("-i {name} -map 0:v -c copy -f data -")) == cover,
            "{name}"
        );
    }
}
