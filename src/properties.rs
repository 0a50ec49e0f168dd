//! What holds for any room, level, settings and automation, tried on seeded random ones.

use crate::allocations::allocations_in;
use crate::engine::labels::{AMOUNT, Choice, DENOISE, NOISE_PATH_STEP, OUTPUT_GAIN, ROOM_LENGTH};
use crate::synth::{Rng, Source, Take, gain, rms, samples, scene};
use crate::{Engine, Listen, Mode, Room, Settings, Update};

const CASES_PER_MODE: u64 = 6;
const SECONDS: f32 = 2.5;
const RATES_HZ: [f32; 6] = [8000.0, 11_025.0, 16_000.0, 22_050.0, 44_100.0, 48_000.0];
const INTERFERERS: [Source; 5] = [
    Source::White,
    Source::Fan,
    Source::Music,
    Source::HeldNote,
    Source::Talker,
];
const LONGEST_BLOCK: f32 = 8192.0;

#[derive(Clone, Copy)]
enum Event {
    Set(Settings),
    Relearn,
    Reset,
    Store,
    Load,
}

struct Case {
    rate_hz: f32,
    take: Take,
    settings: Settings,
    /// Each with its sample, in order.
    events: Vec<(usize, Event)>,
}

impl Case {
    /// Any level and balance, with settings that stay as they are.
    fn steady(rng: &mut Rng, mode: Mode) -> Self {
        let rate_hz = rng.pick(&RATES_HZ);
        let mut take = scene(
            rng.bits(),
            rate_hz,
            SECONDS,
            rng.pick(&INTERFERERS),
            rng.uniform(-10.0..30.0),
        );
        let level = gain(rng.uniform(-45.0..10.0));
        let balance = gain(rng.uniform(-30.0..20.0)) * rng.pick(&[1.0, -1.0]);
        take.primary.iter_mut().for_each(|sample| *sample *= level);
        take.reference
            .iter_mut()
            .for_each(|sample| *sample *= level * balance);
        Self {
            rate_hz,
            take,
            settings: any_settings(rng, mode),
            events: Vec::new(),
        }
    }

    /// The same, with every kind of event at random times. It mostly stays in `mode`.
    fn automated(rng: &mut Rng, mode: Mode) -> Self {
        let mut case = Self::steady(rng, mode);
        for _ in 0..12 {
            let mode = if rng.chance(0.7) {
                mode
            } else {
                rng.pick(Mode::ALL).0
            };
            let mut settings = any_settings(rng, mode);
            settings.listen = rng.pick(Listen::ALL).0;
            settings.output_gain_db = rng.uniform(OUTPUT_GAIN.min..OUTPUT_GAIN.max);
            [settings.freeze, settings.swap, settings.bypass] =
                [0.2, 0.1, 0.1].map(|p| rng.chance(p));
            let other = rng.pick(&[Event::Relearn, Event::Reset, Event::Store, Event::Load]);
            let event = if rng.chance(0.6) {
                Event::Set(settings)
            } else {
                other
            };
            case.events
                .push((rng.below(case.take.primary.len()), event));
        }
        case.events.sort_by_key(|&(at, _)| at);
        case
    }

    fn spoil_input(&mut self, rng: &mut Rng) {
        for value in [f32::NAN, f32::INFINITY, f32::MIN, 1.0, 1e-41, 0.0] {
            let input = if rng.chance(0.5) {
                &mut self.take.primary
            } else {
                &mut self.take.reference
            };
            let (start, length) = (
                rng.below(input.len()),
                samples(self.rate_hz, rng.log_uniform(1e-4..0.3)),
            );
            input[start..]
                .iter_mut()
                .take(length)
                .for_each(|sample| *sample = value);
        }
    }

    /// The output in blocks of the lengths that `block` gives, and how often that allocated.
    fn play(&self, mut block: impl FnMut() -> usize) -> (Vec<f32>, usize) {
        let mut engine = Engine::new(self.rate_hz, &self.settings).unwrap();
        let (mut room, mut output) = (Room::new(), vec![0.0; self.take.primary.len()]);
        let ends = self
            .events
            .iter()
            .copied()
            .chain([(output.len(), Event::Store)]);
        let allocations = allocations_in(|| {
            let mut done = 0;
            for (at, event) in ends {
                while done < at {
                    let span = done..at.min(done + block());
                    let (primary, reference) = (
                        &self.take.primary[span.clone()],
                        &self.take.reference[span.clone()],
                    );
                    done = span.end;
                    engine.process(primary, reference, &mut output[span]);
                    let status = engine.status();
                    let figures = [
                        status.reduction_db,
                        status.drift_ppm,
                        status.delay_ms.unwrap_or(0.0),
                    ];
                    assert!(
                        figures.iter().all(|figure| figure.is_finite()),
                        "{status:?}"
                    );
                }
                match event {
                    Event::Set(settings) => engine.set_settings(&settings),
                    Event::Relearn => engine.relearn(),
                    Event::Reset => engine.reset(),
                    Event::Store => engine.store_room(&mut room),
                    Event::Load => engine.load_room(&room),
                }
            }
        });
        (output, allocations)
    }
}

fn any_settings(rng: &mut Rng, mode: Mode) -> Settings {
    let steps = [(); 4].map(|()| rng.log_uniform(NOISE_PATH_STEP.min..NOISE_PATH_STEP.max));
    Settings {
        mode,
        amount_percent: rng.uniform(AMOUNT.min..2.0 * AMOUNT.max),
        denoise_percent: rng.uniform(DENOISE.min..DENOISE.max),
        update: rng.pick(Update::ALL).0,
        // The cost grows with the square, so the longest are left to the test of the extremes.
        taps: rng.log_uniform(1.0..48.0) as usize,
        room_length_ms: rng.uniform(ROOM_LENGTH.min..ROOM_LENGTH.max),
        noise_path_step: steps[0],
        voice_path_step: steps[1],
        voice_model_step: steps[2],
        noise_model_step: steps[3],
        ..Settings::default()
    }
}

/// Runs `check` on seeds of its own in every mode, with words that say which case it is.
fn in_every_mode(first_seed: u64, cases: u64, check: impl Fn(&mut Rng, Mode, &str)) {
    let modes = Mode::ALL
        .iter()
        .cycle()
        .take(cases as usize * Mode::ALL.len());
    for (seed, &(mode, name)) in (first_seed..).zip(modes) {
        check(&mut Rng::new(seed), mode, &format!("{name}, seed {seed}"));
    }
}

fn peak(signal: &[f32]) -> f32 {
    signal
        .iter()
        .fold(0.0, |peak, sample| sample.abs().max(peak))
}

#[test]
fn the_output_is_never_much_louder_than_the_primary() {
    in_every_mode(100, CASES_PER_MODE, |rng, mode, which| {
        let case = Case::steady(rng, mode);
        let (output, _) = case.play(|| 256);
        let louder_db =
            [rms, peak].map(|level| 20.0 * (level(&output) / level(&case.take.primary)).log10());
        assert!(
            louder_db[0] < 1.0 && louder_db[1] < 6.0,
            "{which}: {louder_db:?}"
        );
    });
}

#[test]
fn automation_and_bad_input_give_finite_bounded_output_without_allocating() {
    in_every_mode(200, CASES_PER_MODE, |rng, mode, which| {
        let mut case = Case::automated(rng, mode);
        if rng.chance(0.5) {
            case.spoil_input(rng);
        }
        let (output, allocations) = case.play(|| rng.log_uniform(1.0..LONGEST_BLOCK) as usize);
        assert_eq!(allocations, 0, "{which}");
        assert!(output.iter().all(|sample| sample.is_finite()), "{which}");
        // The engine limits its input to +60 dBFS.
        let loudest = peak(&case.take.primary)
            .max(peak(&case.take.reference))
            .min(gain(60.0));
        assert!(
            peak(&output) <= loudest * gain(OUTPUT_GAIN.max + 12.0),
            "{which}"
        );
    });
}

#[test]
fn block_sizes_change_nothing() {
    in_every_mode(300, CASES_PER_MODE / 2, |rng, mode, which| {
        let case = Case::automated(rng, mode);
        let (whole, _) = case.play(|| LONGEST_BLOCK as usize);
        let changing = case.play(|| rng.log_uniform(1.0..LONGEST_BLOCK) as usize);
        for (output, _) in [case.play(|| 1), changing] {
            let difference = output.iter().zip(&whole).position(|(a, b)| a != b);
            assert_eq!(difference, None, "{which}");
        }
    });
}

#[test]
fn the_extremes_of_rate_and_settings_work_too() {
    in_every_mode(400, 1, |rng, mode, which| {
        for (rate_hz, seconds, end) in [
            (8000.0, 0.5, f32::INFINITY),
            (192_000.0, 0.1, f32::INFINITY),
            (192_000.0, 0.3, 0.0),
            (8000.0, 0.5, f32::NAN),
        ] {
            let settings = Settings {
                denoise_percent: end,
                taps: end as usize,
                room_length_ms: end,
                noise_path_step: end,
                voice_path_step: end,
                voice_model_step: end,
                noise_model_step: end,
                ..any_settings(rng, mode)
            };
            let take = scene(rng.bits(), rate_hz, seconds, Source::Music, 0.0);
            let case = Case {
                rate_hz,
                take,
                settings,
                events: Vec::new(),
            };
            let (output, allocations) = case.play(|| 64);
            assert_eq!(allocations, 0, "{which} at {rate_hz} Hz");
            assert!(
                rms(&output) < 2.0 * rms(&case.take.primary),
                "{which} at {rate_hz} Hz, {end}"
            );
        }
    });
}
