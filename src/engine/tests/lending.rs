//! The room stage lends its look-ahead to the denoiser while the reference is early, and takes it back.

use super::*;
use crate::Room;
use crate::allocations::allocations_in;

/// Plays `primary` with a dead reference, frozen, in blocks of this length. A room with an early reference
/// is loaded after a second, and an empty one after two.
fn with_rooms_loaded(settings: Settings, primary: &[f32], block: usize) -> Vec<f32> {
    let mut early = Room::new();
    let timing = &mut early.long.references[0].timing;
    (timing.delay_hops, timing.hop_s) = (12.0, 0.008);
    let (freeze, empty, mut output) = (true, Room::new(), vec![0.0; primary.len()]);
    let mut engine = engine(&Settings { freeze, ..settings });
    let allocations = allocations_in(|| {
        let seconds = primary.chunks(at(1.0)).zip(output.chunks_mut(at(1.0)));
        for ((primary, output), room) in seconds.zip([&empty, &early, &empty]) {
            engine.load_room(room);
            for (primary, output) in primary.chunks(block).zip(output.chunks_mut(block)) {
                engine.process(primary, &[], output);
            }
        }
    });
    assert_eq!(allocations, 0);
    output.split_off(engine.latency_samples())
}

#[test]
fn no_sample_is_lost_or_repeated() {
    let voice = synth::voice(RATE, 3.0);
    assert!(voice.starts_with(&with_rooms_loaded(plain(), &voice, 1000)));
}

#[test]
fn the_denoiser_goes_on_alike_in_blocks_of_any_length() {
    let noisy = noisy(3.0).primary;
    let outputs = [1, 1000].map(|block| with_rooms_loaded(Settings::default(), &noisy, block));
    assert!(outputs[0] == outputs[1]);
}
