//! What `lab/` trains on: the model's inputs for a take, and what it should make of them.

use super::stages::{Plan, room_controls};
use super::{PIECE, Settings};
use crate::dsp::simd::vectorised;
use crate::kalman::Offset;
use crate::model::bands::{self, paired};
use crate::model::{Analysis, Features, Steady, TURNS_PER_HOP, Tape};
use crate::room::{Cancelled, RoomStage, Task};

/// A verdict is scored on a frame this many hops long,
const SCORED_HOPS: f32 = 4.0;
/// around the middle of the time for which the filter holds it, this many turns after its hop began.
const MIDDLE_TURNS: usize = 9;

/// One row for each hop: the network's inputs, and then for each of the `wanted` signals its power
/// in each band and that of all else.
pub fn lessons(
    rate_hz: f32,
    settings: &Settings,
    inputs: &[&[f32]],
    wanted: &[&[f32]],
) -> Vec<f32> {
    let (plan, mut features) = (Plan::of(rate_hz, settings), Features::new(rate_hz));
    let (turn, mut steady) = (
        features.turn_samples,
        Steady::new(rate_hz / features.stride as f32),
    );
    let mut room = RoomStage::new(rate_hz, inputs.len().max(2) - 1, &room_controls(settings));
    let setup = plan.after.setup(rate_hz, plan.smoothing);
    features.set_up(setup);
    plan.task.inspect(|&task| room.reset(task, plan.wait));
    let (mut signal, mut offset, mut described) = (Vec::new(), Offset::new(rate_hz), Vec::new());
    for index in 0..inputs[0].len() / turn {
        vectorised!(|simd| features.take_turn(
            simd,
            index % TURNS_PER_HOP,
            &mut steady,
            1.0,
            false
        ));
        if index % TURNS_PER_HOP == TURNS_PER_HOP - 1 {
            described.push(features.inputs);
        }
        let pieces: Vec<_> = inputs
            .iter()
            .map(|input| &input[index * turn..][..turn])
            .collect();
        let (voice, mut cancelled) = (&mut [0.0; PIECE][..turn], Cancelled::SILENT);
        voice.copy_from_slice(pieces[0]);
        if plan.task.is_some() {
            room.process(pieces[0], &pieces[1..], voice, &mut cancelled);
            features.hear_beside(&super::stages::beside(&cancelled), 0..turn);
        }
        let centred: Vec<_> = voice.iter().map(|&sample| offset.tick(sample)).collect();
        features.hear(&centred);
        signal.extend_from_slice(voice);
    }

    let (frame_s, late) = (
        SCORED_HOPS * features.hop_s(),
        plan.task.map_or(0, |_| plan.wait.total()),
    );
    let mut analysis = Analysis::new(rate_hz, frame_s, 0.4 * frame_s, false);
    let widths: bands::Spectrum = bands::each(|band| bands::steps(band).len() as f32);
    let (hop, mut columns) = (TURNS_PER_HOP * turn, Vec::new());
    // The first frame ends here.
    let hindsight = (setup.hindsight_ms * rate_hz / 1000.0).round() as usize;
    let first = MIDDLE_TURNS * turn - hindsight + analysis.samples() * 9 / 20;
    for wanted in wanted {
        let wanted = [&vec![0.0; late], *wanted].concat();
        let rest = signal.iter().zip(&wanted).map(|(all, wanted)| all - wanted);
        for part in [rest.collect(), wanted].iter().rev() {
            let mut samples = part.iter().copied().chain(std::iter::repeat(0.0));
            let mut tape = Tape::new(analysis.samples(), 1);
            let powers = (0..described.len()).map(|index| {
                let count = if index == 0 { first } else { hop };
                (samples.by_ref().take(count)).for_each(|sample| tape.extend(&[sample]));
                let density = vectorised!(|simd| analysis.measure(simd, &tape));
                paired(&bands::each(|band| density[band] * widths[band]))
            });
            columns.push(powers.collect::<Vec<_>>());
        }
    }
    let mut rows = Vec::new();
    for (index, inputs) in described.iter().enumerate() {
        rows.extend(inputs);
        rows.extend(columns.iter().flat_map(|column| column[index]));
    }
    rows
}

/// The same for the network that says how much of the canceller's prediction to subtract.
pub fn worth_lessons(
    rate_hz: f32,
    settings: &Settings,
    inputs: &[&[f32]],
    wanted: &[f32],
) -> Vec<f32> {
    let mut room = RoomStage::new(rate_hz, inputs.len().max(2) - 1, &room_controls(settings));
    room.reset(Task::Cancel, Plan::of(rate_hz, settings).wait);
    room.worth_lessons(inputs, wanted)
}
