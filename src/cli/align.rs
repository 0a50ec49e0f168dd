//! Lines the reference up with the primary, where the engine cannot do so live.

use std::ops::RangeInclusive;
use std::path::Path;

use super::flags::parse_number;
use super::microphones::Microphones;
use super::progress::Progress;
use super::report::{Failure, Outcome, say, warn};
use crate::engine::settings::{Label, Number};
use crate::{Engine, Settings, State};

/// Its range bounds the audio that is held in memory to make the shift.
pub const ALIGN: Number = Number {
    label: Label {
        id: "align",
        name: "Align",
        help: "Move a reference that is this late earlier (negative: later), or find out how far with 'auto'",
    },
    unit: "ms",
    min: -60_000.0,
    max: 60_000.0,
    default: 0.0,
};

/// Delays that the engine handles by itself, with a margin at each end.
const EASY_DELAYS_MS: RangeInclusive<f32> = 4.0..=450.0;
/// Leaves room for the part of the path that comes before its peak.
const TARGET_DELAY_MS: f32 = 6.0;
/// The engine searches 0 to 500 ms, so these cover 700 ms late to 500 ms early, the likeliest first.
const TRIAL_ADVANCES_MS: [f32; 3] = [250.0, 0.0, 700.0];
/// Long enough for the engine to find a delay and show that it cancels with it.
const STRETCH_SECONDS: u64 = 30;
/// Bounds the time spent on a file that has nothing to find. They are spread over its length.
const MOST_STRETCHES: u64 = 6;
/// Music repeats itself, so a delay can be a false one. This much cancelling shows that it is not.
const CONVINCING_DB: f32 = 6.0;
/// How often the engine is asked what it has found.
const POLLS_PER_SECOND: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Align {
    Auto,
    Milliseconds(f32),
}

impl Align {
    pub fn parse(text: &str) -> Result<Self, String> {
        if text == "auto" {
            return Ok(Self::Auto);
        }
        let ms = parse_number(text, &ALIGN).map_err(|expected| format!("{expected}, or 'auto'"))?;
        Ok(Self::Milliseconds(ms))
    }

    /// How far to move the reference of `path` earlier, in ms. Says what it decided.
    pub fn advance_ms(self, path: &Path, swap: bool) -> Outcome<f32> {
        let advance_ms = match self {
            Self::Milliseconds(ms) => ms,
            Self::Auto => match search(path, swap)? {
                Some(delay_ms) => {
                    let side = if delay_ms < 0.0 { "after" } else { "before" };
                    say(format_args!(
                        "The reference hears the interferer {:.1} ms {side} the primary.",
                        delay_ms.abs()
                    ));
                    advance_for(delay_ms)
                }
                None => {
                    warn("--align auto found no interferer that both channels share");
                    0.0
                }
            },
        };
        match advance_ms {
            0.0 => say("Left the reference where it is."),
            ms if ms > 0.0 => say(format_args!("Moved the reference {ms:.1} ms earlier.")),
            ms => say(format_args!("Moved the reference {:.1} ms later.", -ms)),
        }
        Ok(advance_ms)
    }
}

fn advance_for(delay_ms: f32) -> f32 {
    if EASY_DELAYS_MS.contains(&delay_ms) {
        0.0
    } else {
        TARGET_DELAY_MS - delay_ms
    }
}

/// What one engine made of one stretch.
#[derive(Clone, Copy)]
struct Finding {
    /// In the file as it is.
    delay_ms: f32,
    reduction_db: f32,
}

/// How long before the primary the reference of `path` hears the interferer.
fn search(path: &Path, swap: bool) -> Outcome<Option<f32>> {
    let mut microphones = Microphones::open(path, swap)?;
    let format = microphones.format();
    let stretch_frames = STRETCH_SECONDS * u64::from(format.rate_hz);
    let stride = format
        .frames
        .map_or(1, |frames| frames / stretch_frames / MOST_STRETCHES)
        .max(1);
    let mut primary = vec![0.0; stretch_frames as usize];
    let mut reference = primary.clone();
    let mut progress = Progress::new("Aligning", None);
    let mut best: Option<Finding> = None;

    for stretch in 0..=(MOST_STRETCHES - 1) * stride {
        let frames = microphones.read(&mut primary, &mut reference)?;
        if frames == 0 {
            break;
        } else if stretch % stride != 0 {
            continue;
        }
        for advance_ms in TRIAL_ADVANCES_MS {
            progress.show((stretch * STRETCH_SECONDS) as f64 + format.seconds(frames as u64));
            let engine = Engine::new(format.rate_hz as f32, &Settings::default());
            let engine = engine.map_err(|cause| Failure::of_file(path, cause))?;
            let stretch = [&primary[..frames], &reference[..frames]];
            let finding = trial(engine, format.rate_hz as usize, stretch, advance_ms);
            best = deepest(best, finding);
            if let Some(found) = best.filter(|found| found.reduction_db >= CONVINCING_DB) {
                return Ok(Some(found.delay_ms));
            }
        }
    }
    Ok(best.map(|found| found.delay_ms))
}

/// The delay with which `engine` cancels most deeply, when the reference is advanced.
fn trial(
    mut engine: Engine,
    rate_hz: usize,
    [primary, reference]: [&[f32]; 2],
    advance_ms: f32,
) -> Option<Finding> {
    let reference = reference.get((advance_ms * rate_hz as f32 / 1000.0).round() as usize..)?;
    let block = rate_hz / POLLS_PER_SECOND;
    let mut output = vec![0.0; block];
    let mut best = None;
    for (primary, reference) in primary
        .chunks_exact(block)
        .zip(reference.chunks_exact(block))
    {
        engine.process(primary, reference, &mut output);
        let status = engine.status();
        // In these states a delay is the voice's, and not an interferer's.
        if !matches!(status.state, State::NothingToCancel | State::SameSignal) {
            let finding = status.delay_ms.map(|delay_ms| Finding {
                delay_ms: delay_ms - advance_ms,
                reduction_db: status.reduction_db,
            });
            best = deepest(best, finding);
        }
    }
    best
}

fn deepest(first: Option<Finding>, second: Option<Finding>) -> Option<Finding> {
    let findings = first.into_iter().chain(second);
    findings.max_by(|a, b| a.reduction_db.total_cmp(&b.reduction_db))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_delay_that_the_engine_cannot_handle_is_shifted() {
        assert_eq!(advance_for(-20.0), 26.0);
        assert_eq!(advance_for(1.0), 5.0);
        assert_eq!(advance_for(200.0), 0.0);
        assert_eq!(advance_for(480.0), -474.0);
    }
}
