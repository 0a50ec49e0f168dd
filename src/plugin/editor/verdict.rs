//! Puts the status in plain words, with what to do about it.

use crate::plugin::Routing;
use crate::plugin::monitor::Setup;
use crate::{Latency, Listen, Mode, RoomError, Settings, State};

#[derive(Clone, Copy, Default)]
pub struct Situation {
    pub setup: Setup,
    pub settings: Settings,
    /// `None` while the host sends no audio.
    pub state: Option<State>,
    pub primary_silent: bool,
    pub path_learnt: bool,
    pub room_error: Option<RoomError>,
    pub references: usize,
    /// With how many the project's room was saved. Zero if that is not known.
    pub room_references: usize,
    /// The editor has seen only some seconds of audio.
    pub just_opened: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Working,
    Learning,
    Idle,
    /// Something needs the user's hand.
    Warning,
}

pub struct Verdict {
    pub tone: Tone,
    pub headline: &'static str,
    pub advice: &'static str,
}

type Words = (Tone, &'static str, &'static str);

pub fn verdict(situation: &Situation) -> Verdict {
    let (tone, headline, advice) = obstacle(situation).unwrap_or_else(|| progress(situation));
    Verdict {
        tone,
        headline,
        advice,
    }
}

/// What keeps the cleaned voice from being heard, whatever the engine is doing.
fn obstacle(situation: &Situation) -> Option<Words> {
    let Situation { settings, .. } = situation;
    Some(if situation.setup.rate_refused {
        (
            Tone::Warning,
            "Sample rate not supported",
            "Audio passes through untouched. Set the project to a rate from 8 to 192 kHz.",
        )
    } else if settings.bypass {
        (
            Tone::Idle,
            "Bypassed",
            "You hear the microphone untouched. Turn Bypass off to clean it.",
        )
    } else if situation.state.is_none() {
        (
            Tone::Idle,
            "Waiting for audio",
            "Start playback, or turn on input monitoring for this track.",
        )
    } else if settings.listen == Listen::Removed {
        (
            Tone::Warning,
            "Listening to what is removed",
            "Your voice should hardly be in it. Set Listen to Cleaned before you record.",
        )
    } else if settings.listen == Listen::Reference {
        (
            Tone::Warning,
            "Listening to the reference",
            "It should be mostly noise, with little voice. Set Listen to Cleaned before you record.",
        )
    } else if situation.primary_silent {
        (
            Tone::Idle,
            "No signal on the primary",
            "Start playback, or check that your voice microphone reaches this track.",
        )
    } else if settings.amount_percent == 0.0 {
        (
            Tone::Idle,
            "Amount is at zero",
            "Nothing is taken out. Turn Amount up to clean the microphone.",
        )
    } else {
        return None;
    })
}

/// Says what has become of a room that was saved with another number of references.
fn misfit(situation: &Situation) -> Option<&'static str> {
    let Situation {
        settings,
        references,
        room_references,
        ..
    } = *situation;
    let news = settings.mode == Mode::TwoMic && (settings.freeze || situation.just_opened);
    if !news || room_references == 0 || room_references == references {
        None
    } else if room_references > references {
        Some("The room was saved with more references. Kalm uses what it knows of the first ones.")
    } else if settings.freeze {
        Some("The room was saved with fewer references. Turn Freeze off to learn the others.")
    } else {
        Some("The room was saved with fewer references, so Kalm learns the others afresh.")
    }
}

fn progress(situation: &Situation) -> Words {
    let Situation { settings, .. } = situation;
    let routing = situation.setup.routing;
    let by_routing = |stereo, sidechain| match routing {
        Routing::Several => {
            "Put the other microphones on the channels after the first, or choose One mic."
        }
        Routing::Sidechain => sidechain,
        Routing::Stereo | Routing::Mono => stereo,
    };
    let unless_noted = |advice| match routing {
        Routing::Mono => {
            "This is a mono track, so Kalm uses One mic. For a second microphone, use a stereo \
             track or Kalm Sidechain."
        }
        _ => misfit(situation).unwrap_or(advice),
    };
    let stuck = settings.freeze && settings.mode != Mode::OneMic && !situation.path_learnt;
    match situation.state.unwrap_or_default() {
        State::Learning | State::Cancelling | State::NothingToCancel if stuck => (
            Tone::Warning,
            "Frozen before it has learnt",
            match situation.room_error {
                Some(_) => "The saved room could not be read. Turn Freeze off to learn it afresh.",
                None => "Turn Freeze off, and let the noise play for a few seconds.",
            },
        ),
        State::Learning => (
            Tone::Learning,
            "Learning",
            match situation.room_error {
                Some(RoomError::Newer) => {
                    "The room was saved by a newer Kalm, so this one learns it afresh."
                }
                Some(_) => "The saved room was damaged, so Kalm learns what is missing afresh.",
                None => unless_noted("This takes a few seconds of noise. You can talk meanwhile."),
            },
        ),
        State::Cancelling => (
            Tone::Working,
            match settings.mode {
                Mode::TwoMic | Mode::Direct => "Cancelling",
                Mode::OneMic => "Reducing noise",
                Mode::Dereverb => "Reducing reverberation",
            },
            unless_noted(if settings.freeze {
                "Frozen: Kalm keeps what it has learnt. Turn Freeze off if anything moves."
            } else {
                "All is well. Kalm keeps learning, and follows changes in the room."
            }),
        ),
        State::NothingToCancel => (
            Tone::Idle,
            "Nothing to cancel",
            unless_noted("Your voice passes untouched. Kalm starts by itself when there is noise."),
        ),
        State::NoReference => (
            Tone::Warning,
            "No reference",
            by_routing(
                "Put the second microphone on the right channel and turn it up, or choose One mic.",
                "Send the second microphone's track to the sidechain, or choose One mic.",
            ),
        ),
        State::SameSignal => (
            Tone::Warning,
            "Both inputs carry the same signal",
            by_routing(
                "Put the second microphone on the right channel, or choose One mic.",
                "Send the second microphone's track to the sidechain, and not this one.",
            ),
        ),
        State::Swapped => (
            Tone::Warning,
            "The inputs look swapped",
            if settings.swap {
                "Your voice seems to be on the reference. Turn Swap off, under Advanced."
            } else {
                "Your voice seems to be on the reference. Turn Swap on, under Advanced."
            },
        ),
        State::ReferenceLate => (
            Tone::Warning,
            "The reference is late",
            match settings.latency {
                Latency::Zero | Latency::Live => {
                    "Set Latency to Studio, or move the second microphone nearer the noise."
                }
                Latency::Studio => {
                    "Move the second microphone nearer the noise, or delay the voice microphone before Kalm."
                }
            },
        ),
        State::Clipping => (
            Tone::Warning,
            "An input is clipping",
            "Turn that microphone's gain down: clipped noise cannot be cancelled.",
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advice_fits_the_routing() {
        let advice = |routing, state| {
            let mut situation = Situation::default();
            (situation.setup.routing, situation.state) = (routing, Some(state));
            verdict(&situation).advice
        };
        for state in [State::NoReference, State::SameSignal] {
            assert!(advice(Routing::Stereo, state).contains("right channel"));
            assert!(advice(Routing::Sidechain, state).contains("sidechain"));
        }
        for state in [State::Learning, State::Cancelling, State::NothingToCancel] {
            assert!(advice(Routing::Mono, state).contains("mono track"));
        }
    }

    #[test]
    fn a_late_reference_is_offered_studio_unless_that_is_set() {
        let mut situation = Situation {
            state: Some(State::ReferenceLate),
            ..Situation::default()
        };
        assert!(verdict(&situation).advice.contains("Studio"));
        situation.settings.latency = Latency::Studio;
        assert!(!verdict(&situation).advice.contains("Studio"));
    }

    #[test]
    fn a_room_with_another_number_of_references_is_explained() {
        let advice = |room_references, just_opened| {
            let state = Some(State::Cancelling);
            verdict(&Situation {
                state,
                references: 2,
                room_references,
                just_opened,
                ..Situation::default()
            })
            .advice
        };
        assert!(advice(1, true).contains("fewer references"));
        assert!(advice(3, true).contains("more references"));
        for usual in [advice(0, true), advice(2, true), advice(1, false)] {
            assert!(usual.contains("All is well"));
        }
    }

    #[test]
    fn it_never_claims_to_work_while_the_cleaned_voice_is_not_heard() {
        let working = Situation {
            state: Some(State::Cancelling),
            ..Situation::default()
        };
        assert_eq!(verdict(&working).tone, Tone::Working);
        let obstacles: [fn(&mut Situation); 7] = [
            |situation| situation.settings.freeze = true,
            |situation| situation.setup.rate_refused = true,
            |situation| situation.settings.bypass = true,
            |situation| situation.settings.listen = Listen::Removed,
            |situation| situation.settings.listen = Listen::Reference,
            |situation| situation.settings.amount_percent = 0.0,
            |situation| situation.primary_silent = true,
        ];
        for obstruct in obstacles {
            let mut situation = working;
            obstruct(&mut situation);
            assert_ne!(verdict(&situation).tone, Tone::Working);
        }
    }
}
