//! One plugin as a VST3 host sees it: nice-plug's wrapper, behind a check of the host's buffers.

use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Class;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::buses::readable;

pub struct Instance<P: Vst3Plugin>(Wrapper<P>);

impl<P: Vst3Plugin> Instance<P> {
    pub fn new() -> Self {
        Self(Wrapper::new())
    }

    /// How many channels the host agreed to for a bus.
    fn channels(&self, direction: BusDirection, index: int32) -> int32 {
        let mut speakers = 0;
        // SAFETY: the pointer is to a local, which is left alone if there is no such bus.
        unsafe {
            self.0
                .getBusArrangement(direction, index, &raw mut speakers)
        };
        speakers.count_ones() as int32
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
            unsafe { $interface::$method(&self.0, $($name),*) }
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
        getBusInfo(media: MediaType, way: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        getRoutingInfo(from: *mut RoutingInfo, to: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, way: BusDirection, index: int32, state: TBool) -> tresult;
        setActive(state: TBool) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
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
        setBusArrangements(from: *mut SpeakerArrangement, ins: int32, to: *mut SpeakerArrangement, outs: int32) -> tresult;
        getBusArrangement(way: BusDirection, index: i32, speakers: *mut SpeakerArrangement) -> tresult;
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setupProcessing(setup: *mut ProcessSetup) -> tresult;
        setProcessing(state: TBool) -> tresult;
        getTailSamples() -> uint32;
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        let [inward, outward] =
            [BusDirections_::kInput, BusDirections_::kOutput].map(|way| way as _);
        // SAFETY: the host's data is null or valid, and the copy points only to that and to locals.
        unsafe {
            let Some(&given) = data.as_ref() else {
                return kInvalidArgument;
            };
            let width = self.channels(outward, 0);
            let mut output = readable(given.outputs, given.numOutputs, 0, width);
            let mut inputs = [0, 1].map(|bus| {
                readable(
                    given.inputs,
                    given.numInputs,
                    bus,
                    self.channels(inward, bus),
                )
            });
            // With nowhere to write, the block only carries parameters.
            let heard = output.numChannels == width && given.numSamples > 0;
            if heard && inputs[0].numChannels == 0 {
                // The wrapper would take what the output holds for the input.
                for channel in 0..width as usize {
                    let samples = *output.__field0.channelBuffers32.add(channel);
                    samples.write_bytes(0, given.numSamples as usize);
                }
            }
            let mut checked = ProcessData {
                numSamples: given.numSamples.max(0),
                numInputs: inputs.len() as int32,
                inputs: inputs.as_mut_ptr(),
                numOutputs: heard.into(),
                outputs: &raw mut output,
                ..given
            };
            self.0.process(&raw mut checked)
        }
    }
}

impl<P: Vst3Plugin> IProcessContextRequirementsTrait for Instance<P> {
    forward! { IProcessContextRequirementsTrait:
        getProcessContextRequirements() -> uint32;
    }
}
