//! The microphones of one job: a primary, and its references.

use crate::files::failure::{Failure, Outcome};
use crate::files::source::{Source, Splice};
use crate::files::track::Shift;
use crate::{Engine, Settings};

pub struct Reference {
    pub source: Source,
    pub shift: Shift,
}

pub struct Rig {
    pub primary: Source,
    pub references: Vec<Reference>,
}

impl Rig {
    pub fn new(primary: Source, references: Vec<Source>) -> Self {
        let in_step = |mut source: Source| {
            // Ffmpeg may count a track that it decodes from another start than Kalm does.
            let skipped_seconds = primary.contents.origin_seconds - source.contents.origin_seconds;
            if source.path == primary.path && skipped_seconds != 0.0 {
                source.splices.push(Splice {
                    at_seconds: 0.0,
                    skipped_seconds,
                });
            }
            Reference {
                source,
                shift: Shift::default(),
            }
        };
        let references = references.into_iter().map(in_step).collect();
        Self {
            primary,
            references,
        }
    }
}

/// An engine at the rate of `source`, or a refusal that names its file.
pub fn engine_for(source: &Source, settings: &Settings) -> Outcome<Engine> {
    Engine::new(source.format.rate_hz as f32, settings)
        .map_err(|cause| Failure::of_file(source.name(), cause))
}
