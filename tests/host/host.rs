//! A small host: one plugin, its parameters by name, and a playhead.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::{CStr, CString};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::state::PluginState;
use clack_host::entry::EntryDescriptor;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::{EventFlags, EventHeader};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use clack_host::utils::{BeatTime, SecondsTime};
use kalm::synth::Take;
use libloading::Library;

use crate::allocations::allocations_in;

pub const KALM: &CStr = c"kalm.kalm";
pub const SIDECHAIN: &CStr = c"kalm.kalm-sidechain";
const LARGEST_BLOCK: u32 = 8192;

/// The shared library, which Cargo builds beside this test.
pub fn library() -> PathBuf {
    let test = std::env::current_exe().unwrap();
    test.with_file_name(format!("{DLL_PREFIX}kalm{DLL_SUFFIX}"))
}

/// That library, for its entries other than CLAP's.
// SAFETY: the library is this package's own.
pub static LIBRARY: LazyLock<Library> =
    LazyLock::new(|| unsafe { Library::new(library()) }.unwrap());

pub fn load(library: &Path) -> PluginEntry {
    // SAFETY: the library is this package's own.
    unsafe { PluginEntry::load(library) }.unwrap()
}

pub fn built() -> PluginEntry {
    load(&library())
}

/// The same plugin linked into this test, where its allocations can be counted.
pub fn linked() -> PluginEntry {
    unsafe extern "C" {
        static clap_entry: EntryDescriptor;
    }
    // SAFETY: the `kalm` library defines this symbol as a CLAP entry, and never writes to it.
    unsafe { PluginEntry::load_from_raw(&clap_entry, c"kalm.clap") }.unwrap()
}

#[derive(Clone)]
pub struct Parameter {
    pub id: ClapId,
    pub name: String,
    pub flags: ParamInfoFlags,
    pub most: f64,
}

pub struct Plugin {
    processor: Option<StartedPluginAudioProcessor<()>>,
    instance: PluginInstance<()>,
    rate_hz: f32,
    /// Each with its time, in samples from the start of the next [`Plugin::run`].
    changes: Vec<(usize, ClapId, f64)>,
    pub block_samples: usize,
    /// In samples, while the transport plays.
    pub playhead: Option<usize>,
    /// Made on the audio thread so far. Only a [`linked`] plugin's are seen.
    pub allocations: usize,
}

impl Plugin {
    pub fn new(entry: &PluginEntry, id: &CStr) -> Self {
        let host = HostInfo::new("Kalm's tests", "Kalm", "", "1").unwrap();
        Self {
            processor: None,
            instance: PluginInstance::new(|_| (), |_| (), entry, id, &host).unwrap(),
            rate_hz: 0.0,
            changes: Vec::new(),
            block_samples: 256,
            playhead: None,
            allocations: 0,
        }
    }

    /// The built Kalm, running on a stereo track.
    pub fn stereo(rate_hz: f32) -> Self {
        let mut plugin = Self::new(&built(), KALM);
        plugin.activate(rate_hz);
        plugin
    }

    pub fn activate(&mut self, rate_hz: f32) {
        self.deactivate();
        let configuration = PluginAudioConfiguration {
            sample_rate: rate_hz.into(),
            min_frames_count: 1,
            max_frames_count: LARGEST_BLOCK,
        };
        let stopped = self.instance.activate(|_, _| (), configuration).unwrap();
        self.allocations += allocations_in(|| self.processor = stopped.start_processing().ok());
        self.rate_hz = rate_hz;
    }

    pub fn deactivate(&mut self) {
        if let Some(started) = self.processor.take() {
            let mut stopped = None;
            self.allocations += allocations_in(|| stopped = Some(started.stop_processing()));
            self.instance.deactivate(stopped.unwrap());
        }
    }

    pub fn reset(&mut self) {
        self.allocations += allocations_in(|| self.processor.as_mut().unwrap().reset());
    }

    pub fn latency(&mut self) -> usize {
        let plugin = self.instance.plugin_handle();
        let latency: PluginLatency = plugin.get_extension().unwrap();
        latency.get(&plugin) as usize
    }

    /// Takes up layout number `index`, if there is one.
    pub fn select_layout(&mut self, index: u32) -> bool {
        let plugin = self.instance.plugin_handle();
        let layouts: PluginAudioPortsConfig = plugin.get_extension().unwrap();
        let mut buffer = AudioPortsConfigBuffer::new();
        index < layouts.count(&plugin) && {
            let id = layouts.get(&plugin, index, &mut buffer).unwrap().id;
            layouts.select(&plugin, id).is_ok()
        }
    }

    /// How many channels each input or output port has.
    pub fn ports(&mut self, inputs: bool) -> Vec<u32> {
        let plugin = self.instance.plugin_handle();
        let ports: PluginAudioPorts = plugin.get_extension().unwrap();
        let mut buffer = AudioPortInfoBuffer::new();
        let channels = |index| {
            let port = ports.get(&plugin, index, inputs, &mut buffer);
            port.unwrap().channel_count
        };
        (0..ports.count(&plugin, inputs)).map(channels).collect()
    }

    fn params(&mut self) -> (PluginParams, PluginMainThreadHandle<'_>) {
        let plugin = self.instance.plugin_handle();
        (plugin.get_extension().unwrap(), plugin)
    }

    pub fn parameters(&mut self) -> Vec<Parameter> {
        let (params, plugin) = self.params();
        let mut buffer = ParamInfoBuffer::new();
        let describe = |index| {
            let info = params.get_info(&plugin, index, &mut buffer).unwrap();
            Parameter {
                id: info.id,
                name: String::from_utf8_lossy(info.name).into(),
                flags: info.flags,
                most: info.max_value,
            }
        };
        (0..params.count(&plugin)).map(describe).collect()
    }

    fn id(&mut self, name: &str) -> ClapId {
        let mut parameters = self.parameters().into_iter();
        parameters.find(|found| found.name == name).unwrap().id
    }

    /// A parameter's value, as the host would show it.
    pub fn shown(&mut self, name: &str) -> String {
        let id = self.id(name);
        let (params, plugin) = self.params();
        let value = params.get_value(&plugin, id).unwrap();
        let mut buffer = [0; 64];
        let text = params.value_to_text(&plugin, id, value, &mut buffer);
        String::from_utf8_lossy(text.unwrap()).into()
    }

    pub fn parse(&mut self, name: &str, text: &str) -> Option<f64> {
        let id = self.id(name);
        let (params, plugin) = self.params();
        params.text_to_value(&plugin, id, &CString::new(text).unwrap())
    }

    /// Types a value, which is sent with the next audio.
    pub fn set(&mut self, name: &str, text: &str) {
        self.set_at(0, name, text);
    }

    pub fn set_at(&mut self, sample: usize, name: &str, text: &str) {
        let (id, value) = (self.id(name), self.parse(name, text).unwrap());
        self.automate(sample, id, value);
    }

    pub fn automate(&mut self, sample: usize, id: ClapId, value: f64) {
        self.changes.push((sample, id, value));
    }

    pub fn save(&mut self) -> Vec<u8> {
        let plugin = self.instance.plugin_handle();
        let state: PluginState = plugin.get_extension().unwrap();
        let mut bytes = Vec::new();
        state.save(&plugin, &mut bytes).unwrap();
        bytes
    }

    /// Returns whether the plugin accepted the state.
    pub fn load(&mut self, mut bytes: &[u8]) -> bool {
        let plugin = self.instance.plugin_handle();
        let state: PluginState = plugin.get_extension().unwrap();
        state.load(&plugin, &mut bytes).is_ok()
    }

    /// Plays a take on a stereo track.
    pub fn clean(&mut self, take: &Take) -> Vec<f32> {
        self.run(&[&[&take.primary, &take.reference]]).remove(0)
    }

    /// Plays these channels into each input port. Returns the output's channels.
    pub fn run(&mut self, ports: &[&[&[f32]]]) -> Vec<Vec<f32>> {
        let copy = |port: &&[&[f32]]| port.iter().map(|channel| channel.to_vec()).collect();
        let mut inputs: Vec<Vec<Vec<f32>>> = ports.iter().map(copy).collect();
        let length = ports[0][0].len();
        let mut outputs = vec![vec![f32::NAN; length]; ports[0].len()];
        let mut changes = std::mem::take(&mut self.changes);
        changes.sort_by_key(|change| change.0);
        let mut input_ports = AudioPorts::with_capacity(8, 2);
        let mut output_ports = AudioPorts::with_capacity(8, 1);

        for start in (0..length).step_by(self.block_samples) {
            let block = start..length.min(start + self.block_samples);
            let mut events = EventBuffer::new();
            for &(time, id, value) in changes.iter().filter(|change| block.contains(&change.0)) {
                let time = (time - start) as u32;
                events.push(&ParamValueEvent::new(time, id, Pckn::match_all(), value));
            }
            let input = input_ports.with_input_buffers(inputs.iter_mut().map(|port| {
                let cut = port.iter_mut().map(|channel| &mut channel[block.clone()]);
                AudioPortBuffer {
                    latency: 0,
                    channels: AudioPortBufferType::f32_input_only(cut.map(InputChannel::variable)),
                }
            }));
            let cut = outputs
                .iter_mut()
                .map(|channel| &mut channel[block.clone()]);
            let mut output = output_ports.with_output_buffers([AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_output_only(cut),
            }]);
            let seconds = |samples| samples as f64 / f64::from(self.rate_hz);
            let transport = self.playhead.map(seconds).map(playing);
            let processor = self.processor.as_mut().unwrap();
            self.allocations += allocations_in(|| {
                let (events, replies) = (events.as_input(), &mut OutputEvents::void());
                let transport = transport.as_ref();
                let status =
                    processor.process(&input, &mut output, &events, replies, None, transport);
                status.unwrap();
            });
            self.playhead = self.playhead.map(|position| position + block.len());
        }
        outputs
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        self.deactivate();
    }
}

fn playing(seconds: f64) -> TransportEvent {
    let (no_beats, no_seconds) = (BeatTime::from_int(0), SecondsTime::from_int(0));
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags: TransportFlags::IS_PLAYING | TransportFlags::HAS_SECONDS_TIMELINE,
        song_pos_beats: no_beats,
        song_pos_seconds: SecondsTime::from_float(seconds),
        tempo: 120.0,
        tempo_inc: 0.0,
        loop_start_beats: no_beats,
        loop_end_beats: no_beats,
        loop_start_seconds: no_seconds,
        loop_end_seconds: no_seconds,
        bar_start: no_beats,
        bar_number: 0,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}
