//! Lays the window out.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use egui::{Rect, Ui};
use nice_plug::prelude::ParamSetter;
use nice_plug_egui::resizable_window::ResizableWindow;

use super::panels::{Desk, PanelState};
use super::readings::{HISTORY_REPORTS, Readings};
use super::theme::{BACKDROP, GAP};
use super::verdict::{Situation, verdict};
use super::{banner, meters, plots};
use crate::Mode;
use crate::plugin::monitor::Feed;
use crate::plugin::state::Stored;

/// In points.
pub const LEAST_SIZE: egui::Vec2 = egui::vec2(900.0, 590.0);

/// Smooth enough for meters, at half the cost of every refresh.
const FRAME: Duration = Duration::from_millis(33);
const HEADER_HEIGHT: f32 = 46.0;
const BANNER_HEIGHT: f32 = 80.0;
const PANEL_HEIGHT: f32 = 112.0;
const SPECTRA_SHARE: f32 = 0.6;

pub struct View {
    stored: Arc<Stored>,
    feed: Feed,
    readings: Readings,
    panels: PanelState,
}

impl View {
    pub fn new(stored: Arc<Stored>, feed: Feed) -> Self {
        Self {
            stored,
            feed,
            readings: Readings::default(),
            panels: PanelState::default(),
        }
    }

    /// Forgets what was shown when the window was last open.
    pub fn opened(&mut self) {
        self.readings.update(&self.feed, 0.0);
        self.readings = Readings::default();
    }

    pub fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let elapsed_s = ui.input(|input| input.unstable_dt);
        self.readings.update(&self.feed, elapsed_s);
        ResizableWindow::new("window")
            .min_size(LEAST_SIZE)
            .show(ui, |ui| self.lay_out(ui, setter));
        ui.ctx().request_repaint_after(FRAME);
    }

    fn lay_out(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let (setup, references) = (self.feed.setup(), self.feed.references());
        let situation = Situation {
            setup,
            settings: self.stored.controls.settings(setup.routing),
            state: self.readings.report().map(|report| report.status.state),
            primary_silent: self.readings.primary_silent(),
            path_learnt: self.readings.path_peak_db().is_some(),
            room_error: self.stored.keeper.error(),
            references,
            room_references: self.stored.keeper.loaded_references.load(Ordering::Relaxed),
            just_opened: self.readings.reductions_db.len() < HISTORY_REPORTS,
        };
        let desk = Desk {
            controls: &self.stored.controls,
            setter,
            routing: setup.routing,
            mode: situation.settings.mode,
        };

        let window = ui.max_rect();
        ui.painter().rect_filled(window, 0.0, BACKDROP);
        // Some hosts ignore the least size.
        let window = Rect::from_min_size(window.min, window.size().max(LEAST_SIZE));
        let mut rest = window.shrink(GAP);
        rest.min.y -= GAP / 2.0;
        desk.header(ui, cut_top(&mut rest, HEADER_HEIGHT), &mut self.panels);
        rest.min.y -= GAP / 2.0;
        let rect = cut_top(&mut rest, BANNER_HEIGHT);
        banner::show(ui, rect, &verdict(&situation), &self.readings);
        desk.front(ui, cut_bottom(&mut rest, PANEL_HEIGHT), &mut self.panels);
        if self.panels.advanced {
            desk.advanced(ui, cut_bottom(&mut rest, PANEL_HEIGHT));
        }

        let rect = cut_right(&mut rest, meters::width(references));
        meters::show(
            ui,
            rect,
            &self.readings,
            references,
            desk.mode == Mode::TwoMic,
        );
        let width = (rest.width() * (1.0 - SPECTRA_SHARE)).round();
        let mut column = cut_right(&mut rest, width);
        plots::spectra(ui, rest, &self.readings);
        let height = ((column.height() - GAP) / 2.0).round();
        plots::reduction(ui, cut_top(&mut column, height), &self.readings);
        plots::path(ui, column, &self.readings, &situation.settings);
    }
}

fn cut_top(rest: &mut Rect, height: f32) -> Rect {
    let piece = rest.with_max_y(rest.top() + height);
    rest.min.y = piece.bottom() + GAP;
    piece
}

fn cut_bottom(rest: &mut Rect, height: f32) -> Rect {
    let piece = rest.with_min_y(rest.bottom() - height);
    rest.max.y = piece.top() - GAP;
    piece
}

fn cut_right(rest: &mut Rect, width: f32) -> Rect {
    let piece = rest.with_min_x(rest.right() - width);
    rest.max.x = piece.left() - GAP;
    piece
}
