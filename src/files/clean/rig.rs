//! Which channels of which files are the primary and the reference.

use crate::files::failure::{Failure, Outcome};
use crate::files::track::{Shift, Source};
use crate::{Engine, Settings};

pub struct Rig {
    pub primary: Source,
    pub reference: Option<Source>,
    /// How the reference is moved.
    pub shift: Shift,
}

/// An engine at the rate of `source`, or a refusal that names its file.
pub fn engine_for(source: &Source, settings: &Settings) -> Outcome<Engine> {
    Engine::new(source.format.rate_hz as f32, settings)
        .map_err(|cause| Failure::of_file(&source.path, cause))
}

pub fn channel(source: Source, number: usize) -> Outcome<Source> {
    match source.format.channels {
        channels if number > channels => Err(Failure::of_file(
            &source.path,
            format!("there is no channel {number}; it has {channels}"),
        )),
        _ => Ok(Source {
            channel: number - 1,
            ..source
        }),
    }
}
