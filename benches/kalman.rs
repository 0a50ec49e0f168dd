//! The per-sample E-step, as ratios within one run: `cargo bench --features bench --bench kalman`.
//!
//! Every piece of work is timed several times and its least time is kept, which leaves out what the
//! rest of the machine was doing.

mod timing;

use kalm::bench::kalman::{bare_traffic, dense_step, fast_step};
use timing::least_seconds;

fn main() {
    println!("E-step    µs a sample  dense / fast  bare memory traffic / fast");
    for taps in [16, 32, 64, 128, 256] {
        let fast = least_seconds(32, fast_step(taps));
        let dense = least_seconds(1, dense_step(taps));
        let bare = least_seconds(32, bare_traffic(taps));
        println!(
            "{taps:3} taps{:13.2}{:14.0}{:28.2}",
            1e6 * fast,
            dense / fast,
            bare / fast
        );
    }
}
