//! `kalm soak`: hours of changing audio through one engine, to show that it does not wear out.
//!
//! Each round plays scenes that are new, and then one that is always the same. That one's depth can
//! be compared from round to round, and any fall is the engine's.

use clap::{Arg, ArgMatches, Command, value_parser};

use super::flags;
use super::report::{Failure, Outcome, clock, say};
use crate::Engine;
use crate::synth::{Rng, Source, Take, gain, scene};

const RATE_HZ: f32 = 48_000.0;
const SCENE_SECONDS: f32 = 30.0;
const NEW_SCENES_PER_ROUND: u32 = 3;
const ROUND_MINUTES: u32 = 2;
const LONGEST_BLOCK: usize = 2048;
/// A smaller fall in depth than this does not matter...
const DEPTH_SLACK_DB: f32 = 2.0;
/// ...nor one within this many standard errors, since each round comes from another room.
const STANDARD_ERRORS: f32 = 2.5;
/// The allocator keeps some of what making the scenes has freed.
const MEMORY_SLACK_MB: f32 = 4.0;

pub fn command() -> Command {
    let minutes = Arg::new("minutes")
        .long("minutes")
        .value_name("N")
        .help("How much audio to play, in rounds of two minutes")
        .default_value("120")
        .value_parser(value_parser!(u32).range(4..=100_000));
    Command::new("soak")
        .about("Plays hours of changing audio, and checks that depth and memory stay level")
        .arg(minutes)
        .args(flags::settings_flags())
}

pub fn run(arguments: &ArgMatches) -> Outcome {
    let rounds = flags::value::<u32>(arguments, "minutes").div_ceil(ROUND_MINUTES);
    let engine = Engine::new(RATE_HZ, &flags::settings(arguments));
    let mut engine = engine.map_err(|cause| Failure(cause.to_string()))?;
    let yardstick = scene(0, RATE_HZ, SCENE_SECONDS, Source::Music, 0.0);
    let mut rng = Rng::new(1);
    let (mut depths_db, mut memories_mb) = (Vec::new(), Vec::new());
    say("Depth is the signal-to-error ratio over the second half of a scene.");
    say("  played   new scenes, dB     same scene, dB   memory, MB");
    for round in 1..=rounds {
        let mut new = String::new();
        for _ in 0..NEW_SCENES_PER_ROUND {
            let take = new_scene(&mut rng);
            new += &format!("{:6.1}", play(&mut engine, &take, &mut rng)?);
        }
        let depth_db = play(&mut engine, &yardstick, &mut rng)?;
        let memory = memory_stats::memory_stats();
        let memory =
            memory.ok_or_else(|| Failure("this system does not tell the memory in use".into()))?;
        let memory_mb = memory.physical_mem as f32 / 1e6;
        let played = clock(f64::from(60 * ROUND_MINUTES * round));
        say(format_args!(
            "{played:>8} {new} {depth_db:17.1} {memory_mb:12.1}"
        ));
        depths_db.push(depth_db);
        memories_mb.push(memory_mb);
    }
    say(verdict(&depths_db, &memories_mb)?);
    Ok(())
}

/// Another room, interferer and level, with a mishap in the first half of most.
fn new_scene(rng: &mut Rng) -> Take {
    let interferer = rng.pick(&[Source::Fan, Source::Music, Source::Talker, Source::White]);
    let snr_db = if rng.chance(0.15) {
        f32::INFINITY
    } else {
        rng.uniform(-5.0..15.0)
    };
    let mut take = scene(rng.bits(), RATE_HZ, SCENE_SECONDS, interferer, snr_db);
    let level = gain(rng.uniform(-30.0..6.0));
    let signals = [&mut take.primary, &mut take.reference, &mut take.wanted];
    signals
        .into_iter()
        .flatten()
        .for_each(|sample| *sample *= level);
    let start = rng.below(take.primary.len() / 4);
    let mishap = start..start + rng.below(take.primary.len() / 10);
    match rng.below(5) {
        0 => take.reference[mishap].fill(0.0),
        1 => take.reference[mishap]
            .iter_mut()
            .for_each(|sample| *sample = sample.signum()),
        2 => take.primary[mishap].fill(f32::NAN),
        3 => [&mut take.primary, &mut take.reference]
            .into_iter()
            .for_each(|input| input[mishap.clone()].fill(0.0)),
        _ => {}
    }
    take
}

/// The depth, in blocks of changing length.
fn play(engine: &mut Engine, take: &Take, rng: &mut Rng) -> Outcome<f32> {
    let (mut output, mut done) = (vec![0.0; take.primary.len()], 0);
    while done < output.len() {
        let end = (done + 1 + rng.below(LONGEST_BLOCK)).min(output.len());
        engine.process(
            &take.primary[done..end],
            &take.reference[done..end],
            &mut output[done..end],
        );
        done = end;
    }
    match output.iter().all(|sample| sample.is_finite()) {
        true => Ok(take.ser_db(&output, engine.latency_samples(), output.len() / 2)),
        false => Err(Failure("the output is not finite".into())),
    }
}

/// Compares the last quarter of the rounds with the first.
fn verdict(depths_db: &[f32], memories_mb: &[f32]) -> Outcome<String> {
    let count = depths_db.len().div_ceil(4);
    let ends = |values: &[f32]| {
        [&values[..count], &values[values.len() - count..]]
            .map(|part| part.iter().sum::<f32>() / count as f32)
    };
    let ([first_db, last_db], [first_mb, last_mb]) = (ends(depths_db), ends(memories_mb));
    // Steps from round to round show the scatter without the trend, and their median without a jump.
    let mut steps_db: Vec<f32> = depths_db
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .collect();
    steps_db.sort_by(f32::total_cmp);
    let error_db = steps_db[steps_db.len() / 2] * (2.0 / count as f32).sqrt();
    let slack_db = DEPTH_SLACK_DB.max(STANDARD_ERRORS * error_db);
    let figures = format!(
        "from the first quarter to the last, depth went from {first_db:.1} to {last_db:.1} dB (it may fall by {slack_db:.1}), and memory from {first_mb:.1} to {last_mb:.1} MB"
    );
    match last_db >= first_db - slack_db && last_mb <= first_mb + MEMORY_SLACK_MB {
        true => Ok(format!("Level: {figures}.")),
        false => Err(Failure(format!("not level: {figures}"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn falling_depth_or_growing_memory_fails() {
        let rounds = |step: f32| -> Vec<f32> {
            (0..60_u8)
                .map(|round| 30.0 + f32::from(round % 3) + step * f32::from(round))
                .collect()
        };
        let [level, falling, growing] = [0.0, -0.1, 0.1].map(rounds);
        assert!(verdict(&level, &level).is_ok());
        assert!(verdict(&falling, &level).is_err());
        assert!(verdict(&level, &growing).is_err());
    }
}
