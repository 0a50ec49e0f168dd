//! A titled card with axes, on which curves are drawn.

use egui::{
    Align2, Color32, Mesh, Painter, Pos2, Rangef, Rect, Stroke, Ui, lerp, pos2, remap_clamp, vec2,
};

use super::theme::{self, DIM, FAINT, LINE, PADDING, regular, strong};

const TITLE_HEIGHT: f32 = 36.0;
const LEFT_AXIS_WIDTH: f32 = 24.0;
const BOTTOM_AXIS_HEIGHT: f32 = 24.0;
/// Labels nearer than this are thinned out.
const LEAST_LABEL_SPACING: f32 = 17.0;

pub struct Chart<'a> {
    pub painter: &'a Painter,
    pub area: Rect,
    /// Where the next note ends, on the title's line.
    notes_end: Pos2,
    range_db: Rangef,
}

impl<'a> Chart<'a> {
    pub fn new(ui: &'a Ui, rect: Rect, [title, help]: [&str; 2], range_db: Rangef) -> Self {
        let painter = ui.painter();
        theme::card(painter, rect);
        let line = rect.top() + TITLE_HEIGHT / 2.0 + 1.0;
        let start = pos2(rect.left() + PADDING, line);
        painter.text(start, Align2::LEFT_CENTER, title, strong(12.0), DIM);
        theme::describe(ui, rect, title, &format!("{title} plot")).on_hover_text_at_pointer(help);
        Self {
            painter,
            area: Rect::from_min_max(
                rect.min + vec2(PADDING + LEFT_AXIS_WIDTH, TITLE_HEIGHT),
                rect.max - vec2(PADDING, BOTTOM_AXIS_HEIGHT),
            ),
            notes_end: pos2(rect.right() - PADDING, line),
            range_db,
        }
    }

    /// Writes beside the title, from the right, with a key to a curve's `colour`.
    pub fn note(&mut self, words: &str, colour: Option<Color32>) {
        let anchor = Align2::RIGHT_CENTER;
        let painter = self.painter;
        let written = painter.text(self.notes_end, anchor, words, regular(11.5), DIM);
        if let Some(colour) = colour {
            painter.circle_filled(written.left_center() - vec2(9.0, 0.0), 3.5, colour);
        }
        self.notes_end.x = written.left() - 28.0;
    }

    pub fn y(&self, level_db: f32) -> f32 {
        let level_db = level_db.max(self.range_db.min);
        remap_clamp(level_db, self.range_db, self.area.y_range().flipped())
    }

    /// Rules and labels the levels that are multiples of `step_db`.
    pub fn rule_levels(&self, mut step_db: f32) {
        while step_db / self.range_db.span() * self.area.height().max(1.0) < LEAST_LABEL_SPACING {
            step_db *= 2.0;
        }
        let first = (self.range_db.min / step_db).ceil() as i32;
        for multiple in first..=(self.range_db.max / step_db).floor() as i32 {
            let level_db = multiple as f32 * step_db;
            let y = self.painter.round_to_pixel_center(self.y(level_db));
            self.painter
                .hline(self.area.x_range(), y, Stroke::new(1.0, LINE));
            let end = pos2(self.area.left() - 6.0, y);
            self.label(end, Align2::RIGHT_CENTER, &theme::signed(level_db));
        }
    }

    /// Rules and labels the place that is `along` of the way from left to right.
    pub fn mark(&self, along: f32, words: &str) {
        let x = lerp(self.area.x_range(), along);
        let x = self.painter.round_to_pixel_center(x);
        self.painter
            .vline(x, self.area.y_range(), Stroke::new(1.0, LINE));
        let anchor = match along {
            ..0.02 => Align2::LEFT_TOP,
            0.98.. => Align2::RIGHT_TOP,
            _ => Align2::CENTER_TOP,
        };
        self.label(pos2(x, self.area.bottom() + 5.0), anchor, words);
    }

    pub fn label(&self, at: Pos2, anchor: Align2, words: &str) {
        self.painter.text(at, anchor, words, regular(10.0), FAINT);
    }

    /// Says why there is no curve.
    pub fn explain(&self, words: &str) {
        let (centre, anchor) = (
            self.area.center() - vec2(LEFT_AXIS_WIDTH / 2.0, 0.0),
            Align2::CENTER_CENTER,
        );
        self.painter.text(centre, anchor, words, regular(12.0), DIM);
    }

    /// Draws `levels_db` evenly from `start` of the way across to the right edge, shaded down to
    /// the curve `under` it, or to the floor where there is none.
    pub fn curve(&self, levels_db: &[f32], under: &[f32], start: f32, colour: Color32) {
        if levels_db.len() < 2 {
            return;
        }
        let place = |(index, &level_db)| {
            let along = lerp(start..=1.0, index as f32 / (levels_db.len() - 1) as f32);
            pos2(lerp(self.area.x_range(), along), self.y(level_db))
        };
        let points: Vec<Pos2> = levels_db.iter().enumerate().map(place).collect();
        let opacity = if under.is_empty() {
            0.38..=0.03
        } else {
            0.3..=0.2
        };
        let shade = |y| colour.gamma_multiply(remap_clamp(y, self.area.y_range(), opacity.clone()));
        let mut mesh = Mesh::default();
        for (index, point) in (0..).zip(&points) {
            let below_db = under.get(index as usize).unwrap_or(&self.range_db.min);
            for y in [point.y, self.y(*below_db).max(point.y)] {
                mesh.colored_vertex(pos2(point.x, y), shade(y));
            }
            if index > 0 {
                mesh.add_triangle(2 * index - 2, 2 * index - 1, 2 * index);
                mesh.add_triangle(2 * index - 1, 2 * index, 2 * index + 1);
            }
        }
        self.painter.add(mesh);
        // What lies on the floor is out of range, and is not drawn.
        let above_floor = self.area.expand(1.0).with_max_y(self.area.bottom() - 1.0);
        let clipped = self.painter.with_clip_rect(above_floor);
        clipped.line(points, Stroke::new(1.5, colour));
    }
}
