//! Gives nice-plug's wrapper a plugin that has been set up beforehand.

use std::sync::{Arc, Mutex, PoisonError};

use nice_plug::prelude::*;

use crate::plugin::{Kalm, Routing};

type Inner = Kalm<false>;

/// The wrapper makes its plugin with `Default`, so this is the only way in.
static PREPARED: Mutex<Option<Live>> = Mutex::new(None);

pub(super) struct Live {
    inner: Inner,
    window: bool,
}

pub(super) fn hand_over(inner: Inner, window: bool) {
    *PREPARED.lock().unwrap_or_else(PoisonError::into_inner) = Some(Live { inner, window });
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
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = Inner::AUDIO_IO_LAYOUTS;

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
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let processor = &mut self.inner.processor;
        processor.activate(config.sample_rate, Routing::of(layout));
        true
    }

    /// Live audio runs on whatever JACK's transport does, so there is no playhead.
    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.inner.run(buffer, aux, None);
        ProcessStatus::Normal
    }

    fn deactivate(&mut self) {
        self.inner.deactivate();
    }
}
