//! The status, large enough to read from the microphone.

use std::f32::consts::TAU;

use egui::{Align2, Color32, Pos2, Rect, Stroke, Ui, pos2, vec2};

use super::knob::arc;
use super::readings::Readings;
use super::theme::{self, AMBER, BLUE, DIM, FAINT, LINE, MINT, PADDING, TEXT, regular, strong};
use super::verdict::{Tone, Verdict};

const BADGE_RADIUS: f32 = 21.0;
const FIGURE_WIDTH: f32 = 150.0;

pub fn show(ui: &Ui, rect: Rect, verdict: &Verdict, readings: &Readings) {
    let painter = ui.painter();
    theme::card(painter, rect);
    let colour = match verdict.tone {
        Tone::Working => MINT,
        Tone::Learning => BLUE,
        Tone::Idle => DIM,
        Tone::Warning => AMBER,
    };
    let centre = rect.left_center() + vec2(PADDING + 4.0 + BADGE_RADIUS, 0.0);
    badge(ui, centre, verdict.tone, colour);

    let (words, figure) = rect.split_left_right_at_x(rect.right() - FIGURE_WIDTH);
    let left = centre.x + BADGE_RADIUS + PADDING;
    let headline = painter.layout_no_wrap(verdict.headline.into(), strong(20.0), TEXT);
    let width = words.right() - left - PADDING;
    let advice = painter.layout(verdict.advice.into(), regular(13.0), DIM, width);
    let advice_below = headline.size().y + 3.0;
    let top = centre.y - (advice_below + advice.size().y) / 2.0;
    painter.galley(pos2(left, top), headline, TEXT);
    painter.galley(pos2(left, top + advice_below), advice, DIM);
    let sentence = format!("{}. {}", verdict.headline, verdict.advice);
    theme::describe(ui, words, "status", &sentence);

    let rule = figure.y_range().shrink(PADDING);
    painter.vline(figure.left(), rule, Stroke::new(1.0, LINE));
    let report = readings.report().filter(|_| verdict.tone != Tone::Idle);
    let (reduction, colour) = match report {
        Some(report) => (
            format!("{:.0} dB", report.status.reduction_db.max(0.0)),
            colour,
        ),
        None => ("– dB".into(), FAINT),
    };
    let at = |down| figure.center() + vec2(0.0, down);
    let centred = Align2::CENTER_CENTER;
    painter.text(at(-9.0), centred, &reduction, strong(30.0), colour);
    painter.text(at(19.0), centred, "reduction", regular(12.0), DIM);
    theme::describe(ui, figure, "figure", &format!("Reduction: {reduction}"))
        .on_hover_text("How much quieter the noise has become, over the last seconds");
}

/// Each tone has its own shape, for those who cannot tell the colours apart.
fn badge(ui: &Ui, centre: Pos2, tone: Tone, colour: Color32) {
    let painter = ui.painter();
    painter.circle_filled(centre, BADGE_RADIUS, colour.gamma_multiply(0.14));
    let pen = Stroke::new(2.6, colour);
    let draw = |points: &[(f32, f32)]| {
        let points: Vec<Pos2> = points.iter().map(|&(x, y)| centre + vec2(x, y)).collect();
        for &point in &points {
            painter.circle_filled(point, pen.width / 2.0, colour);
        }
        painter.line(points, pen);
    };
    match tone {
        Tone::Working => draw(&[(-8.0, 0.5), (-2.5, 6.0), (8.0, -5.5)]),
        Tone::Idle => draw(&[(-7.0, 0.0), (7.0, 0.0)]),
        Tone::Warning => {
            draw(&[(0.0, -9.0), (0.0, 2.5)]);
            painter.circle_filled(centre + vec2(0.0, 8.5), 1.8, colour);
        }
        Tone::Learning => {
            let start = ui.input(|input| input.time * 0.7).fract() as f32 * TAU;
            painter.line(arc(centre, 9.5, start, start + 0.72 * TAU), pen);
        }
    }
}
