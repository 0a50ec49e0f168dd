//! "Kalm" and "Kalm Sidechain", as VST3 and CLAP.

mod params;
mod processor;
mod rooms;
mod state;
mod transport;

use std::sync::Arc;

use nice_plug::prelude::*;

use processor::Processor;
use state::Stored;

/// Where the reference comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Routing {
    /// The right channel.
    #[default]
    Stereo,
    /// Nowhere.
    Mono,
    /// The sidechain.
    Sidechain,
}

const STEREO: AudioIOLayout = AudioIOLayout {
    main_input_channels: NonZeroU32::new(2),
    main_output_channels: NonZeroU32::new(2),
    ..AudioIOLayout::const_default()
};
const MONO: AudioIOLayout = AudioIOLayout {
    main_input_channels: NonZeroU32::new(1),
    main_output_channels: NonZeroU32::new(1),
    ..AudioIOLayout::const_default()
};
const WITH_SIDECHAIN: AudioIOLayout = AudioIOLayout {
    aux_input_ports: &[new_nonzero_u32(2)],
    names: PortNames {
        aux_inputs: &["Reference"],
        ..PortNames::const_default()
    },
    ..STEREO
};

/// The two plugins. They are two because nice-plug's VST3 wrapper crashes when one plugin offers
/// both mono and sidechain layouts.
struct Kalm<const SIDECHAIN: bool> {
    stored: Arc<Stored>,
    processor: Processor,
}

impl<const SIDECHAIN: bool> Default for Kalm<SIDECHAIN> {
    fn default() -> Self {
        let (keeper, courier) = rooms::pair();
        let stored = Arc::new(Stored::new(keeper));
        Self {
            processor: Processor::new(stored.clone(), courier),
            stored,
        }
    }
}

impl<const SIDECHAIN: bool> Plugin for Kalm<SIDECHAIN> {
    const NAME: &'static str = if SIDECHAIN { "Kalm Sidechain" } else { "Kalm" };
    const VENDOR: &'static str = "Kalm";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = if SIDECHAIN {
        &[WITH_SIDECHAIN]
    } else {
        &[STEREO, MONO]
    };
    // Otherwise automation would sound different at each block size.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.stored.clone()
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
        let routing = if SIDECHAIN {
            Routing::Sidechain
        } else if layout.main_input_channels == MONO.main_input_channels {
            Routing::Mono
        } else {
            Routing::Stereo
        };
        let latency_samples = self.processor.activate(config.sample_rate, routing);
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
        let sidechain = aux.inputs.first().map(Buffer::as_slice_immutable);
        let transport = context.transport();
        let playhead = transport.pos_samples().filter(|_| transport.playing);
        self.processor
            .process(buffer.as_slice(), sidechain.unwrap_or_default(), playhead);
        ProcessStatus::Tail(self.processor.latency_samples())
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
nice_export_vst3!(Kalm<false>, Kalm<true>);
