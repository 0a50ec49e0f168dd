//! The editor: says whether Kalm is working, shows what it does, and holds the controls.

mod banner;
mod chart;
mod keys;
mod knob;
mod meters;
mod panels;
mod plots;
mod readings;
mod spectrum;
mod switches;
#[cfg(test)]
mod tests;
mod theme;
mod verdict;
mod view;

use std::sync::Arc;

use egui::{Context, Ui, Vec2, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::{PluginApi, ResizeHint};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier,
    create_egui_editor,
};

use super::monitor::Feed;
use super::state::Stored;
use view::View;

/// In points. Fits a laptop's 768 lines under a host's title bar and tool bar.
const SIZE: Vec2 = vec2(980.0, 630.0);

/// The window's size, and whether it is open.
pub fn window() -> Arc<EguiEditorState> {
    EguiEditorState::from_size(LogicalSize::new(SIZE.x, SIZE.y), 1.0)
}

pub fn create(
    window: Arc<EguiEditorState>,
    stored: Arc<Stored>,
    feed: Feed,
) -> Option<EguiEditor<App>> {
    let least = LogicalSize::new(view::LEAST_SIZE.x, view::LEAST_SIZE.y);
    let settings = EguiNiceSettings::new()
        .with_tile("Kalm")
        .with_resize_hint(ResizeHint::resizable().with_min_logical_size(least));
    let app = App {
        view: View::new(stored, feed),
        host: None,
    };
    create_egui_editor(window, RepaintNotifier::new(), settings, app)
}

pub struct App {
    view: View,
    host: Option<GuiContext>,
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: Context,
        host: GuiContext,
        _: &mut Frame,
    ) -> Result<(), HandlerError> {
        theme::install(&context);
        self.view.opened();
        self.host = Some(host);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        if let Some(host) = &self.host {
            // As an application, Kalm has no host to share the keyboard with.
            let hosted = host.plugin_api() != PluginApi::Standalone;
            let strokes = hosted.then(|| keys::for_host(ui.ctx()));
            self.view.show(ui, &host.param_setter());
            if let Some(strokes) = strokes {
                keys::hand_on(&strokes, keys::typing(ui.ctx()), frame);
            }
        }
    }
}
