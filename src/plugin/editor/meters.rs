//! Peak meters for primary, reference and output.

use egui::{Align2, Mesh, Rangef, Rect, Stroke, Ui, lerp, pos2};

use super::chart::Chart;
use super::readings::{Readings, SILENCE_DB};
use super::theme::{self, BACKDROP, MINT, RED, SLATE, VIOLET};

const RANGE_DB: Rangef = Rangef {
    min: -72.0,
    max: 0.0,
};
const CLIPPING_DB: f32 = -0.1;
const BAR_WIDTH: f32 = 14.0;

pub fn show(ui: &Ui, rect: Rect, readings: &Readings) {
    let help = "Peak levels of the primary (your voice), the reference (the noise) \
                and the output, in dBFS";
    let chart = Chart::new(ui, rect, ["Levels", help], RANGE_DB);
    chart.rule_levels(12.0);
    let meters = [
        ("Primary", "Pri", SLATE),
        ("Reference", "Ref", VIOLET),
        ("Output", "Out", MINT),
    ];
    for (index, (name, short_name, colour)) in meters.into_iter().enumerate() {
        let level = readings.levels[index];
        let clipping = level.held_db > CLIPPING_DB;
        let colour = if clipping { RED } else { colour };
        let x = lerp(chart.area.x_range(), (index as f32 + 0.5) / 3.0).round();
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
        chart.label(below, Align2::CENTER_TOP, short_name);

        let reading = if level.held_db > SILENCE_DB {
            format!("{name}: {} dBFS", theme::signed(level.held_db))
        } else {
            format!("{name}: silent")
        };
        theme::describe(ui, track, short_name, &reading).on_hover_text_at_pointer(reading);
    }
}
