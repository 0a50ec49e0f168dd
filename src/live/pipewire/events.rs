//! Turns the library's callbacks into a queue of plain values.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::c_int;

use super::abi::{Dictionary, Raw, Text, Unused, entries, string};

pub enum Event {
    Added {
        id: u32,
        /// The last word of its type, such as `Node`.
        kind: String,
        properties: HashMap<String, String>,
    },
    Removed(u32),
    /// An entry of the session's metadata, whose value is JSON.
    Setting {
        key: String,
        value: String,
    },
    /// The server has dealt with all that was sent before the question.
    Answered,
    Closed,
}

/// What each listener is given as its data. Listeners run only inside the loop, on its thread.
pub type Queue = RefCell<Vec<Event>>;

/// The ID of the connection itself, and of the session as the subject of metadata.
pub const CORE_ID: u32 = 0;

#[repr(C)]
pub struct CoreEvents {
    version: u32,
    info: Unused,
    done: unsafe extern "C" fn(Raw, u32, c_int),
    ping: Unused,
    error: unsafe extern "C" fn(Raw, u32, c_int, c_int, Text),
    ids_and_memory: [Unused; 4],
}

#[repr(C)]
pub struct RegistryEvents {
    version: u32,
    added: unsafe extern "C" fn(Raw, u32, u32, Text, u32, *const Dictionary),
    removed: unsafe extern "C" fn(Raw, u32),
}

#[repr(C)]
pub struct MetadataEvents {
    version: u32,
    property: unsafe extern "C" fn(Raw, u32, Text, Text, Text) -> c_int,
}

pub static CORE: CoreEvents = CoreEvents {
    version: 0,
    info: None,
    done,
    ping: None,
    error,
    ids_and_memory: [None; 4],
};
pub static REGISTRY: RegistryEvents = RegistryEvents {
    version: 0,
    added,
    removed,
};
pub static METADATA: MetadataEvents = MetadataEvents {
    version: 0,
    property,
};

/// # Safety
/// `queue` points to a [`Queue`].
unsafe fn push(queue: Raw, event: Event) {
    // SAFETY: the caller vouches for it.
    unsafe { &*queue.cast::<Queue>() }.borrow_mut().push(event);
}

unsafe extern "C" fn done(queue: Raw, id: u32, _: c_int) {
    if id == CORE_ID {
        // SAFETY: the listener was added with a queue.
        unsafe { push(queue, Event::Answered) };
    }
}

/// Other errors are of single objects, such as a link to a port that has just gone.
unsafe extern "C" fn error(queue: Raw, id: u32, _: c_int, code: c_int, _: Text) {
    if id == CORE_ID && [libc::EPIPE, libc::ECONNRESET, libc::EIO].contains(&-code) {
        // SAFETY: the listener was added with a queue.
        unsafe { push(queue, Event::Closed) };
    }
}

unsafe extern "C" fn added(
    queue: Raw,
    id: u32,
    _: u32,
    kind: Text,
    _: u32,
    given: *const Dictionary,
) {
    // SAFETY: the listener was added with a queue, and the rest is the library's.
    unsafe {
        let kind = string(kind).rsplit(':').next().unwrap_or_default().into();
        let properties = entries(given);
        push(
            queue,
            Event::Added {
                id,
                kind,
                properties,
            },
        );
    }
}

unsafe extern "C" fn removed(queue: Raw, id: u32) {
    // SAFETY: the listener was added with a queue.
    unsafe { push(queue, Event::Removed(id)) };
}

unsafe extern "C" fn property(queue: Raw, subject: u32, key: Text, _: Text, value: Text) -> c_int {
    if subject == CORE_ID {
        // SAFETY: the listener was added with a queue, and the rest is the library's.
        unsafe {
            let (key, value) = (string(key), string(value));
            push(queue, Event::Setting { key, value });
        }
    }
    0
}
