//! The picture for `--report`: before, after, the reduction over time and the learnt path.

use super::chart::{Axis, BLUE, Chart, Colour, Content, Line, ORANGE, page};
use super::spectrogram::{ROWS, Spectrogram};
use super::timeline::Timeline;
use crate::{Engine, Mode, Status};

const WIDTH: u32 = 1280;
const SPECTROGRAM_HEIGHT: u32 = 316;
const CHART_HEIGHT: u32 = 230;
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
const HEAT: [[u8; 3]; 6] = [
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
        let heading = [&[format!("Kalm: {name}")], summary].concat();
        let [before, after] = self.spectrograms();
        page(
            WIDTH,
            &heading,
            &[
                before,
                after,
                self.levels(),
                self.reduction(),
                path(engine, mode),
            ],
        )
    }

    fn time(&self) -> Axis {
        let (label, length) = match self.seconds as f32 {
            seconds @ ..MOST_SECONDS_LABELLED => ("Time, s", seconds),
            seconds => ("Time, min", seconds / 60.0),
        };
        Axis {
            label,
            range: 0.0..length,
        }
    }

    fn spectrograms(&self) -> [Chart; 2] {
        let [before, after] =
            [&self.before, &self.after].map(|signal| signal.timeline.means(COLUMNS));
        let peak_db = decibels(highest(
            before.iter().flat_map(|column| &column[..ROWS]).copied(),
        ));
        let floor_db = peak_db.ceil() - SHOWN_DB;
        let shades = |column: &Vec<f32>| {
            column[..ROWS]
                .iter()
                .map(|&power| (decibels(power) - floor_db) / SHOWN_DB)
                .collect()
        };
        [("Before", before), ("After", after)].map(|(title, columns)| Chart {
            title: title.into(),
            height: SPECTROGRAM_HEIGHT,
            x: self.time(),
            y: Axis {
                label: "Frequency, Hz",
                range: self.before.range_hz.clone(),
            },
            content: match columns.is_empty() {
                true => Content::Note("Too short to show"),
                false => Content::Shades {
                    columns: columns.iter().map(shades).collect(),
                    colour: heat,
                    ends: [floor_db, floor_db + SHOWN_DB]
                        .map(|db| format!("{db:.0} dBFS").replace('-', "−")),
                },
            },
        })
    }

    fn levels(&self) -> Chart {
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
        let x = self.time();
        Chart {
            title: "Level".into(),
            height: CHART_HEIGHT,
            content: Content::Lines(vec![
                spread("Before", ORANGE, &before, &x),
                spread("After", BLUE, &after, &x),
            ]),
            x,
            y: Axis {
                label: "dBFS",
                range: bottom_db..top_db,
            },
        }
    }

    fn reduction(&self) -> Chart {
        let reduction_db: Vec<f32> = self.reduction_db.means(COLUMNS).concat();
        let top_db = highest(reduction_db.iter().copied()).max(15.0) + 5.0;
        Chart {
            title: "Reduction, as Kalm estimates it".into(),
            height: CHART_HEIGHT,
            content: Content::Lines(vec![spread("", BLUE, &reduction_db, &self.time())]),
            x: self.time(),
            y: Axis {
                label: "dB",
                range: 0.0..top_db,
            },
        }
    }
}

fn path(engine: &Engine, mode: Mode) -> Chart {
    let mut energy_db = [0.0; PATH_SLICES];
    let span_ms = engine.path_envelope(&mut energy_db);
    let (peak_db, floor_db) = (highest(energy_db), -highest(energy_db.map(|db| -db)));
    let x = Axis {
        label: "Time along the path, ms",
        range: 0.0..span_ms,
    };
    Chart {
        title: "Learnt path, at the end".into(),
        height: CHART_HEIGHT,
        content: if mode == Mode::OneMic {
            Content::Note("One mic learns no path")
        } else if peak_db <= floor_db {
            Content::Note("No path was learnt")
        } else {
            Content::Lines(vec![spread(
                "",
                BLUE,
                &energy_db.map(|db| db - peak_db),
                &x,
            )])
        },
        x,
        y: Axis {
            label: "dB from its peak",
            range: -SHOWN_DB..5.0,
        },
    }
}

/// `values` as points in the middles of equal parts of an `axis` that starts at zero.
fn spread(name: &'static str, colour: Colour, values: &[f32], axis: &Axis) -> Line {
    let step = axis.range.end / values.len() as f32;
    let points = (0..values.len()).map(|index| ((index as f32 + 0.5) * step, values[index]));
    Line {
        name,
        colour,
        points: points.collect(),
    }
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
    let [red, green, blue] =
        [0, 1, 2].map(|part| (below[part] + (above[part] - below[part]) * place.fract()) as u8);
    plotters::style::RGBColor(red, green, blue)
}
