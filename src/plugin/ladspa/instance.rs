//! One running LADSPA plugin.

use std::{mem, ptr};

use super::Kind;
use super::controls::Orders;
use crate::plugin::pair;
use crate::{Engine, Mode, Settings};

/// A host may give one buffer to an input and the output, so inputs are copied aside, this many
/// samples at a time.
const CHUNK_SAMPLES: usize = 256;

pub struct Instance {
    kind: &'static Kind,
    engine: Engine,
    /// In the order of [`Kind::ports`]. Null until the host connects them.
    pub ports: Vec<*mut f32>,
    /// A reset waits for the next block, so that the controls set by then apply at once.
    pub reset_pending: bool,
    relearn_was_on: bool,
    /// Whether a stereo reference has shown two signals since the last Relearn.
    apart: bool,
}

impl Instance {
    /// `None` at a sample rate that the engine refuses.
    pub fn new(kind: &'static Kind, sample_rate_hz: f32) -> Option<Self> {
        Some(Self {
            kind,
            engine: Engine::with_references(
                sample_rate_hz,
                kind.references.len().max(1),
                &Settings::default(),
            )
            .ok()?,
            ports: vec![ptr::null_mut(); kind.ports().count()],
            reset_pending: true,
            relearn_was_on: false,
            apart: false,
        })
    }

    /// # Safety
    /// Each port is null, or points to `samples` values if it is audio and to one if not.
    pub unsafe fn run(&mut self, samples: usize) {
        let channels = 1 + self.kind.references.len();
        let (inputs, rest) = self.ports.split_at(channels);
        let (outputs, rest) = rest.split_at(channels);
        let (&[primary, ref references @ ..], &[ref controls @ .., latency]) = (inputs, rest)
        else {
            return;
        };
        let mut orders = Orders::default();
        for (control, port) in self.kind.controls.iter().zip(controls) {
            // SAFETY: the caller vouches for the port.
            if let Some(&value) = unsafe { port.as_ref() } {
                (control.apply)(&mut orders, value);
            }
        }
        if references.is_empty() {
            (orders.settings.mode, orders.settings.swap) = (Mode::OneMic, false);
        }
        self.engine.set_settings(&orders.settings);
        if !mem::replace(&mut self.relearn_was_on, orders.relearn) && orders.relearn {
            self.engine.relearn();
            self.apart = false;
        }
        if mem::take(&mut self.reset_pending) {
            self.engine.reset();
        }

        let mut chunks = [[0.0; CHUNK_SAMPLES]; 4];
        for start in (0..samples).step_by(CHUNK_SAMPLES) {
            let count = CHUNK_SAMPLES.min(samples - start);
            let [first, left, right, voice] = chunks.each_mut().map(|chunk| &mut chunk[..count]);
            // SAFETY: the caller vouches for the ports, and none is borrowed while one is written.
            unsafe {
                copy(primary, start, first);
                for (&port, chunk) in references.iter().zip([&mut *left, &mut *right]) {
                    copy(port, start, chunk);
                }
                if references.len() == 2 {
                    self.apart = pair::route(self.apart, &orders.settings, [left, right]);
                }
                self.engine.process_several(first, &[left, right], voice);
                for output in outputs.iter().filter(|output| !output.is_null()) {
                    output.add(start).copy_from(voice.as_ptr(), count);
                }
            }
        }
        // SAFETY: the caller vouches for the port.
        if let Some(latency) = unsafe { latency.as_mut() } {
            *latency = self.engine.latency_samples() as f32;
        }
    }
}

/// # Safety
/// The port is null, or has as many samples after `start` as `chunk` has.
unsafe fn copy(port: *mut f32, start: usize, chunk: &mut [f32]) {
    if port.is_null() {
        chunk.fill(0.0);
    } else {
        // SAFETY: the caller vouches for the length.
        unsafe { port.add(start).copy_to(chunk.as_mut_ptr(), chunk.len()) };
    }
}
