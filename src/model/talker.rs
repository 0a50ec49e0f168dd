//! Whether the one at the microphone is a talker, for whom all that is not speech may go.

/// It takes this much talk to be sure.
const SURE_S: f32 = 0.4;
/// Certainty builds up to this many times that, so that a held vowel or a squeak does not undo it.
const MOST_CERTAINTY: f32 = 3.0;

/// Taking a player for a talker does far more harm than the reverse.
const MUSIC_WEIGHT: f32 = 3.0;

#[derive(Default)]
pub struct Talker {
    /// From minus the most, for a musician, up to the most. It holds through silence.
    certainty: f32,
}

impl Talker {
    /// Takes the chances of talk and of music in a hop. Returns 1 for a talker, −1 for a singer or player, and 0 while unsure.
    pub fn update(&mut self, talk: f32, music: f32, hop_s: f32) -> f32 {
        let evidence = talk.powi(4) - MUSIC_WEIGHT * music * music;
        self.certainty =
            (self.certainty + evidence * hop_s / SURE_S).clamp(-MOST_CERTAINTY, MOST_CERTAINTY);
        self.certainty.clamp(-1.0, 1.0)
    }
}
