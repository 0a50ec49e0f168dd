//! What the frames say of a reference's sound in the signal. The denoiser believes the network by this.

use super::Features;
use crate::model::bands::{self, LEAST_DENSITY, Pairs};
use crate::room::{Kind, Sounding};

/// The room stage is surely at work once it takes out this share of what it leaves.
const ECHO: f32 = 0.1;

/// A feed's echo looks at least this much like it, and is sure at twice that.
const FAINTLY_ALIKE: f32 = 0.15;
/// The room stage does poorly if it leaves this share of what it takes out.
const POORLY_CANCELLED: f32 = 0.04;

impl Features {
    /// The power that the room stage usually leaves of what it is taking out now.
    #[inline(always)]
    pub fn left_power(&self) -> f32 {
        let left = self.memory.shares[0].left();
        bands::total(&bands::each(|b| left[b / 2]))
    }

    /// The density that the reference's sound, as loud as it is now, usually leaves in the signal.
    #[inline(always)]
    pub fn expected_echo(&self) -> Pairs {
        self.memory.shares[1].expected(&self.memory.likeness.density)
    }

    /// The reference's power: now, or as its echoes trail it.
    #[inline(always)]
    pub fn reference_power(&self) -> f32 {
        self.memory.shares[1]
            .trailing_power()
            .max(bands::sum(&self.memory.likeness.density))
    }

    pub fn feeds(&self) -> bool {
        self.shown.kind == Kind::Feed
    }

    /// How sure it is that the primary holds a reference's sound, and how much that comes and goes.
    #[inline(always)]
    pub fn echo(&self) -> (f32, f32) {
        let removed = bands::total(&bands::each(|b| self.removed[b] - LEAST_DENSITY));
        let (share, likeness) = (removed / bands::total(&self.density), &self.memory.likeness);
        (
            (share / ECHO).max(likeness.early).min(1.0),
            likeness.liveliness(),
        )
    }

    /// The chance that the signal is mostly a feed's echo, which no path removes. A microphone would also look like it for holding the voice.
    pub fn echo_alone(&self) -> f32 {
        let likeness = &self.memory.likeness;
        let alike = (likeness.whole / FAINTLY_ALIKE - 1.0).clamp(0.0, 1.0);
        let poor = (self.memory.shares[0].whole() / POORLY_CANCELLED).min(1.0);
        poor * poor
            * (likeness.early.powi(4) * likeness.liveliness()).max(f32::from(self.feeds()) * alike)
    }

    /// While a microphone plainly holds an interferer, how far the room stage has yet to learn that.
    pub fn unlearnt(&self) -> f32 {
        let sounds = self.shown.sounding == Sounding::Interferer;
        f32::from(sounds) * self.memory.shares[0].whole().powi(2)
    }

    /// How far the reference has sounded lately enough to leave an echo. Held notes and a word after a
    /// beat look like one too, so a microphone's is no more than the room stage takes out, unless it is plain.
    #[inline(always)]
    pub fn may_echo(&self) -> f32 {
        let [now, signal] = [&self.removed, &self.density].map(|density| 0.5 * bands::sum(density));
        let removed = self.memory.shares[0].trailing_power().max(now);
        let unsure =
            self.shown.kind == Kind::Microphone && self.shown.sounding != Sounding::Interferer;
        let most = if unsure {
            (removed / signal).min(1.0)
        } else {
            1.0
        };
        most * self.memory.likeness.sounds()
    }
}
