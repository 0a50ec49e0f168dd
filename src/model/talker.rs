//! Whether the one at the microphone is a talker, for whom all that is not speech may go.

/// Talk counts once it has lasted for about this long, which a drum's beat does not.
const SYLLABLE_S: f32 = 0.12;
/// It takes this much of it to be sure.
const SURE_S: f32 = 0.3;
/// Certainty builds up to this many times that, so that a held vowel or a squeak does not undo it.
const MOST_CERTAINTY: f32 = 3.0;
/// Taking a player for a talker does far more harm than the reverse.
const MUSIC_WEIGHT: f32 = 4.0;
/// A player is forgotten over this long without music. A talker is not.
const PLAYER_S: f32 = 5.0;

#[derive(Default)]
pub struct Talker {
    talk: f32,
    /// From minus the most, for a musician, up to the most.
    certainty: f32,
}

impl Talker {
    /// How far the last syllable has died away.
    pub fn rest(&self) -> f32 {
        1.0 - self.talk
    }

    /// Takes the chances of talk and of music in a hop, and the share of its sound that is `new`.
    /// Returns 1 for a talker, −1 for a singer or player, and 0 while unsure.
    pub fn update(&mut self, talk: f32, music: f32, new: f32, hop_s: f32) -> f32 {
        self.talk += hop_s / SYLLABLE_S * (talk - self.talk);
        let evidence = talk.min(self.talk).powi(6) - MUSIC_WEIGHT * (new * music).powi(3);
        let forgotten = self.certainty.min(0.0) * (1.0 - music) / PLAYER_S;
        self.certainty = (self.certainty + (evidence / SURE_S - forgotten) * hop_s)
            .clamp(-MOST_CERTAINTY, MOST_CERTAINTY);
        self.certainty.clamp(-1.0, 1.0)
    }
}
