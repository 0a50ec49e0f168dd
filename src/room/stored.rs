//! The learnt paths apart from their filters, in a form that any sample rate can take up.

use realfft::num_complex::Complex32;

use super::bank::{Bank, ByZone, in_group};
use super::grid::{MOST_BANDS, MOST_TAPS};
use super::lanes::LANES;
use super::{canceller, dereverb};

/// What the room stage has learnt.
#[derive(Debug, PartialEq)]
pub struct StoredRoom {
    pub timing: Timing,
    pub noise_path: StoredPath,
    pub voice_path: StoredPath,
    pub reverberation: StoredPath,
}

/// How the reference is lined up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timing {
    /// The delay put on the reference.
    pub delay_hops: f64,
    pub hop_s: f32,
    /// How much that grows in a hop.
    pub drift: f32,
    /// By how much the interferer still reaches the reference first; zero where it is not known.
    pub lead_hops: f32,
    /// The primary has shown a sound that the reference lacks.
    pub own_sound: bool,
}

#[derive(Debug, PartialEq)]
pub struct StoredPath {
    pub hop_s: f32,
    /// The variances expected of the first two taps.
    pub priors: [f32; 2],
    /// The share of that which is still to be learnt.
    pub unlearnt: f32,
    /// Zero where nothing is known.
    pub bands: usize,
    pub counts: ByZone,
    /// Band after band, each with its zone's count.
    pub taps: Vec<Complex32>,
}

impl StoredRoom {
    /// Knows nothing, and has space for anything.
    pub fn new() -> Self {
        Self {
            timing: Timing::default(),
            noise_path: StoredPath::new(canceller::MOST_NOISE_TAPS),
            voice_path: StoredPath::new(canceller::MOST_VOICE_TAPS),
            reverberation: StoredPath::new(dereverb::MOST_LATE_TAPS),
        }
    }
}

/// How many taps `bands` bands have together.
pub fn taps_in(counts: ByZone, bands: usize) -> usize {
    (0..bands).map(|band| in_group(counts, band / LANES)).sum()
}

/// The weights of four evenly spaced points for a place `at` between the middle two, by a cubic.
fn cubic_weights(at: f32) -> [f32; 4] {
    let (before, after, last) = (at + 1.0, at - 1.0, at - 2.0);
    [
        -at * after * last / 6.0,
        before * after * last / 2.0,
        -before * at * last / 2.0,
        before * at * after / 6.0,
    ]
}

impl StoredPath {
    fn new(most: ByZone) -> Self {
        let mut path = Self {
            hop_s: 0.0,
            priors: [0.0; 2],
            unlearnt: 0.0,
            bands: 0,
            counts: [0; 4],
            // Written once, so that storing never waits for the system to provide the pages.
            taps: vec![Complex32::ONE; taps_in(most, MOST_BANDS)],
        };
        path.clear();
        path
    }

    pub fn clear(&mut self) {
        (self.hop_s, self.priors, self.unlearnt) = (0.0, [0.0; 2], 0.0);
        (self.bands, self.counts) = (0, [0; 4]);
        self.taps.clear();
    }

    /// Whether its shape is one that the stage could have stored.
    pub fn shape_is_possible(&self) -> bool {
        self.bands <= MOST_BANDS
            && self.counts.iter().all(|&count| count <= MOST_TAPS)
            && taps_in(self.counts, self.bands) <= self.taps.capacity()
    }

    pub(super) fn copy_from(&mut self, bank: &Bank, hop_s: f32) {
        self.clear();
        if bank.is_open() {
            (self.hop_s, self.unlearnt) = (hop_s, bank.unlearnt);
            self.priors = [bank.priors()[0], bank.priors()[1]];
            (self.bands, self.counts) = (bank.filters.len() * LANES, bank.length());
            for filter in &bank.filters {
                for lane in 0..LANES {
                    self.taps
                        .extend(filter.taps.iter().map(|tap| tap.lane(lane)));
                }
            }
        }
    }

    /// Replaces what `bank` knows. Each of its taps looks `age(tap)` hops back.
    pub(super) fn copy_to(
        &self,
        bank: &mut Bank,
        hop_s: f32,
        priors: [f32; MOST_TAPS],
        age: impl Fn(usize) -> usize,
    ) {
        bank.forget();
        if self.bands == 0 {
            return;
        }
        bank.open(priors, self.unlearnt);
        let mut starts = [0; MOST_BANDS + 1];
        for band in 0..self.bands {
            starts[band + 1] = starts[band] + in_group(self.counts, band / LANES);
        }
        let stored = |band: usize| match band < self.bands {
            true => &self.taps[starts[band]..starts[band + 1]],
            false => &[],
        };
        for band in 0..bank.filters.len() * LANES {
            let mut moved = [Complex32::ZERO; MOST_TAPS];
            let taps = if hop_s == self.hop_s {
                stored(band)
            } else {
                // Another rate's hop is a little different, so its bands lie between these.
                let place = band as f32 * self.hop_s / hop_s;
                for (near, weight) in cubic_weights(place.fract()).into_iter().enumerate() {
                    let source = stored((place as usize + near).saturating_sub(1));
                    moved
                        .iter_mut()
                        .zip(source)
                        .for_each(|(sum, tap)| *sum += tap * weight);
                }
                // And its taps fall at other times.
                let turn = Complex32::cis(-std::f32::consts::FRAC_PI_2 * (place - band as f32));
                let (mut phase, mut turned) = (Complex32::ONE, 0);
                for (tap, value) in moved
                    .iter_mut()
                    .enumerate()
                    .take(stored(place as usize).len())
                {
                    (turned..age(tap)).for_each(|_| phase *= turn);
                    (turned, *value) = (age(tap), *value * phase);
                }
                &moved[..stored(place as usize).len()]
            };
            for (tap, &value) in bank.filters[band / LANES].taps.iter_mut().zip(taps) {
                tap.set_lane(band % LANES, value);
            }
        }
    }
}
