//! Measures stretches spread over a file of any length, in bounded time and memory for each.

use crate::files::failure::Outcome;
use crate::files::progress::Progress;
use crate::files::source::Source;
use crate::files::track::{Shift, Track};

/// The search runs at this rate, which holds most of the energy of voices and interferers.
pub const RATE_HZ: u32 = 8000;
/// Long enough to show a faint shared sound, and short enough that drift does not blur it.
pub const PROBE_SAMPLES: usize = 9 * RATE_HZ as usize;
/// When this many have been measured, every other one is dropped and the spacing doubles.
const MOST_PROBES: usize = 64;

/// Gives `measure` stretches of the primary, each with the reference from `reach` samples before it
/// to as many after. Returns each stretch's start in seconds with its result, and the file's length.
pub fn probe<T>(
    progress: &mut dyn Progress,
    task: &'static str,
    [primary, reference]: [&Source; 2],
    shift: Shift,
    reach: usize,
    mut measure: impl FnMut(&[f32], &[f32]) -> T,
) -> Outcome<(Vec<(f64, T)>, f64)> {
    progress.begin(task, primary.seconds());
    let mut primary = Track::open(primary, RATE_HZ, Shift::default())?;
    let mut reference = Track::open(reference, RATE_HZ, shift)?;
    let (mut stretch, mut around) = (
        vec![0.0; PROBE_SAMPLES],
        vec![0.0; PROBE_SAMPLES + 2 * reach],
    );
    reference.read(&mut around[PROBE_SAMPLES + reach..])?;

    let (mut results, mut spacing, mut seconds) = (Vec::new(), 1, 0.0);
    for index in 0_usize.. {
        let count = primary.read(&mut stretch)?;
        if count == 0 {
            break;
        }
        around.copy_within(PROBE_SAMPLES.., 0);
        reference.read(&mut around[2 * reach..])?;
        if index.is_multiple_of(spacing) {
            results.push((seconds, measure(&stretch[..count], &around)));
        }
        if results.len() == MOST_PROBES {
            results = results.into_iter().step_by(2).collect();
            spacing *= 2;
        }
        seconds += count as f64 / f64::from(RATE_HZ);
        progress.reach(seconds);
    }
    Ok((results, seconds))
}
