//! Tracks, and what goes through ffmpeg.

use kalm::synth::ser_db;

use crate::ffmpeg::PICTURE;
use crate::folder::{COPY, Folder, SECOND, take};
use crate::formats::lossy_files;

#[test]
#[ignore = "needs ffmpeg"]
fn the_microphone_and_the_desktop_may_be_tracks() {
    let take = take(2.0);
    let folder = Folder::with(&take);
    let (expected, _) = folder.clean("in.wav", "");
    folder.put_audio("mic.wav", &[&take.primary, &take.primary]);
    folder.put_audio("desktop.wav", &[&take.reference]);
    let make = |name, inputs: [&str; 2]| {
        let names = "-metadata:s:0 title=First -metadata:s:1 title=Second";
        folder.make(
            name,
            &format!(
                "-i {} -i {} -map 0 -map 1 -c:a pcm_f32le {names}",
                inputs[0], inputs[1]
            ),
        )
    };
    make("usual.mkv", ["mic.wav", "desktop.wav"]);
    make("other.mov", ["desktop.wav", "mic.wav"]);
    make("pair.mkv", ["in.wav", "mic.wav"]);
    for (name, flags) in [
        ("usual.mkv", ""),
        ("other.mov", "--tracks 2,1"),
        ("other.mov", "--swap"),
        ("pair.mkv", ""),
        ("pair.mkv", "--tracks 2,1 --channels 2,2"),
        ("mic.wav", "--reference usual.mkv --tracks 1,2"),
    ] {
        assert!(folder.clean(name, flags).0 == expected, "{name} {flags}");
    }
    let said = folder.run("clean usual.mkv a.wav").out;
    let told = "2 audio tracks (1 \"First\", 2 \"Second\"): the primary is channel 1 of track 1, and the reference is track 2";
    assert!(said.contains(told), "{said}");
    folder.refuses(
        "clean usual.mkv b.wav --tracks 1,3",
        &["usual.mkv", "no audio track 3; it has 2"],
    );
    folder.refuses("clean usual.mkv b.wav --tracks 2,2", &["twice"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_keeps_its_picture_and_other_tracks_and_gets_the_voice_in_sync() {
    let (folder, sweep) = Folder::with_sweep(48_000);
    // Against the picture's first frame, by ffmpeg's reading.
    let heard = |name: &str| {
        let probed = folder.probe(name);
        let start =
            |of: &serde_json::Value| of["start_time"].as_str().unwrap().parse::<f64>().unwrap();
        let early_seconds = start(&probed["streams"][0]) - start(&probed["format"]);
        folder
            .by_ffmpeg(name, 1)
            .split_off((48e3 * early_seconds).round() as usize)
    };
    for (kind, codecs, late) in [
        ("mp4", "-c:v libx264", 0.0),
        ("mp4", "-c:v libx264", 0.5),
        ("mkv", "-c:v libx264 -c:a aac", 0.0),
        ("mkv", "-c:v libx264 -c:a flac", 0.5),
        (
            "mov",
            "-c:v mpeg4 -c:a pcm_s16le -timecode 01:00:00:00",
            0.5,
        ),
        ("webm", "-c:v libvpx -c:a libvorbis", 0.0),
    ] {
        let (input, output) = (format!("in.{kind}"), format!("out.{kind}"));
        let inputs = format!(
            "{PICTURE} -f lavfi -i sine=d=3 -itsoffset {late} -i sweep.wav -map 0 -map 1 -map 2"
        );
        folder.make(
            &input,
            &format!("{inputs} {codecs} -metadata title=Stream -metadata:s:2 language=fin"),
        );
        let said = folder.run(&format!(
            "clean {input} {output} {COPY} --tracks 2 --output-gain -6.0206"
        ));
        assert_eq!(said.err, "", "{kind}");
        for copied in ["v", "a:0"] {
            let packets =
                |name| folder.ffmpeg(&format!("-i {name} -map 0:{copied} -c copy -f data -"));
            assert!(packets(&input) == packets(&output), "{kind} {copied}");
        }
        let (voice, start) = (heard(&output), (48e3 * late) as usize);
        let halved: Vec<f32> = sweep[4800..96_000]
            .iter()
            .map(|sample| 0.5 * sample)
            .collect();
        let db_at = |shift: usize| ser_db(&halved, &voice[start + 4800 - 480 + shift..]);
        let best = (0..960)
            .max_by(|&a, &b| db_at(a).total_cmp(&db_at(b)))
            .unwrap();
        // Containers round to a millisecond, and ffmpeg 5 puts Opus in WebM 7 ms off its own pictures.
        let slack = if kind == "webm" { 7 * 48 + 48 } else { 48 };
        assert!(
            db_at(best) > 20.0 && best.abs_diff(480) <= slack,
            "{kind} {late}: {best}"
        );
        let [before, after] = [&input, &output].map(|name| folder.probe(name));
        assert_eq!(
            after["format"]["nb_streams"], before["format"]["nb_streams"],
            "{kind}"
        );
        assert_eq!(after["format"]["tags"]["title"], "Stream", "{kind}");
        assert_eq!(
            after["streams"][2]["tags"]["language"],
            before["streams"][2]["tags"]["language"]
        );
        assert_eq!(
            after["streams"][1]["disposition"],
            before["streams"][1]["disposition"]
        );
    }
    folder.refuses(
        "clean in.mp4 never.webm --tracks 2 --mode one-mic",
        &["never.webm", "ffmpeg stopped"],
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn lossy_output_is_in_time_and_a_name_is_only_a_name() {
    let (folder, sweep) = Folder::with_sweep(48_000);
    folder.make("in.wv", "-i sweep.wav");
    for (input, output) in [
        ("-i", "-y.mp3"),
        ("concat:in.wv|in.wv", "pipe:1.m4a"),
        ("data:a%d", "md5:b.opus"),
        ("a", "b.ogg"),
    ] {
        folder.put(input, &folder.get("in.wv"));
        assert_eq!(
            folder.run(&format!("clean {COPY} -- {input} {output}")).err,
            ""
        );
        assert!(
            ser_db(&sweep, &folder.by_ffmpeg(&format!("file:{output}"), 0)) > 20.0,
            "{output}"
        );
    }
    folder.put("list", b"ffconcat version 1.0\nfile in.wv\n");
    folder.refuses("clean list out.wav", &["list", "not audio"]);
    assert!(!folder.names().concat().contains(".part"));
}

#[test]
fn without_ffmpeg_kalm_says_what_to_install() {
    let folder = Folder::with(&take(0.1));
    let (_, mut m4a) = lossy_files()[1].clone();
    let codec_at = m4a.windows(4).position(|name| name == b"mp4a").unwrap();
    m4a[codec_at..][..4].copy_from_slice(b"ac-3");
    folder.put("ac3.m4a", &m4a);
    folder.put("unknown", &[7; SECOND]);
    let before = folder.names();
    for words in [
        "in.wav out.mp3",
        "in.wav out.mp4",
        "ac3.m4a out.wav",
        "unknown out.wav",
    ] {
        let run = folder
            .command(&format!("clean {words}"))
            .env("PATH", &folder.0)
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&run.stderr);
        assert!(
            run.status.code() == Some(1) && said.contains("install ffmpeg"),
            "{words}: {said}"
        );
        assert_eq!(folder.names(), before);
    }
}
