//! Finds what can be read in a host's buses.
//!
//! VST3 lets a host pass null for the channels of a bus that is off, and leave out the last buses.
//! nice-plug reads them all the same, but it does skip a bus that has no list of channels.

use std::ptr;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{AudioBusBuffers, AudioBusBuffers__type0};

/// A bus's left and right channel.
pub type Pair = [*mut f32; 2];

/// The channels of bus number `index` of the `count` at `buses`, among its first `most`. If only
/// one is there, it stands for both.
///
/// # Safety
/// `buses` is null or holds `count` buses, each with a null list or one as long as it says.
pub unsafe fn present(
    buses: *const AudioBusBuffers,
    count: i32,
    index: i32,
    most: i32,
) -> Option<Pair> {
    if buses.is_null() || index >= count {
        return None;
    }
    // SAFETY: the caller vouches for the lengths, and the list is checked for null.
    unsafe {
        let bus = *buses.add(index as usize);
        let list = ptr::NonNull::new(bus.__field0.channelBuffers32)?;
        let listed =
            (0..bus.numChannels.min(most)).map(|channel| list.add(channel as usize).read());
        let mut channels = listed.filter(|channel| !channel.is_null());
        let left = channels.next()?;
        Some([left, channels.next().unwrap_or(left)])
    }
}

/// A bus of the first `width` of `channels`, to which it points.
pub fn bus(channels: &mut Option<Pair>, width: i32) -> AudioBusBuffers {
    let (count, list) = match channels {
        Some(pair) => (width, pair.as_mut_ptr()),
        None => (0, ptr::null_mut()),
    };
    AudioBusBuffers {
        numChannels: count,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 {
            channelBuffers32: list,
        },
    }
}
