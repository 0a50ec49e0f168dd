//! Buttons: plain, on and off, and one of several.

use egui::{Align2, Color32, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo};
use nice_plug::prelude::{BoolParam, Param, ParamSetter};

use super::theme::{
    self, BACKDROP, CONTROL_RADIUS, DIM, FAINT, HOVERED, MINT, RAISED, TEXT, strong,
};
use crate::engine::labels::Choice;
use crate::plugin::params::{Control, Selector};

/// Changes a parameter in a gesture of its own, which a host records as one step.
pub fn set_once(setter: &ParamSetter, param: &impl Param, position: f32) {
    setter.begin_set_parameter(param);
    setter.set_parameter_normalized(param, position);
    setter.end_set_parameter(param);
}

/// A button that glows in a colour while it is `lit`.
pub fn button(ui: &Ui, rect: Rect, [name, help]: [&str; 2], lit: Option<Color32>) -> Response {
    let response = ui.interact(rect, ui.make_persistent_id(name), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, lit.is_some(), name));
    let fill = if response.hovered() { HOVERED } else { RAISED };
    ui.painter().rect_filled(rect, CONTROL_RADIUS, fill);
    face(ui, &response, name, lit, TEXT);
    response.on_hover_text(help)
}

pub fn toggle(
    ui: &Ui,
    rect: Rect,
    Control { param, label }: &Control<BoolParam>,
    colour: Color32,
    setter: &ParamSetter,
) {
    let on = param.value();
    if button(ui, rect, [label.name, label.help], on.then_some(colour)).clicked() {
        set_once(setter, param, if on { 0.0 } else { 1.0 });
    }
}

/// A choice that the routing has made, and why.
pub type Forced<T> = Option<(T, &'static str)>;

/// One segment for each value, with its own `help`.
pub fn segments<T: Choice>(
    ui: &Ui,
    rect: Rect,
    (selector, help): (&Selector<T>, fn(T) -> &'static str),
    forced: Forced<T>,
    setter: &ParamSetter,
) {
    const INSET: f32 = 3.0;
    let edge = Stroke::new(1.0, RAISED);
    let radius = CONTROL_RADIUS + INSET / 2.0;
    ui.painter()
        .rect(rect, radius, BACKDROP, edge, StrokeKind::Inside);
    let chosen = forced.map_or(selector.value(), |(value, _)| value);
    let (free, param) = (forced.is_none(), &selector.control.param);
    let inner = rect.shrink(INSET);
    let width = inner.width() / T::ALL.len() as f32;
    for (index, &(value, name)) in T::ALL.iter().enumerate() {
        let left = inner.left() + index as f32 * width;
        let segment = Rect::from_x_y_ranges(left..=left + width, inner.y_range());
        let id = ui.make_persistent_id((T::LABEL.id, name));
        let response = ui.interact(segment, id, Sense::click());
        let selected = value == chosen;
        response.widget_info(|| WidgetInfo::selected(Role::RadioButton, free, selected, name));
        let ink = match (free, response.hovered()) {
            (false, _) => FAINT.gamma_multiply(0.6),
            (true, false) => DIM,
            (true, true) => TEXT,
        };
        face(ui, &response, name, selected.then_some(MINT), ink);
        if response.clicked() && free && !selected {
            set_once(setter, param, param.preview_normalized(index as i32));
        }
        response.on_hover_text(forced.map_or(help(value), |(_, why)| why));
    }
}

fn face(ui: &Ui, response: &Response, name: &str, lit: Option<Color32>, ink: Color32) {
    let (painter, rect) = (ui.painter(), response.rect);
    if let Some(colour) = lit {
        let edge = Stroke::new(1.0, colour.gamma_multiply(0.55));
        let glow = colour.gamma_multiply(0.14);
        painter.rect(rect, CONTROL_RADIUS, glow, edge, StrokeKind::Inside);
    }
    let (ink, anchor) = (lit.unwrap_or(ink), Align2::CENTER_CENTER);
    painter.text(rect.center(), anchor, name, strong(12.5), ink);
    theme::focus_ring(ui, response);
}
