//! Finds what can be read in a host's buses.
//!
//! VST3 lets a host pass null for the channels of a bus that is off, and leave out the last buses.
//! nice-plug reads them all the same, but it does skip a bus that has no list of channels.

use std::ptr;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{AudioBusBuffers, AudioBusBuffers__type0};

use crate::plugin::MOST_CHANNELS;

/// A bus's channels, with null for those that it lacks.
pub type Channels = [*mut f32; MOST_CHANNELS];

pub const NO_CHANNELS: Channels = [ptr::null_mut(); MOST_CHANNELS];

/// The channels of bus number `index` of the `count` at `buses`, among its first `most`. If only
/// one of a mono or stereo bus is there, it stands for both.
///
/// # Safety
/// `buses` is null or holds `count` buses, each with a null list or one as long as it says.
pub unsafe fn present(
    buses: *const AudioBusBuffers,
    count: i32,
    index: i32,
    most: i32,
) -> Option<Channels> {
    if buses.is_null() || index >= count {
        return None;
    }
    // SAFETY: the caller vouches for the lengths, and the list is checked for null.
    unsafe {
        let bus = *buses.add(index as usize);
        let list = ptr::NonNull::new(bus.__field0.channelBuffers32)?;
        let listed =
            (0..bus.numChannels.min(most)).map(|channel| list.add(channel as usize).read());
        let mut channels = NO_CHANNELS;
        for (kept, channel) in channels.iter_mut().zip(listed) {
            *kept = channel;
        }
        let first = channels.into_iter().find(|channel| !channel.is_null())?;
        if most <= 2 && channels[..2].contains(&ptr::null_mut()) {
            channels[..2].fill(first);
        }
        Some(channels)
    }
}

/// A bus of the first `width` of `channels`, to which it points.
pub fn bus(channels: &mut Option<Channels>, width: i32) -> AudioBusBuffers {
    let (count, list) = match channels {
        Some(channels) => (width, channels.as_mut_ptr()),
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

/// Stands in for channels that the host leaves out.
#[derive(Default)]
pub struct Spares {
    silence: Vec<f32>,
    /// One for each output.
    outputs: Vec<Vec<f32>>,
}

impl Spares {
    pub fn new(width: usize, longest_block: usize) -> Self {
        Self {
            silence: vec![0.0; longest_block],
            outputs: vec![vec![0.0; longest_block]; width],
        }
    }

    /// Gives every channel a buffer, and every output one of its own. `None` if a spare is needed
    /// and the block is too long for it.
    pub fn fill(
        &mut self,
        inputs: &mut Channels,
        outputs: &mut Channels,
        samples: usize,
    ) -> Option<()> {
        for (index, spare) in self.outputs.iter_mut().enumerate() {
            if inputs[index].is_null() {
                inputs[index] = self.silence.get_mut(..samples)?.as_mut_ptr();
            }
            if outputs[index].is_null() || outputs[..index].contains(&outputs[index]) {
                outputs[index] = spare.get_mut(..samples)?.as_mut_ptr();
            }
        }
        Some(())
    }
}
