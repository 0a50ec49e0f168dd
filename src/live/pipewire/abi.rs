//! The part of libpipewire's binary interface that Kalm uses, which is the same from 0.3 on.
//!
//! A table of methods or events is declared only as far as its last entry that is used.

use std::cell::UnsafeCell;
use std::collections::HashMap;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::sync::LazyLock;
use std::{ptr, slice};

/// One of the library's objects.
pub type Raw = *mut c_void;
pub type Text = *const c_char;
/// An entry that is never called, or an event that is not wanted.
pub type Unused = Option<unsafe extern "C" fn()>;

macro_rules! functions {
    ($($name:ident: fn($($argument:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Functions {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            _library: libloading::Library,
        }

        fn load() -> Result<Functions, libloading::Error> {
            // SAFETY: the library does nothing on loading, and these are its functions' types.
            unsafe {
                let library = libloading::Library::new("libpipewire-0.3.so.0")?;
                Ok(Functions {
                    $($name: *library.get(concat!("pw_", stringify!($name)).as_bytes())?,)*
                    _library: library,
                })
            }
        }
    };
}

functions! {
    init: fn(Raw, Raw);
    get_library_version: fn() -> Text;
    properties_new_dict: fn(*const Dictionary) -> Raw;
    loop_new: fn(Raw) -> *mut Loop;
    loop_destroy: fn(*mut Loop);
    context_new: fn(*mut Loop, Raw, usize) -> Raw;
    context_destroy: fn(Raw);
    context_connect: fn(Raw, Raw, usize) -> Raw;
    core_disconnect: fn(Raw) -> c_int;
    proxy_destroy: fn(Raw);
    filter_new: fn(Raw, Text, Raw) -> Raw;
    filter_destroy: fn(Raw);
    filter_add_listener: fn(Raw, *const Hook, *const FilterEvents, Raw);
    filter_add_port: fn(Raw, u32, u32, usize, Raw, Raw, u32) -> Raw;
    filter_connect: fn(Raw, u32, *const *const c_void, u32) -> c_int;
    filter_get_node_id: fn(Raw) -> u32;
    filter_get_dsp_buffer: fn(Raw, u32) -> *mut f32;
}

/// `None` where PipeWire is not installed.
pub static LIBRARY: LazyLock<Option<Functions>> = LazyLock::new(|| {
    let functions = load().ok()?;
    // SAFETY: it takes the program's arguments, or null for none.
    unsafe { (functions.init)(ptr::null_mut(), ptr::null_mut()) };
    Some(functions)
});

/// How every object with methods starts.
#[repr(C)]
struct Interface {
    kind: Text,
    version: u32,
    methods: *const c_void,
    receiver: Raw,
}

/// An object's methods, and the first argument that each of them takes.
///
/// # Safety
/// `object` is alive for as long as the result is used, and its methods start as `Methods` does.
pub unsafe fn methods<'a, Methods>(object: Raw) -> (&'a Methods, Raw) {
    // SAFETY: the caller vouches for both.
    unsafe {
        let interface = &*object.cast::<Interface>();
        (&*interface.methods.cast(), interface.receiver)
    }
}

#[repr(C)]
pub struct Loop {
    _system_and_sources: [Raw; 2],
    pub control: Raw,
}

#[repr(C)]
pub struct LoopMethods {
    _version: u32,
    _descriptor_and_hooks: [Unused; 2],
    pub enter: unsafe extern "C" fn(Raw),
    pub leave: unsafe extern "C" fn(Raw),
    pub iterate: unsafe extern "C" fn(Raw, c_int) -> c_int,
}

/// How the methods of the core, the registry and metadata all start.
#[repr(C)]
pub struct Listened {
    _version: u32,
    pub add_listener: unsafe extern "C" fn(Raw, *const Hook, *const c_void, Raw) -> c_int,
}

#[repr(C)]
pub struct CoreMethods {
    _listened: Listened,
    _hello: Unused,
    pub sync: unsafe extern "C" fn(Raw, u32, c_int) -> c_int,
    _pong_and_error: [Unused; 2],
    pub get_registry: unsafe extern "C" fn(Raw, u32, usize) -> Raw,
    pub create_object: unsafe extern "C" fn(Raw, Text, Text, u32, *const Dictionary, usize) -> Raw,
}

#[repr(C)]
pub struct RegistryMethods {
    _listened: Listened,
    pub bind: unsafe extern "C" fn(Raw, u32, Text, u32, usize) -> Raw,
}

/// The library reads every event of the version that is given, so these tables are whole.
#[repr(C)]
pub struct FilterEvents {
    pub version: u32,
    pub changes: [Unused; 6],
    pub process: unsafe extern "C" fn(Raw, *const Clock),
    pub drained: Unused,
}

/// How a cycle's position starts.
#[repr(C)]
pub struct Clock {
    _flags_and_id: [u32; 2],
    _name: [c_char; 64],
    _time_ns: u64,
    /// A sample's length in seconds, as a fraction.
    pub sample: [u32; 2],
    _position: u64,
    pub samples: u64,
}

/// Where the library keeps a listener. It must stay in place while its object lives.
#[repr(C)]
#[derive(Default)]
pub struct Hook(UnsafeCell<[usize; 6]>);

#[repr(C)]
pub struct Dictionary {
    flags: u32,
    count: u32,
    entries: *const [Text; 2],
}

/// Lends `entries` to `work` in the library's form.
pub fn with_dictionary<T>(
    entries: &[(&str, &str)],
    work: impl FnOnce(*const Dictionary) -> T,
) -> T {
    let own = |text: &str| CString::new(text).unwrap_or_default();
    let owned: Vec<_> = entries
        .iter()
        .map(|&(key, value)| [own(key), own(value)])
        .collect();
    let pointers: Vec<_> = owned
        .iter()
        .map(|[key, value]| [key.as_ptr(), value.as_ptr()])
        .collect();
    work(&Dictionary {
        flags: 0,
        count: pointers.len() as u32,
        entries: pointers.as_ptr(),
    })
}

impl Functions {
    /// Properties for a call that takes them over.
    pub fn properties(&self, entries: &[(&str, &str)]) -> Raw {
        // SAFETY: the dictionary is valid, and is copied.
        with_dictionary(entries, |dictionary| unsafe {
            (self.properties_new_dict)(dictionary)
        })
    }
}

/// # Safety
/// `text` is null or a C string.
pub unsafe fn string(text: Text) -> String {
    // SAFETY: the caller vouches for it.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) });
    text.unwrap_or_default().to_string_lossy().into()
}

/// # Safety
/// `dictionary` is null or one of the library's.
pub unsafe fn entries(dictionary: *const Dictionary) -> HashMap<String, String> {
    // SAFETY: a dictionary holds as many pairs of strings as it says.
    unsafe {
        let filled = dictionary
            .as_ref()
            .filter(|dictionary| dictionary.count > 0);
        let pairs =
            filled.map(|filled| slice::from_raw_parts(filled.entries, filled.count as usize));
        let pairs = pairs.unwrap_or_default().iter();
        pairs
            .map(|&[key, value]| (string(key), string(value)))
            .collect()
    }
}
