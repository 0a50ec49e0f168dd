//! The picture for `--report`: before, after, the reduction over time and the learnt path.

mod spectrogram;
mod timeline;

use super::plot::{Anchor, Area, Axis, BLUE, Canvas, Chart, Colour, INK, ORANGE};
use crate::{Engine, Mode, Status};
use spectrogram::{ROWS, Spectrogram};
use timeline::Timeline;

const WIDTH: f32 = 1280.0;
const LEFT: f32 = 80.0;
const LINE_HEIGHT: f32 = 24.0;
const SPECTROGRAM_HEIGHT: f32 = 316.0;
const CHART_HEIGHT: f32 = 230.0;
/// One for each pixel of a chart's width.
const COLUMNS: usize = 1168;
/// Levels are drawn in this many parts, so that the lines do not blur into bands.
const LEVEL_PARTS: usize = 400;
const PATH_SLICES: usize = 256;
/// How far below its peak a picture or a curve is shown.
const SHOWN_DB: f32 = 80.0;
/// Longer recordings are labelled in minutes.
const MOST_SECONDS_LABELLED: f32 = 300.0;
/// From silence to the peak, rising evenly in lightness.
const HEAT: [Colour; 6] = [
    [4, 4, 16],
    [52, 18, 96],
    [132, 36, 118],
    [214, 70, 84],
    [250, 150, 60],
    [252, 246, 190],
];

pub struct Picture {
    before: Spectrogram,
    after: Spectrogram,
    reduction_db: Timeline,
    seconds: f64,
    rate_hz: f64,
}

impl Picture {
    pub fn new(rate_hz: u32) -> Self {
        Self {
            before: Spectrogram::new(rate_hz as f32),
            after: Spectrogram::new(rate_hz as f32),
            reduction_db: Timeline::default(),
            seconds: 0.0,
            rate_hz: rate_hz.into(),
        }
    }

    /// Takes the next of the primary and of the output, in blocks of one size until the last.
    pub fn add(&mut self, before: &[f32], after: &[f32], status: Status) {
        self.before.add(before);
        self.after.add(after);
        self.reduction_db.push(&[status.reduction_db]);
        self.seconds += before.len() as f64 / self.rate_hz;
    }

    /// The PNG file's bytes, headed by the recording's `name` and the lines of its `summary`.
    pub fn draw(&self, name: &str, summary: &[String], engine: &Engine, mode: Mode) -> Vec<u8> {
        let mut top = 56.0 + LINE_HEIGHT * summary.len() as f32;
        let height = top + 2.0 * SPECTROGRAM_HEIGHT + 3.0 * CHART_HEIGHT + 8.0;
        let mut canvas = Canvas::new(WIDTH as usize, height as usize);
        canvas.text(
            &format!("Kalm: {name}"),
            [LEFT, 30.0],
            Anchor::Left,
            28.0,
            INK,
        );
        for (index, line) in summary.iter().enumerate() {
            canvas.text(
                line,
                [LEFT, 62.0 + LINE_HEIGHT * index as f32],
                Anchor::Left,
                18.0,
                INK,
            );
        }
        let mut next = |height: f32| {
            top += height;
            Area::new(8.0, top - height, WIDTH - 16.0, height)
        };
        self.spectrograms(
            &mut canvas,
            [next(SPECTROGRAM_HEIGHT), next(SPECTROGRAM_HEIGHT)],
        );
        self.levels(&mut canvas, next(CHART_HEIGHT));
        self.reduction(&mut canvas, next(CHART_HEIGHT));
        path(&mut canvas, next(CHART_HEIGHT), engine, mode);
        canvas.png()
    }

    /// The axis of time, and its length in its own unit.
    fn time(&self) -> (Axis, f32) {
        let (label, length) = match self.seconds as f32 {
            seconds @ ..MOST_SECONDS_LABELLED => ("Time, s", seconds),
            seconds => ("Time, min", seconds / 60.0),
        };
        (Axis::linear(label, 0.0..length), length)
    }

    fn spectrograms(&self, canvas: &mut Canvas, areas: [Area; 2]) {
        let columns = [&self.before, &self.after].map(|signal| signal.timeline.means(COLUMNS));
        let peak_db = decibels(highest(
            columns[0]
                .iter()
                .flat_map(|column| &column[..ROWS])
                .copied(),
        ));
        for ((title, columns), area) in ["Before", "After"].into_iter().zip(columns).zip(areas) {
            let pitch = Axis::logarithmic("Frequency, Hz", self.before.range_hz.clone());
            let mut chart = Chart::new(canvas, area, title, self.time().0, pitch);
            if columns.is_empty() {
                chart.note("Too short to show");
                continue;
            }
            let floor_db = peak_db.ceil() - SHOWN_DB;
            chart.shade(|along, up| {
                let power = columns[(along * COLUMNS as f32) as usize][(up * ROWS as f32) as usize];
                heat((decibels(power) - floor_db) / SHOWN_DB)
            });
            let ends =
                [floor_db, floor_db + SHOWN_DB].map(|db| format!("{db:.0} dBFS").replace('-', "−"));
            chart.colour_key(&ends, heat);
        }
    }

    fn levels(&self, canvas: &mut Canvas, area: Area) {
        // A Hann window spreads a sine's power over one and a half bins.
        let level_db = |column: &Vec<f32>| decibels(column[ROWS] / 1.5);
        let [before, after] = [&self.before, &self.after].map(|signal| {
            signal
                .timeline
                .means(LEVEL_PARTS)
                .iter()
                .map(level_db)
                .collect::<Vec<_>>()
        });
        let top_db = highest(before.iter().chain(&after).copied()).max(-SHOWN_DB) + 5.0;
        let lowest_db = -highest(before.iter().chain(&after).map(|db| -db));
        let bottom_db = (lowest_db - 5.0).clamp(top_db - SHOWN_DB, top_db - 30.0);
        let (time, length) = self.time();
        let mut chart = Chart::new(
            canvas,
            area,
            "Level",
            time,
            Axis::linear("dBFS", bottom_db..top_db),
        );
        chart.line("Before", ORANGE, spread(&before, length));
        chart.line("After", BLUE, spread(&after, length));
    }

    fn reduction(&self, canvas: &mut Canvas, area: Area) {
        let reduction_db: Vec<f32> = self.reduction_db.means(COLUMNS).concat();
        let top_db = highest(reduction_db.iter().copied()).max(15.0) + 5.0;
        let (time, length) = self.time();
        let title = "Reduction, as Kalm estimates it";
        let mut chart = Chart::new(canvas, area, title, time, Axis::linear("dB", 0.0..top_db));
        chart.line("", BLUE, spread(&reduction_db, length));
    }
}

fn path(canvas: &mut Canvas, area: Area, engine: &Engine, mode: Mode) {
    let mut energy_db = [0.0; PATH_SLICES];
    let span_ms = engine.path_envelope(&mut energy_db);
    let (peak_db, floor_db) = (highest(energy_db), -highest(energy_db.map(|db| -db)));
    let (delay, energy) = (
        Axis::linear("Time along the path, ms", 0.0..span_ms),
        Axis::linear("dB from its peak", -SHOWN_DB..5.0),
    );
    let mut chart = Chart::new(canvas, area, "Learnt path, at the end", delay, energy);
    if mode == Mode::OneMic {
        chart.note("One mic learns no path");
    } else if peak_db <= floor_db {
        chart.note("No path was learnt");
    } else {
        chart.line("", BLUE, spread(&energy_db.map(|db| db - peak_db), span_ms));
    }
}

/// `values` as points in the middles of equal parts of `length`.
fn spread(values: &[f32], length: f32) -> impl Iterator<Item = (f32, f32)> {
    let step = length / values.len() as f32;
    (0..values.len()).map(move |index| ((index as f32 + 0.5) * step, values[index]))
}

fn highest(values: impl IntoIterator<Item = f32>) -> f32 {
    values.into_iter().fold(f32::MIN, f32::max)
}

fn decibels(power: f32) -> f32 {
    10.0 * power.clamp(1e-20, 1e20).log10()
}

fn heat(share: f32) -> Colour {
    let place = share.clamp(0.0, 1.0) * (HEAT.len() - 1) as f32;
    let [below, above] =
        [place.floor(), place.ceil()].map(|index| HEAT[index as usize].map(f32::from));
    [0, 1, 2].map(|part| (below[part] + (above[part] - below[part]) * place.fract()) as u8)
}
