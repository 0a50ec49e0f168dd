//! A box-shaped room by Allen and Berkley's image method, with two sources and two microphones.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use super::{Pair, Rng, samples};

const SOUND_METRES_PER_SECOND: f32 = 343.0;
/// From a booth to a living room: length, width and height.
const SIZE_METRES: [Range<f32>; 3] = [4.0..6.0, 3.0..4.5, 2.4..3.0];
/// Furnished rooms, as people record in.
const REVERBERATION_SECONDS: Range<f32> = 0.2..0.35;
const MOUTH_TO_PRIMARY_METRES: Range<f32> = 0.1..0.2;
const INTERFERER_TO_REFERENCE_METRES: Range<f32> = 0.12..0.25;
/// Echoes before this are placed between samples; later ones are too dense for that to matter.
const EXACT_SECONDS: f32 = 0.03;
/// Half the length of the interpolating filter. Every response is this much late, to make room.
const SINC_REACH: usize = 8;

type Point = [f32; 3];

/// A room with the primary near a talker and the reference near an interferer, 1.2 m or more away.
#[derive(Clone, Debug)]
pub struct Space {
    rate_hz: f32,
    size: Point,
    reverberation_seconds: f32,
    talker: Point,
    interferer: Point,
    microphones: [Point; 2],
}

impl Space {
    /// The same seed gives the same room at every rate.
    pub fn new(seed: u64, rate_hz: f32) -> Self {
        let mut rng = Rng::new(seed);
        let size = SIZE_METRES.map(|range| rng.uniform(range));
        let mut place = |along: Range<f32>| {
            let shares = [
                rng.uniform(along),
                rng.uniform(0.35..0.65),
                rng.uniform(0.35..0.55),
            ];
            [0, 1, 2].map(|axis| shares[axis] * size[axis])
        };
        let (talker, interferer) = (place(0.25..0.35), place(0.65..0.75));
        let mut near = |point, metres| {
            let metres = rng.uniform(metres);
            beside(point, metres, &mut rng)
        };
        let microphones = [
            near(talker, MOUTH_TO_PRIMARY_METRES),
            near(interferer, INTERFERER_TO_REFERENCE_METRES),
        ];
        let reverberation_seconds = rng.uniform(REVERBERATION_SECONDS);
        Self {
            rate_hz,
            size,
            reverberation_seconds,
            talker,
            interferer,
            microphones,
        }
    }

    /// The same room, with echoes that take `seconds` to fall by 60 dB.
    pub fn with_reverberation(&self, seconds: f32) -> Self {
        Self {
            reverberation_seconds: seconds,
            ..self.clone()
        }
    }

    /// The same room, with the interferer somewhere else near the reference.
    pub fn with_interferer_moved(&self, seed: u64) -> Self {
        let mut rng = Rng::new(seed);
        let metres = rng.uniform(INTERFERER_TO_REFERENCE_METRES);
        Self {
            interferer: beside(self.microphones[1], metres, &mut rng),
            ..self.clone()
        }
    }

    /// The responses from the talker to the microphones.
    pub fn talker_paths(&self) -> Pair {
        self.microphones
            .map(|microphone| self.response(self.talker, microphone))
    }

    /// The responses from the interferer to the microphones.
    pub fn interferer_paths(&self) -> Pair {
        self.microphones
            .map(|microphone| self.response(self.interferer, microphone))
    }

    /// How long before the primary the reference hears the interferer.
    pub fn delay_ms(&self) -> f32 {
        let [far, near] = self.microphones.map(|microphone| {
            length([0, 1, 2].map(|axis| microphone[axis] - self.interferer[axis]))
        });
        1000.0 * (far - near) / SOUND_METRES_PER_SECOND
    }

    fn response(&self, source: Point, microphone: Point) -> Vec<f32> {
        let seconds = self.reverberation_seconds.max(EXACT_SECONDS);
        let reach_metres = seconds * SOUND_METRES_PER_SECOND;
        // A reflection that inverts keeps the echoes from piling up at 0 Hz.
        let reflection = -self.wall_reflection();
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let size = self.size[axis];
            let walls = (reach_metres / size) as i32 + 1;
            let image = |crossed: i32| {
                let within = if crossed % 2 == 0 {
                    source[axis]
                } else {
                    size - source[axis]
                };
                let offset = crossed as f32 * size + within - microphone[axis];
                (offset, reflection.powi(crossed.abs()))
            };
            (-walls..=walls).map(image).collect::<Vec<_>>()
        });

        let mut response = vec![0.0; samples(self.rate_hz, seconds) + 2 * SINC_REACH + 2];
        for (x, y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
            for z in &zs {
                let metres = length([x.0, y.0, z.0]);
                if metres < reach_metres {
                    let seconds = metres / SOUND_METRES_PER_SECOND;
                    self.add_echo(&mut response, seconds, x.1 * y.1 * z.1 / metres);
                }
            }
        }
        response
    }

    /// Eyring: T = 24 ln 10 · V / (−c · S · ln r²), for volume V, surface S and reflection r.
    fn wall_reflection(&self) -> f32 {
        let [x, y, z] = self.size;
        let (volume, surface) = (x * y * z, 2.0 * (x * y + y * z + z * x));
        let metres = SOUND_METRES_PER_SECOND * self.reverberation_seconds;
        (-12.0 * 10_f32.ln() * volume / (surface * metres)).exp()
    }

    fn add_echo(&self, response: &mut [f32], seconds: f32, level: f32) {
        let at = seconds * self.rate_hz + SINC_REACH as f32;
        if seconds > EXACT_SECONDS {
            response[at.round() as usize] += level;
            return;
        }
        let first = at as usize + 1 - SINC_REACH;
        for (index, tap) in response
            .iter_mut()
            .enumerate()
            .skip(first)
            .take(2 * SINC_REACH)
        {
            let angle = PI * (index as f32 - at);
            let sinc = if angle == 0.0 {
                1.0
            } else {
                angle.sin() / angle
            };
            *tap += level * sinc * 0.5 * (1.0 + (angle / SINC_REACH as f32).cos());
        }
    }
}

fn length(vector: Point) -> f32 {
    vector.iter().map(|part| part * part).sum::<f32>().sqrt()
}

/// A point at the same height, `metres` away in a random direction.
fn beside([x, y, z]: Point, metres: f32, rng: &mut Rng) -> Point {
    let (sin, cos) = rng.uniform(0.0..TAU).sin_cos();
    [x + metres * cos, y + metres * sin, z]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::rms;

    /// Where a response first reaches half of its peak.
    fn onset(response: &[f32]) -> f32 {
        let peak = response.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
        response
            .iter()
            .position(|tap| tap.abs() > 0.5 * peak)
            .unwrap() as f32
    }

    #[test]
    fn each_microphone_hears_its_own_source_first_and_loudest() {
        for seed in 0..8 {
            let space = Space::new(seed, 48_000.0);
            let ([near, far], [to_primary, to_reference]) =
                (space.talker_paths(), space.interferer_paths());
            assert!(onset(&near) < onset(&far) && rms(&near) > 2.0 * rms(&far));
            assert!(rms(&to_reference) > 2.0 * rms(&to_primary));
            let delay_ms = (onset(&to_primary) - onset(&to_reference)) / 48.0;
            assert!(
                (delay_ms - space.delay_ms()).abs() < 0.1,
                "{seed}: {delay_ms}"
            );
        }
    }

    #[test]
    fn echoes_die_at_about_the_rate_asked_for() {
        let [response, _] = Space::new(1, 16_000.0)
            .with_reverberation(0.4)
            .interferer_paths();
        let fall_db = 20.0 * (rms(&response[400..1200]) / rms(&response[2000..2800])).log10();
        assert!((fall_db - 15.0).abs() < 5.0, "{fall_db} dB in 0.1 s");
    }
}
