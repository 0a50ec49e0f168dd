//! A learnt guess at whether an interferer sounds.
//!
//! One that reaches the primary only by its echoes has no clear lag, and under a voice it is placed slowly. No single
//! sign shows it beyond doubt, so a small network weighs many. `lab/hunch.py` trains it.

mod spectra;

use std::sync::LazyLock;

use crate::dsp::lanes::Complexes;
use crate::dsp::simd::vectorised;
use crate::room::network::{Network, Weights};
use spectra::Spectra;

/// The signs that a listener finds by the lags, and all of them.
pub const HEARD_SIGNS: usize = 30;
pub const SIGNS: usize = spectra::SIGNS + HEARD_SIGNS;
/// The network looks once in this many hops.
const STRIDE: usize = 2;

/// It is believed from these log odds on that there is an interferer,
const SURE: f32 = 2.5;
/// and from these that there is none: before the talker has been heard in step, and after.
const SURELY_ALONE: [f32; 2] = [2.0, 3.5];
/// From these on, it is believed even against a path that works.
const CERTAINLY_ALONE: f32 = 5.0;
/// That is unless the reference is this many doublings louder (12 dB): in a dry room, a guest alone sounds the same.
const LEAST_BALANCE: f32 = -4.0;
/// Under these log odds that the talker is alone, an interferer is expected.
const HARDLY_ALONE: f32 = -1.0;
/// A path's first taps have about this share of its gain.
const FIRST_SHARE: f32 = 0.7;

/// It says the log odds that an interferer fills the reference and can be cancelled, those that the two inputs
/// share nothing but the talker, and the interferer's gain in doublings over the inputs' usual balance.
static WEIGHTS: LazyLock<Weights<SIGNS, 3>> =
    LazyLock::new(|| Weights::read(include_bytes!("weights.bin")));

pub struct Hunch {
    spectra: Spectra,
    network: Network<SIGNS, 3>,
    hops: usize,
    pub signs: [f32; SIGNS],
    says: [f32; 3],
}

impl Hunch {
    pub fn new() -> Self {
        Self {
            spectra: Spectra::NONE,
            network: Network::new(&WEIGHTS),
            hops: 0,
            signs: [0.0; SIGNS],
            says: [0.0; 3],
        }
    }

    /// Takes a hop of the primary and of the reference, and returns whether it is time to [`Self::look`].
    pub fn hear(&mut self, frames: [&[Complexes]; 2]) -> bool {
        vectorised!(|_simd| self.spectra.hear(frames));
        self.hops = (self.hops + 1) % STRIDE;
        self.hops == 0
    }

    #[cfg(feature = "lab")]
    pub fn has_looked(&self) -> bool {
        self.hops == 0
    }

    pub fn usual_balance(&self) -> f32 {
        self.spectra.usual_balance()
    }

    pub fn look(&mut self, heard: &[f32; HEARD_SIGNS]) {
        vectorised!(|simd| {
            let (of_spectra, of_lags) = self.signs.split_at_mut(spectra::SIGNS);
            of_spectra.copy_from_slice(&self.spectra.look());
            of_lags.copy_from_slice(heard);
            self.says = self.network.weigh(simd, &mut self.signs);
        });
    }

    /// The power gain from the reference to the primary, while it is sure that an interferer sounds.
    pub fn gain(&self) -> Option<f32> {
        let [odds, _, doublings] = self.says;
        (odds > SURE).then(|| FIRST_SHARE * (self.usual_balance() + doublings).exp2())
    }

    /// Whether it is sure that what seems an interferer is the talker, which is less likely if they are `in_step`.
    pub fn is_alone(&self, in_step: bool) -> bool {
        self.says[1] > SURELY_ALONE[usize::from(in_step)]
    }

    pub fn is_certainly_alone(&self) -> bool {
        self.says[1] > CERTAINLY_ALONE && self.usual_balance() > LEAST_BALANCE
    }

    /// Whether an interferer is likelier than none.
    pub fn suspects(&self) -> bool {
        self.says[1] < 0.0
    }

    /// Whether it is far likelier.
    pub fn expects(&self) -> bool {
        self.says[1] < HARDLY_ALONE
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_network_gives_what_pytorch_gave() {
        super::WEIGHTS.assert_gives(include_bytes!("trial.bin"));
    }
}
