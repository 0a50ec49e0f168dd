//! Peak meters for the primary, each reference and the output, with each reference's state.

use std::f32::consts::FRAC_PI_2;
use std::iter;

use egui::epaint::TextShape;
use egui::{Align2, Color32, Mesh, Rangef, Rect, Stroke, Ui, lerp, pos2};

use super::chart::Chart;
use super::readings::{Readings, SILENCE_DB};
use super::theme::{self, AMBER, BACKDROP, DIM, MINT, RED, SLATE, VIOLET, regular};
use crate::ReferenceState;

const RANGE_DB: Rangef = Rangef {
    min: -72.0,
    max: 0.0,
};
const CLIPPING_DB: f32 = -0.1;
const BAR_WIDTH: f32 = 14.0;
/// A bar, and the word beside it.
const COLUMN_WIDTH: f32 = 32.0;
/// The card's margins and its axis.
const FRAME_WIDTH: f32 = 54.0;

pub fn width(references: usize) -> f32 {
    FRAME_WIDTH + COLUMN_WIDTH * (references + 2) as f32
}

fn words(state: ReferenceState) -> (&'static str, Color32) {
    match state {
        ReferenceState::InUse => ("in use", VIOLET),
        ReferenceState::Unrelated => ("idle", DIM),
        ReferenceState::Silent => ("silent", DIM),
        ReferenceState::Copy => ("a copy", DIM),
        ReferenceState::Late => ("late", AMBER),
        ReferenceState::Clipping => ("clipping", RED),
    }
}

/// The references have states only in a mode in which they are `judged`.
pub fn show(ui: &Ui, rect: Rect, readings: &Readings, references: usize, judged: bool) {
    let help = "Peak levels of the primary (your voice), each reference (the noise) \
                and the output, in dBFS";
    let chart = Chart::new(ui, rect, ["Levels", help], RANGE_DB);
    chart.rule_levels(12.0);
    let [primary, output, levels @ ..] = readings.levels;
    let report = readings.report().filter(|_| judged);
    let reference = |index: usize| {
        let names = match references {
            1 => ["Reference", "Ref"].map(String::from),
            _ => ["Reference ", "R"].map(|name| format!("{name}{}", index + 1)),
        };
        let state = report.map(|report| words(report.references[index]));
        (names, VIOLET, levels[index], state)
    };
    let meters = iter::once((["Primary", "Pri"].map(String::from), SLATE, primary, None))
        .chain((0..references).map(reference))
        .chain([(["Output", "Out"].map(String::from), MINT, output, None)]);
    for (index, ([name, short_name], colour, level, state)) in meters.enumerate() {
        let clipping = level.held_db > CLIPPING_DB;
        let colour = if clipping { RED } else { colour };
        let along = (index as f32 + 0.5) / (references + 2) as f32;
        let x = lerp(chart.area.x_range(), along).round();
        let across = Rangef::point(x).expand(BAR_WIDTH / 2.0);
        let track = Rect::from_x_y_ranges(across, chart.area.y_range());
        chart.painter.rect_filled(track, 2.0, BACKDROP);

        let mut bar = Mesh::default();
        bar.add_colored_rect(track.with_min_y(chart.y(level.now_db)), colour);
        for corner in &mut bar.vertices {
            if corner.pos.y == track.bottom() {
                corner.color = colour.gamma_multiply(0.3);
            }
        }
        chart.painter.add(bar);
        if level.held_db > RANGE_DB.min {
            let held = chart.y(level.held_db);
            chart.painter.hline(across, held, Stroke::new(1.5, colour));
        }
        let below = pos2(x, track.bottom() + 5.0);
        chart.label(below, Align2::CENTER_TOP, &short_name);

        let mut reading = if level.held_db > SILENCE_DB {
            format!("{name}: {} dBFS", theme::signed(level.held_db))
        } else {
            format!("{name}: no signal")
        };
        if let Some((word, ink)) = state {
            let text = chart
                .painter
                .layout_no_wrap(word.into(), regular(11.0), ink);
            let foot = pos2(track.right() + 1.0, track.bottom() - 3.0);
            chart
                .painter
                .add(TextShape::new(foot, text, ink).with_angle(-FRAC_PI_2));
            reading = format!("{reading}, {word}");
        }
        theme::describe(ui, track, &short_name, &reading).on_hover_text_at_pointer(reading);
    }
}
