//! Leaves the keyboard to the host, so that the space bar starts its transport, except while a
//! value is being typed.

mod stroke;
#[cfg(target_os = "linux")]
mod x11;

use egui::{Context, Event, Key};
use nice_plug_egui::{Frame, KeyCapture};

pub use stroke::Stroke;

pub fn typing(context: &Context) -> bool {
    context.text_edit_focused()
}

/// This frame's strokes that are the host's. Call it before the controls are shown.
pub fn for_host(context: &Context) -> Vec<Stroke> {
    if typing(context) {
        return Vec::new();
    }
    context.input_mut(|input| {
        let stroke = |event: &Event| match *event {
            Event::Key {
                key,
                pressed,
                modifiers,
                ..
            } => Some(Stroke {
                key,
                pressed,
                modifiers,
            }),
            _ => None,
        };
        let strokes = input.events.iter().filter_map(stroke).collect();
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
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn hand_on(strokes: &[Stroke], typing: bool, frame: &mut Frame) {
    frame.set_key_capture(match typing {
        true => KeyCapture::CaptureAll,
        false => KeyCapture::IgnoreAll,
    });
    #[cfg(target_os = "linux")]
    if !strokes.is_empty() {
        x11::send_to_parent(frame.baseview_window(), strokes);
    }
    #[cfg(target_os = "windows")]
    hold_focus(frame.baseview_window(), typing);
}

/// Windows sends keys to the window that has the focus, which a click gives to the editor.
#[cfg(target_os = "windows")]
fn hold_focus(window: &nice_plug_egui::baseview::WindowContext, typing: bool) {
    #[link(name = "user32")]
    unsafe extern "system" {
        safe fn GetFocus() -> isize;
        safe fn GetParent(window: isize) -> isize;
        safe fn SetFocus(window: isize) -> isize;
        safe fn GetCapture() -> isize;
    }
    if typing && !window.has_focus() {
        // If that fails, another click gives it the focus.
        let _ = window.focus();
    } else if !typing && window.has_focus() && GetCapture() == 0 {
        // Not during a drag, which captures the mouse and would end with the focus.
        SetFocus(GetParent(GetFocus()));
    }
}
