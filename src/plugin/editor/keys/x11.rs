//! Sends keys on to the host's window, through the XCB library that the editor's window has loaded.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::{mem, ptr, slice};

use egui::{Event, Key};
use nice_plug_egui::baseview::WindowContext;

type Connection = *mut c_void;
/// Stands for a request until its reply is fetched.
type Cookie = u32;
type Fetch = unsafe extern "C" fn(Connection, Cookie, *mut c_void) -> *mut u32;

/// The protocol's numbers for a release and a press, and for selecting either.
const KINDS: [(u8, u32); 2] = [(3, 2), (2, 1)];
/// Every keyboard's codes are within these.
const FIRST_CODE: u8 = 8;
const CODES: u8 = 248;
/// A reply's fixed part, in words of 32 bits. Its second word counts those that follow.
const HEAD_WORDS: usize = 8;

/// The protocol's key event.
#[repr(C)]
#[derive(Default)]
struct KeyEvent {
    kind: u8,
    code: u8,
    sequence: u16,
    time: u32,
    root: u32,
    window: u32,
    child: u32,
    places: [i16; 4],
    modifiers: u16,
    same_screen: u8,
    unused: u8,
}

/// X11's symbol for the keys that hosts use for their transport and shortcuts.
fn symbol(key: Key) -> Option<u32> {
    Some(match key {
        Key::Space => 0x20,
        Key::Enter => 0xff0d,
        Key::Escape => 0xff1b,
        Key::Home => 0xff50,
        Key::ArrowLeft => 0xff51,
        Key::ArrowRight => 0xff53,
        Key::End => 0xff57,
        Key::Minus => b'-'.into(),
        _ => match key.symbol_or_name().as_bytes() {
            [letter] => letter.to_ascii_lowercase().into(),
            _ => return None,
        },
    })
}

/// The window library gives its number only through a trait of a crate that it does not export, and
/// in this description.
fn number(window: &WindowContext) -> Option<u32> {
    let description = format!("{:?}", window.platform_handle());
    let (_, rest) = description.split_once("window_id: ")?;
    rest.split([' ', ',']).next()?.parse().ok()
}

/// # Safety
/// `F` is the type of XCB's function called `name`.
unsafe fn function<F>(name: &CStr) -> Option<F> {
    // SAFETY: the library is only looked up, and the window keeps it loaded.
    unsafe {
        let library = libc::dlopen(c"libxcb.so.1".as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        let library = ptr::NonNull::new(library)?.as_ptr();
        let address = libc::dlsym(library, name.as_ptr());
        libc::dlclose(library);
        (!address.is_null()).then(|| mem::transmute_copy(&address))
    }
}

/// # Safety
/// `fetch` is the function for the request that `cookie` stands for, on `connection`.
unsafe fn reply(fetch: Fetch, connection: Connection, cookie: Cookie) -> Option<Vec<u32>> {
    // SAFETY: a reply is as long as it says, and is the caller's to free.
    unsafe {
        let words = ptr::NonNull::new(fetch(connection, cookie, ptr::null_mut()))?.as_ptr();
        let copy = slice::from_raw_parts(words, HEAD_WORDS + *words.add(1) as usize).to_vec();
        libc::free(words.cast());
        Some(copy)
    }
}

pub fn pass_on(window: &WindowContext, strokes: &[Event], _typing: bool) {
    if !strokes.is_empty() {
        send_to_parent(window, strokes);
    }
}

/// Returns `None` if the keys could not be sent, which leaves nothing to do.
fn send_to_parent(window: &WindowContext, strokes: &[Event]) -> Option<()> {
    let window = number(window)?;
    // SAFETY: the types are those of XCB's header, and a connection that failed answers nothing.
    unsafe {
        let connect: unsafe extern "C" fn(*const c_char, *mut c_int) -> Connection =
            function(c"xcb_connect")?;
        let disconnect: unsafe extern "C" fn(Connection) = function(c"xcb_disconnect")?;
        let connection = connect(ptr::null(), ptr::null_mut());
        let sent = send(connection, window, strokes);
        disconnect(connection);
        sent
    }
}

/// # Safety
/// `connection` is one of XCB's.
unsafe fn send(connection: Connection, window: u32, strokes: &[Event]) -> Option<()> {
    // SAFETY: the types are those of XCB's header, and the event has the protocol's 32 bytes.
    unsafe {
        let ask_tree: unsafe extern "C" fn(Connection, u32) -> Cookie =
            function(c"xcb_query_tree")?;
        let ask_keys: unsafe extern "C" fn(Connection, u8, u8) -> Cookie =
            function(c"xcb_get_keyboard_mapping")?;
        let post: unsafe extern "C" fn(Connection, u8, u32, u32, *const KeyEvent) -> Cookie =
            function(c"xcb_send_event")?;
        let fetch_tree = function(c"xcb_query_tree_reply")?;
        let tree = || reply(fetch_tree, connection, ask_tree(connection, window));
        let fetch_keys = function(c"xcb_get_keyboard_mapping_reply")?;
        let keys = reply(
            fetch_keys,
            connection,
            ask_keys(connection, FIRST_CODE, CODES),
        )?;
        let symbols = &keys[HEAD_WORDS..];
        let [_, _, root, parent, ..] = tree()?[..] else {
            return None;
        };
        for stroke in strokes {
            let Event::Key {
                key,
                pressed,
                modifiers: held,
                ..
            } = *stroke
            else {
                continue;
            };
            let place =
                symbol(key).and_then(|symbol| symbols.iter().position(|&other| other == symbol));
            let Some(place) = place else { continue };
            let (kind, mask) = KINDS[usize::from(pressed)];
            let event = KeyEvent {
                kind,
                code: FIRST_CODE + (place * usize::from(CODES) / symbols.len()) as u8,
                root,
                window: parent,
                modifiers: u16::from(held.shift)
                    | u16::from(held.ctrl) << 2
                    | u16::from(held.alt) << 3,
                same_screen: 1,
                ..KeyEvent::default()
            };
            // It rises to the nearest of the host's windows that listens for keys.
            post(connection, 1, parent, mask, &raw const event);
        }
        // A reply shows that the server has acted on all that came before.
        tree().map(drop)
    }
}
