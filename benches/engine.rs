//! What the whole engine costs, as ratios within one run: `cargo bench --bench engine [-- TABLE]`.
//!
//! The engine does the same work on every run of the same input. So each call is timed in several
//! runs and its least time is kept, which leaves out what the rest of the machine was doing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use kalm::synth::{Source, Take, scene};
use kalm::{Engine, Mode, Room, Settings, Update};

const RUNS: usize = 5;
const RATE_HZ: f32 = 48_000.0;
const BLOCK: usize = 64;
/// Calls are timed for this long, after as long again in which the engine learns.
const SECONDS: f32 = 4.0;
/// The same for paths that have had time to rest.
const RESTED_SECONDS: f32 = 15.0;
const MODES: [Mode; 4] = [Mode::TwoMic, Mode::OneMic, Mode::Dereverb, Mode::Direct];
const TABLES: [(&str, fn()); 8] = [
    ("cost", cost),
    ("growth", growth),
    ("references", references),
    ("spread", spread),
    ("rest", rest),
    ("events", events),
    ("silence", silence),
    ("memory", memory),
];

static HEAP_BYTES: AtomicUsize = AtomicUsize::new(0);

struct Weighing;

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Weighing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HEAP_BYTES.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HEAP_BYTES.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract, and `pointer` came from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Weighing = Weighing;

/// Done within the first timed call. It is given the room that was stored just before.
type Event = Box<dyn Fn(&mut Engine, &mut Room)>;

struct Case {
    name: String,
    rate_hz: f32,
    block: usize,
    settings: Settings,
    take: Take,
    /// The references after the first.
    others: Vec<Vec<f32>>,
    event: Event,
}

impl Case {
    fn new(mode: Mode, rate_hz: f32) -> Self {
        let mut settings = Settings::default();
        settings.mode = mode;
        Self {
            name: format!("{mode:?}, {} kHz", rate_hz / 1000.0),
            rate_hz,
            block: BLOCK,
            settings,
            take: scene(1, rate_hz, 2.0 * SECONDS, Source::Music, 0.0),
            others: Vec::new(),
            event: Box::new(|_, _| {}),
        }
    }

    fn with(mut self, detail: &str, change: impl FnOnce(&mut Self)) -> Self {
        self.name += &format!(", {detail}");
        change(&mut self);
        self
    }

    /// With as many interferers, each beside a reference.
    fn with_references(self, count: usize) -> Self {
        self.with(&format!("{count} references"), |case| {
            let seconds = case.take.primary.len() as f32 / case.rate_hz;
            for seed in 2..=count as u64 {
                let other = scene(seed, case.rate_hz, seconds, Source::Music, 0.0);
                let heard = other.primary.iter().zip(&other.wanted);
                for (sum, (whole, voice)) in case.take.primary.iter_mut().zip(heard) {
                    *sum += whole - voice;
                }
                case.others.push(other.reference);
            }
        })
    }

    fn engine(&self) -> Engine {
        Engine::with_references(self.rate_hz, 1 + self.others.len(), &self.settings).unwrap()
    }

    /// Each timed call, as a share of the time that its block lasts.
    fn run(&self) -> Vec<f64> {
        let (mut engine, mut room) = (self.engine(), Room::new());
        let mut output = vec![0.0; self.block];
        let blocks = self
            .take
            .primary
            .chunks_exact(self.block)
            .zip(self.take.reference.chunks_exact(self.block));
        let first_timed = blocks.len() / 2;
        let call = |(index, (primary, reference)): (usize, (&[f32], &[f32]))| {
            if index + 1 == first_timed {
                engine.store_room(&mut room);
            }
            let others = self
                .others
                .iter()
                .map(|other| &other[index * self.block..][..self.block]);
            let references = Vec::from_iter([reference].into_iter().chain(others));
            let start = Instant::now();
            if index == first_timed {
                (self.event)(&mut engine, &mut room);
            }
            engine.process_several(primary, &references, black_box(&mut output));
            start.elapsed().as_secs_f64() * f64::from(self.rate_hz) / self.block as f64
        };
        blocks
            .enumerate()
            .map(call)
            .collect::<Vec<_>>()
            .split_off(first_timed)
    }
}

/// Prints a row for each case. Their runs take turns, so that a slow spell falls on all alike.
fn table(title: &str, cases: impl IntoIterator<Item = Case>) {
    let cases: Vec<Case> = cases.into_iter().collect();
    let mut least: Vec<Vec<f64>> = cases.iter().map(Case::run).collect();
    for _ in 1..RUNS {
        for (least, case) in least.iter_mut().zip(&cases) {
            least
                .iter_mut()
                .zip(case.run())
                .for_each(|(least, time)| *least = least.min(time));
        }
    }
    let mean = |calls: &[f64]| calls.iter().sum::<f64>() / calls.len() as f64;
    let first = mean(&least[0]);
    println!("\n{title:44} of a core  / first row  99.9% / mean  longest / block");
    for (case, mut calls) in cases.iter().zip(least) {
        calls.sort_by(f64::total_cmp);
        let (mean, slow, longest) = (
            mean(&calls),
            calls[(calls.len() - 1) * 999 / 1000],
            calls[calls.len() - 1],
        );
        println!(
            "{:44}{:9.2}%{:13.2}{:14.2}{longest:17.3}",
            case.name,
            100.0 * mean,
            mean / first,
            slow / mean
        );
    }
}

fn direct(taps: usize, update: Update) -> Case {
    Case::new(Mode::Direct, RATE_HZ).with(&format!("{taps} taps, {update:?}"), |case| {
        (case.settings.taps, case.settings.update) = (taps, update);
    })
}

fn cost() {
    let modes = [RATE_HZ, 96_000.0]
        .into_iter()
        .flat_map(|rate_hz| MODES.map(|mode| Case::new(mode, rate_hz)));
    table(
        "Each mode",
        modes.chain([Update::Exact, Update::Gradient].map(|update| direct(128, update))),
    );
}

fn growth() {
    let rates = [RATE_HZ, 8000.0, 16_000.0, 44_100.0, 96_000.0, 192_000.0];
    table(
        "Sample rate",
        rates.map(|rate_hz| Case::new(Mode::TwoMic, rate_hz)),
    );
    let room = |ms: f32| {
        Case::new(Mode::TwoMic, RATE_HZ).with(&format!("{ms} ms"), |case| {
            case.settings.room_length_ms = ms
        })
    };
    table("Room length", [64.0, 128.0, 256.0, 512.0].map(room));
    table(
        "Taps",
        [16, 32, 64, 128, 256].map(|taps| direct(taps, Update::Exact)),
    );
}

fn references() {
    let several = [1, 2, 3, 7].map(|count| Case::new(Mode::TwoMic, RATE_HZ).with_references(count));
    let idle = Case::new(Mode::TwoMic, RATE_HZ).with("nothing to cancel", |case| {
        case.take = scene(1, RATE_HZ, 2.0 * SECONDS, Source::Music, f32::INFINITY);
    });
    table("References", several.into_iter().chain([idle]));
}

fn spread() {
    let in_blocks = |mode| {
        [32, 64].map(|block| {
            Case::new(mode, RATE_HZ).with(&format!("{block} samples"), |case| case.block = block)
        })
    };
    let several = in_blocks(Mode::TwoMic).map(|case| case.with_references(3));
    table(
        "Block size",
        MODES.into_iter().flat_map(in_blocks).chain(several),
    );
}

fn rest() {
    let rested = |name: &str, block: usize, ratio_db: f32| {
        Case::new(Mode::TwoMic, RATE_HZ).with(&format!("{block} samples{name}"), |case| {
            case.block = block;
            case.take = scene(1, RATE_HZ, 2.0 * RESTED_SECONDS, Source::Music, ratio_db);
        })
    };
    let one = [64, 32].map(|block| rested("", block, 0.0));
    let several = [64, 32].map(|block| rested("", block, 0.0).with_references(3));
    let idle = rested(", idle", BLOCK, f32::INFINITY);
    table("At rest", one.into_iter().chain(several).chain([idle]));
}

fn events() {
    let after = |mode, name: &str, event: Event| {
        Case::new(mode, RATE_HZ).with(name, |case| case.event = event)
    };
    let change = |from, to| {
        let mut settings = Settings::default();
        settings.mode = to;
        after(
            from,
            &format!("to {to:?}"),
            Box::new(move |engine, _| engine.set_settings(&settings)),
        )
    };
    let each_mode = MODES.into_iter().flat_map(|mode| {
        [
            after(mode, "relearn", Box::new(|engine, _| engine.relearn())),
            after(
                mode,
                "load a room",
                Box::new(|engine, room| engine.load_room(room)),
            ),
            after(
                mode,
                "store a room",
                Box::new(|engine, room| engine.store_room(room)),
            ),
            change(
                if mode == Mode::TwoMic {
                    Mode::Dereverb
                } else {
                    Mode::TwoMic
                },
                mode,
            ),
        ]
    });
    table(
        "After an event",
        [Case::new(Mode::TwoMic, RATE_HZ)]
            .into_iter()
            .chain(each_mode),
    );
}

fn silence() {
    for mode in MODES {
        let faded = |name, level: f32| {
            Case::new(mode, RATE_HZ).with(name, |case| {
                for input in [&mut case.take.primary, &mut case.take.reference] {
                    let half = input.len() / 2;
                    input[half..].iter_mut().for_each(|sample| *sample *= level);
                }
            })
        };
        table(
            "After sound",
            [
                faded("sound", 1.0),
                faded("silence", 0.0),
                faded("denormals", 1e-38),
            ],
        );
    }
}

fn memory() {
    println!("\n{:44} new, MB  after sound, MB", "Memory of one engine");
    let rates = [RATE_HZ, 96_000.0, 192_000.0].map(|rate_hz| Case::new(Mode::TwoMic, rate_hz));
    let several = [2, 3, 7].map(|count| Case::new(Mode::TwoMic, RATE_HZ).with_references(count));
    for case in rates.into_iter().chain(several) {
        let Case { name, take, .. } = &case;
        let mut output = take.primary.clone();
        let before = HEAP_BYTES.load(Relaxed);
        let megabytes = || (HEAP_BYTES.load(Relaxed) - before) as f64 / 1e6;
        let mut engine = Box::new(case.engine());
        let new = megabytes();
        engine.process(&take.primary, &take.reference, &mut output);
        println!("{name:44}{new:8.1}{:17.1}", megabytes());
    }
}

fn main() {
    let asked: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let names = TABLES.map(|(name, _)| name);
    if let Some(unknown) = asked.iter().find(|word| !names.contains(&word.as_str())) {
        return eprintln!(
            "there is no table {unknown}; there are {}",
            names.join(", ")
        );
    }
    for (name, print) in TABLES {
        if asked.is_empty() || asked.iter().any(|word| word == name) {
            print();
        }
    }
}
