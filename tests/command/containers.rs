//! In every container, nothing is lost or moved in silence, and a whole file is not called damaged.

use kalm::synth::{Rng, ser_db};

use crate::ffmpeg::{PICTURE, sweep};
use crate::folder::{COPY, Folder};

const RATE_HZ: u32 = 48_000;
const SECOND: usize = RATE_HZ as usize;
/// The sweep against itself one sample late gives 14 dB, and every codec here gives more than this.
const IN_TIME_DB: f32 = 20.0;
/// Kalm's decoders and ffmpeg's agree this well, but for the noise that each makes up for AAC.
const SAME_DB: f32 = 35.0;
/// The longest padding that an encoder adds where its container cannot say so.
const PADDING_FRAMES: usize = 2048;
const FRAGMENTS: &str = "-movflags empty_moov -frag_duration 200000";

#[test]
#[ignore = "needs ffmpeg"]
fn a_whole_file_gives_every_sample_at_its_time_with_no_warning() {
    let (folder, sweep) = Folder::with_sweep(RATE_HZ);
    let four = "-af pan=4.0|c0=c0|c1=0.5*c0";
    // Each with whether it states its exact length, and how late ffmpeg's own decoding is.
    for (name, flags, exact, late) in [
        ("a.mp3", "-q:a 2", true, 0),
        ("a.aac", "", false, 1024),
        ("a.m4a", "", true, 0),
        ("alac.m4a", "-c:a alac", true, 0),
        ("mp3.mp4", "-c:a libmp3lame", true, 0),
        ("opus.mp4", "-c:a libopus", true, 0),
        ("flac.mp4", "-c:a flac -strict -2", true, 0),
        ("fragments.mp4", FRAGMENTS, false, 1024),
        (
            "dash.mp4",
            "-movflags dash+delay_moov -frag_duration 200000",
            false,
            1024,
        ),
        ("aac.mov", "", true, 0),
        ("four.mov", &format!("{four} -c:a pcm_s16le"), true, 0),
        ("big.mov", &format!("{four} -c:a pcm_s24be"), true, 0),
        ("little.mov", "-c:a pcm_s24le", true, 0),
        ("float.mov", &format!("-c:a pcm_f32le {FRAGMENTS}"), true, 0),
        ("aac.mka", "-c:a aac", false, 1024),
        ("flac.mka", "-c:a flac", true, 0),
        ("alac.mka", "-c:a alac", true, 0),
        ("pcm.mka", &format!("{four} -c:a pcm_s24le"), true, 0),
        ("vorbis.webm", "-c:a libvorbis", false, 0),
        ("opus.webm", "", true, 0),
        ("live.webm", "-live 1 -f webm -", true, 0),
        ("piped.mka", "-c:a flac -f matroska -", true, 0),
        ("a.caf", four, true, 0),
        ("float.caf", "-c:a pcm_f32le", true, 0),
        ("alac.caf", "-c:a alac", true, 0),
        ("ima.caf", "-c:a adpcm_ima_qt", false, 0),
        ("a.ogg", "", true, 0),
        ("a.opus", "", true, 0),
        ("flac.oga", "", true, 0),
        ("piped.flac", "-f flac -", true, 0),
        ("adpcm.wav", "-c:a adpcm_ms", false, 0),
        ("mulaw.wav", "-c:a pcm_mulaw", true, 0),
        ("a.w64", "-c:a pcm_f64le", true, 0),
        ("sowt.aiff", "-c:a pcm_s16le", true, 0),
        // These are decoded by ffmpeg.
        ("a.wv", "", true, 0),
        ("six.m4a", "-af pan=5.1|c0=c0", false, 0),
        (
            "four.opus",
            "-af pan=quad|c0=c0|c1=c0|c2=c0|c3=c0 -b:a 384k",
            true,
            0,
        ),
    ] {
        folder.make(name, &format!("-i sweep.wav {flags}"));
        let (read, warnings) = folder.by_kalm(name, "");
        let padding = if exact { 0 } else { PADDING_FRAMES };
        assert!(
            (sweep.len()..=sweep.len() + padding).contains(&read.len()),
            "{name}: {}",
            read.len()
        );
        let (in_time, same) = (
            ser_db(&sweep, &read),
            ser_db(
                &folder.filtered(name, 0, "anull")[late..][..sweep.len()],
                &read,
            ),
        );
        assert!(
            in_time > IN_TIME_DB && same > SAME_DB,
            "{name}: {in_time} and {same} dB"
        );
        assert_eq!(warnings, "[]", "{name}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_file_that_a_crash_cut_off_gives_all_that_is_there_with_a_warning() {
    let (folder, sweep) = Folder::with_sweep(RATE_HZ);
    for (name, flags) in [
        ("a.mkv", &format!("{PICTURE} -c:v mpeg4 -c:a aac")[..]),
        ("a.webm", ""),
        ("live.webm", "-live 1 -f webm -"),
        ("a.m4a", "-movflags faststart"),
        ("pcm.mov", "-c:a pcm_s16le -movflags faststart"),
        (
            "fragments.mp4",
            &format!("{PICTURE} -c:v mpeg4 {FRAGMENTS}"),
        ),
        ("a.caf", ""),
        ("alac.caf", "-c:a alac"),
        ("a.mp3", ""),
        ("a.aac", ""),
        ("a.ogg", "-page_duration 100000"),
        ("a.opus", "-page_duration 100000"),
        ("a.flac", "-metadata_header_padding 0"),
        ("a.aiff", ""),
        ("adpcm.wav", "-c:a adpcm_ima_wav"),
    ] {
        let whole = folder.make(name, &format!("-i sweep.wav {flags}"));
        let (all, _) = folder.by_kalm(name, "");
        folder.put(name, &whole[..whole.len() * 2 / 3]);
        let (read, warnings) = folder.by_kalm(name, "");
        assert!(
            warnings.contains("cut short") && !warnings.contains("damaged"),
            "{name}: {warnings}"
        );
        assert!(read.len() < sweep.len() && all.starts_with(&read), "{name}");
        // Ffmpeg cannot read Apple Lossless in CAF without the table at its end.
        let there = if name == "alac.caf" {
            2 * SECOND - 4096
        } else {
            folder.by_ffmpeg(name, 0).len()
        };
        assert!(
            read.len() + PADDING_FRAMES >= there,
            "{name}: {} of {there}",
            read.len()
        );
    }
    let whole = folder.make("plain.m4a", "-i sweep.wav");
    folder.put("plain.m4a", &whole[..whole.len() * 2 / 3]);
    folder.refuses(
        "clean plain.m4a new.wav",
        &["plain.m4a", "before its index"],
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn what_follows_damage_stays_at_its_time() {
    let ((folder, _), mut rng) = (Folder::with_sweep(RATE_HZ), Rng::new(1));
    for (name, flags) in [
        ("a.mp3", ""),
        ("varying.mp3", "-q:a 2"),
        ("unstated.mp3", "-f mp3 -"),
        ("a.m4a", ""),
        ("fragments.mp4", FRAGMENTS),
        ("aac.mka", "-c:a aac"),
        ("flac.mka", "-c:a flac"),
        ("a.webm", ""),
        ("live.webm", "-live 1 -cluster_time_limit 300 -f webm -"),
        ("a.ogg", "-page_duration 100000"),
        ("a.opus", "-page_duration 100000"),
        ("a.flac", "-metadata_header_padding 0"),
    ] {
        let mut file = folder.make(name, &format!("-i sweep.wav {flags}"));
        let (whole, _) = folder.by_kalm(name, "");
        let hit = file.len() * 6 / 10..file.len() * 7 / 10;
        for zeros in [true, false] {
            file[hit.clone()].fill_with(|| if zeros { 0 } else { rng.bits() as u8 });
            folder.put(name, &file);
            let (read, warnings) = folder.by_kalm(name, "");
            assert!(warnings.contains("is damaged"), "{name}: {warnings}");
            assert_eq!(read.len(), whole.len(), "{name}, {zeros}");
            for part in [0..SECOND / 2, 5 * SECOND / 2..3 * SECOND] {
                let same = ser_db(&whole[part.clone()], &read[part]);
                assert!(same > SAME_DB, "{name}, {zeros}: {same} dB");
            }
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_late_start_and_a_gap_are_silence() {
    let (folder, sweep) = Folder::with_sweep(RATE_HZ);
    let late = [vec![0.0; SECOND / 2], sweep.clone()].concat();
    for (name, flags) in [
        ("a.mkv", "-c:a flac"),
        ("a.mp4", ""),
        ("a.mov", "-c:a pcm_s16le"),
        ("a.nut", "-c:a pcm_s16le"),
        ("a.ts", "-c:a s302m -strict -2 -af pan=stereo|c0=c0"),
    ] {
        folder.make(
            name,
            &format!("{PICTURE} -itsoffset 0.5 -i sweep.wav -c:v mpeg4 {flags}"),
        );
        let (read, warnings) = folder.by_kalm(name, "");
        // An empty edit in MP4 is rounded to a millisecond, and ffmpeg's reading is the one to match.
        let wanted = if name == "a.mp4" {
            folder.by_ffmpeg(name, 0)
        } else {
            late.clone()
        };
        assert!(
            ser_db(&wanted[..late.len() - 48], &read) > SAME_DB,
            "{name}"
        );
        assert_eq!(warnings, "[]", "{name}");
    }

    // From 0.96 s on, which is between packets of each codec, the stamps are 0.32 s later.
    let gap = "-af asetnsamples=960,asetpts=PTS+gte(T\\,0.9599)*0.32/TB";
    for (name, flags) in [
        ("b.mka", "-c:a flac -frame_size 960"),
        ("b.webm", ""),
        ("b.m4a", ""),
        ("b.mp4", "-movflags dash+delay_moov -frag_duration 200000"),
    ] {
        folder.make(name, &format!("-i sweep.wav {flags} {gap}"));
        let (read, warnings) = folder.by_kalm(name, "");
        assert!(warnings.contains("gaps of 320.0 ms"), "{name}: {warnings}");
        let (before, after) = (&sweep[..SECOND * 9 / 10], &sweep[SECOND..]);
        let worst = ser_db(before, &read).min(ser_db(after, &read[SECOND * 132 / 100..]));
        assert!(worst > IN_TIME_DB, "{name}: {worst} dB");
    }

    // An editor that cuts without coding again leaves an edit, which starts inside a packet.
    folder.make("whole.m4a", "-i sweep.wav");
    folder.make("edited.m4a", "-ss 1.25 -i whole.m4a -c copy");
    let (read, _) = folder.by_kalm("edited.m4a", "");
    assert_eq!(read.len(), 7 * SECOND / 4);
    assert!(ser_db(&sweep[5 * SECOND / 4..], &read) > IN_TIME_DB);
}

#[test]
#[ignore = "needs ffmpeg"]
fn joined_files_and_files_of_no_stated_length_are_read_to_the_end() {
    let (folder, once) = Folder::with_sweep(RATE_HZ);
    for name in ["a.mp3", "a.ogg", "a.opus", "a.webm", "a.flac"] {
        let whole = folder.make(name, "-i sweep.wav -metadata title=Part");
        folder.put(name, &whole.repeat(2));
        let (read, warnings) = folder.by_kalm(name, "");
        assert_eq!(
            (read.len(), &warnings[..]),
            (2 * once.len(), "[]"),
            "{name}"
        );
        assert!(ser_db(&once.repeat(2), &read) > IN_TIME_DB, "{name}");
    }

    let first = folder.make("first.mp3", "-i sweep.wav -ar 16000");
    let second = folder.make("second.mp3", "-i sweep.wav -af pan=stereo|c0=c0|c1=c0");
    folder.put("mixed.mp3", &[first, second].concat());
    let (read, _) = folder.by_kalm("mixed.mp3", "");
    assert_eq!(read.len(), 6 * 16_000);
    assert!(ser_db(&sweep(16_000, 3.0).repeat(2), &read) > IN_TIME_DB);

    // Its first frames are its largest, so a length guessed from them falls short.
    folder.make(
        "stream.mp3",
        "-i sweep.wav -af apad=pad_dur=3 -q:a 2 -f mp3 -",
    );
    let ((read, warnings), all) = (
        folder.by_kalm("stream.mp3", ""),
        folder.by_ffmpeg("stream.mp3", 0),
    );
    assert_eq!((read.len(), &warnings[..]), (all.len(), "[]"));
    assert!(ser_db(&all, &read) > SAME_DB);
}

#[test]
fn a_whole_reference_that_is_longer_than_the_primary_is_not_called_cut() {
    let (folder, sweep) = Folder::with_sweep(8000);
    folder.put_audio("short.wav", &[&sweep[..2000]]);
    folder.run(&format!("clean sweep.wav long.flac {COPY}"));
    let (_, results) = folder.clean("short.wav", "--reference long.flac");
    assert_eq!(results["warnings"].to_string(), "[]");
}
