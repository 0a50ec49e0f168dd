//! What `lab/` trains on: the model's inputs for a take, and what it should make of them.

use super::stages::{Plan, room_controls};
use super::{PIECE, Settings};
use crate::dsp::simd::vectorised;
use crate::kalman::Offset;
use crate::model::bands::{self, paired};
use crate::model::{Analysis, Features, Steady, TURNS_PER_HOP, Tape};
use crate::room::{Cancelled, RoomStage};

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
    features.restart(plan.after.setup(rate_hz, plan.smoothing));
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
        voice
            .iter()
            .for_each(|&sample| features.hear(offset.tick(sample)));
        signal.extend_from_slice(voice);
    }

    let (frame_s, late) = (
        SCORED_HOPS * features.hop_s(),
        plan.task.map_or(0, |_| plan.wait.total()),
    );
    let mut analysis = Analysis::new(rate_hz, frame_s, 0.4 * frame_s, false);
    let (mut tape, mut rows) = (Tape::new(analysis.samples(), 1), Vec::new());
    let widths: bands::Spectrum = bands::each(|band| bands::steps(band).len() as f32);
    for (hop, inputs) in described.iter().enumerate() {
        rows.extend(inputs);
        let middle = (hop * TURNS_PER_HOP + MIDDLE_TURNS) * turn - plan.smoothing;
        let first = middle.wrapping_sub(analysis.samples() * 11 / 20);
        let at = |signal: &[f32], index: usize| signal.get(index).copied().unwrap_or(0.0);
        for (wanted, is_rest) in wanted
            .iter()
            .flat_map(|wanted| [(wanted, false), (wanted, true)])
        {
            for index in (0..analysis.samples()).map(|index| first.wrapping_add(index)) {
                let wanted = at(wanted, index.wrapping_sub(late));
                tape.push(if is_rest {
                    at(&signal, index) - wanted
                } else {
                    wanted
                });
            }
            let density = vectorised!(|simd| analysis.measure(simd, &tape));
            rows.extend(paired(&bands::each(|band| density[band] * widths[band])));
        }
    }
    rows
}
