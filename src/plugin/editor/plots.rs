//! The spectra, the reduction over time, and the learnt path.

use egui::{Rangef, Rect, Ui};

use super::chart::Chart;
use super::readings::{HISTORY_REPORTS, HISTORY_S, Readings};
use super::spectrum::position;
use super::theme::{MINT, SLATE, VIOLET, signed};
use crate::{Mode, Settings};

const SPECTRA_DB: Rangef = Rangef {
    min: -96.0,
    max: -4.0,
};
/// The scale of the reduction grows by this much when it must, from twice to six times.
const REDUCTION_STEP_DB: f32 = 20.0;
/// A room's echo is followed this far down.
const PATH_DEPTH_DB: f32 = 60.0;
/// Less than this is within the error of the estimate.
const LEAST_DRIFT_PPM: f32 = 2.0;

pub fn spectra(ui: &Ui, rect: Rect, readings: &Readings) {
    let help = "The primary before and after cleaning, in dBFS per sixth of an octave. \
                The gap between the curves is what Kalm takes out.";
    let mut chart = Chart::new(ui, rect, ["Spectrum", help], SPECTRA_DB);
    chart.note("After", Some(MINT));
    chart.note("Before", Some(SLATE));
    chart.rule_levels(20.0);
    for frequency_hz in [50, 100, 200, 500, 1000, 2000, 5000, 10_000] {
        let words = match frequency_hz {
            ..1000 => frequency_hz.to_string(),
            _ => format!("{}k", frequency_hz / 1000),
        };
        chart.mark(position(frequency_hz as f32), &words);
    }
    chart.mark(1.0, "Hz");
    let [before, after] = readings.spectra.levels_db();
    chart.curve(&before, &after, 0.0, SLATE);
    chart.curve(&after, &[], 0.0, MINT);
}

pub fn reduction(ui: &Ui, rect: Rect, readings: &Readings) {
    let history: Vec<f32> = readings.reductions_db.iter().copied().collect();
    let most_db = history.iter().copied().fold(1.0, f32::max);
    let top_db = (most_db / REDUCTION_STEP_DB).ceil().clamp(2.0, 6.0) * REDUCTION_STEP_DB;
    let help = "How much quieter the noise has become, in dB";
    let chart = Chart::new(ui, rect, ["Reduction", help], Rangef::new(0.0, top_db));
    chart.rule_levels(10.0);
    for along in [0.0, 1.0 / 3.0, 2.0 / 3.0] {
        chart.mark(along, &format!("{} s", signed((along - 1.0) * HISTORY_S)));
    }
    chart.mark(1.0, "now");
    let start = 1.0 - history.len() as f32 / HISTORY_REPORTS as f32;
    chart.curve(&history, &[], start, MINT);
}

pub fn path(ui: &Ui, rect: Rect, readings: &Readings, settings: &Settings) {
    let help = "The echoes that Kalm has learnt, in dB below the strongest. \
                If they are still high at the right edge, raise Room length.";
    let range_db = Rangef::new(-PATH_DEPTH_DB, 0.0);
    let mut chart = Chart::new(ui, rect, ["Learnt path", help], range_db);
    if settings.mode == Mode::OneMic {
        return chart.explain("One mic learns no path");
    }
    let Some(report) = &readings.last_report else {
        return chart.explain("Shown once audio runs");
    };
    let Some(peak_db) = readings.path_peak_db() else {
        return chart.explain("Nothing learnt yet");
    };

    if let Some(delay_ms) = report.status.delay_ms {
        let way = if delay_ms < 0.0 { "late" } else { "early" };
        let drift = match report.status.drift_ppm {
            ppm if ppm.abs() < LEAST_DRIFT_PPM => String::new(),
            ppm => format!(", {} ppm", signed(ppm)),
        };
        chart.note(&format!("{:.1} ms {way}{drift}", delay_ms.abs()), None);
    }
    chart.rule_levels(30.0);
    let span_ms = report.path_span_ms;
    let decimals = usize::from(span_ms < 20.0);
    chart.mark(0.0, "0");
    chart.mark(0.5, &format!("{:.decimals$}", span_ms / 2.0));
    chart.mark(1.0, &format!("{span_ms:.decimals$} ms"));
    chart.curve(&report.path_db.map(|db| db - peak_db), &[], 0.0, VIOLET);
}
