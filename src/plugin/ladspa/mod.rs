//! Kalm as LADSPA plugins, for PipeWire's filter-chain, PulseAudio, ffmpeg and sox.

mod controls;
mod instance;
mod kind;
#[cfg(test)]
mod tests;

use std::ffi::{CStr, CString, c_char, c_int, c_ulong};
use std::ptr;
use std::sync::LazyLock;

use controls::Range;
use instance::Instance;
use kind::Kind;

const FIT_FOR_REAL_TIME: c_int = 0x4;
/// "KAL" in ASCII, which is far above the IDs that have been given out. Each plugin adds its place.
const FIRST_ID: c_ulong = 0x4b_41_4c;

/// Each plugin's label, name and references. Configurations hold labels and names, so those and
/// this order never change.
const PLUGINS: [(&CStr, &CStr, &[&str]); 3] = [
    (c"kalm", c"Kalm", &["Reference"]),
    (c"kalm_mono", c"Kalm (one microphone)", &[]),
    (
        c"kalm_stereo_reference",
        c"Kalm (stereo reference)",
        &["Reference left", "Reference right"],
    ),
];

/// LADSPA's description of a plugin.
#[repr(C)]
struct Descriptor {
    id: c_ulong,
    label: *const c_char,
    properties: c_int,
    name: *const c_char,
    maker: *const c_char,
    copyright: *const c_char,
    port_count: c_ulong,
    port_kinds: *const c_int,
    port_names: *const *const c_char,
    port_ranges: *const Range,
    kind: &'static Kind,
    instantiate: extern "C" fn(&Descriptor, c_ulong) -> Option<Box<Instance>>,
    connect_port: extern "C" fn(&mut Instance, c_ulong, *mut f32),
    activate: extern "C" fn(&mut Instance),
    run: unsafe extern "C" fn(&mut Instance, c_ulong),
    /// Adding to the output, its gain, and deactivating: all optional.
    unused: [Option<extern "C" fn()>; 3],
    cleanup: extern "C" fn(Option<Box<Instance>>),
}

// SAFETY: what the pointers lead to is never changed or freed.
unsafe impl Sync for Descriptor {}
// SAFETY: likewise.
unsafe impl Send for Descriptor {}

static DESCRIPTORS: LazyLock<Vec<Descriptor>> = LazyLock::new(|| {
    fn lasting<T>(items: impl Iterator<Item = T>) -> *const T {
        items.collect::<Vec<_>>().leak().as_ptr()
    }
    let text = |name| {
        CString::new(name)
            .unwrap_or_default()
            .into_raw()
            .cast_const()
    };
    let describe = |(id, (label, name, references)): (_, (&CStr, &CStr, _))| {
        let controls = controls::controls();
        let kind: &Kind = Box::leak(Box::new(Kind {
            references,
            controls,
        }));
        Descriptor {
            id,
            label: label.as_ptr(),
            properties: FIT_FOR_REAL_TIME,
            name: name.as_ptr(),
            maker: c"Kalm".as_ptr(),
            copyright: text(env!("CARGO_PKG_LICENSE")),
            port_count: kind.ports().count() as c_ulong,
            port_names: lasting(kind.ports().map(|(name, ..)| text(name))),
            port_kinds: lasting(kind.ports().map(|(_, kind, _)| kind)),
            port_ranges: lasting(kind.ports().map(|(.., range)| range)),
            kind,
            instantiate,
            connect_port,
            activate,
            run,
            unused: [None; 3],
            cleanup,
        }
    };
    (FIRST_ID..).zip(PLUGINS).map(describe).collect()
});

#[unsafe(no_mangle)]
extern "C" fn ladspa_descriptor(index: c_ulong) -> *const Descriptor {
    DESCRIPTORS
        .get(index as usize)
        .map_or(ptr::null(), ptr::from_ref)
}

extern "C" fn instantiate(
    descriptor: &Descriptor,
    sample_rate_hz: c_ulong,
) -> Option<Box<Instance>> {
    Instance::new(descriptor.kind, sample_rate_hz as f32).map(Box::new)
}

extern "C" fn connect_port(instance: &mut Instance, port: c_ulong, values: *mut f32) {
    if let Some(port) = instance.ports.get_mut(port as usize) {
        *port = values;
    }
}

/// The room is kept, because a filter-chain activates again whenever a call starts.
extern "C" fn activate(instance: &mut Instance) {
    instance.reset_pending = true;
}

unsafe extern "C" fn run(instance: &mut Instance, samples: c_ulong) {
    // SAFETY: LADSPA has the host connect each port to as many values as are needed.
    unsafe { instance.run(samples as usize) };
}

extern "C" fn cleanup(instance: Option<Box<Instance>>) {
    drop(instance);
}
