//! The papers' experiments, each of which gives our figures beside theirs.

mod buck;
mod causal;
mod das;
mod findings;
mod gibson;
mod material;
mod plots;
mod questions;
mod rig;
mod tracking;
mod weinstein;

pub use findings::Findings;
pub use material::{Material, Recording, SPEECH_S};

pub struct Experiment {
    pub name: &'static str,
    pub title: &'static str,
    /// Which of the flags that name a file it has a use for.
    pub flags: &'static [&'static str],
    pub run: fn(&Material, &mut Findings),
}

pub const EXPERIMENTS: [Experiment; 6] = [
    Experiment {
        name: "buck",
        title: "Buck, chapter 3: a signal that fits the model",
        flags: &[],
        run: buck::run,
    },
    Experiment {
        name: "weinstein",
        title: "Weinstein et al., section VI: speech in a room",
        flags: &["speech"],
        run: weinstein::run,
    },
    Experiment {
        name: "questions",
        title: "Buck, chapter 6: the open questions",
        flags: &["speech", "noise"],
        run: questions::run,
    },
    Experiment {
        name: "gibson",
        title: "Gibson et al., tables I to VI: coloured noise",
        flags: &["speech", "noise"],
        run: gibson::run,
    },
    Experiment {
        name: "das",
        title: "Das, table 4.1: the tuned filter",
        flags: &["speech", "noise"],
        run: das::run,
    },
    Experiment {
        name: "unscented",
        title: "The unscented paper, figures 3 and 5: tracking",
        flags: &["plot"],
        run: tracking::run,
    },
];
