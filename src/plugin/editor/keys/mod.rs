//! Leaves the keyboard to the host, so that the space bar starts its transport, except while a
//! value is being typed.

#[cfg(target_os = "windows")]
mod windows;
#[cfg(target_os = "linux")]
mod x11;

use egui::{Context, Event, Key};
use nice_plug_egui::{Frame, KeyCapture};

#[cfg(target_os = "windows")]
use windows::pass_on;
#[cfg(target_os = "linux")]
use x11::pass_on;

pub fn typing(context: &Context) -> bool {
    context.text_edit_focused()
}

/// This frame's strokes that are the host's. Call it before the controls are shown.
pub fn for_host(context: &Context) -> Vec<Event> {
    if typing(context) {
        return Vec::new();
    }
    context.input_mut(|input| {
        let is_key = |event: &&Event| matches!(event, Event::Key { .. });
        let strokes = input.events.iter().filter(is_key).cloned().collect();
        // It would also press the button that has the focus.
        input.events.retain(|event| {
            !matches!(
                event,
                Event::Key {
                    key: Key::Space,
                    ..
                }
            )
        });
        strokes
    })
}

/// Gets keys to the host. The window library does so only on macOS, when it is told not to capture
/// them; on X11 and Windows it keeps every key that reaches the window.
pub fn hand_on(strokes: &[Event], typing: bool, frame: &mut Frame) {
    frame.set_key_capture(match typing {
        true => KeyCapture::CaptureAll,
        false => KeyCapture::IgnoreAll,
    });
    pass_on(frame.baseview_window(), strokes, typing);
}

#[cfg(not(any(target_os = "linux", target_os = "windows")))]
fn pass_on(_: &nice_plug_egui::baseview::WindowContext, _: &[Event], _: bool) {}
