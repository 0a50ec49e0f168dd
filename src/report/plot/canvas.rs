//! Pixels, with smooth lines and text.

use ab_glyph::{Font, FontRef, ScaleFont, point};

use super::{Colour, PAPER};

/// The typeface is a light one, and this power of a pixel's coverage makes it regular.
const TEXT_WEIGHT: f32 = 0.6;

/// A rectangle in pixels, from the top left.
#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

impl Area {
    pub fn new(left: f32, top: f32, width: f32, height: f32) -> Self {
        Self {
            left,
            top,
            width,
            height,
        }
    }

    pub fn right(&self) -> f32 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f32 {
        self.top + self.height
    }
}

/// Which part of a text lies at its given point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Left,
    Centre,
    Right,
    /// The centre, of a text that reads upwards.
    Upright,
}

pub struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<Colour>,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT);
        Self {
            width,
            height,
            pixels: vec![PAPER; width * height],
            font: font.expect("the built-in typeface is whole"),
        }
    }

    /// Colours each pixel of `area` by its place in it, from 0 to 1 rightwards and upwards.
    pub fn paint(&mut self, area: Area, mut colour: impl FnMut(f32, f32) -> Colour) {
        for row in area.top as i32..area.bottom() as i32 {
            let up = (area.bottom() - row as f32 - 0.5) / area.height;
            for column in area.left as i32..area.right() as i32 {
                let along = (column as f32 + 0.5 - area.left) / area.width;
                self.blend(column, row, colour(along, up), 1.0);
            }
        }
    }

    /// A straight line with round ends, `width` pixels wide.
    pub fn stroke(&mut self, from: [f32; 2], to: [f32; 2], width: f32, colour: Colour) {
        let span = |axis: usize| {
            (from[axis].min(to[axis]) - width) as i32..=(from[axis].max(to[axis]) + width) as i32
        };
        let run = [to[0] - from[0], to[1] - from[1]];
        let length_squared = (run[0] * run[0] + run[1] * run[1]).max(f32::MIN_POSITIVE);
        for row in span(1) {
            for column in span(0) {
                let [x, y] = [column as f32 + 0.5 - from[0], row as f32 + 0.5 - from[1]];
                let along = ((x * run[0] + y * run[1]) / length_squared).clamp(0.0, 1.0);
                let distance = (x - along * run[0]).hypot(y - along * run[1]);
                self.blend(column, row, colour, 0.5 * width + 0.5 - distance);
            }
        }
    }

    /// One line of text, `size` pixels high, with the middle of its height at `at`.
    pub fn text(&mut self, words: &str, at: [f32; 2], anchor: Anchor, size: f32, colour: Colour) {
        let font = self.font.clone();
        let font = font.as_scaled(size);
        let mut pen = match anchor {
            Anchor::Left => 0.0,
            Anchor::Centre | Anchor::Upright => -0.5 * self.text_width(words, size),
            Anchor::Right => -self.text_width(words, size),
        };
        let baseline = (0.5 * (font.ascent() + font.descent())).round();
        let [x, y] = at.map(|coordinate| coordinate.round() as i32);
        for letter in words.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(pen, baseline);
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|along, down, coverage| {
                let (along, down) = (
                    along as i32 + corner.x as i32,
                    down as i32 + corner.y as i32,
                );
                let (column, row) = match anchor {
                    Anchor::Upright => (x + down, y - along),
                    _ => (x + along, y + down),
                };
                self.blend(column, row, colour, coverage.powf(TEXT_WEIGHT));
            });
        }
    }

    pub fn text_width(&self, words: &str, size: f32) -> f32 {
        let font = self.font.as_scaled(size);
        let advance = |letter| font.h_advance(font.glyph_id(letter));
        words.chars().map(advance).sum()
    }

    /// The picture as a PNG file's bytes.
    pub fn png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()))
            .expect("the pixels fit the header, and memory takes any bytes");
        bytes
    }

    fn blend(&mut self, column: i32, row: i32, colour: Colour, cover: f32) {
        let (column, row) = (column as usize, row as usize);
        if column < self.width && row < self.height && cover > 0.0 {
            for (old, new) in self.pixels[row * self.width + column]
                .iter_mut()
                .zip(colour)
            {
                let change = (f32::from(new) - f32::from(*old)) * cover.min(1.0);
                *old = (f32::from(*old) + change).round() as u8;
            }
        }
    }
}
