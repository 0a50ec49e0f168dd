//! A pair of labelled axes, and what is drawn between them.

use super::{Anchor, Area, Axis, Canvas, Colour, GREY, INK};

/// Pixels kept for the labels at the left, top, right and bottom.
const MARGINS: [f32; 4] = [72.0, 36.0, 24.0, 50.0];
/// The closest that ticks come, in pixels, along and up.
const TICK_SPACING: [f32; 2] = [70.0, 30.0];
const TICK_PIXELS: f32 = 4.0;
const TITLE_PIXELS: f32 = 20.0;
const LABEL_PIXELS: f32 = 16.0;
const LINE_PIXELS: f32 = 1.6;
const KEY_PIXELS: f32 = 160.0;
const GRID: Colour = [228, 231, 235];

pub struct Chart<'a> {
    canvas: &'a mut Canvas,
    /// Between the axes.
    inside: Area,
    x: Axis,
    y: Axis,
    /// Where the next name in the legend ends.
    legend_right: f32,
}

impl<'a> Chart<'a> {
    /// Draws the title, the axes and the grid, all within `area`.
    pub fn new(canvas: &'a mut Canvas, area: Area, title: &str, x: Axis, y: Axis) -> Self {
        let [left, top, right, bottom] = MARGINS;
        let (width, height) = (area.width - left - right, area.height - top - bottom);
        let inside = Area::new(area.left + left, area.top + top, width, height);
        let (left, top, right, bottom) = (inside.left, inside.top, inside.right(), inside.bottom());
        canvas.text(title, [left, top - 16.0], Anchor::Left, TITLE_PIXELS, INK);

        let mut rule = |area, colour| canvas.paint(area, |_, _| colour);
        let columns = ticks_at(&x, width / TICK_SPACING[0], left, width);
        let rows = ticks_at(&y, height / TICK_SPACING[1], bottom, -height);
        for &(column, _) in &columns {
            rule(Area::new(column, top, 1.0, height), GRID);
            rule(Area::new(column, bottom, 1.0, TICK_PIXELS), GREY);
        }
        for &(row, _) in &rows {
            rule(Area::new(left, row, width, 1.0), GRID);
            rule(Area::new(left - TICK_PIXELS, row, TICK_PIXELS, 1.0), GREY);
        }
        rule(Area::new(left - 1.0, top, 1.0, height), GREY);
        rule(Area::new(left - 1.0, bottom, right - left + 1.0, 1.0), GREY);

        let mut label = |words: &str, at, anchor| canvas.text(words, at, anchor, LABEL_PIXELS, INK);
        for (column, caption) in &columns {
            label(caption, [*column, bottom + 15.0], Anchor::Centre);
        }
        for (row, caption) in &rows {
            label(caption, [left - 8.0, *row], Anchor::Right);
        }
        label(
            &x.label,
            [left + 0.5 * width, bottom + 35.0],
            Anchor::Centre,
        );
        label(&y.label, [left - 54.0, top + 0.5 * height], Anchor::Upright);
        Self {
            canvas,
            inside,
            x,
            y,
            legend_right: right,
        }
    }

    /// Joins `points`. One that is not finite leaves a gap, and one outside stays at the edge.
    /// A `name` that is not empty goes in the legend.
    pub fn line(
        &mut self,
        name: &str,
        colour: Colour,
        points: impl IntoIterator<Item = (f32, f32)>,
    ) {
        let mut last = None;
        for (x, y) in points {
            let place = (x.is_finite() && y.is_finite()).then(|| self.place(x, y));
            if let Some(to) = place {
                self.canvas
                    .stroke(last.unwrap_or(to), to, LINE_PIXELS, colour);
            }
            last = place;
        }
        if !name.is_empty() {
            let (right, row) = (self.legend_right, self.inside.top - 15.0);
            let left = right - self.canvas.text_width(name, LABEL_PIXELS);
            self.canvas
                .text(name, [right, row], Anchor::Right, LABEL_PIXELS, INK);
            self.canvas
                .stroke([left - 26.0, row], [left - 8.0, row], 3.0, colour);
            self.legend_right = left - 44.0;
        }
    }

    /// Colours each pixel by its place between the axes, from 0 to 1 rightwards and upwards.
    pub fn shade(&mut self, colour: impl FnMut(f32, f32) -> Colour) {
        self.canvas.paint(self.inside, colour);
    }

    /// Shows, where the legend goes, what the colours from 0 to 1 stand for.
    pub fn colour_key(&mut self, [low, high]: &[String; 2], colour: impl Fn(f32) -> Colour) {
        let (right, row) = (self.inside.right(), self.inside.top - 15.0);
        let left = right - self.canvas.text_width(high, LABEL_PIXELS) - 8.0 - KEY_PIXELS;
        self.canvas
            .text(high, [right, row], Anchor::Right, LABEL_PIXELS, INK);
        self.canvas
            .paint(Area::new(left, row - 5.0, KEY_PIXELS, 10.0), |along, _| {
                colour(along)
            });
        self.canvas
            .text(low, [left - 8.0, row], Anchor::Right, LABEL_PIXELS, INK);
    }

    /// Says in the middle why there is nothing to draw.
    pub fn note(&mut self, words: &str) {
        let Area {
            left,
            top,
            width,
            height,
        } = self.inside;
        let middle = [left + 0.5 * width, top + 0.5 * height];
        self.canvas
            .text(words, middle, Anchor::Centre, TITLE_PIXELS, GREY);
    }

    fn place(&self, x: f32, y: f32) -> [f32; 2] {
        let [along, up] = [self.x.share(x), self.y.share(y)].map(|share| share.clamp(0.0, 1.0));
        [
            self.inside.left + along * self.inside.width,
            self.inside.bottom() - up * self.inside.height,
        ]
    }
}

/// Each tick's pixel and caption, on an axis that runs `length` pixels from `start`.
fn ticks_at(axis: &Axis, most: f32, start: f32, length: f32) -> Vec<(f32, String)> {
    let place = |(value, caption)| ((start + axis.share(value) * length).round(), caption);
    axis.ticks(most).into_iter().map(place).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::plot::{BLUE, PAPER};

    #[test]
    fn a_line_lands_where_its_values_say_and_breaks_at_a_gap() {
        let mut canvas = Canvas::new(296, 186);
        let (x, y) = (Axis::linear("x", 0.0..200.0), Axis::linear("y", 0.0..100.0));
        let mut chart = Chart::new(&mut canvas, Area::new(0.0, 0.0, 296.0, 186.0), "", x, y);
        chart.line(
            "",
            BLUE,
            [0.0, 50.0, f32::NAN, 150.0, 200.0].map(|x| (x, 24.5)),
        );

        let png = std::io::Cursor::new(canvas.png());
        let mut pixels = vec![PAPER; 296 * 186];
        let mut reader = png::Decoder::new(png).read_info().unwrap();
        reader.next_frame(pixels.as_flattened_mut()).unwrap();
        let row = &pixels[296 * (136 - 25) + 72..];
        assert_eq!([row[25], row[75], row[175]], [BLUE, PAPER, BLUE]);
    }
}
