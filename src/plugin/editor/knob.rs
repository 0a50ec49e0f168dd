//! A knob with its name above and its value below: drag, scroll, double-click, or type.

use std::f32::consts::PI;

use egui::text::CCursorRange;
use egui::{
    Align2, CursorIcon, Event, EventFilter, Id, Key, MouseWheelUnit, Pos2, Rect, Response,
    RichText, Role, Sense, Stroke, TextEdit, Tooltip, Ui, Vec2, WidgetInfo, lerp, vec2,
};
use nice_plug::prelude::{Param, ParamSetter};

use super::switches::set_once;
use super::theme::{
    self, BACKDROP, DIM, HOVERED, IDLE_OPACITY, MINT, RAISED, TEXT, regular, strong,
};
use crate::plugin::params::Control;

/// Points of dragging for the whole range.
const TRAVEL: f32 = 200.0;
/// With Shift held, movement counts this much.
const FINE: f32 = 0.1;
/// A trackpad scrolls this far for one notch of a wheel.
const POINTS_PER_NOTCH: f32 = 12.0;
/// Clockwise from the right, with the gap at the bottom.
const SWEEP: [f32; 2] = [0.75 * PI, 2.25 * PI];
const LINE_HEIGHT: f32 = 18.0;
const VALUE_WIDTH: f32 = 70.0;
const HOW: &str = "Drag or scroll, with Shift for fine steps. Double-click to reset. \
                   Click the value to type one.";

pub struct Knob<'a, P> {
    pub control: &'a Control<P>,
    /// Whether the mode uses this setting. It can be set regardless.
    pub used: bool,
}

impl<P: Param> Knob<'_, P> {
    pub fn show(&self, ui: &mut Ui, rect: Rect, setter: &ParamSetter) {
        let Control { param, label } = self.control;
        let id = ui.make_persistent_id(label.id);
        let side = rect.height() - 2.0 * LINE_HEIGHT - 3.0;
        let dial = Rect::from_center_size(rect.center() + vec2(0.0, 2.0), Vec2::splat(side));
        let unused = if self.used {
            ""
        } else {
            " This mode does not use it."
        };
        let response = ui
            .interact(dial, id, Sense::click_and_drag())
            .on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
        let mut tooltip = Tooltip::for_enabled(&response);
        // Below the value, which it would otherwise hide.
        tooltip.popup = tooltip.popup.anchor(rect);
        tooltip.show(|ui| {
            ui.label(format!("{}.{unused}", label.help));
            ui.label(RichText::new(HOW).color(DIM).size(11.5));
        });
        let position = self.drag(ui, &response, setter);
        self.step(ui, &response, setter);
        if response.double_clicked() {
            set_once(setter, param, param.default_normalized_value());
        }
        response.widget_info(|| WidgetInfo::slider(true, position.into(), label.name));

        ui.scope(|ui| {
            ui.multiply_opacity(if self.used { 1.0 } else { IDLE_OPACITY });
            let (top, anchor) = (rect.center_top(), Align2::CENTER_TOP);
            ui.painter()
                .text(top, anchor, label.name, regular(11.5), DIM);
            self.paint(ui, &response, position);
            let centre = rect.center_bottom() - vec2(0.0, LINE_HEIGHT / 2.0 - 1.0);
            let field = Rect::from_center_size(centre, vec2(VALUE_WIDTH, LINE_HEIGHT));
            self.value(ui, field, id.with("value"), setter);
        });
    }

    /// Makes one gesture of a whole drag. Returns the position to show.
    fn drag(&self, ui: &Ui, response: &Response, setter: &ParamSetter) -> f32 {
        let param = &self.control.param;
        let current = param.unmodulated_normalized_value();
        // Kept here, because the host's copy lags and is rounded to steps.
        let held = ui.data(|data| data.get_temp::<f32>(response.id));
        if !response.dragged() {
            if held.is_some() {
                ui.data_mut(|data| data.remove::<f32>(response.id));
                setter.end_set_parameter(param);
            }
            return current;
        }
        if held.is_none() {
            setter.begin_set_parameter(param);
        }
        let fine = ui.input(|input| input.modifiers.shift);
        let moved = response.drag_delta().x - response.drag_delta().y;
        let change = moved / TRAVEL * if fine { FINE } else { 1.0 };
        let position = (held.unwrap_or(current) + change).clamp(0.0, 1.0);
        if Some(position) != held {
            setter.set_parameter_normalized(param, position);
        }
        ui.data_mut(|data| data.insert_temp(response.id, position));
        position
    }

    /// Follows the wheel under the pointer, and the arrow keys while focused.
    fn step(&self, ui: &Ui, response: &Response, setter: &ParamSetter) {
        let (hovered, focused) = (response.hovered(), response.has_focus());
        if focused {
            let filter = EventFilter {
                vertical_arrows: true,
                ..EventFilter::default()
            };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
        }
        let notches = |event: &Event| match event {
            // Shift turns the wheel sideways on some systems.
            Event::MouseWheel { unit, delta, .. } if hovered => match unit {
                MouseWheelUnit::Point => (delta.x + delta.y) / POINTS_PER_NOTCH,
                MouseWheelUnit::Line | MouseWheelUnit::Page => delta.x + delta.y,
            },
            Event::Key { key, pressed, .. } if focused && *pressed => match key {
                Key::ArrowUp => 1.0,
                Key::ArrowDown => -1.0,
                _ => 0.0,
            },
            _ => 0.0,
        };
        let (notches, fine): (f32, _) = ui.input(|input| {
            let notches = input.events.iter().map(notches).sum();
            (notches, input.modifiers.shift)
        });
        let notches = ui.data_mut(|data| {
            let part = data.get_temp_mut_or_default::<f32>(response.id.with("notches"));
            let sum = *part + notches;
            *part = sum.fract();
            sum.trunc()
        });
        if notches != 0.0 && !response.dragged() {
            let param = &self.control.param;
            let mut position = param.unmodulated_normalized_value();
            for _ in 0..notches.abs() as usize {
                position = if notches > 0.0 {
                    param.next_normalized_step(position, fine)
                } else {
                    param.previous_normalized_step(position, fine)
                };
            }
            set_once(setter, param, position);
        }
    }

    fn paint(&self, ui: &Ui, response: &Response, position: f32) {
        let painter = ui.painter();
        let (centre, radius) = (response.rect.center(), response.rect.width() / 2.0 - 2.0);
        let angle = |position| lerp(SWEEP[0]..=SWEEP[1], position);
        let track = arc(centre, radius, SWEEP[0], SWEEP[1]);
        painter.line(track, Stroke::new(3.5, RAISED));
        // Gains and step sizes go both ways from a neutral middle.
        let two_sided = matches!(self.control.param.unit().trim(), "dB" | "x");
        let origin = if two_sided { 0.5 } else { 0.0 };
        let lit = arc(centre, radius, angle(origin), angle(position));
        for end in [lit[0], lit[lit.len() - 1]] {
            painter.circle_filled(end, 1.75, MINT);
        }
        painter.line(lit, Stroke::new(3.5, MINT));

        let touched = response.hovered() || response.dragged();
        let (cap, fill) = (radius - 6.5, if touched { HOVERED } else { RAISED });
        painter.circle_filled(centre + vec2(0.0, 1.5), cap + 1.0, BACKDROP);
        painter.circle(centre, cap, fill, Stroke::new(1.0, HOVERED));
        let pointer = [0.35, 0.85].map(|out| centre + Vec2::angled(angle(position)) * cap * out);
        painter.line_segment(pointer, Stroke::new(2.0, TEXT));
        theme::focus_ring(ui, response);
    }

    /// The value, which a click turns into a text field. Escape or nonsense changes nothing.
    fn value(&self, ui: &mut Ui, rect: Rect, id: Id, setter: &ParamSetter) {
        let Control { param, label } = self.control;
        let field_id = id.with("field");
        let Some(mut typed) = ui.data(|data| data.get_temp::<String>(id)) else {
            let position = param.unmodulated_normalized_value();
            let shown = param.normalized_value_to_string(position, true);
            let response = ui.interact(rect, id, Sense::click());
            let name = format!("{}: {shown}", label.name);
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
            if response.hovered() {
                ui.painter().rect_filled(rect, 4.0, RAISED);
            }
            let (words, anchor) = (shown.replace('-', "−"), Align2::CENTER_CENTER);
            ui.painter()
                .text(rect.center(), anchor, words, strong(12.5), TEXT);
            theme::focus_ring(ui, &response);
            if response.on_hover_cursor(CursorIcon::Text).clicked() {
                let mut state = TextEdit::load_state(ui.ctx(), field_id).unwrap_or_default();
                let everything = CCursorRange::select_all_str(&shown);
                state.cursor.set_char_range(Some(everything));
                state.store(ui.ctx(), field_id);
                ui.data_mut(|data| data.insert_temp(id, shown));
                ui.memory_mut(|memory| memory.request_focus(field_id));
            }
            return;
        };
        let field = TextEdit::singleline(&mut typed)
            .id(field_id)
            .font(strong(12.5))
            .margin(vec2(2.0, 1.0))
            .align(Align2::CENTER_CENTER);
        let response = ui.place(rect, field).accessible_name(label.name);
        if response.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, typed));
            return;
        }
        ui.data_mut(|data| data.remove::<String>(id));
        if !ui.input(|input| input.key_pressed(Key::Escape))
            && let Some(position) = param.string_to_normalized_value(&typed)
        {
            set_once(setter, param, position);
        }
    }
}

/// Points on a circle, between two angles.
pub fn arc(centre: Pos2, radius: f32, from: f32, to: f32) -> Vec<Pos2> {
    const STEPS_PER_RADIAN: f32 = 10.0;
    let steps = ((to - from).abs() * STEPS_PER_RADIAN) as usize;
    let angle = |step| lerp(from..=to, step as f32 / steps.max(1) as f32);
    (0..=steps)
        .map(|step| centre + Vec2::angled(angle(step)) * radius)
        .collect()
}
