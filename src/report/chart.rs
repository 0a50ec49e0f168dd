//! Charts, one under another on a page, drawn by plotters as a PNG file.

use std::error::Error;
use std::ops::Range;

use ab_glyph::{Font, FontRef};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Colour = RGBColor;
/// These two differ for every common kind of colour blindness.
pub const BLUE: Colour = RGBColor(0, 114, 178);
pub const ORANGE: Colour = RGBColor(213, 94, 0);
const INK: Colour = RGBColor(0, 0, 0);
const GREY: Colour = RGBColor(112, 118, 128);
const GRID: Colour = RGBColor(228, 231, 235);

/// The typeface is built in, so that no machine needs fonts or a library to find them.
const TYPEFACE: &[u8] = epaint_default_fonts::UBUNTU_LIGHT;
const FAMILY: &str = "sans-serif";
/// In pixels, as are the rest: the margins of a chart, and the sizes of its words.
const LEFT: u32 = 80;
const EDGE: u32 = 10;
const TOP: u32 = 36;
const RIGHT: u32 = 32;
const BOTTOM: u32 = 50;
const HEADING: u32 = 28;
const TITLE: u32 = 20;
const LABEL: u32 = 17;
const LINE_HEIGHT: u32 = 24;
const KEY_WIDTH: i32 = 160;
/// The closest that ticks come, along and up.
const TICK_SPACING: [u32; 2] = [70, 24];

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

pub struct Axis {
    pub label: &'static str,
    pub range: Range<f32>,
}

pub struct Line {
    /// One that is not empty goes in the legend.
    pub name: &'static str,
    pub colour: Colour,
    /// One outside the axes stays at the edge, and one that is not finite is left out.
    pub points: Vec<(f32, f32)>,
}

pub enum Content {
    Lines(Vec<Line>),
    /// Columns of values from 0 to 1, spread over a vertical axis that is logarithmic.
    Shades {
        columns: Vec<Vec<f32>>,
        colour: fn(f32) -> Colour,
        /// What 0 and 1 stand for.
        ends: [String; 2],
    },
    /// Why there is nothing to draw.
    Note(&'static str),
}

pub struct Chart {
    pub title: String,
    pub height: u32,
    pub x: Axis,
    pub y: Axis,
    pub content: Content,
}

/// A PNG file's bytes. The first line of any `heading` is the largest.
pub fn page(width: u32, heading: &[String], charts: &[Chart]) -> Vec<u8> {
    let _ = plotters::style::register_font(FAMILY, FontStyle::Normal, TYPEFACE);
    let top = heading
        .first()
        .map_or(0, |_| LINE_HEIGHT * (heading.len() as u32 + 1));
    let height = top + charts.iter().map(|chart| chart.height).sum::<u32>();
    let mut pixels = vec![u8::MAX; 3 * (width * height) as usize];
    let area = BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area();
    draw_page(area, top, heading, charts)
        .expect("memory takes any drawing, and the typeface is whole");

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let titled = heading.first().map_or(Ok(()), |title| {
        encoder.add_itxt_chunk("Title".into(), title.clone())
    });
    titled
        .and_then(|()| encoder.write_header())
        .and_then(|mut writer| writer.write_image_data(&pixels))
        .expect("the pixels fit the header, and memory takes any bytes");
    bytes
}

fn draw_page(area: Area, top: u32, heading: &[String], charts: &[Chart]) -> Drawn {
    for (row, line) in (0..).zip(heading) {
        let (size, down) = if row == 0 {
            (HEADING, 26)
        } else {
            (LABEL, LINE_HEIGHT * row + 34)
        };
        write(
            &area,
            &legible(line),
            size,
            HPos::Left,
            (LEFT as i32, down as i32),
        )?;
    }
    let mut rest = area.split_vertically(top).1;
    for chart in charts {
        let own;
        (own, rest) = rest.split_vertically(chart.height);
        match (&chart.content, chart.y.range.clone()) {
            (Content::Shades { .. }, range) => chart.draw(&own, range.log_scale())?,
            (_, range) => chart.draw(&own, range)?,
        }
    }
    Ok(area.present()?)
}

impl Chart {
    fn draw<Y>(&self, area: &Area, y: Y) -> Drawn
    where
        Y: AsRangedCoord<Value = f32>,
        Y::CoordDescType: ValueFormatter<f32>,
    {
        let (width, height) = area.dim_in_pixel();
        let x = self.x.range.start..self.x.range.end.max(self.x.range.start + 1e-3);
        write(
            area,
            &self.title,
            TITLE,
            HPos::Left,
            (LEFT as i32, TOP as i32 / 2),
        )?;
        let mut chart = ChartBuilder::on(area)
            .margin_top(TOP)
            .margin_right(RIGHT)
            .x_label_area_size(BOTTOM)
            .margin_left(EDGE)
            .y_label_area_size(LEFT - EDGE)
            .build_cartesian_2d(x.clone(), y)?;
        chart
            .configure_mesh()
            .x_desc(self.x.label)
            .y_desc(self.y.label)
            .x_labels(((width - LEFT - RIGHT) / TICK_SPACING[0]) as usize)
            .y_labels(((height - TOP - BOTTOM) / TICK_SPACING[1]) as usize + 1)
            .x_label_formatter(&caption)
            .y_label_formatter(&caption)
            .label_style((FAMILY, LABEL, &INK))
            .axis_style(GREY)
            .bold_line_style(GRID)
            .max_light_lines(0)
            .draw()?;
        let inside = chart.plotting_area().strip_coord_spec();
        let (columns_wide, rows_high) = inside.dim_in_pixel();
        // The legend is level with the title, and grows from the right.
        let (mut right, level) = ((width - RIGHT) as i32, TOP as i32 / 2);
        match &self.content {
            Content::Lines(lines) => {
                for Line {
                    name,
                    colour,
                    points,
                } in lines
                {
                    let finite = points
                        .iter()
                        .filter(|(x, y)| x.is_finite() && y.is_finite());
                    let within =
                        |value: f32, range: &Range<f32>| value.max(range.start).min(range.end);
                    let points =
                        finite.map(|&(along, up)| (within(along, &x), within(up, &self.y.range)));
                    chart.draw_series(LineSeries::new(points, colour))?;
                    if !name.is_empty() {
                        right -= write(area, name, LABEL, HPos::Right, (right, level))? + 8;
                        area.draw(&Rectangle::new(
                            [(right - 18, level - 1), (right, level + 2)],
                            colour.filled(),
                        ))?;
                        right -= 36;
                    }
                }
            }
            Content::Shades {
                columns,
                colour,
                ends: [low, high],
            } => {
                for along in 0..columns_wide as usize {
                    let column = &columns[along * columns.len() / columns_wide as usize];
                    for up in 0..rows_high as usize {
                        let value = column[up * column.len() / rows_high as usize];
                        inside.draw_pixel(
                            (along as i32, rows_high as i32 - 1 - up as i32),
                            &colour(value),
                        )?;
                    }
                }
                let left =
                    right - write(area, high, LABEL, HPos::Right, (right, level))? - 8 - KEY_WIDTH;
                for along in 0..KEY_WIDTH {
                    let stroke = [(left + along, level - 5), (left + along, level + 5)];
                    area.draw(&PathElement::new(
                        stroke,
                        colour(along as f32 / KEY_WIDTH as f32),
                    ))?;
                }
                write(area, low, LABEL, HPos::Right, (left - 8, level))?;
            }
            Content::Note(words) => {
                write(
                    &inside,
                    words,
                    TITLE,
                    HPos::Center,
                    (columns_wide as i32 / 2, rows_high as i32 / 2),
                )?;
            }
        }
        Ok(())
    }
}

/// Writes `words` with the middle of their height `at` a place, and returns their width.
fn write(
    area: &Area,
    words: &str,
    size: u32,
    side: HPos,
    at: (i32, i32),
) -> Result<i32, Box<dyn Error>> {
    let style = (FAMILY, size, &INK)
        .into_text_style(area)
        .pos(Pos::new(side, VPos::Center));
    area.draw_text(words, &style, at)?;
    Ok(area.estimate_text_size(words, &style)?.0 as i32)
}

/// A tick's value with no more decimals than it needs.
fn caption(value: &f32) -> String {
    ((f64::from(*value) * 1e4).round() / 1e4 + 0.0)
        .to_string()
        .replace('-', "−")
}

/// `words` with each letter that the typeface lacks spelt in Latin ones, and not shown as a box.
fn legible(words: &str) -> String {
    let font = FontRef::try_from_slice(TYPEFACE).expect("the built-in typeface is whole");
    let spelt = |letter: char| match font.glyph_id(letter).0 {
        _ if letter.is_control() => " ".into(),
        0 => deunicode::deunicode_char(letter)
            .unwrap_or("?")
            .replace(char::is_control, " "),
        _ => letter.to_string(),
    };
    words.chars().map(spelt).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_in_any_script_has_no_letter_that_the_typeface_lacks() {
        let font = FontRef::try_from_slice(TYPEFACE).unwrap();
        let shown = legible("für дубль 録音 صوت आवाज़ 🎙\u{e000}\t.wav");
        assert!(
            shown.chars().all(|letter| font.glyph_id(letter).0 != 0),
            "{shown}"
        );
        assert!(shown.starts_with("für дубль Lu Yin"), "{shown}");
    }

    #[test]
    fn a_line_lands_where_its_values_say() {
        let axis = || Axis {
            label: "",
            range: 0.0..100.0,
        };
        let points = vec![(50.0, 25.0), (f32::NAN, 0.0), (1e9, 25.0)];
        let content = Content::Lines(vec![Line {
            name: "",
            colour: BLUE,
            points,
        }]);
        let (width, height) = (LEFT + 101 + RIGHT, TOP + 101 + BOTTOM);
        let chart = Chart {
            title: String::new(),
            height,
            x: axis(),
            y: axis(),
            content,
        };

        let mut pixels = vec![[0; 3]; (width * height) as usize];
        let mut reader = png::Decoder::new(std::io::Cursor::new(page(width, &[], &[chart])))
            .read_info()
            .unwrap();
        reader.next_frame(pixels.as_flattened_mut()).unwrap();
        let blue =
            (0..width * height).filter(|&at| pixels[at as usize] == [BLUE.0, BLUE.1, BLUE.2]);
        let places: Vec<_> = blue
            .map(|at| (at % width - LEFT, at / width - TOP))
            .collect();
        assert_eq!(
            places,
            (50..=100).map(|along| (along, 75)).collect::<Vec<_>>()
        );
    }
}
