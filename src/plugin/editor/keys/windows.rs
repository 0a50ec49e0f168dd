//! Windows sends keys to the window that has the focus, which a click gives to the editor.

use egui::Event;
use nice_plug_egui::baseview::WindowContext;

/// Gives the focus back to the host, unless a value is being typed.
pub fn pass_on(window: &WindowContext, _strokes: &[Event], typing: bool) {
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
