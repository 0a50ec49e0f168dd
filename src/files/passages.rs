//! Cuts a file into passages that overlap a little, so that memory does not grow with its length.

use std::f32::consts::FRAC_PI_2;

use crate::files::failure::Outcome;
use crate::files::microphones::Microphones;

/// Long enough for a method to settle, and for a room's path to fill, before it is faded in.
const OVERLAP_S: f32 = 1.0;
const BLOCK_FRAMES: usize = 4096;

/// Appends to `heard` until it holds `frames`, or the file ends. True if it has ended.
pub fn read_up_to(
    microphones: &mut Microphones,
    heard: &mut [Vec<f32>; 2],
    frames: usize,
) -> Outcome<bool> {
    while heard[0].len() < frames {
        let [mut primary, mut reference] = [[0.0; BLOCK_FRAMES]; 2];
        let fresh = microphones.read(&mut primary, &mut reference)?;
        for (all, block) in heard.iter_mut().zip([primary, reference]) {
            all.extend(&block[..fresh]);
        }
        if fresh < BLOCK_FRAMES {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Hands each passage to `clean`, and the results, joined, to `write`. The last passage takes what
/// remains, up to one and a half times `seconds`, so that none is too short to learn from.
pub fn each(
    microphones: &mut Microphones,
    seconds: usize,
    mut clean: impl FnMut([&[f32]; 2]) -> Vec<f32>,
    mut write: impl FnMut(&[f32]) -> Outcome,
) -> Outcome {
    let rate_hz = microphones.format().rate_hz;
    let (hop, overlap) = (
        seconds * rate_hz as usize,
        (OVERLAP_S * rate_hz as f32) as usize,
    );
    let (mut heard, mut fading) = (<[Vec<f32>; 2]>::default(), Vec::new());
    loop {
        let ended = read_up_to(microphones, &mut heard, hop + hop / 2 + overlap)?;
        let length = if ended { heard[0].len() } else { hop + overlap };
        let mut voice = clean(heard.each_ref().map(|channel| &channel[..length]));
        for (at, (new, old)) in voice.iter_mut().zip(&fading).enumerate() {
            // The new passage's first half second is hardly heard.
            let share = (FRAC_PI_2 * (at as f32 / overlap as f32).powi(2))
                .sin()
                .powi(2);
            *new = old + share * (*new - old);
        }
        if ended {
            return write(&voice);
        }
        fading = voice.split_off(hop);
        write(&voice)?;
        heard
            .iter_mut()
            .for_each(|channel| drop(channel.drain(..hop)));
    }
}
