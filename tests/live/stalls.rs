//! Sound runs in real time, so a machine that stands still for a cycle spoils a recording.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{mem, thread};

use crate::desk::QUANTUM;
use crate::sound::RATE_HZ;

const TRIES: usize = 5;
const NAP: Duration = Duration::from_millis(2);

/// Runs `test`. A failure stands, unless a processor was seen to stall meanwhile: then it runs again.
pub fn without_stalls(test: impl Fn()) {
    // Several programs are woken in each cycle, and their delays add up.
    let harmless = Duration::from_secs_f32(QUANTUM as f32 / RATE_HZ as f32) / 5;
    for _ in 1..TRIES {
        let ended = &AtomicBool::new(false);
        let (outcome, longest) = thread::scope(|scope| {
            let watch = |processor| scope.spawn(move || longest_stall(processor, ended));
            let watches: Vec<_> = processors().into_iter().map(watch).collect();
            let outcome = panic::catch_unwind(AssertUnwindSafe(&test));
            ended.store(true, Ordering::Relaxed);
            let stalls = watches.into_iter().map(|watch| watch.join().unwrap());
            (outcome, stalls.max().unwrap())
        });
        match outcome {
            Ok(()) => return,
            Err(failure) if longest < harmless => panic::resume_unwind(failure),
            Err(_) => eprintln!("The machine stalled for {longest:?}, so the test runs again."),
        }
    }
    test();
}

/// Those that this program may run on.
fn processors() -> Vec<usize> {
    // SAFETY: zeros are an empty set, which is as large as the call is told.
    unsafe {
        let mut set: libc::cpu_set_t = mem::zeroed();
        assert_eq!(libc::sched_getaffinity(0, size_of_val(&set), &mut set), 0);
        (0..libc::CPU_SETSIZE as usize)
            .filter(|&processor| libc::CPU_ISSET(processor, &set))
            .collect()
    }
}

fn longest_stall(processor: usize, ended: &AtomicBool) -> Duration {
    // SAFETY: as above, and only this thread is moved.
    unsafe {
        let mut set: libc::cpu_set_t = mem::zeroed();
        libc::CPU_SET(processor, &mut set);
        libc::sched_setaffinity(0, size_of_val(&set), &set);
    }
    let (mut longest, mut last) = (Duration::ZERO, Instant::now());
    while !ended.load(Ordering::Relaxed) {
        thread::sleep(NAP);
        let before = mem::replace(&mut last, Instant::now());
        longest = longest.max((last - before).saturating_sub(NAP));
    }
    longest
}
