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
    /// Whether a pass goes on until every microphone has ended, and not only the primary.
    pub runs_to_longest: bool,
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
            runs_to_longest: false,
        }
    }

    /// The primary, and then each reference.
    pub fn microphones(&self) -> impl Iterator<Item = &Source> {
        let references = self.references.iter().map(|reference| &reference.source);
        [&self.primary].into_iter().chain(references)
    }

    /// An engine that cleans any one microphone of the others, at the primary's rate.
    pub fn engine(&self, settings: &Settings) -> Outcome<Engine> {
        engine_for(&self.primary, self.references.len().max(1), settings)
    }
}

/// An engine at the rate of `source`, or a refusal that names its file.
pub fn engine_for(source: &Source, references: usize, settings: &Settings) -> Outcome<Engine> {
    Engine::with_references(source.format.rate_hz as f32, references, settings)
        .map_err(|cause| Failure::of_file(source.name(), cause))
}

/// The references of the microphone at `own`: all the others, in their order.
pub fn others<T>(microphones: impl IntoIterator<Item = T>, own: usize) -> impl Iterator<Item = T> {
    let numbered = microphones.into_iter().enumerate();
    numbered.filter_map(move |(index, other)| (index != own).then_some(other))
}

/// Cleans the input at `own` of the others.
pub fn process(engine: &mut Engine, inputs: &[Vec<f32>], own: usize, output: &mut [f32]) {
    let references: Vec<&[f32]> = others(inputs, own).map(Vec::as_slice).collect();
    engine.process_several(&inputs[own], &references, output);
}
