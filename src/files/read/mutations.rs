//! Damage at random, to every kind of file and to rooms: no panic, no hang and no large allocation.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use super::{piped, signature};
use crate::files::bytes::{Bytes, little};
use crate::files::tags::riff;
use crate::synth::{Rng, Source, scene};
use crate::{Engine, Room, Settings};

const ROUNDS: usize = 300;
/// A file may honestly say that hours of silence come next, and reading stops after this much.
const MOST_SAMPLES: usize = 1 << 20;
/// What sizes and counts are likeliest to go wrong at.
const EDGES: [u64; 9] = [0, 1, 8, 0x7f, 0x80, 0xffff, 0x7fff_ffff, 1 << 63, u64::MAX];

fn mutated(whole: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut file = whole.to_vec();
    for _ in 0..=rng.below(3) {
        // Headers are at either end.
        let from_end = (rng.uniform(0.0..1.0).powi(2) * file.len() as f32) as usize % file.len();
        let at = if rng.chance(0.7) {
            from_end
        } else {
            file.len() - 1 - from_end
        };
        let end = file.len().min(at + rng.pick(&[1, 2, 4, 8]));
        match rng.below(8) {
            0 => file[at] ^= 1 << rng.below(8),
            1 => file[at] = rng.bits() as u8,
            2 => file.truncate(end),
            3 => drop(file.splice(at..at, whole[rng.below(whole.len())..].to_vec())),
            4 => file[at..]
                .iter_mut()
                .take(rng.below(200))
                .for_each(|byte| *byte = 0),
            5 => file[at..end].copy_from_slice(&rng.pick(&EDGES).to_le_bytes()[..end - at]),
            _ => file[at..end].copy_from_slice(&rng.pick(&EDGES).to_be_bytes()[8 - (end - at)..]),
        }
    }
    file
}

/// How many samples come of `file`, as a file and through a pipe.
fn samples_in(file: Vec<u8>) -> usize {
    let through_pipe = piped::open(Box::new(Cursor::new(file.clone())))
        .ok()
        .and_then(Result::ok);
    let as_file = signature::open(Bytes::in_memory(file), 0).ok().flatten();
    let (mut count, mut block) = (0, Vec::new());
    for (mut decoder, contents) in as_file.into_iter().chain(through_pipe) {
        let format = decoder.format();
        riff::write(&contents.metadata, format.rate_hz);
        while count < MOST_SAMPLES && decoder.read(&mut block).is_ok() && !block.is_empty() {
            assert!(block.len().is_multiple_of(format.channels));
            count += block.len();
        }
    }
    count
}

fn damage_recordings() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/files");
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let seeds = paths.filter(|path| !path.ends_with("README.md") && !path.ends_with("make.sh"));
    let mut kinds = 0;
    for path in seeds {
        let (whole, mut rng) = (fs::read(&path).unwrap(), Rng::new(1));
        eprintln!("{}", path.display());
        assert!(samples_in(whole.clone()) >= 2000);
        let read = (0..ROUNDS).filter(|_| samples_in(mutated(&whole, &mut rng)) > 0);
        // Most damage must leave something to read, or this would try little but the signatures.
        assert!(read.count() > ROUNDS / 10);
        kinds += 1;
    }
    assert!(kinds >= 19);
}

/// Gives each section of a room the checksum of what it now holds, so that its reader takes it in.
fn reseal(room: &mut [u8]) {
    let mut at = 12;
    while let end = at + 8 + little(room, at + 4, 4) as usize
        && end + 4 <= room.len()
    {
        let checksum = crc32fast::hash(&room[at..end]);
        room[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
        at = end + 4;
    }
}

fn damage_rooms() {
    let settings = Settings {
        room_length_ms: 64.0,
        ..Settings::default()
    };
    let (mut engine, mut room) = (Engine::new(8000.0, &settings).unwrap(), Room::new());
    let take = scene(1, 8000.0, 3.0, Source::Fan, 0.0);
    let mut voice = vec![0.0; take.primary.len()];
    engine.process(&take.primary, &take.reference, &mut voice);
    engine.store_room(&mut room);
    let (whole, mut rng, mut taken_whole) = (room.to_bytes(), Rng::new(1), 0);
    for _ in 0..ROUNDS {
        let mut bytes = mutated(&whole, &mut rng);
        reseal(&mut bytes);
        taken_whole += usize::from(room.read_bytes(&bytes).is_ok() && bytes != whole);
        engine.load_room(&room);
        engine.process(&take.primary, &take.reference, &mut voice[..256]);
        assert!(voice.iter().all(|sample| sample.is_finite()));
    }
    assert!(
        taken_whole > ROUNDS / 10,
        "the checksums kept the damage out"
    );
}

#[test]
fn damage_causes_no_panic_hang_or_large_allocation() {
    const LIMITED: &str = "KALM_TEST_IS_LIMITED";
    if cfg!(target_os = "linux") && std::env::var_os(LIMITED).is_none() {
        // This test again, with 256 MB of data, and a hundred times the CPU time that it needs.
        let status = std::process::Command::new("sh")
            .args([
                "-c",
                "ulimit -d 262144 && ulimit -t 300 && exec \"$@\"",
                "sh",
            ])
            .arg(std::env::current_exe().unwrap())
            .args([module_path!().split_once("::").unwrap().1, "--quiet"])
            .env(LIMITED, "1")
            .status();
        return assert!(status.unwrap().success());
    }
    damage_recordings();
    damage_rooms();
}
