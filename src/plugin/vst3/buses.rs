//! Reduces a host's buses to what can be read.
//!
//! VST3 lets a host pass null for the channels of a bus that is off, and leave out the last buses.
//! nice-plug reads them all the same, but it does skip a bus that has no list of channels.

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{AudioBusBuffers, AudioBusBuffers__type0};

const ABSENT: AudioBusBuffers = AudioBusBuffers {
    numChannels: 0,
    silenceFlags: 0,
    __field0: AudioBusBuffers__type0 {
        channelBuffers32: std::ptr::null_mut(),
    },
};

/// Bus number `index` of the `count` at `buses`, up to its first null channel and `most` at most.
///
/// # Safety
/// `buses` is null or holds `count` buses, each with a null list or one as long as it says.
pub unsafe fn readable(
    buses: *const AudioBusBuffers,
    count: i32,
    index: i32,
    most: i32,
) -> AudioBusBuffers {
    if buses.is_null() || index >= count {
        return ABSENT;
    }
    // SAFETY: the caller vouches for the lengths, and the list is checked for null.
    unsafe {
        let bus = *buses.add(index as usize);
        let list = bus.__field0.channelBuffers32;
        let present = |&channel: &i32| !list.is_null() && !(*list.add(channel as usize)).is_null();
        match (0..bus.numChannels.min(most)).take_while(present).count() {
            0 => ABSENT,
            channels => AudioBusBuffers {
                numChannels: channels as i32,
                ..bus
            },
        }
    }
}
