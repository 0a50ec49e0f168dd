//! The band filters against the core's arithmetic: `cargo bench --features bench --bench room`.

mod timing;

use kalm::bench::room::{bare_arithmetic, lesson};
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
}
