//! Turns what the audio thread sends into what the meters and plots show.

use std::collections::VecDeque;

use super::spectrum::Spectra;
use crate::plugin::monitor::{Feed, METERS, REPORTS_PER_S, Report};

pub const HISTORY_S: f32 = 15.0;
pub const HISTORY_REPORTS: usize = (HISTORY_S * REPORTS_PER_S) as usize;
/// Below the hiss of any converter, and below 16-bit dither.
pub const SILENCE_DB: f32 = -110.0;
/// Longer than a host's largest block, after which audio has evidently stopped.
const STALE_S: f32 = 0.7;
/// Longer than a gate closes between sentences.
const SILENT_S: f32 = 3.0;
/// A path that never rises above this takes nothing out.
const NO_PATH_DB: f32 = -100.0;
const FALL_DB_PER_S: f32 = 24.0;
const HOLD_S: f32 = 1.5;

#[derive(Clone, Copy)]
pub struct Level {
    pub now_db: f32,
    pub held_db: f32,
    held_s: f32,
}

impl Default for Level {
    fn default() -> Self {
        Self {
            now_db: SILENCE_DB,
            held_db: SILENCE_DB,
            held_s: 0.0,
        }
    }
}

impl Level {
    fn follow(&mut self, peak_db: f32, elapsed_s: f32) {
        self.now_db = peak_db.max(self.now_db - FALL_DB_PER_S * elapsed_s);
        self.held_s += elapsed_s;
        if self.now_db >= self.held_db || self.held_s > HOLD_S {
            (self.held_db, self.held_s) = (self.now_db, 0.0);
        }
    }
}

#[derive(Default)]
pub struct Readings {
    /// The primary, the output, and then each reference.
    pub levels: [Level; METERS],
    pub spectra: Spectra,
    /// Oldest first.
    pub reductions_db: VecDeque<f32>,
    /// Outlasts the audio, because the path stays learnt.
    pub last_report: Option<Report>,
    since_report_s: f32,
    primary_silent_s: f32,
}

impl Readings {
    pub fn update(&mut self, feed: &Feed, elapsed_s: f32) {
        /// Keeps a wild sample from holding a meter up for long.
        const CEILING_DB: f32 = 24.0;
        let peaks = feed.take_peaks();
        let peaks_db = peaks.map(|peak| (20.0 * peak.log10()).clamp(SILENCE_DB, CEILING_DB));
        for (level, peak_db) in self.levels.iter_mut().zip(peaks_db) {
            level.follow(peak_db, elapsed_s);
        }
        self.primary_silent_s += elapsed_s;
        if peaks_db[0] > SILENCE_DB {
            self.primary_silent_s = 0.0;
        }

        self.since_report_s += elapsed_s;
        for report in feed.reports() {
            if self.reductions_db.len() == HISTORY_REPORTS {
                self.reductions_db.pop_front();
            }
            self.reductions_db.push_back(report.status.reduction_db);
            (self.last_report, self.since_report_s) = (Some(report), 0.0);
        }

        self.spectra.set_rate(feed.setup().sample_rate_hz);
        feed.clips().for_each(|clip| self.spectra.push(&clip));
        if self.report().is_none() {
            self.spectra.silence();
        }
        self.spectra.analyse(elapsed_s);
    }

    /// The newest report, while audio runs.
    pub fn report(&self) -> Option<&Report> {
        let running = self.since_report_s < STALE_S;
        self.last_report.as_ref().filter(|_| running)
    }

    /// The strongest part of the path, if one has been learnt.
    pub fn path_peak_db(&self) -> Option<f32> {
        let peak_db = self.last_report?.path_db.into_iter().reduce(f32::max);
        peak_db.filter(|&peak_db| peak_db > NO_PATH_DB)
    }

    pub fn primary_silent(&self) -> bool {
        self.primary_silent_s > SILENT_S
    }
}
