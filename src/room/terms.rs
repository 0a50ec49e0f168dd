//! What the parts of the room stage tell each other, and the engine.

use super::grid::{HOPS_PER_FRAME, LOW_GROUPS};
use crate::dsp::PIECE;
use crate::dsp::lanes::{Complexes, LANES, Reals};
use crate::dsp::simd::vectorised;
use crate::dsp::wide::Wide;

pub const MOST_REFERENCES: usize = 7;

/// No band counts for more in a slip than one whose noise is this far under the prediction.
const SLIP_FLOOR: f32 = 0.1;

/// What the stage takes out of the primary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Cancel,
    Dereverb,
}

/// How the stage learns. Steps are multiples of the usual speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoomControls {
    pub length_ms: f32,
    pub freeze: bool,
    pub noise_path_step: f32,
    pub voice_path_step: f32,
}

#[cfg(test)]
impl RoomControls {
    pub fn usual(length_ms: f32) -> Self {
        Self {
            length_ms,
            freeze: false,
            noise_path_step: 1.0,
            voice_path_step: 1.0,
        }
    }
}

/// The stage's latency, in samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wait {
    /// The primary is held back by this much, so that a reference may be as late. Five hops at most.
    pub slack: usize,
    /// The filters start this long before a path's first tap. Two hops at most.
    pub look_ahead: usize,
}

impl Wait {
    pub fn total(&self) -> usize {
        self.slack + self.look_ahead
    }
}

/// What a reference is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Unknown,
    Microphone,
    /// What a loudspeaker is given.
    Feed,
}

/// Who sounds now, where that is plain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sounding {
    #[default]
    Unclear,
    Talker,
    Interferer,
}

/// What the references show of themselves, and of the present sound.
#[derive(Clone, Copy, Debug)]
pub struct Shown {
    pub kind: Kind,
    pub sounding: Sounding,
}

impl Shown {
    pub const NOTHING: Self = Self {
        kind: Kind::Unknown,
        sounding: Sounding::Unclear,
    };
}

/// What the stage knows beside a piece of the voice.
pub struct Cancelled {
    pub removed: [f32; PIECE],
    /// The primary, and the sum of the lined-up references, half a hop later than the voice if they are known.
    pub primary: [f32; PIECE],
    pub reference: [f32; PIECE],
    /// A reference is lined up afresh from this sample on.
    pub lined_up: Option<usize>,
    /// What the references show at each sample.
    pub shown: [Shown; PIECE],
}

impl Cancelled {
    pub const SILENT: Self = Self {
        removed: [0.0; PIECE],
        primary: [0.0; PIECE],
        reference: [0.0; PIECE],
        lined_up: None,
        shown: [Shown::NOTHING; PIECE],
    };
}

/// What the canceller has found out about one reference, over the last seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Findings {
    /// How long before the primary the reference hears the interferer.
    pub delay_ms: Option<f32>,
    pub drift_ppm: f32,
    pub interferer_sounds: bool,
    /// Something reaches the primary first.
    pub talker_sounds: bool,
    pub same_signal: bool,
    pub late: bool,
}

/// What one hop shows of one reference.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    /// An interferer is heard in this hop. It sounds for a while after, unless the talker drowns it.
    pub interferer_heard: bool,
    pub interferer_sounds: bool,
    /// The share of its direct sound that is still in the voice, in a hop that shows it.
    pub left: Option<f32>,
    /// Its power gain from the reference to the primary, while it is heard.
    pub gain: Option<f32>,
    /// It leads by so little that the microphones may be close together.
    pub close: bool,
    /// That gain in each band that holds a steady interferer, and zero in the others.
    pub steady: [Reals; LOW_GROUPS],
    /// Most of the reference's power is steady, whoever makes it.
    pub is_steady: bool,
    /// The talker is heard in the reference, and is most of what the inputs share.
    pub talker_heard: bool,
    pub talker_prevails: bool,
    /// Its power gain from the primary to the reference, while it prevails.
    pub talker_gain: Option<f32>,
    /// The log of how much more the reference holds than the talker would put there.
    pub under_talker: Option<f32>,
}

impl Evidence {
    pub const NONE: Self = Self {
        interferer_heard: false,
        interferer_sounds: false,
        left: None,
        gain: None,
        close: false,
        steady: [Reals::ZERO; LOW_GROUPS],
        is_steady: false,
        talker_heard: false,
        talker_prevails: false,
        talker_gain: None,
        under_talker: None,
    };
}

/// One hop of the canceller's signals.
#[derive(Clone, Copy)]
pub struct Frames<'a> {
    pub primary: &'a [Complexes],
    pub voice: &'a [Complexes],
    /// Lined up, and the same without the voice.
    pub references: &'a [Vec<Complexes>],
    pub blocked: &'a [Vec<Complexes>],
    pub predicted: &'a [Complexes],
    /// Much of the prediction is found in the primary.
    pub fits: bool,
    /// What is left is faint beside what has lately been taken out.
    pub faint: bool,
    /// The path has had only a few seconds to learn, so little would be lost with it.
    pub young: bool,
}

/// What has become of the time between the inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alignment {
    Kept,
    /// A device has dropped a buffer.
    Jumped,
    /// A reference is later by these hops, or sooner, and its interferer is the same.
    Retimed {
        reference: usize,
        hops: f32,
    },
    /// Another source has been lined up.
    Moved,
    /// It has moved from where the paths fitted, or where they were cancelling the talker.
    Mistaken,
}

/// How a reference is lined up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timing {
    /// The delay put on the reference. It is negative for one that is late.
    pub delay_hops: f64,
    pub hop_s: f32,
    /// How much that grows in a hop.
    pub drift: f32,
    /// By how much the interferer still reaches the reference first; zero where it is not known.
    pub lead_hops: f32,
    /// The primary has shown a sound that the reference lacks.
    pub own_sound: bool,
}

/// A delay in samples: those that are waited for, and the rest, which is a turn of phase.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delay {
    pub whole: usize,
    pub rest: f32,
}

/// How much later than its prediction a signal is, with the weight of that evidence.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slip {
    pub weighted_hops: f32,
    pub weight: f32,
}

impl Slip {
    /// Together with a `share` of that of a path that runs the other way.
    pub fn against(self, other: Self, share: f32) -> Self {
        Self {
            weighted_hops: self.weighted_hops - share * other.weighted_hops,
            weight: self.weight + share * other.weight,
        }
    }

    pub fn measure(error: &[Complexes], predicted: &[Complexes], noise: &[Reals]) -> Self {
        let per_band = std::f32::consts::TAU / HOPS_PER_FRAME as f32;
        let mut slope = Reals(std::array::from_fn(|lane| lane as f32 * per_band));
        let (mut slip, mut information) = (Reals::ZERO, Reals::ZERO);
        vectorised!(|simd| for ((&error, &predicted), &noise) in
            error.iter().zip(predicted).zip(noise)
        {
            let wide = Wide(simd);
            let power = wide.power(predicted);
            let weight = wide.div(slope, wide.mul_add(power, Reals::splat(SLIP_FLOOR), noise));
            let turned = wide.add_conjugate_product(error, predicted, Complexes::ZERO);
            slip = wide.mul_add(weight, turned.im, slip);
            information = wide.mul_add(wide.mul(weight, slope), power, information);
            slope = wide.add(slope, Reals::splat(LANES as f32 * per_band));
        });
        Self {
            weighted_hops: -slip.sum(),
            weight: information.sum(),
        }
    }
}
