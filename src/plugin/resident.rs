//! Keeps the library in memory after the host has closed it.
//!
//! Rust's standard library leaves a destructor on each host thread that has made a plugin. On Linux
//! that does not hold the library, so the host would crash when such a thread ended.

use std::mem::MaybeUninit;

pub fn stay() {
    let mut found = MaybeUninit::<libc::Dl_info>::uninit();
    // SAFETY: `dladdr` fills `found` when it succeeds, and the name in it is this library's own,
    // which `RTLD_NOLOAD` only looks up.
    unsafe {
        if libc::dladdr(stay as *const _, found.as_mut_ptr()) != 0 {
            let flags = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
            libc::dlopen(found.assume_init().dli_fname, flags);
        }
    }
}
