//! The learnt paths apart from their filters, in a form that any sample rate can take up.

use realfft::num_complex::Complex32;

use super::bank::{Bank, ByZone, MOST_LATE_HOPS, MOST_NOISE_TAPS, MOST_VOICE_TAPS, in_group};
use crate::dsp::lanes::{Complexes, LANES};
use crate::room::grid::{MOST_BANDS, MOST_TAPS};
use crate::room::retiming::cubic_weights;
use crate::room::{MOST_REFERENCES, Timing};

/// What the room stage has learnt.
#[derive(Debug, PartialEq)]
pub struct StoredRoom {
    pub references: [StoredReference; MOST_REFERENCES],
    pub reverberation: StoredPath,
}

#[derive(Debug, PartialEq)]
pub struct StoredReference {
    pub timing: Timing,
    pub noise_path: StoredPath,
    pub voice_path: StoredPath,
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
            references: std::array::from_fn(|index| StoredReference {
                timing: Timing::default(),
                noise_path: StoredPath::new(MOST_NOISE_TAPS, index == 0),
                voice_path: StoredPath::new(MOST_VOICE_TAPS, index == 0),
            }),
            reverberation: StoredPath::new(MOST_LATE_HOPS.map(|hops| 2 * hops), true),
        }
    }
}

impl StoredReference {
    pub fn clear(&mut self) {
        self.timing = Timing::default();
        self.noise_path.clear();
        self.voice_path.clear();
    }
}

/// How many taps `bands` bands have together.
pub fn taps_in(counts: ByZone, bands: usize) -> usize {
    (0..bands).map(|band| in_group(counts, band / LANES)).sum()
}

impl StoredPath {
    /// Space that is `usually` needed is written once, so that storing never waits for the system to provide it.
    fn new(most: ByZone, usually: bool) -> Self {
        let mut path = Self {
            hop_s: 0.0,
            priors: [0.0; 2],
            unlearnt: 0.0,
            bands: 0,
            counts: [0; 4],
            taps: Vec::with_capacity(taps_in(most, MOST_BANDS)),
        };
        path.taps
            .resize(usize::from(usually) * path.taps.capacity(), Complex32::ONE);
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

    /// Holds the `taps` of a path that `bank` learns: those of one `input`, or all.
    pub(super) fn copy_from<'a>(
        &mut self,
        bank: &Bank,
        taps: impl Iterator<Item = &'a [Complexes]>,
        input: Option<usize>,
        hop_s: f32,
    ) {
        self.clear();
        let (first, stride) = input.map_or((0, 1), |input| (input, bank.inputs()));
        if bank.prior(first) > 0.0 {
            (self.hop_s, self.unlearnt) = (hop_s, bank.unlearnt());
            self.priors = [first, input.unwrap_or(1)].map(|input| bank.prior(input));
            self.counts = bank.length().map(|hops| hops * bank.inputs() / stride);
            for taps in taps {
                for lane in 0..LANES {
                    self.taps.extend(
                        taps[first..]
                            .iter()
                            .step_by(stride)
                            .map(|tap| tap.lane(lane)),
                    );
                }
                self.bands += LANES;
            }
        }
    }

    /// Writes the taps of one `input` of `bank`, or all. Each looks `age(tap)` hops back. Returns whether any is known.
    pub(super) fn copy_to(
        &self,
        bank: &mut Bank,
        input: Option<usize>,
        hop_s: f32,
        age: impl Fn(usize) -> usize,
    ) -> bool {
        if self.bands == 0 {
            return false;
        }
        let (first, stride) = input.map_or((0, 1), |input| (input, bank.inputs()));
        let mut starts = [0; MOST_BANDS + 1];
        for band in 0..self.bands {
            starts[band + 1] = starts[band] + in_group(self.counts, band / LANES);
        }
        let stored = |band: usize| match band < self.bands {
            true => &self.taps[starts[band]..starts[band + 1]],
            false => &[],
        };
        for band in 0..bank.taps().count() * LANES {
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
            for (tap, &value) in bank.taps_mut(band / LANES)[first..]
                .iter_mut()
                .step_by(stride)
                .zip(taps)
            {
                tap.set_lane(band % LANES, value);
            }
        }
        true
    }
}
