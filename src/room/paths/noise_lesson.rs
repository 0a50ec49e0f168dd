//! What the noise path learns from a hop: how far each band is believed, and what is expected of the taps.

use super::Paths;
use super::filter::FLOOR;
use super::side::{LEAK_MARGIN, is_poor};
use crate::dsp::lanes::Reals;
use crate::dsp::simd::vectorised;
use crate::room::Evidence;
use crate::room::grid::{LOW_GROUPS, MOST_GROUPS, TINY};

/// Share of each tap's power by which it wanders in a hop, at the usual step.
const NOISE_WANDER: f32 = 7e-6;
/// Share of a notched note that still counts as noise, for when it moves.
const NOTE_SHARE: f32 = 0.15;
/// A band in which the interferer is this far under the voice teaches the noise path half as much.
/// What the reference holds there may be only the voice's leak, from which the voice could be cancelled.
const LEAK: f32 = 0.04;
/// The talker's gain may be out of date, so no more than this share of what an interferer puts there is taken for that leak.
const MOST_LEAK: f32 = 0.8;
/// A reference holds the voice's echoes, so it is weighed against the peaks of that, of which each hop keeps this share.
const ECHO_KEPT: f32 = 0.93;
/// The source has moved once this share is left on average, of which each onset replaces the second.
const MOVED: f32 = 0.5;
const LEFT_SHARE: f32 = 0.12;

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
        let most_gain = self.sides[heard.unwrap_or(0)].middle_gain();
        vectorised!(|_simd| self
            .whitening
            .update(frames, most_gain, &self.steady, &mut self.rest));
        self.rest_power.update(&self.rest);
        let evident = evidence.iter().any(|evidence| evidence.interferer_sounds);
        let sounds = evident || path.fits();
        // The talker's leak comes late, so it would draw the path to before its start faster than that can be trimmed.
        path.holds_first = !evident;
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
}
