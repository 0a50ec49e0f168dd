//! Makes one reference or two of a stereo pair.
//!
//! A mono send may come on either channel or on both. It goes to the first reference, because some
//! modes use no other, and as the mean, because that is what older projects' rooms were learnt from.

use crate::{Mode, Settings};

/// Replaces the channels with the references. They stay `apart` from the first sample that shows
/// two signals, unless the room is frozen. Returns whether they are apart now.
pub fn route(mut apart: bool, settings: &Settings, [left, right]: [&mut [f32]; 2]) -> bool {
    let joint = settings.mode == Mode::TwoMic && !settings.swap;
    for (left, right) in left.iter_mut().zip(right) {
        apart |= joint && !settings.freeze && left != right && (*left * *right).is_normal();
        if !(apart && joint) {
            (*left, *right) = (0.5 * *left + 0.5 * *right, 0.0);
        }
    }
    apart
}

#[cfg(test)]
mod tests {
    use super::*;

    fn routed(apart: bool, settings: &Settings, [left, right]: [f32; 2]) -> (bool, [f32; 2]) {
        let (mut left, mut right) = ([left], [right]);
        let apart = route(apart, settings, [&mut left, &mut right]);
        (apart, [left[0], right[0]])
    }

    #[test]
    fn a_mono_send_is_the_first_reference_until_two_signals_show() {
        let settings = Settings::default();
        for send in [[2.0, 0.0], [0.0, 2.0], [1.0, 1.0]] {
            assert_eq!(routed(false, &settings, send), (false, [1.0, 0.0]));
            assert_eq!(routed(true, &settings, send), (true, send));
        }
        assert_eq!(routed(false, &settings, [1.0, 3.0]), (true, [1.0, 3.0]));
    }

    #[test]
    fn a_frozen_room_and_a_mode_with_one_reference_get_the_mean() {
        let [mut frozen, mut direct, mut swapped] = [Settings::default(); 3];
        (frozen.freeze, direct.mode, swapped.swap) = (true, Mode::Direct, true);
        for (apart, settings) in [(false, frozen), (true, direct), (true, swapped)] {
            assert_eq!(routed(apart, &settings, [1.0, 3.0]), (apart, [2.0, 0.0]));
        }
    }
}
