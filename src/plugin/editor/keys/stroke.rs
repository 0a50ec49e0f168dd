//! A key that is meant for the host.

use egui::{Key, Modifiers};

/// A key going down or up.
#[cfg_attr(
    not(target_os = "linux"),
    expect(dead_code, reason = "only X11 needs keys handed on")
)]
pub struct Stroke {
    pub key: Key,
    pub pressed: bool,
    pub modifiers: Modifiers,
}
