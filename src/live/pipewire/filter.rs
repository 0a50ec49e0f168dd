//! A node that does its work inside the graph's cycle, and so adds no buffer of its own.

use std::cell::UnsafeCell;
use std::ffi::c_void;
use std::rc::Rc;
use std::{ptr, slice};

use super::Connection;
use super::abi::{Clock, FilterEvents, Functions, Hook, Raw};

/// The list of a cycle's inputs is on the stack.
pub const MOST_INPUTS: usize = 128;
const INWARD: u32 = 0;
const OUTWARD: u32 = 1;
const MAPPED_BUFFERS: u32 = 1;
const ON_THE_AUDIO_THREAD: u32 = 1 << 2;

/// What a filter does on the audio thread.
pub trait Work: Send {
    /// An input that nothing feeds is empty.
    fn process(&mut self, rate_hz: u32, inputs: &[&[f32]], output: &mut [f32]);
}

/// Only the audio thread touches this, from when the filter is connected until it is destroyed.
struct Running<W> {
    functions: &'static Functions,
    inputs: Vec<Raw>,
    output: Raw,
    work: W,
}

struct Node {
    connection: Rc<Connection>,
    filter: Raw,
    hook: Rc<Hook>,
}

impl Drop for Node {
    fn drop(&mut self) {
        // SAFETY: the filter is alive. The call returns only once the audio thread has let it go.
        unsafe { (self.connection.client.functions.filter_destroy)(self.filter) };
    }
}

pub struct Filter<W> {
    /// First, so that it is dropped before what it runs.
    node: Node,
    running: Rc<UnsafeCell<Running<W>>>,
}

impl<W: Work> Filter<W> {
    const EVENTS: &FilterEvents = &FilterEvents {
        version: 0,
        changes: [None; 6],
        process: process::<W>,
        drained: None,
    };

    /// A filter with ports of these names, linked to nothing.
    pub fn new(
        connection: &Rc<Connection>,
        properties: &[(&str, &str)],
        (inputs, output): (&[String], &str),
        latency_samples: usize,
        work: W,
    ) -> Option<Self> {
        let functions = connection.client.functions;
        let properties = functions.properties(properties);
        // SAFETY: the core is alive, and takes the properties over.
        let filter =
            unsafe { (functions.filter_new)(connection.core, c"Kalm".as_ptr(), properties) };
        let node = Node {
            filter: ptr::NonNull::new(filter)?.as_ptr(),
            connection: connection.clone(),
            hook: Rc::default(),
        };
        let port = |way, name: &str| {
            let format = ("format.dsp", "32 bit float mono audio");
            let properties = functions.properties(&[format, ("port.name", name)]);
            let none = ptr::null_mut();
            // SAFETY: the filter is alive, and takes the properties over.
            let port = unsafe {
                (functions.filter_add_port)(filter, way, MAPPED_BUFFERS, 0, properties, none, 0)
            };
            (!port.is_null()).then_some(port)
        };
        let running = Rc::new(UnsafeCell::new(Running {
            functions,
            inputs: inputs
                .iter()
                .map(|name| port(INWARD, name))
                .collect::<Option<_>>()?,
            output: port(OUTWARD, output)?,
            work,
        }));
        let made = Self { node, running };
        let (hook, latency) = (
            Rc::as_ptr(&made.node.hook),
            latency_parameter(latency_samples),
        );
        let parameters = [ptr::from_ref(&latency).cast::<c_void>()];
        // SAFETY: the hook and the work stay in place until the filter is destroyed, and the
        // parameter is copied.
        let code = unsafe {
            (functions.filter_add_listener)(filter, hook, Self::EVENTS, made.running.get().cast());
            (functions.filter_connect)(filter, ON_THE_AUDIO_THREAD, parameters.as_ptr(), 1)
        };
        (code >= 0).then_some(made)
    }

    /// Until the server has given one, this is an ID that no node has.
    pub fn node_id(&self) -> u32 {
        // SAFETY: the filter is alive.
        unsafe { (self.node.connection.client.functions.filter_get_node_id)(self.node.filter) }
    }

    /// Removes the node with its links, and gives the work back.
    pub fn finish(self) -> Option<W> {
        drop(self.node);
        Rc::into_inner(self.running).map(|running| running.into_inner().work)
    }
}

#[repr(C, align(8))]
struct Parameter([u32; 10]);

/// Tells those downstream how late the output is: an object with one property, in PipeWire's
/// serial form, where every value follows its size in bytes and its type.
fn latency_parameter(samples: usize) -> Parameter {
    const OBJECT: u32 = 15;
    const INTEGER: u32 = 4;
    /// As a type of object, and as a kind of parameter.
    const PROCESS_LATENCY: [u32; 2] = [0x4_000c, 16];
    const IN_SAMPLES: u32 = 2;
    let [object, kind] = PROCESS_LATENCY;
    Parameter([
        32,
        OBJECT,
        object,
        kind,
        IN_SAMPLES,
        0,
        4,
        INTEGER,
        samples as u32,
        0,
    ])
}

unsafe extern "C" fn process<W: Work>(running: Raw, clock: *const Clock) {
    // SAFETY: the listener was added with this type. Each port's buffer is its own, and holds a
    // cycle's samples until this returns.
    unsafe {
        let (running, Some(clock)) = (&mut *running.cast::<Running<W>>(), clock.as_ref()) else {
            return;
        };
        let samples = clock.samples as usize;
        let buffer = |port| (running.functions.filter_get_dsp_buffer)(port, samples as u32);
        let mut inputs: [&[f32]; MOST_INPUTS] = [&[]; MOST_INPUTS];
        for (input, &port) in inputs.iter_mut().zip(&running.inputs) {
            if let Some(start) = ptr::NonNull::new(buffer(port)) {
                *input = slice::from_raw_parts(start.as_ptr(), samples);
            }
        }
        if let Some(start) = ptr::NonNull::new(buffer(running.output)) {
            let output = slice::from_raw_parts_mut(start.as_ptr(), samples);
            let rate_hz = clock.sample[1] / clock.sample[0].max(1);
            let inputs = &inputs[..running.inputs.len().min(MOST_INPUTS)];
            running.work.process(rate_hz, inputs, output);
        }
    }
}
