//! What each path learns from a hop: how far each band is believed, and what is expected of the taps.

use super::{Paths, Side};
use crate::dsp::lanes::Reals;
use crate::dsp::simd::vectorised;
use crate::room::Evidence;
use crate::room::grid::{LOW_GROUPS, MOST_GROUPS, TINY};

/// Errors count as no smaller than this share of the signal: an exact fit would cost a 32-bit
/// covariance its positive definiteness.
const FLOOR: f32 = 1e-4;
/// Share of each tap's power by which a path wanders in a hop, at the usual step.
const NOISE_WANDER: f32 = 7e-6;
const VOICE_WANDER: f32 = 3e-5;
/// Share of a notched note that still counts as noise, for when it moves.
const NOTE_SHARE: f32 = 0.15;
/// A band in which the interferer is this far under the voice teaches the noise path half as much.
/// What the reference holds there may be only the voice's leak, from which the voice could be cancelled.
const LEAK: f32 = 0.04;
/// In one band, that leak may be this many times what the talker's gain says.
const LEAK_MARGIN: f32 = 4.0;
/// But that gain may be out of date, so no more than this share of what an interferer puts there is taken for it.
const MOST_LEAK: f32 = 0.8;
/// A path's gain at a note is at most this share of the geometric mean of its own and of one that cancels the
/// voice. Until the talker has been heard, those are taken to be the second factor apart.
const PLAUSIBLE: f32 = 0.3;
const UNKNOWN_TRIP: f32 = 0.005;
/// Where they are far apart, it may be up to that mean, but only this share of one that cancels the voice.
const SAFE: f32 = 0.08;
/// A voice path that leaves less than this share of an interferer's band has learnt the interferer. So has one that
/// makes a band the second times louder, by what it takes for the voice's leak. Each hop, it keeps the third share of its taps there.
const TAKEN: f32 = 0.4;
const SWOLLEN: f32 = 2.0;
const TAKEN_KEPT: f32 = 0.95;
/// A reference holds the voice's echoes, so it is weighed against the peaks of that, of which each hop keeps this share.
const ECHO_KEPT: f32 = 0.93;
/// A band with as much interferer as voice teaches a voice path this many times less.
const CAUTION: f32 = 10.0;
/// So does one where the leak that is expected has this share of the reference's power.
const FOREIGN: f32 = 0.002;
/// The most of its power that the voice is believed to keep on its way to a reference and back.
const MOST_ROUND_TRIP: f32 = 0.05;
/// And what is expected of it until the talker has been heard in that reference.
const ROUND_TRIP: f32 = 2e-4;
/// The interferer's gain may rise by this factor in each hop that it is heard: under 3 dB a second.
const GAIN_RISE: f32 = 1.005;
/// Once the path is learnt, it may fall by this.
const GAIN_FALL: f32 = 0.99;
/// The talker's may fall by this in each hop that they prevail: 16 dB a second.
const LEAK_FALL: f32 = 0.97;
/// A learner is poor while this share of the interferer's direct sound is left.
const POOR: f32 = 0.45;
/// The source has moved once this share is left on average, of which each onset replaces the second.
const MOVED: f32 = 0.5;
const LEFT_SHARE: f32 = 0.12;

fn is_poor(evidence: &Evidence) -> bool {
    evidence.left.is_some_and(|left| left > POOR)
}

impl Side {
    fn follow_gain(&mut self, evidence: &Evidence, learnt: bool) {
        // The voice can only swell what is heard of the gain.
        let most = if self.gain > 0.0 && !is_poor(evidence) {
            GAIN_RISE * self.gain
        } else {
            f32::MAX
        };
        // And a bump on the reference can only shrink it.
        let least = f32::from(learnt) * GAIN_FALL * self.gain;
        self.gain = evidence
            .gain
            .map_or(self.gain, |gain| gain.max(least).min(most));
    }

    /// Whether the talker has not been heard, though they would have been if they leaked much. Between close
    /// microphones they may not.
    fn leaks_little(&self, evidence: &Evidence) -> bool {
        self.talker_gain.is_infinite() && !evidence.close
    }

    /// The geometric mean of the path's power gain and of one that would cancel the talker from their leak.
    fn middle_gain(&self) -> f32 {
        let trip = self.gain * self.talker_gain;
        self.gain / if trip.is_normal() { trip } else { UNKNOWN_TRIP }.sqrt()
    }

    /// The most that the path is believed to have at a held note.
    fn plausible_gain(&self) -> f32 {
        let middle = self.middle_gain();
        (SAFE / self.talker_gain)
            .min(middle)
            .max(PLAUSIBLE * middle)
    }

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
    /// Weighs the interferers against the voice in each band, by the `evidence` of each reference.
    #[inline(always)]
    pub fn weigh(&mut self, evidence: &[Evidence]) {
        let path = &self.noise_path;
        self.removed_power.update(&path.predicted);
        let level = path.level() * path.level();
        self.reduction
            .update(&self.removed_power.value, level, &self.rest_power.value);
        for (lately, &left) in self.lately_left.iter_mut().zip(&path.error_power.value) {
            *lately = left.max(*lately * ECHO_KEPT);
        }
        self.interference.fill(Reals::ZERO);
        *self.steady = [Reals::ZERO; LOW_GROUPS];
        let powers = || self.removed_power.value.iter().zip(&path.error_power.value);
        let most_foreign = &mut [Reals::ZERO; MOST_GROUPS][..self.interference.len()];
        let explained = (self.sides.iter().zip(evidence))
            .any(|(side, evidence)| side.gain > 0.0 && evidence.interferer_sounds);
        for ((side, evidence), heard) in self.sides.iter_mut().zip(evidence).zip(&self.references) {
            side.power.update(heard);
            // While another reference's source sounds, this one may only overhear it, unless its own is left in the voice.
            if side.gain > 0.0 || !explained || is_poor(evidence) {
                side.follow_gain(evidence, path.learner.is_learnt());
            }
            // Between close microphones, a talker who has not been heard yet may leak as much as any.
            let leak = if side.talker_gain.is_finite() || evidence.close && side.gain > 0.0 {
                (LEAK_MARGIN * side.talker_gain).min(MOST_LEAK / side.gain)
            } else {
                0.0
            };
            let gain = side.gain * f32::from(evidence.interferer_sounds);
            let sums = self.interference.iter_mut().zip(&mut *most_foreign);
            let own = side.power.value.iter().zip(&side.blocked_power.value);
            for (((sum, most), (&whole, &blocked)), (&removed, &left)) in
                sums.zip(own).zip(powers())
            {
                // What the talker's leak could account for is no interferer, however well it predicts the primary.
                let leaked = (left + removed * level) * leak / whole;
                let foreign = Reals::splat(1.0) / (leaked * leaked * (leaked * leaked) + 1.0);
                *most = most.max(foreign);
                *sum += blocked * foreign * gain;
            }
            for (any, gains) in self.steady.iter_mut().zip(evidence.steady) {
                *any = any.max(gains.over(0.0));
            }
        }
        let shares = self.interference.iter_mut().zip(&*most_foreign);
        for ((share, &foreign), (&removed, &left)) in shares.zip(powers()) {
            *share = share.max(removed * foreign * level) / left;
        }
        for (share, &steady) in self.interference.iter_mut().zip(&*self.steady) {
            *share = share.max(steady);
        }
    }

    /// Sets the noise path learning from this hop or not. Returns the factor by which that scaled it.
    pub fn begin_noise_lesson(&mut self, evidence: &[Evidence]) -> f32 {
        let path = &mut self.noise_path;
        let heard = evidence
            .iter()
            .position(|evidence| evidence.interferer_heard);
        let frames = [
            &self.blocked[heard.unwrap_or(0)],
            &self.primary,
            &path.error,
        ]
        .map(Vec::as_slice);
        let most_gain = self.sides[heard.unwrap_or(0)].plausible_gain();
        vectorised!(|_simd| self
            .whitening
            .update(frames, most_gain, &self.steady, &mut self.rest));
        self.rest_power.update(&self.rest);
        let sounds = path.fits() || evidence.iter().any(|evidence| evidence.interferer_sounds);
        let hums = *self.steady != [Reals::ZERO; LOW_GROUPS];
        // A faint source in a loud one's pauses must not take its path away, here or by the doubts below.
        if self.controls.freeze || !(sounds || hums) || path.hears_a_faint_stranger(&self.primary) {
            return 1.0;
        }
        for (input, (evidence, side)) in evidence.iter().zip(&self.sides).enumerate() {
            if evidence.gain.is_some() {
                path.welcome(input, side.gain, self.controls.noise_path_step);
            }
        }
        let (level, factor) = (
            path.level() * path.level(),
            // A source whose onsets are in the primary, and that does not fit, is no mute. Any other may be a rustle
            // on the reference.
            path.begin_lesson(
                usize::from(heard.is_some() || hums) + usize::from(heard.is_some() && !path.fits()),
            ),
        );
        if factor == 0.0 {
            self.relearn();
            return factor;
        }
        if path.is_proven() {
            self.sides
                .iter_mut()
                .for_each(|side| side.gain *= factor * factor);
        }
        let noises = (0..self.rest.len()).map(|group| {
            let (whole, rest) = (path.error_power.value[group], self.rest_power.value[group]);
            let steady = self.steady.get(group).copied().unwrap_or(Reals::ZERO);
            let share = if sounds {
                self.interference[group]
            } else {
                steady
            } / LEAK;
            let doubt = Reals::splat(1.0) / (share * share + FLOOR * FLOOR) + 1.0;
            (rest + (whole - rest) * NOTE_SHARE + self.removed_power.value[group] * (level * FLOOR))
                * doubt
                + TINY
        });
        path.noise
            .iter_mut()
            .zip(noises)
            .for_each(|(out, noise)| *out = noise);
        let (step, faint) = (self.controls.noise_path_step, path.leaves_little());
        for (input, (evidence, side)) in evidence.iter().zip(&mut self.sides).enumerate() {
            if let Some(left) = evidence.left.filter(|_| !(path.is_broken() || faint)) {
                side.left += LEFT_SHARE * (left.min(1.0) - side.left);
            }
            if side.left > MOVED {
                if path.learner.is_learnt() {
                    path.reopen(input, side.gain, step);
                }
                side.left = 0.0;
            }
            if evidence.gain.is_some()
                && (is_poor(evidence) && !faint || !path.learner.is_opened(input))
            {
                path.expect(input, side.gain, step);
            }
            path.expect_bands(input, &evidence.steady, step);
        }
        let doubted = |input: usize| self.sides[input].gain > 0.0 || hums;
        path.examine(
            &self.primary,
            |input| f32::from(doubted(input)) * f32::MAX,
            step,
        );
        factor
    }

    pub fn learn_noise_path(&mut self, part: usize, parts: usize) {
        let (path, step) = (&mut self.noise_path, self.controls.noise_path_step);
        // A Kalman filter's speed goes with the root of the wander.
        path.learn(
            path.learner.share(part, parts),
            NOISE_WANDER * step * step,
            Some(&self.whitening),
        );
    }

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
        let leak_gain = if unheard {
            ROUND_TRIP / side.gain
        } else {
            side.talker_gain
        };
        for (group, noise) in path.noise.iter_mut().enumerate() {
            // A band that the talker's leak cannot account for holds something else.
            let leak = self.noise_path.error_power.value[group] * leak_gain;
            let unsure = self.interference[group].max(side.power.value[group] * FOREIGN / leak);
            let share = (unsure * unsure * CAUTION).map(|share| share.min(FLOOR.recip())) + FLOOR;
            *noise = path.error_power.value[group] + side.power.value[group] * share;
        }
        let most_gain = MOST_ROUND_TRIP / (side.gain * f32::from(!evidence.talker_prevails));
        path.expect(
            0,
            evidence
                .talker_gain
                .unwrap_or(ROUND_TRIP / side.gain)
                .min(most_gain),
            step,
        );
        // What is left of an interferer explains the error too, with far more than the talker's gain.
        let heard_gain = if side.talker_gain.is_finite() {
            side.talker_gain
        } else {
            ROUND_TRIP / side.gain
        };
        path.examine(heard, |_| most_gain.min(heard_gain), step);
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
        let controls = RoomControls {
            length_ms: 100.0,
            freeze: false,
            noise_path_step: 1.0,
            voice_path_step: 1.0,
        };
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
