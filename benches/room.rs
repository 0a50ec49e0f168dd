//! Two mic's hottest kernels against the core's limits: `cargo bench --features bench --bench room`.

mod timing;

use kalm::bench::model::{WEIGHTS, layers};
use kalm::bench::room::{bare_arithmetic, bare_reading, lesson, prediction};
use timing::least_seconds;

fn main() {
    println!("groups  taps  covariance kB  µs a lesson  bare arithmetic / lesson");
    for (groups, taps) in [(1, 24), (1, 50), (16, 50), (32, 50)] {
        let real = least_seconds(4, lesson(groups, taps));
        let bare = least_seconds(4, bare_arithmetic(groups, taps));
        let kilobytes = groups * taps * (taps - 1) * 32 / 1000;
        println!(
            "{groups:6}{taps:6}{kilobytes:15}{:13.1}{:26.2}",
            1e6 * real,
            bare / real
        );
    }
    println!("\nkernel         kB     µs  bare reading / kernel");
    let predicts = |taps: usize| ("prediction", 128 * taps, least_seconds(4, prediction(taps)));
    for (name, bytes, real) in [
        predicts(2400),
        ("layers", WEIGHTS, least_seconds(4, layers())),
    ] {
        let bare = least_seconds(4, bare_reading(bytes));
        println!(
            "{name:11}{:6}{:7.1}{:23.2}",
            bytes / 1000,
            1e6 * real,
            bare / real
        );
    }
}
