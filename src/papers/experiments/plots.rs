//! True and estimated parameters against time, in characters and as a picture.

use crate::papers::dual::Track;
use crate::report::chart::{Axis, BLUE, Chart, Content, Line, ORANGE, page};

/// Each parameter at each sample.
pub type Courses = Vec<Vec<f32>>;

/// From the least true value to the greatest, with room around them.
fn extent(truth: &Courses) -> [f32; 2] {
    const ROOM: f32 = 0.2;
    let values = || truth.iter().flatten().copied();
    [
        values().fold(f32::MAX, f32::min) - ROOM,
        values().fold(f32::MIN, f32::max) + ROOM,
    ]
}

/// The plot in characters.
pub fn sketch(truth: &Courses, track: &Track) -> Vec<String> {
    const ROWS: usize = 19;
    const COLUMNS: usize = 80;
    let [low, high] = extent(truth);
    let step = (high - low) / (ROWS - 1) as f32;
    let length = truth[0].len();
    let mut grid = [[' '; COLUMNS]; ROWS];
    for (courses, mark, every) in [(truth, '.', 1), (&track.parameters, 'o', 2)] {
        for course in &courses[..truth.len()] {
            for column in (0..COLUMNS).step_by(every) {
                let down = (high - course[column * length / COLUMNS]) / step;
                grid[(down.round() as usize).min(ROWS - 1)][column] = mark;
            }
        }
    }
    let line = |(down, marks): (usize, &[char; COLUMNS])| {
        format!(
            "  {:5.2} |{}",
            high - down as f32 * step,
            String::from_iter(marks).trim_end()
        )
    };
    let axis = format!("{:8}0{length:>1$} samples", "", COLUMNS - 8);
    grid.iter().enumerate().map(line).chain([axis]).collect()
}

/// A PNG file's bytes.
pub fn picture(figures: [(&str, &Courses, &Track); 2]) -> Vec<u8> {
    const WIDTH: u32 = 900;
    const HEIGHT: u32 = 380;

    let chart = |(title, truth, track): (&str, &Courses, &Track)| {
        let ([low, high], length, mut lines) = (extent(truth), truth[0].len(), Vec::new());
        for (name, colour, courses) in [
            ("estimated", ORANGE, &track.parameters),
            ("true", BLUE, truth),
        ] {
            for (index, course) in courses[..truth.len()].iter().enumerate() {
                let shown = (0..length).step_by(length.div_ceil(2 * WIDTH as usize));
                let points = shown.map(|at| (at as f32, course[at])).collect();
                lines.push(Line {
                    name: if index == 0 { name } else { "" },
                    colour,
                    points,
                });
            }
        }
        Chart {
            title: title.into(),
            height: HEIGHT,
            x: Axis {
                label: "Samples",
                range: 0.0..length as f32,
            },
            y: Axis {
                label: "Value",
                range: low..high,
            },
            content: Content::Lines(lines),
        }
    };
    page(WIDTH, &[], &figures.map(chart))
}
