//! Gives nice-plug's wrapper a plugin that has been set up beforehand.

use std::sync::{Arc, Mutex, PoisonError};

use nice_plug::prelude::*;

use super::channels::{Channels, MOST_CHANNELS};
use super::watch::PULSE;
use crate::plugin::{Kalm, Routing};

type Inner = Kalm<false>;

/// The wrapper makes its plugin with `Default`, so this is the only way in.
static PREPARED: Mutex<Option<Live>> = Mutex::new(None);

/// The wrapper opens a device only with exactly as many channels as a layout has. Its layout number
/// is that count.
const LAYOUTS: [AudioIOLayout; MOST_CHANNELS] = {
    let mut layouts = [AudioIOLayout::const_default(); MOST_CHANNELS];
    let mut index = 0;
    while index < MOST_CHANNELS {
        layouts[index].main_input_channels = NonZeroU32::new(index as u32 + 1);
        layouts[index].main_output_channels = layouts[index].main_input_channels;
        index += 1;
    }
    layouts
};

pub(super) struct Live {
    inner: Inner,
    channels: Channels,
    window: bool,
}

pub(super) fn hand_over(inner: Inner, channels: Channels, window: bool) {
    *PREPARED.lock().unwrap_or_else(PoisonError::into_inner) = Some(Live {
        inner,
        channels,
        window,
    });
}

impl Default for Live {
    fn default() -> Self {
        let mut prepared = PREPARED.lock().unwrap_or_else(PoisonError::into_inner);
        prepared.take().expect("the plugin is handed over first")
    }
}

impl Plugin for Live {
    const NAME: &'static str = Inner::NAME;
    const VENDOR: &'static str = Inner::VENDOR;
    const URL: &'static str = Inner::URL;
    const EMAIL: &'static str = Inner::EMAIL;
    const VERSION: &'static str = Inner::VERSION;
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &LAYOUTS;

    type Editor = <Inner as Plugin>::Editor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn setup_logger() -> Option<bool> {
        Some(true)
    }

    fn params(&self) -> Arc<dyn Params> {
        self.inner.params()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        self.inner.make_editor().filter(|_| self.window)
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let routing = match self.channels.reference {
            Some(_) => Routing::Stereo,
            None => Routing::Mono,
        };
        self.inner
            .processor
            .activate(config.sample_rate, routing, [1, 0]);
        PULSE.start();
        true
    }

    /// Live audio runs on whatever JACK's transport does, so there is no playhead.
    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.channels.route(buffer.as_slice(), |voice, reference| {
            PULSE.beat(voice[0].iter().any(|&sample| sample != 0.0));
            self.inner.run(voice, reference, None);
        });
        ProcessStatus::Normal
    }

    fn deactivate(&mut self) {
        self.inner.deactivate();
    }
}
