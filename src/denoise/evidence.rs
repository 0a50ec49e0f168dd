//! How much noise there is evidence for. The model is believed no further, so that whatever it
//! makes of a voice that it has never met, with nothing to remove that voice passes.
//!
//! A noise shows itself in the pauses. Sustained music never gives that evidence.

use crate::model::bands::{self, BANDS, Spectrum};

/// A lull counts as a pause after this long, and the noise in the pauses is averaged over as long.
const PAUSE_S: f32 = 0.15;
/// That is remembered for this long, which bridges a sentence or the gaps in typing.
const MEMORY_S: f32 = 1.5;
/// It counts only this many hops later (half a second), or a word that the model has missed would be
/// its own evidence.
const HINDSIGHT_HOPS: usize = 100;
/// Under a voice the noise may be this many times as loud.
const MOST_RISE: f32 = 8.0;
/// A reference's sound has not ended while its power is within this factor of what it was.
const FLICKER: f32 = 2.0;
/// The chance of a pause is raised to this power, so that only a sure one counts.
const SURENESS: i32 = 4;
/// Memory of the voice's peaks, which outlasts any breath.
const PEAK_S: f32 = 15.0;
/// At middling strength, a noise with this share of the peaks' power is too faint to touch the voice for.
const FAINT: f32 = 1e-3;

pub struct Evidence {
    lull_s: f32,
    /// The steady noise at the last pause, or since if that is less.
    confirmed: Spectrum,
    /// The reference's power at that pause.
    confirmed_with: f32,
    /// What the model has called noise in pauses, and the reference's power then. Of each: lately, and at most.
    in_pauses: [[f32; 2]; 2],
    /// And in the last hops, which do not count yet, newest first.
    newest: [[f32; 2]; HINDSIGHT_HOPS],
    /// The power of whoever is at the microphone: over a syllable, and at its peaks.
    powers: [f32; 2],
}

impl Evidence {
    pub const NONE: Self = Self {
        lull_s: 0.0,
        confirmed: [0.0; BANDS],
        confirmed_with: 0.0,
        in_pauses: [[0.0; 2]; 2],
        newest: [[0.0; 2]; HINDSIGHT_HOPS],
        powers: [0.0; 2],
    };

    /// Takes a hop's `power`, and the chance that it is a `pause`. A bump is one, and so sets no peak.
    pub fn hear(&mut self, power: f32, pause: f32, hop_s: f32) {
        follow(
            &mut self.powers,
            power * (1.0 - pause).powi(2),
            PEAK_S,
            hop_s,
        );
    }

    /// Whether whoever is at the microphone has been louder than this `power`.
    pub fn outdoes(&self, power: f32) -> bool {
        self.powers[1] > power
    }

    /// Takes the steady noise's `floor`, whether nothing stands over that, and the `reference`'s power.
    /// Returns as much of the floor as has been heard alone, and has not gone with the reference's sound.
    #[inline(always)]
    pub fn confirm(
        &mut self,
        floor: &Spectrum,
        lull: bool,
        reference: f32,
        hop_s: f32,
    ) -> Spectrum {
        self.lull_s = if lull { self.lull_s + hop_s } else { 0.0 };
        let paused = self.lull_s > PAUSE_S;
        self.confirmed = bands::each(|b| {
            if paused {
                floor[b]
            } else {
                floor[b].min(self.confirmed[b])
            }
        });
        if paused {
            self.confirmed_with = reference;
        }
        let present = (FLICKER * reference / self.confirmed_with).min(1.0);
        self.confirmed.map(|density| present * density)
    }

    /// Takes the power that the model calls `noise` and that of the `reference`, the chance that this is a `pause`,
    /// how far what is heard in pauses `counts`, and the power that is `known` by other means. Returns the share
    /// of that noise which is believed. With a `reach` over one, fainter noise counts.
    pub fn believed(
        &mut self,
        [noise, reference]: [f32; 2],
        [pause, counts]: [f32; 2],
        known: f32,
        reach: f32,
        hop_s: f32,
    ) -> f32 {
        let due = self.newest[HINDSIGHT_HOPS - 1];
        self.newest.rotate_right(1);
        self.newest[0] = [noise, reference].map(|power| counts * pause.powi(SURENESS) * power);
        for (powers, due) in self.in_pauses.iter_mut().zip(due) {
            follow(powers, due, MEMORY_S, hop_s);
        }
        let [[_, heard], [_, with]] = self.in_pauses;
        let shown = counts * heard + known;
        let audible = (reach * shown / (FAINT * self.powers[1])).min(1.0).powi(2);
        // What came with the reference's sound goes with it.
        let present = counts * heard * (reference / with).min(1.0) + known;
        (audible * MOST_RISE * present / noise).min(audible)
    }
}

/// Follows a power's mean, and the peaks of that.
fn follow([mean, peak]: &mut [f32; 2], power: f32, memory_s: f32, hop_s: f32) {
    *mean += hop_s / PAUSE_S * (power - *mean);
    *peak = mean.max(*peak * (1.0 - hop_s / memory_s));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sound_that_is_called_noise_is_not_at_once_its_own_evidence() {
        let (mut evidence, hop_s) = (Evidence::NONE, 0.0053);
        evidence.hear(1.0, 0.0, hop_s);
        let believed =
            [(); 140].map(|()| evidence.believed([0.1, 1.0], [1.0; 2], 1e-6, 1.0, hop_s));
        assert!(believed[..95].iter().all(|&share| share < 1e-3));
        assert_eq!(believed[139], 1.0);
    }

    #[test]
    fn a_floor_that_was_heard_with_the_references_sound_goes_with_it() {
        let (mut evidence, floor) = (Evidence::NONE, [1.0; BANDS]);
        assert_eq!(evidence.confirm(&floor, true, 1.0, 2.0 * PAUSE_S), floor);
        assert_eq!(evidence.confirm(&floor, false, 0.7, PAUSE_S), floor);
        assert!(evidence.confirm(&floor, false, 1e-3, PAUSE_S)[0] < 0.01);
    }

    #[test]
    fn noise_that_came_with_the_references_sound_is_no_evidence_once_that_has_ended() {
        for (reference, expected) in [(1.0, 0.99..1.01), (1e-3, 0.0..0.01)] {
            let (mut evidence, hop_s) = (Evidence::NONE, 0.0053);
            for _ in 0..300 {
                evidence.believed([0.1, 1.0], [1.0; 2], 0.0, 1.0, hop_s);
            }
            let believed = evidence.believed([0.1, reference], [1.0; 2], 0.0, 1.0, hop_s);
            assert!(expected.contains(&believed), "{reference}: {believed}");
        }
    }
}
