//! "Kalm" and "Kalm Sidechain", as VST3, CLAP and LADSPA.

mod bypass;
mod doubling;
mod editor;
mod inputs;
mod ladspa;
mod monitor;
mod pair;
mod params;
mod processor;
#[cfg(target_os = "linux")]
mod resident;
mod rooms;
mod routing;
mod seam;
mod sides;
mod state;
mod stereo;
mod transport;
mod vst3;

use std::sync::Arc;

use nice_plug::prelude::*;
use nice_plug_egui::{EguiEditor, EguiEditorState};

use monitor::Feed;
use processor::Processor;
use routing::MOST_CHANNELS;
pub use routing::Routing;
pub use state::Stored;

impl Routing {
    fn of(layout: &AudioIOLayout) -> Self {
        if !layout.aux_input_ports.is_empty() {
            Self::Sidechain
        } else if layout.main_input_channels == MONO.main_input_channels {
            Self::Mono
        } else if layout.main_input_channels == STEREO.main_input_channels {
            Self::Stereo
        } else {
            Self::Several
        }
    }
}

/// nice-plug works in place, so it passes on only as many inputs as there are outputs.
const fn track(channels: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        ..AudioIOLayout::const_default()
    }
}

const STEREO: AudioIOLayout = track(2);
const MONO: AudioIOLayout = track(1);
const MONO_PORT: &[NonZeroU32] = &[new_nonzero_u32(1)];
const STEREO_PORT: &[NonZeroU32] = &[new_nonzero_u32(2)];

const fn with_sidechain(
    track: AudioIOLayout,
    sidechain: &'static [NonZeroU32],
    name: &'static str,
) -> AudioIOLayout {
    AudioIOLayout {
        aux_input_ports: sidechain,
        names: PortNames {
            layout: Some(name),
            aux_inputs: &["Reference"],
            ..PortNames::const_default()
        },
        ..track
    }
}

/// The two plugins. They are two because a VST3 plugin cannot change how many buses it has.
pub struct Kalm<const SIDECHAIN: bool> {
    pub stored: Arc<Stored>,
    pub processor: Processor,
    window: Arc<EguiEditorState>,
    feed: Feed,
}

impl<const SIDECHAIN: bool> Default for Kalm<SIDECHAIN> {
    fn default() -> Self {
        #[cfg(target_os = "linux")]
        resident::stay();
        let (keeper, courier) = rooms::pair();
        let (right_keeper, right_courier) = rooms::pair();
        let stored = Arc::new(Stored::new(keeper, right_keeper));
        let (probe, feed) = monitor::pair(Routing::of(&Self::AUDIO_IO_LAYOUTS[0]));
        Self {
            processor: Processor::new(stored.clone(), [courier, right_courier], probe),
            stored,
            window: editor::window(),
            feed,
        }
    }
}

impl<const SIDECHAIN: bool> Kalm<SIDECHAIN> {
    pub fn make_editor(&self) -> Option<EguiEditor<editor::App>> {
        editor::create(self.window.clone(), self.stored.clone(), self.feed.clone())
    }

    pub fn run(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&mut [f32]],
        playhead: Option<i64>,
    ) {
        self.processor
            .process(channels, sidechain, playhead, self.window.is_open());
    }
}

impl<const SIDECHAIN: bool> Plugin for Kalm<SIDECHAIN> {
    const NAME: &'static str = if SIDECHAIN { "Kalm Sidechain" } else { "Kalm" };
    const VENDOR: &'static str = "Kalm";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = if SIDECHAIN {
        &[
            with_sidechain(STEREO, STEREO_PORT, "Stereo with sidechain"),
            with_sidechain(MONO, MONO_PORT, "Mono with sidechain"),
            with_sidechain(STEREO, MONO_PORT, "Stereo with mono sidechain"),
            with_sidechain(MONO, STEREO_PORT, "Mono with stereo sidechain"),
        ]
    } else {
        &[
            STEREO,
            MONO,
            track(3),
            track(4),
            track(5),
            track(6),
            track(7),
            track(8),
        ]
    };
    // Otherwise automation would sound different at each block size.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = EguiEditor<editor::App>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.stored.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        self.make_editor()
    }

    fn filter_state(state: &mut PluginState) {
        state::mend(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let routing = Routing::of(layout);
        let widths = [
            layout.main_output_channels,
            layout.aux_input_ports.first().copied(),
        ]
        .map(|channels| channels.map_or(0, NonZeroU32::get) as usize);
        let latency_samples = self.processor.activate(config.sample_rate, routing, widths);
        context.set_latency_samples(latency_samples);
        true
    }

    fn reset(&mut self) {
        self.processor.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let transport = context.transport();
        let playhead = transport.pos_samples().filter(|_| transport.playing);
        let sidechain = aux.inputs.first().map(Buffer::as_slice_immutable);
        self.run(buffer.as_slice(), sidechain.unwrap_or_default(), playhead);
        let latency_samples = self.processor.latency_samples();
        // The host hears of it only when it has changed.
        context.set_latency_samples(latency_samples);
        ProcessStatus::Tail(latency_samples)
    }

    fn stop_processing(&mut self) {
        self.processor.publish_room();
    }

    fn deactivate(&mut self) {
        self.processor.publish_room();
    }
}

// Projects find their plugins by these IDs, so they never change.
impl<const SIDECHAIN: bool> ClapPlugin for Kalm<SIDECHAIN> {
    const CLAP_ID: &'static str = if SIDECHAIN {
        "kalm.kalm-sidechain"
    } else {
        "kalm.kalm"
    };
    const CLAP_DESCRIPTION: Option<&'static str> = Some(if SIDECHAIN {
        "Cleans a microphone with the help of a second one on the sidechain"
    } else {
        "Cleans the microphone on the left with the help of a second one on the right"
    });
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Restoration,
        ClapFeature::Stereo,
        ClapFeature::Mono,
    ];
}

impl<const SIDECHAIN: bool> Vst3Plugin for Kalm<SIDECHAIN> {
    const VST3_CLASS_ID: [u8; 16] = if SIDECHAIN {
        *b"KalmMicSidechain"
    } else {
        *b"KalmMicCanceller"
    };
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Restoration];
}

nice_export_clap!(Kalm<false>, Kalm<true>);
