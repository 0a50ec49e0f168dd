//! The room stage: long filters, learnt band by band and applied with no delay of their own.
//!
//! [`sources`] says what may be learnt, [`paths`] learns and keeps, and [`apply`] subtracts. None
//! knows another: this module passes what one has found to the next.

mod apply;
mod frames;
mod grid;
mod history;
mod hold;
#[cfg(feature = "lab")]
mod lab;
mod lending;
mod network;
mod paths;
mod power;
mod retiming;
mod sources;
mod steps;
mod terms;

use crate::dsp::lanes::Complexes;
use crate::dsp::transform::Planner;
use crate::dsp::{self, Tape, copy_run};
use apply::Applier;
use frames::Analysis;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub use grid::MOST_TAPS;
use grid::{Grid, HOPS_PER_FRAME, MOST_DELAY_HOPS};
use hold::Hold;
#[cfg(feature = "bench")]
pub use paths::bench;
use paths::{Dereverb, Paths};
pub use paths::{StoredPath, StoredReference, StoredRoom, taps_in};
use sources::Sources;
pub use terms::{
    Cancelled, Findings, Kind, MOST_REFERENCES, RoomControls, Shown, Sounding, Task, Timing, Wait,
};
use terms::{Delay, Evidence, Slip};

/// The references are high-passed here, so that an offset on one never reaches the voice.
const OFFSET_CUT_HZ: f32 = 5.0;
/// A filter at less than this level counts as silent.
const UNHEARD: f32 = 1e-3;

pub struct RoomStage {
    grid: Grid,
    wait: Wait,
    /// That of the wait, unless it has been [lent](lending).
    most_look_ahead: usize,
    task: Task,
    frozen: bool,
    slack: dsp::Delay,
    /// The primary, and then each reference.
    inputs: Vec<Tape>,
    offsets: Vec<f32>,
    /// Each reference's delay in this hop, in whole samples.
    delays: Vec<usize>,
    analysis: Analysis,
    sources: Sources,
    paths: Paths,
    dereverb: Dereverb,
    applier: Applier,
    frame: Vec<Complexes>,
    /// Steps into the spell, after which the applier's filters may change.
    step: usize,
    samples_to_step: usize,
    hold: Hold,
    /// No sample has come since the last reset, or since the wait changed.
    fresh: bool,
    /// A reference has been lined up afresh in this step.
    moved: bool,
    /// What the references showed at the last step.
    shown: Shown,
}

impl RoomStage {
    pub fn new(rate_hz: f32, references: usize, controls: &RoomControls) -> Self {
        let (grid, planner) = (Grid::new(rate_hz), &mut Planner::new());
        let tape = |input: usize| {
            Tape::new((input.min(1) * (MOST_DELAY_HOPS + 1) + HOPS_PER_FRAME) * grid.hop)
        };
        Self {
            grid,
            wait: Wait::default(),
            most_look_ahead: 0,
            task: Task::Cancel,
            frozen: controls.freeze,
            slack: dsp::Delay::new((HOPS_PER_FRAME + 1) * grid.hop),
            inputs: (0..=references).map(tape).collect(),
            offsets: vec![0.0; references],
            delays: vec![0; references],
            analysis: Analysis::new(grid, planner),
            sources: Sources::new(grid, references, planner),
            paths: Paths::new(grid, references, controls),
            dereverb: Dereverb::new(grid, controls),
            applier: Applier::new(grid, references, planner),
            frame: grid.silent_frame(),
            step: 0,
            samples_to_step: 0,
            hold: Hold::default(),
            fresh: true,
            moved: false,
            shown: Shown::NOTHING,
        }
    }

    pub fn set_controls(&mut self, controls: &RoomControls) {
        self.frozen = controls.freeze;
        self.paths.set_controls(controls);
        self.dereverb.set_controls(controls);
    }

    /// Clears the audio history and takes up `task`. What has been learnt stays.
    pub fn reset(&mut self, task: Task, wait: Wait) {
        (self.task, self.wait, self.most_look_ahead) = (task, wait, wait.look_ahead);
        self.slack.restart(wait.slack);
        self.inputs.iter_mut().for_each(Tape::clear);
        self.offsets.fill(0.0);
        self.hold = Hold::default();
        self.shown = Shown::NOTHING;
        self.delays.fill(wait.slack);
        self.applier.reset(wait.look_ahead);
        match task {
            Task::Cancel => {
                self.paths.reset();
                self.sources.reset(wait.slack);
            }
            Task::Dereverb => self.dereverb.reset(),
        }
        (self.step, self.samples_to_step, self.fresh) = (0, 0, true);
    }

    pub fn relearn(&mut self) {
        self.replace_paths(Paths::relearn);
        self.sources.relearn();
        self.dereverb.relearn();
    }

    /// New paths are heard whole. The old ones' filters take some hops to fade, and must not rise to that level.
    fn replace_paths(&mut self, replace: impl FnOnce(&mut Paths)) {
        let before = self.paths.level();
        replace(&mut self.paths);
        if self.task == Task::Cancel && self.paths.level() != before {
            let factor = before / self.paths.level();
            (self.applier).rescale(if factor.abs() > UNHEARD { factor } else { 0.0 });
        }
    }

    pub fn findings(&self, reference: usize) -> Findings {
        self.sources.findings(reference)
    }

    /// How far the interferers are down, over the last seconds.
    pub fn reduction_db(&self) -> f32 {
        self.paths.reduction_db()
    }

    pub fn store(&self, room: &mut StoredRoom) {
        room.references.iter_mut().for_each(StoredReference::clear);
        for (index, stored) in room.references[..self.offsets.len()].iter_mut().enumerate() {
            stored.timing = self.sources.timing(index);
            self.paths.store(index, self.grid.hop_s(), stored);
        }
        self.dereverb
            .store(self.grid.hop_s(), &mut room.reverberation);
    }

    /// References that the room lacks start unlearnt, and those that it has to spare are left out.
    pub fn load(&mut self, room: &StoredRoom) {
        let (references, hop_s) = (&room.references[..self.offsets.len()], self.grid.hop_s());
        self.replace_paths(|paths| paths.load(hop_s, references));
        for (index, stored) in references.iter().enumerate() {
            self.sources.set_timing(index, &stored.timing);
        }
        self.dereverb.load(self.grid.hop_s(), &room.reverberation);
    }

    /// Writes the energy of each hop of the path in use, and returns how many there are and how
    /// long each is, in seconds.
    #[cfg(any(feature = "cli", feature = "plugin"))]
    pub fn path_energies(&self, energies: &mut [f32; MOST_TAPS]) -> (usize, f32) {
        energies.fill(0.0);
        let hops = match self.task {
            Task::Cancel => self.paths.draw(energies),
            Task::Dereverb => self.dereverb.draw(energies),
        };
        (hops, self.grid.hop_s())
    }

    /// Writes the voice, late by the wait, and what is known beside it. Takes a [`dsp::PIECE`] at most.
    pub fn process(
        &mut self,
        primary: &[f32],
        references: &[&[f32]],
        voice: &mut [f32],
        beside: &mut Cancelled,
    ) {
        let mut done = 0;
        while done < voice.len() {
            if self.samples_to_step == 0 {
                self.take_step();
                if std::mem::take(&mut self.moved) {
                    beside.lined_up = Some(done);
                }
                if self.task == Task::Cancel {
                    self.shown = self.sources.shown();
                }
            }
            let run = done..voice.len().min(done + self.samples_to_step);
            (self.samples_to_step, done) = (self.samples_to_step - run.len(), run.end);
            beside.shown[run.clone()].fill(self.shown);
            let late = &mut voice[run.clone()];
            copy_run(late, &primary[run.clone()]);
            self.slack.run(late);
            self.inputs[0].extend(late);
            let age = self.wait.look_ahead.saturating_sub(self.grid.hop / 2);
            copy_run(
                &mut beside.primary[run.clone()],
                self.inputs[0].run(run.len(), age),
            );
            for (index, reference) in references.iter().enumerate() {
                self.take_in(index, &reference[run.clone()]);
                let age =
                    (self.wait.look_ahead + self.delays[index]).saturating_sub(self.grid.hop / 2);
                let lined_up = self.inputs[1 + index].run(run.len(), age);
                beside.reference[run.clone()]
                    .iter_mut()
                    .zip(lined_up)
                    .for_each(|(sum, sample)| *sum += sample);
            }
            let (inputs, level) = match self.task {
                Task::Cancel => (&self.inputs[..], self.paths.level()),
                Task::Dereverb => (&self.inputs[..1], 1.0),
            };
            self.applier.subtract(
                inputs,
                level,
                &mut voice[run.clone()],
                &mut beside.removed[run],
            );
        }
    }

    fn take_in(&mut self, reference: usize, samples: &[f32]) {
        let step = std::f32::consts::TAU * OFFSET_CUT_HZ / self.grid.rate_hz;
        let (mut offset, centred) = (
            self.offsets[reference],
            &mut [0.0; dsp::PIECE][..samples.len()],
        );
        for (centred, &sample) in centred.iter_mut().zip(samples) {
            offset += step * (sample - offset);
            *centred = sample - offset;
        }
        self.offsets[reference] = offset;
        self.inputs[1 + reference].extend(centred);
    }
}
