//! Which control goes where: the header, the front panel and the advanced one.

use std::f32::consts::TAU;
use std::sync::atomic::Ordering;

use egui::{Align2, Rect, Stroke, Ui, lerp, pos2, vec2};
use nice_plug::prelude::{Param, ParamSetter};

use super::knob::Knob;
use super::switches::{button, segments, toggle};
use super::theme::{
    self, AMBER, BLUE, DIM, GAP, IDLE_OPACITY, LINE, MINT, PADDING, TEXT, regular, strong,
};
use crate::plugin::Routing;
use crate::plugin::params::{Control, Controls};
use crate::{Keep, Latency, Listen, Mode, Update};

const BUTTON_HEIGHT: f32 = 34.0;
const BUTTON_WIDTH: f32 = 92.0;
/// Relearn stays on this long, so that a host records the press whatever its block size.
const PRESS_S: f32 = 0.2;

#[derive(Default)]
pub struct PanelState {
    pub advanced: bool,
    /// How long Relearn has yet to stay on.
    press_left_s: Option<f32>,
}

pub struct Desk<'a> {
    pub controls: &'a Controls,
    pub setter: &'a ParamSetter<'a>,
    pub routing: Routing,
    /// The one in force, which on a mono track is not the parameter's.
    pub mode: Mode,
}

impl Desk<'_> {
    pub fn header(&self, ui: &Ui, rect: Rect, state: &mut PanelState) {
        logo(ui, rect, self.routing);
        let why = "A mono track has no reference, so Kalm uses One mic";
        let forced = (self.routing == Routing::Mono).then_some((Mode::OneMic, why));
        let modes = Rect::from_center_size(rect.center(), vec2(368.0, BUTTON_HEIGHT + 2.0));
        let mode = &self.controls.mode;
        segments(ui, modes, (mode, mode_help), forced, self.setter);

        let size = vec2(BUTTON_WIDTH, BUTTON_HEIGHT - 2.0);
        let bypass = Align2::RIGHT_CENTER.align_size_within_rect(size, rect);
        let advanced = bypass.translate(vec2(-size.x - GAP, 0.0));
        let words = ["Advanced", "Show the step sizes and the other settings"];
        state.advanced ^= button(ui, advanced, words, state.advanced.then_some(MINT)).clicked();
        toggle(ui, bypass, &self.controls.bypass, AMBER, self.setter);
    }

    pub fn front(&self, ui: &mut Ui, rect: Rect, state: &mut PanelState) {
        let Self { controls, .. } = self;
        let [knobs, choices, learning, listen] = sections(ui, rect, [0.19, 0.34, 0.195, 0.275]);
        let [amount, denoise] = columns(knobs);
        self.knob(ui, amount, &controls.amount, true);
        self.knob(ui, denoise, &controls.denoise, self.mode != Mode::Direct);

        let (keep, latency) = choices.split_top_bottom_at_fraction(0.5);
        ui.scope(|ui| {
            ui.multiply_opacity(if self.mode == Mode::Direct {
                IDLE_OPACITY
            } else {
                1.0
            });
            let row = labelled(ui, keep, "Keep");
            segments(ui, row, (&controls.keep, keep_help), None, self.setter);
        });
        let row = labelled(ui, latency, "Latency");
        segments(
            ui,
            row,
            (&controls.latency, latency_help),
            None,
            self.setter,
        );

        let row = captioned(ui, learning, "Adaptation", learning.width());
        let [freeze, relearn] = columns(row).map(|cell| cell.shrink2(vec2(GAP / 2.0, 0.0)));
        toggle(ui, freeze, &controls.freeze, BLUE, self.setter);
        self.relearn(ui, relearn, state);

        let row = captioned(ui, listen, "Listen", listen.width() - GAP).expand(1.0);
        segments(ui, row, (&controls.listen, listen_help), None, self.setter);
    }

    pub fn advanced(&self, ui: &mut Ui, rect: Rect) {
        let Self { controls, mode, .. } = self;
        let (direct, has_paths) = (*mode == Mode::Direct, *mode != Mode::OneMic);
        let [steps, lengths, output] = sections(ui, rect, [0.48, 0.34, 0.18]);
        let [noise_path, voice_path, noise_model, voice_model] = columns(steps);
        self.knob(ui, noise_path, &controls.noise_path_step, has_paths);
        let cancels = direct || *mode == Mode::TwoMic;
        self.knob(ui, voice_path, &controls.voice_path_step, cancels);
        self.knob(ui, noise_model, &controls.noise_model_step, true);
        self.knob(ui, voice_model, &controls.voice_model_step, true);

        let (knobs, update) = lengths.split_left_right_at_fraction(0.53);
        let [room_length, taps] = columns(knobs);
        self.knob(ui, room_length, &controls.room_length, has_paths && !direct);
        self.knob(ui, taps, &controls.taps, direct);
        ui.scope(|ui| {
            ui.multiply_opacity(if direct { 1.0 } else { IDLE_OPACITY });
            let row = captioned(ui, update, "Update", update.width() - 4.0);
            segments(ui, row, (&controls.update, update_help), None, self.setter);
        });

        let [swap, gain] = columns(output);
        ui.scope(|ui| {
            if self.routing == Routing::Mono {
                ui.disable();
            }
            let swap = captioned(ui, swap, "Inputs", 60.0);
            toggle(ui, swap, &controls.swap, MINT, self.setter);
        });
        self.knob(ui, gain, &controls.output_gain, true);
    }

    fn knob(&self, ui: &mut Ui, rect: Rect, control: &Control<impl Param>, used: bool) {
        Knob { control, used }.show(ui, rect, self.setter);
    }

    fn relearn(&self, ui: &Ui, rect: Rect, state: &mut PanelState) {
        let Control { param, label } = &self.controls.relearn;
        let lit = state.press_left_s.map(|_| BLUE);
        let clicked = button(ui, rect, [label.name, label.help], lit).clicked();
        match &mut state.press_left_s {
            Some(left_s) if *left_s > 0.0 => *left_s -= ui.input(|input| input.unstable_dt),
            Some(_) => {
                self.setter.set_parameter(param, false);
                self.setter.end_set_parameter(param);
                state.press_left_s = None;
            }
            None if clicked => {
                // Automation may have left the parameter on, and then it has no rising edge.
                let pressed = &self.controls.relearn_pressed;
                pressed.fetch_or(param.value(), Ordering::Relaxed);
                self.setter.begin_set_parameter(param);
                self.setter.set_parameter(param, true);
                state.press_left_s = Some(PRESS_S);
            }
            None => {}
        }
    }
}

/// A wave that dies down, and the name.
fn logo(ui: &Ui, rect: Rect, routing: Routing) {
    let start = rect.left_center() + vec2(6.0, 0.0);
    let point = |step: u8| {
        let along = f32::from(step) / 60.0;
        let height = 14.0 * (1.0 - along).powf(1.6) * (2.75 * TAU * along).sin();
        start + vec2(34.0 * along, -height)
    };
    let painter = ui.painter();
    painter.line((0..=60).map(point).collect(), Stroke::new(2.2, MINT));
    let anchor = Align2::LEFT_CENTER;
    let name = painter.text(start + vec2(43.0, 0.0), anchor, "Kalm", strong(22.0), TEXT);
    let kind = match routing {
        Routing::Stereo | Routing::Several => "",
        Routing::Mono => "Mono track",
        Routing::Sidechain => "Sidechain",
    };
    let after = name.right_center() + vec2(8.0, 3.0);
    painter.text(after, anchor, kind, regular(13.0), DIM);
}

/// Draws a card, ruled into these shares of its width. Returns the inside of each.
fn sections<const N: usize>(ui: &Ui, rect: Rect, shares: [f32; N]) -> [Rect; N] {
    theme::card(ui.painter(), rect);
    let mut left = rect.left();
    shares.map(|share| {
        if left > rect.left() {
            let rule = rect.y_range().shrink(PADDING);
            ui.painter().vline(left, rule, Stroke::new(1.0, LINE));
        }
        let right = (left + share * rect.width()).round();
        let section = Rect::from_x_y_ranges(left..=right, rect.y_range());
        left = right;
        section.shrink2(vec2(6.0, GAP))
    })
}

fn columns<const N: usize>(rect: Rect) -> [Rect; N] {
    let edge = |index: usize| lerp(rect.x_range(), index as f32 / N as f32).round();
    std::array::from_fn(|index| rect.with_min_x(edge(index)).with_max_x(edge(index + 1)))
}

/// Writes a caption level with those of the knobs. Returns a row for buttons, level with their dials.
fn captioned(ui: &Ui, rect: Rect, caption: &str, width: f32) -> Rect {
    let (top, anchor) = (rect.center_top(), Align2::CENTER_TOP);
    ui.painter().text(top, anchor, caption, regular(11.5), DIM);
    let centre = pos2(top.x, rect.center().y + 2.0);
    Rect::from_center_size(centre, vec2(width, BUTTON_HEIGHT))
}

/// Writes a caption on the left. Returns a row for buttons beside it.
fn labelled(ui: &Ui, rect: Rect, caption: &str) -> Rect {
    const CAPTION_WIDTH: f32 = 50.0;
    let row = Rect::from_center_size(rect.center(), vec2(rect.width() - GAP, BUTTON_HEIGHT + 2.0));
    ui.painter().text(
        row.left_center(),
        Align2::LEFT_CENTER,
        caption,
        regular(11.5),
        DIM,
    );
    row.with_min_x(row.left() + CAPTION_WIDTH)
}

fn keep_help(keep: Keep) -> &'static str {
    match keep {
        Keep::Auto => "As Speech on a talker, and as Everything on singing or an instrument",
        Keep::Speech => "Denoise reduces all that is not speech, keyboards and barks too",
        Keep::Everything => "Denoise reduces only steady noise, and what the reference hears",
    }
}

fn latency_help(latency: Latency) -> &'static str {
    match latency {
        Latency::Zero => {
            "No latency, at some cost in depth: for monitoring, and a loudspeaker's feed"
        }
        Latency::Live => "5 ms, for calls and live use",
        Latency::Studio => "50 ms, for mixing and streaming: follows a reference up to 30 ms late",
    }
}

fn mode_help(mode: Mode) -> &'static str {
    match mode {
        Mode::TwoMic => "Takes what a second microphone hears out of yours, through a whole room",
        Mode::Direct => "For noise that takes a very short path: headsets, ducts, wires",
        Mode::OneMic => "Reduces noise, with no second microphone",
        Mode::Dereverb => "Reduces a room's reverberation, with both microphones on one talker",
    }
}

fn listen_help(listen: Listen) -> &'static str {
    match listen {
        Listen::Cleaned => "Hear the cleaned voice",
        Listen::Removed => "Hear only what is taken out, to check that your voice is not in it",
        Listen::Reference => "Hear the second microphone, to place it",
    }
}

fn update_help(update: Update) -> &'static str {
    match update {
        Update::Exact => "Direct mode solves for the best fit, which cancels deeper",
        Update::Gradient => "Direct mode takes small steps, which costs less",
    }
}
