//! What a voice path learns from a hop, and what it has to give up.

use super::Paths;
use super::filter::FLOOR;
use super::side::{LEAK_MARGIN, Side, UNKNOWN_TRIP};
use crate::dsp::lanes::Reals;
use crate::dsp::simd::vectorised;
use crate::room::Evidence;

/// Share of each tap's power by which it wanders in a hop, at the usual step.
const VOICE_WANDER: f32 = 3e-5;
/// The noise path is safe with up to this share of the gain that would cancel the talker.
const SAFE: f32 = 0.08;
/// A voice path that leaves less than this share of an interferer's band has learnt the interferer. So has one that
/// makes a band the second times louder, by what it takes for the voice's leak. Each hop, it keeps the third share of its taps there.
const TAKEN: f32 = 0.4;
const SWOLLEN: f32 = 2.0;
const TAKEN_KEPT: f32 = 0.95;
/// A band with as much interferer as voice teaches a voice path this many times less.
const CAUTION: f32 = 10.0;
/// So does one where the leak that is expected has this share of the reference's power.
const FOREIGN: f32 = 0.002;
/// The power that the voice is expected to keep on its way to a reference and back, until it has been heard there.
const ROUND_TRIP: f32 = 2e-4;
/// The talker's gain may fall by this factor in each hop that they prevail: 16 dB a second.
const LEAK_FALL: f32 = 0.97;

impl Side {
    /// Makes the voice path give up what it has learnt of an interferer, given the power that has been `left` in the
    /// primary. It fits a tone at once, and the noise path never hears what it blocks.
    #[inline(always)]
    fn give_back(&mut self, evidence: &Evidence, left: &[Reals]) {
        let most_gain = match self.leaks_little(evidence) {
            true => f32::MAX,
            false => SAFE / (LEAK_MARGIN * self.talker_gain),
        };
        let safe_gain = most_gain.min(self.middle_gain()) * f32::from(evidence.interferer_sounds);
        for (group, (&steady, &left)) in evidence.steady.iter().zip(left).enumerate() {
            let (heard, blocked) = (self.power.value[group], self.blocked_power.value[group]);
            // A word may have begun in a steady band, and B is right to block that.
            let gain = (steady * LEAK_MARGIN).max(Reals::splat(safe_gain));
            let swollen =
                (blocked - heard * SWOLLEN).over(0.0) * f32::from(evidence.interferer_heard);
            let taken = ((heard * gain - left).over(0.0) * (heard * TAKEN - blocked).over(0.0))
                .max(swollen);
            if taken != Reals::ZERO {
                self.voice_path
                    .shrink(group, taken * (TAKEN_KEPT - 1.0) + 1.0);
            }
        }
    }
}

impl Paths {
    /// Lets a voice path learn from this hop, in the bands where the voice outweighs the interferers.
    /// Elsewhere it would learn an interferer, and take that out of the reference.
    pub fn begin_voice_lesson(&mut self, reference: usize, evidence: &Evidence) {
        let (side, step) = (&mut self.sides[reference], self.controls.voice_path_step);
        if !self.controls.freeze {
            vectorised!(|_simd| side.give_back(evidence, &self.lately_left));
        }
        let unheard = side.leaks_little(evidence);
        let (path, heard) = (&mut side.voice_path, &self.references[reference]);
        path.explain([self.noise_path.error.as_slice()].into_iter(), heard, None);
        if let Some(gain) = evidence.talker_gain {
            // Until now the noise path has learnt from a reference with far more voice in it than was thought.
            let surprises = side.talker_gain.is_infinite() && gain * side.gain > UNKNOWN_TRIP;
            if surprises && !self.controls.freeze {
                (self.noise_path).reopen(reference, side.gain, self.controls.noise_path_step);
            }
            // A few onsets in a null would hide the leak, from which the noise path could learn a note.
            let least = Some(LEAK_FALL * side.talker_gain).filter(|least| least.is_finite());
            side.talker_gain = gain.max(least.unwrap_or(0.0));
        }
        // With no interferer known, nothing but the order of arrival tells the voice from one.
        if self.controls.freeze || !(side.gain > 0.0 || evidence.talker_prevails) {
            return;
        }
        path.begin_lesson(usize::from(
            evidence.talker_heard || evidence.interferer_heard,
        ));
        let presumed = ROUND_TRIP / side.gain;
        let leak_gain = if unheard { presumed } else { side.talker_gain };
        for (group, noise) in path.noise.iter_mut().enumerate() {
            // A band that the talker's leak cannot account for holds something else.
            let leak = self.noise_path.error_power.value[group] * leak_gain;
            let unsure = self.interference[group].max(side.power.value[group] * FOREIGN / leak);
            let share = (unsure * unsure * CAUTION).map(|share| share.min(FLOOR.recip())) + FLOOR;
            *noise = path.error_power.value[group] + side.power.value[group] * share;
        }
        path.expect(0, evidence.talker_gain.unwrap_or(presumed), step);
        // What is left of an interferer explains the error too, with far more than the talker's gain.
        let heard_gain = if side.talker_gain.is_finite() {
            side.talker_gain
        } else {
            presumed
        };
        path.examine(heard, |_| heard_gain, step);
    }

    pub fn learn_voice_path(&mut self, reference: usize) {
        let (path, step) = (
            &mut self.sides[reference].voice_path,
            self.controls.voice_path_step,
        );
        path.learn(0..self.primary.len(), VOICE_WANDER * step * step, None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Complexes;
    use crate::room::RoomControls;
    use crate::room::grid::Grid;

    /// The share of its taps that a voice path keeps, in a band with these powers in the reference, as it came
    /// and blocked. That of the voice is 1, and the talker leaks 20 dB down.
    fn kept(heard: f32, blocked: f32) -> f32 {
        let controls = RoomControls::usual(100.0);
        let side = &mut Paths::new(Grid::new(16_000.0), 1, &controls)
            .sides
            .remove(0);
        (side.gain, side.talker_gain) = (1.0, 0.01);
        side.power.value.fill(Reals::splat(heard));
        side.blocked_power.value.fill(Reals::splat(blocked));
        side.voice_path.learner.taps_mut(0)[0] = Complexes::new(Reals::splat(1.0), Reals::ZERO);
        side.voice_path.trust_learner();
        let evidence = Evidence {
            interferer_heard: true,
            interferer_sounds: true,
            ..Evidence::NONE
        };
        side.give_back(&evidence, &[Reals::splat(1.0)]);
        side.voice_path.kept.group(0)[0].re.0[0]
    }

    #[test]
    fn a_voice_path_keeps_a_leak_that_the_room_makes_loud_but_not_an_interferer() {
        assert_eq!(kept(0.3, 0.03), 1.0);
        assert!(kept(3.0, 0.3) < 1.0);
    }

    #[test]
    fn a_voice_path_gives_up_a_band_that_it_makes_louder() {
        assert_eq!(kept(0.1, 0.12), 1.0);
        assert!(kept(0.1, 0.4) < 1.0);
    }
}
