//! Each method's flags and defaults.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use crate::Update;
use crate::cli::flags::value;
use crate::papers::batch::Batch;
use crate::papers::dual::Wandering;
use crate::papers::iterative::Iterative;
use crate::papers::lms::Lms;
use crate::papers::smoother::SmootherEm;
use crate::papers::tuned::{self, Tuned};
use crate::papers::{Method, noise};

/// The rates of the papers' experiments.
const TWO_MICROPHONES_HZ: u32 = 10_000;
const ONE_MICROPHONE_HZ: u32 = 8_000;

pub fn methods() -> [Command; 6] {
    let order = |default| {
        number(
            "order",
            "N",
            "Order of the voice's model",
            1..=32_usize,
            default,
        )
    };
    let noise_order = |default| {
        let help = "Order of the noise's model; 0 takes it to be white";
        number("noise-order", "N", help, 0..=noise::MOST_ORDER, default)
    };
    let frame = |default| {
        number(
            "frame",
            "MS",
            "Time that one model of the voice lasts",
            5.0..=1000.0_f32,
            default,
        )
    };
    let iterations = |help, default| number("iterations", "N", help, 0..=1000_usize, default);
    let noise = file(
        "noise",
        "FILE",
        "A recording of the noise alone, at its level in IN [default: IN's pauses]",
    )
    .long("noise");
    let wandering = [
        order(10),
        number(
            "drift",
            "VARIANCE",
            "What each weight of the voice's model wanders in a second",
            0.0..=100.0_f32,
            1.0,
        ),
        noise_order(10),
        noise.clone(),
    ];
    [
        method(
            "smoother-em",
            "Two microphones: batch EM with the Kalman smoother (Weinstein et al.)",
            TWO_MICROPHONES_HZ,
        )
        .args([
            word("update", "The M-step", &["exact", "gradient"]),
            iterations(
                "The most iterations; it stops sooner once the likelihood does",
                3,
            ),
            number(
                "taps",
                "N",
                "Taps of each path that EM learns; the cost is their square",
                1..=512_usize,
                32,
            ),
            number(
                "room-length",
                "MS",
                "Length of the noise path with its tail, which least squares learns; 0 for no tail",
                0.0..=1000.0_f32,
                300.0,
            ),
            number(
                "lag",
                "N",
                "Samples that the smoother looks ahead",
                0..=256_usize,
                16,
            ),
            order(10),
            noise_order(8),
            frame(20.0),
        ]),
        method(
            "lms",
            "Two microphones: Widrow's canceller, the baseline",
            TWO_MICROPHONES_HZ,
        )
        .args([
            number("taps", "N", "Length of the filter", 1..=16_384_usize, 1024),
            number(
                "step",
                "SIZE",
                "Normalised step: larger learns sooner, smaller leaves less error",
                0.0001..=1.0_f32,
                0.02,
            ),
            number(
                "passes",
                "N",
                "Runs over each passage; 1 is causal, and starts uncancelled",
                1..=100_usize,
                3,
            ),
        ]),
        method(
            "iterative",
            "One microphone: filters that refit the voice's model to their output (Gibson et al.)",
            ONE_MICROPHONE_HZ,
        )
        .args([
            word(
                "filter",
                "The vector filter also smooths, over as many samples as the order",
                &["vector", "scalar"],
            ),
            iterations(
                "Fits to the filtered speech, after the first to the noisy speech",
                2,
            ),
            order(10),
            noise_order(10),
            frame(15.0),
            noise,
        ]),
        method(
            "tuned",
            "One microphone: a filter that tunes its own variances and order (Das)",
            ONE_MICROPHONE_HZ,
        )
        .args([
            Arg::new("order")
                .long("order")
                .value_name("N|auto")
                .help(format!(
                    "Order of the voice's model [1 to {}]",
                    tuned::MOST_ORDER
                ))
                .default_value("auto")
                .value_parser(|text: &str| match text {
                    "auto" => Ok(None),
                    _ => parse(text, &(1..=tuned::MOST_ORDER))
                        .map(Some)
                        .map_err(|cause| cause + ", or auto"),
                }),
            number(
                "q-index",
                "N",
                "Choice of Q: 3 balances the metrics, and less removes more",
                0..=6_usize,
                tuned::BALANCED,
            ),
        ]),
        method(
            "dual",
            "One microphone: one filter for the voice and one for its model",
            ONE_MICROPHONE_HZ,
        )
        .args(&wandering),
        method(
            "unscented",
            "One microphone, or two on one voice: joint estimation in an unscented filter",
            ONE_MICROPHONE_HZ,
        )
        .args(wandering)
        .args([
            word(
                "mics",
                "Microphones to use; auto takes the second if short paths relate the two",
                &["auto", "1", "2"],
            ),
            number(
                "taps",
                "N",
                "Length of each path, with two microphones",
                1..=32_usize,
                3,
            ),
        ]),
    ]
}

/// The method called `name`, as its flags set it, to run at `rate_hz`.
pub fn chosen(name: &str, arguments: &ArgMatches, rate_hz: f32) -> Method {
    let count = |id| value::<usize>(arguments, id);
    let samples = |id| (value::<f32>(arguments, id) * rate_hz / 1000.0).round() as usize;
    let is = |id, word| value::<String>(arguments, id) == word;
    let voice = || Wandering {
        order: count("order"),
        drift: value(arguments, "drift"),
        rate_hz,
    };
    match name {
        "smoother-em" => Method::SmootherEm(SmootherEm {
            batch: Batch {
                frame: samples("frame"),
                lag: count("lag"),
                update: if is("update", "exact") {
                    Update::Exact
                } else {
                    Update::Gradient
                },
            },
            iterations: count("iterations"),
            taps: count("taps"),
            room_taps: samples("room-length"),
            order: count("order"),
            noise_order: count("noise-order"),
            rate_hz,
        }),
        "lms" => Method::Lms(Lms {
            taps: count("taps"),
            step: value(arguments, "step"),
            passes: count("passes"),
        }),
        "iterative" => Method::Iterative(Iterative {
            order: count("order"),
            noise_order: count("noise-order"),
            vector: is("filter", "vector"),
            iterations: count("iterations"),
            frame: samples("frame"),
        }),
        "tuned" => Method::Tuned(Tuned {
            order: value(arguments, "order"),
            q_index: count("q-index"),
        }),
        "dual" => Method::Dual {
            voice: voice(),
            noise_order: count("noise-order"),
        },
        "unscented" => Method::Unscented {
            voice: voice(),
            noise_order: count("noise-order"),
            two_microphones: (!is("mics", "auto")).then(|| is("mics", "2")),
            taps: count("taps"),
        },
        _ => unreachable!("clap requires one of the methods"),
    }
}

/// A method's command, with the flags that all share.
fn method(name: &'static str, about: &'static str, rate_hz: u32) -> Command {
    let switch = |id, help| Arg::new(id).long(id).help(help).action(ArgAction::SetTrue);
    let shared = [
        number(
            "rate",
            "HZ",
            "The rate to run at, if the file's is well above it",
            4000..=48_000_u32,
            rate_hz,
        ),
        switch(
            "drop-highs",
            "Leave out the band above half that rate, which is otherwise turned down where it is noisy",
        ),
        number(
            "passage",
            "SECONDS",
            "Length of the pieces that a long file is cleaned in, each afresh",
            2..=120_usize,
            20,
        ),
        switch("swap", "Take channel 2 as the primary"),
        switch("force", "Replace OUT if it exists"),
    ];
    Command::new(name)
        .about(about)
        .args_override_self(true)
        .arg(
            file(
                "input",
                "IN",
                "The recording, with the primary on channel 1",
            )
            .required(true),
        )
        .arg(
            file(
                "output",
                "OUT",
                "The file to write, of any kind that `kalm clean` writes",
            )
            .required(true),
        )
        .args(shared.map(|flag| flag.help_heading("For every method")))
}

pub fn file(id: &'static str, name: &'static str, help: &'static str) -> Arg {
    Arg::new(id)
        .value_name(name)
        .help(help)
        .value_parser(value_parser!(PathBuf))
}

/// One of `words`, by default the first.
fn word(id: &'static str, help: &'static str, words: &[&'static str]) -> Arg {
    let flag = Arg::new(id)
        .long(id)
        .value_name(id.to_uppercase())
        .help(help);
    flag.default_value(words[0]).value_parser(words.to_vec())
}

fn number<T>(
    id: &'static str,
    name: &'static str,
    help: &str,
    range: RangeInclusive<T>,
    default: T,
) -> Arg
where
    T: FromStr + ToString + PartialOrd + Clone + Send + Sync + 'static,
{
    Arg::new(id)
        .long(id)
        .value_name(name)
        .help(format!("{help} [{}]", bounds(&range)))
        .allow_negative_numbers(true)
        .default_value(default.to_string())
        .value_parser(move |text: &str| parse(text, &range))
}

fn parse<T: FromStr + ToString + PartialOrd>(
    text: &str,
    range: &RangeInclusive<T>,
) -> Result<T, String> {
    let kind = if "0.5".parse::<T>().is_ok() {
        "number"
    } else {
        "whole number"
    };
    let parsed = text
        .trim()
        .parse()
        .ok()
        .filter(|value| range.contains(value));
    parsed.ok_or_else(|| format!("expected a {kind} from {}", bounds(range)))
}

fn bounds<T: ToString>(range: &RangeInclusive<T>) -> String {
    format!(
        "{} to {}",
        range.start().to_string(),
        range.end().to_string()
    )
}
