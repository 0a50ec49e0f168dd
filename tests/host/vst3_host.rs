//! A small VST3 host, which can also pass the odd buffers that VST3 allows.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::sync::LazyLock;
use std::{ptr, slice};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper, Interface};

use crate::RATE_HZ;
use crate::host::LIBRARY;

pub const KALM: &[u8; 16] = b"KalmMicCanceller";
pub const SIDECHAIN: &[u8; 16] = b"KalmMicSidechain";
pub const INWARD: BusDirection = BusDirections_::kInput as _;
pub const OUTWARD: BusDirection = BusDirections_::kOutput as _;
const AUDIO: MediaType = MediaTypes_::kAudio as _;
const BLOCK_SAMPLES: usize = 300;

static FACTORY: LazyLock<ComPtr<IPluginFactory>> = LazyLock::new(|| {
    type Entry = unsafe extern "system" fn() -> *mut IPluginFactory;
    // SAFETY: that is the entry's type in VST3, and it hands over a reference.
    unsafe { ComPtr::from_raw(LIBRARY.get::<Entry>(b"GetPluginFactory").unwrap()()) }.unwrap()
});

/// A bus's channels, of which any may be null. `None` is a bus with no list of channels.
pub type Bus = Option<Vec<Option<Vec<f32>>>>;

pub fn bus(channels: &[&[f32]]) -> Bus {
    Some(
        channels
            .iter()
            .map(|channel| Some(channel.to_vec()))
            .collect(),
    )
}

pub struct Plugin {
    component: ComPtr<IComponent>,
    pub processor: ComPtr<IAudioProcessor>,
}

impl Plugin {
    pub fn new(class: &[u8; 16]) -> Self {
        // Windows orders the first half of an ID otherwise, so the factory is asked for its own.
        let index = i32::from(class == SIDECHAIN);
        // SAFETY: every pointer is to a local of the type that the call fills.
        unsafe {
            let mut info = std::mem::zeroed();
            assert_eq!(FACTORY.getClassInfo(index, &raw mut info), kResultOk);
            assert!(cfg!(windows) || info.cid.map(|byte| byte as u8) == *class);
            let (id, of) = (info.cid.as_ptr(), IComponent::IID.as_ptr().cast());
            let mut made = ptr::null_mut();
            assert_eq!(FACTORY.createInstance(id, of, &raw mut made), kResultOk);
            let component = ComPtr::<IComponent>::from_raw(made.cast()).unwrap();
            assert_eq!(component.initialize(ptr::null_mut()), kResultOk);
            Self {
                processor: component.cast().unwrap(),
                component,
            }
        }
    }

    /// Running, with this many channels on each input bus.
    pub fn started(class: &[u8; 16], inputs: &[usize]) -> Self {
        let plugin = Self::new(class);
        assert!(plugin.arrange(inputs, inputs[0]));
        plugin.start();
        plugin
    }

    pub fn arrange(&self, inputs: &[usize], output: usize) -> bool {
        let speakers = |&channels: &usize| match channels {
            1 => SpeakerArr::kMono,
            _ => (1 << channels) - 1,
        };
        let mut inputs: Vec<_> = inputs.iter().map(speakers).collect();
        let (count, output) = (inputs.len() as i32, &mut speakers(&output));
        // SAFETY: the lists are as long as is said.
        unsafe {
            self.processor
                .setBusArrangements(inputs.as_mut_ptr(), count, output, 1)
                == kResultOk
        }
    }

    /// How many channels each bus has, on which the plugin's two accounts must agree.
    pub fn buses(&self, way: BusDirection) -> Vec<usize> {
        // SAFETY: every pointer is to a local of the type that the call fills.
        unsafe {
            let channels = |index| {
                let (mut info, mut speakers) = (std::mem::zeroed(), 0);
                self.component.getBusInfo(AUDIO, way, index, &raw mut info);
                self.processor
                    .getBusArrangement(way, index, &raw mut speakers);
                assert_eq!(info.channelCount as u32, speakers.count_ones());
                info.channelCount as usize
            };
            (0..self.component.getBusCount(AUDIO, way))
                .map(channels)
                .collect()
        }
    }

    pub fn turn_sidechain_off(&self) {
        // SAFETY: no pointer is passed.
        let result = unsafe { self.component.activateBus(AUDIO, INWARD, 1, 0) };
        assert_eq!(result, kResultOk);
    }

    /// Returns the latency.
    pub fn start(&self) -> usize {
        let mut setup = ProcessSetup {
            processMode: 0,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: BLOCK_SAMPLES as i32,
            sampleRate: RATE_HZ.into(),
        };
        // SAFETY: the calls are in VST3's order.
        unsafe {
            assert_eq!(self.processor.setupProcessing(&raw mut setup), kResultOk);
            assert_eq!(self.component.setActive(1), kResultOk);
            assert_eq!(self.processor.setProcessing(1), kResultOk);
            self.processor.getLatencySamples() as usize
        }
    }

    /// Sends one block, which starts `start` samples into each channel.
    pub fn block(
        &self,
        inputs: &mut [Bus],
        outputs: &mut [Bus],
        start: usize,
        samples: usize,
    ) -> tresult {
        let address = |channel: &mut Option<Vec<f32>>| match channel {
            Some(channel) => channel[start..start + samples].as_mut_ptr(),
            None => ptr::null_mut(),
        };
        let list = |bus: &mut Bus| Some(bus.as_mut()?.iter_mut().map(address).collect());
        let mut lists: Vec<Option<Vec<_>>> =
            inputs.iter_mut().chain(&mut *outputs).map(list).collect();
        let describe = |list: &mut Option<Vec<*mut f32>>| AudioBusBuffers {
            numChannels: list.as_ref().map_or(2, Vec::len) as i32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: list.as_mut().map_or(ptr::null_mut(), Vec::as_mut_ptr),
            },
        };
        let mut buses: Vec<_> = lists.iter_mut().map(describe).collect();
        let (ins, outs) = buses.split_at_mut(inputs.len());
        let first = |buses: &mut [AudioBusBuffers]| match buses {
            [] => ptr::null_mut(),
            _ => buses.as_mut_ptr(),
        };
        // SAFETY: zero is right for the rest of the data, and the buffers outlive the call.
        unsafe {
            self.processor.process(&mut ProcessData {
                numSamples: samples as i32,
                numInputs: ins.len() as i32,
                numOutputs: outs.len() as i32,
                inputs: first(ins),
                outputs: first(outs),
                ..std::mem::zeroed()
            })
        }
    }

    /// Plays `samples` of the inputs. Returns the output's channels.
    pub fn run(&self, mut inputs: Vec<Bus>, samples: usize) -> Vec<Vec<f32>> {
        let mut outputs = [Some(vec![
            Some(vec![f32::NAN; samples]);
            self.buses(OUTWARD)[0]
        ])];
        for start in (0..samples).step_by(BLOCK_SAMPLES) {
            let count = BLOCK_SAMPLES.min(samples - start);
            assert_eq!(
                self.block(&mut inputs, &mut outputs, start, count),
                kResultOk
            );
        }
        outputs.into_iter().flatten().flatten().flatten().collect()
    }

    pub fn save(&self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream::default());
        let pointer = stream.as_com_ref::<IBStream>().unwrap().as_ptr();
        // SAFETY: the stream outlives the call.
        assert_eq!(unsafe { self.component.getState(pointer) }, kResultOk);
        stream.0.take().into_inner()
    }

    /// Returns whether the plugin accepted the state.
    pub fn load(&self, state: &[u8]) -> bool {
        let stream = ComWrapper::new(Stream(RefCell::new(Cursor::new(state.to_vec()))));
        let pointer = stream.as_com_ref::<IBStream>().unwrap().as_ptr();
        // SAFETY: the stream outlives the call.
        unsafe { self.component.setState(pointer) == kResultOk }
    }
}

#[derive(Default)]
struct Stream(RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

/// # Safety
/// `to` is null, or space for the answer.
unsafe fn answer<T>(to: *mut T, value: T) -> tresult {
    if !to.is_null() {
        // SAFETY: the caller vouches for it.
        unsafe { to.write(value) };
    }
    kResultOk
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, most: int32, done: *mut int32) -> tresult {
        let mut bytes = vec![0; most as usize];
        let count = self.0.borrow_mut().read(&mut bytes).unwrap();
        // SAFETY: the plugin's buffer is as long as it says.
        unsafe {
            buffer.copy_from(bytes.as_ptr().cast(), count);
            answer(done, count as int32)
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, count: int32, done: *mut int32) -> tresult {
        // SAFETY: the plugin's buffer is as long as it says.
        unsafe {
            let bytes = slice::from_raw_parts(buffer.cast(), count as usize);
            self.0.borrow_mut().write_all(bytes).unwrap();
            answer(done, count)
        }
    }

    unsafe fn seek(&self, offset: int64, from: int32, place: *mut int64) -> tresult {
        let ways = [
            SeekFrom::Start(offset as u64),
            SeekFrom::Current(offset),
            SeekFrom::End(offset),
        ];
        let reached = self.0.borrow_mut().seek(ways[from as usize]).unwrap();
        // SAFETY: the pointer is the plugin's, for this.
        unsafe { answer(place, reached as int64) }
    }

    unsafe fn tell(&self, place: *mut int64) -> tresult {
        // SAFETY: the pointer is the plugin's, for this.
        unsafe { answer(place, self.0.borrow().position() as int64) }
    }
}
