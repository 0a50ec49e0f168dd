//! One plugin as a VST3 host sees it: nice-plug's wrapper, behind a check of the host's buffers.

use std::slice;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Class;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::buses::{NO_CHANNELS, Spares, bus, present};
use super::layout::{Layout, MAIN, SIDECHAIN};

const AUDIO: MediaType = MediaTypes_::kAudio as _;
const INWARD: BusDirection = BusDirections_::kInput as _;

pub struct Instance<P: Vst3Plugin> {
    wrapper: Wrapper<P>,
    layout: Layout,
    /// Zero until the host has set processing up.
    longest_block: AtomicUsize,
    /// The audio thread only tries this lock, and finds it taken only if the host activates the
    /// plugin during a block.
    active: Mutex<Active>,
}

/// What the wrapper was last activated with.
#[derive(Default)]
struct Active {
    /// Of each of its buses. Zero until then.
    width: int32,
    spares: Spares,
}

impl<P: Vst3Plugin> Instance<P> {
    pub fn new() -> Self {
        Self {
            wrapper: Wrapper::new(),
            layout: Layout::new(),
            longest_block: AtomicUsize::new(0),
            active: Mutex::default(),
        }
    }
}

/// Kalm has no notes and no groups of parameters, so the interfaces for those are left out.
impl<P: Vst3Plugin> Class for Instance<P> {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
    );
}

/// Methods of an interface that go straight to the wrapper.
macro_rules! forward {
    ($interface:ident: $($method:ident($($name:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $method(&self, $($name: $kind),*) -> $result {
            // SAFETY: the wrapper asks of its caller just what the host owes this one.
            unsafe { $interface::$method(&self.wrapper, $($name),*) }
        }
    )*};
}

impl<P: Vst3Plugin> IPluginBaseTrait for Instance<P> {
    forward! { IPluginBaseTrait:
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
}

impl<P: Vst3Plugin> IComponentTrait for Instance<P> {
    forward! { IComponentTrait:
        getControllerClassId(class_id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, way: BusDirection) -> int32;
        getRoutingInfo(from: *mut RoutingInfo, to: *mut RoutingInfo) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        way: BusDirection,
        index: int32,
        info: *mut BusInfo,
    ) -> tresult {
        // SAFETY: the pointer is the host's, and the wrapper has checked and filled it on success.
        unsafe {
            let result = self.wrapper.getBusInfo(media, way, index, info);
            if result == kResultOk {
                (*info).channelCount = self.layout.channels(index);
            }
            result
        }
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        way: BusDirection,
        index: int32,
        state: TBool,
    ) -> tresult {
        if (media, way, index) == (AUDIO, INWARD, SIDECHAIN) {
            self.layout.switch_sidechain(state != 0);
        }
        // SAFETY: no pointer is passed.
        unsafe { self.wrapper.activateBus(media, way, index, state) }
    }

    unsafe fn setActive(&self, state: TBool) -> tresult {
        let mut speakers = 0;
        // SAFETY: the only pointer is to a local.
        let result = unsafe {
            self.wrapper
                .getBusArrangement(INWARD, MAIN, &raw mut speakers);
            self.wrapper.setActive(state)
        };
        if state != 0 && result == kResultOk {
            *self.active.lock().unwrap_or_else(PoisonError::into_inner) = Active {
                width: speakers.count_ones() as int32,
                spares: Spares::new(
                    speakers.count_ones() as usize,
                    self.longest_block.load(Relaxed),
                ),
            };
        }
        result
    }
}

impl<P: Vst3Plugin> IEditControllerTrait for Instance<P> {
    forward! { IEditControllerTrait:
        setComponentState(state: *mut IBStream) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParameterInfo(index: int32, info: *mut ParameterInfo) -> tresult;
        getParamStringByValue(id: ParamID, value: ParamValue, string: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, string: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        setComponentHandler(handler: *mut IComponentHandler) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }
}

impl<P: Vst3Plugin> IAudioProcessorTrait for Instance<P> {
    forward! { IAudioProcessorTrait:
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setProcessing(state: TBool) -> tresult;
        getTailSamples() -> uint32;
    }

    unsafe fn setBusArrangements(
        &self,
        from: *mut SpeakerArrangement,
        ins: int32,
        to: *mut SpeakerArrangement,
        outs: int32,
    ) -> tresult {
        if from.is_null() || to.is_null() || ins < 0 || outs < 0 {
            return kInvalidArgument;
        }
        // SAFETY: the host's lists are as long as it says.
        let (inputs, outputs) = unsafe {
            (
                slice::from_raw_parts(from, ins as usize),
                slice::from_raw_parts(to, outs as usize),
            )
        };
        let Some(widest) = Layout::widest(inputs, outputs) else {
            return kResultFalse;
        };
        let mut buses = vec![widest; inputs.len()];
        let buses = buses.as_mut_ptr();
        // SAFETY: the list has `ins` buses, which is at least the one of `outs`, and is only read.
        let result = unsafe { self.wrapper.setBusArrangements(buses, ins, buses, outs) };
        if result == kResultOk {
            self.layout.agree(inputs);
        }
        result
    }

    unsafe fn getBusArrangement(
        &self,
        way: BusDirection,
        index: i32,
        speakers: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the pointer is the host's, and the wrapper has checked it on success.
        unsafe {
            let result = self.wrapper.getBusArrangement(way, index, speakers);
            if result == kResultOk {
                *speakers = self.layout.speakers(index);
            }
            result
        }
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the pointer is the host's, and is checked for null.
        unsafe {
            let Some(longest @ 1..) = setup.as_ref().map(|setup| setup.maxSamplesPerBlock) else {
                return kInvalidArgument;
            };
            let result = self.wrapper.setupProcessing(setup);
            self.longest_block.store(longest as usize, Relaxed);
            result
        }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host's data is null or valid.
        let Some(&given) = (unsafe { data.as_ref() }) else {
            return kInvalidArgument;
        };
        let (Ok(mut active), 1..) = (self.active.try_lock(), self.longest_block.load(Relaxed))
        else {
            return kNotInitialized;
        };
        let (width, samples) = (active.width, given.numSamples.max(0) as usize);
        let main_channels = self.layout.channels(MAIN).min(width);
        let sidechain_channels = self.layout.sidechain_channels_on();
        // SAFETY: the host's lists are as long as it says.
        let [mut output, mut main, mut sidechain] = unsafe {
            [
                present(given.outputs, given.numOutputs, MAIN, main_channels),
                present(given.inputs, given.numInputs, MAIN, main_channels),
                present(given.inputs, given.numInputs, SIDECHAIN, sidechain_channels),
            ]
        };
        // With nothing to write, the block only carries parameters.
        output = output.filter(|_| samples > 0);
        if let Some(outputs) = &mut output {
            let inputs = main.get_or_insert(NO_CHANNELS);
            if active.spares.fill(inputs, outputs, samples).is_none() {
                return kInvalidArgument;
            }
        } else {
            main = None;
        }
        let mut inputs = [bus(&mut main, width), bus(&mut sidechain, width)];
        let outputs = output.is_some().into();
        let mut output = bus(&mut output, width);
        let mut checked = ProcessData {
            numSamples: samples as int32,
            numInputs: inputs.len() as int32,
            inputs: inputs.as_mut_ptr(),
            numOutputs: outputs,
            outputs: &raw mut output,
            ..given
        };
        // SAFETY: the copy points only to the host's data, and to locals that outlive the call.
        unsafe { self.wrapper.process(&raw mut checked) }
    }
}

impl<P: Vst3Plugin> IProcessContextRequirementsTrait for Instance<P> {
    forward! { IProcessContextRequirementsTrait:
        getProcessContextRequirements() -> uint32;
    }
}
