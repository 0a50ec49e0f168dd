//! What `lab/` trains on: the model's inputs for a take, and what it should make of them.

use super::Settings;
use super::stages::{Plan, room_controls};
use crate::denoise::{Filter, STEERING_TURN};
use crate::dsp::simd::vectorised;
use crate::kalman::Offset;
use crate::model::bands::{self, Pairs, Spectrum, paired};
use crate::model::{Analysis, Features, Steady, TURNS_PER_HOP, Tape};
use crate::room::{Cancelled, RoomStage, Task};

/// A verdict is scored on a frame this many hops long, around the middle of the time for which the filter holds it.
const SCORED_HOPS: f32 = 4.0;

/// For the low side of the denoiser's filter and the high: how old its samples are, and its share of each band.
type Sides = [(usize, Spectrum); 2];

/// What the model saw in one hop, and where in the signal its verdict begins to hold.
struct Hop {
    inputs: Vec<f32>,
    start: usize,
    sides: Sides,
}

/// One row for each hop: the network's inputs, and then for each of the `wanted` signals its power
/// in each band and that of all else.
pub fn lessons(
    rate_hz: f32,
    settings: &Settings,
    inputs: &[&[f32]],
    wanted: &[&[f32]],
) -> Vec<f32> {
    let (plan, features) = (Plan::of(rate_hz, settings), Features::new(rate_hz));
    let hop_s = features.hop_s();
    let (signal, hops) = play(rate_hz, settings, features, inputs);
    let mut columns = Vec::new();
    for wanted in wanted {
        let wanted = [
            &vec![0.0; plan.task.map_or(0, |_| plan.wait.total())],
            *wanted,
        ]
        .concat();
        let rest = signal.iter().zip(&wanted).map(|(all, wanted)| all - wanted);
        for part in [rest.collect(), wanted].iter().rev() {
            columns.push(powers(rate_hz, hop_s, part, &hops));
        }
    }
    let mut rows = Vec::new();
    for (index, hop) in hops.iter().enumerate() {
        rows.extend(&hop.inputs);
        rows.extend(columns.iter().flat_map(|column| column[index]));
    }
    rows
}

/// What the denoiser is given, and what its model sees.
fn play(
    rate_hz: f32,
    settings: &Settings,
    mut features: Features,
    inputs: &[&[f32]],
) -> (Vec<f32>, Vec<Hop>) {
    let plan = Plan::of(rate_hz, settings);
    let (turn, stride) = (features.turn_samples, features.stride);
    let mut steady = Steady::new(rate_hz / stride as f32);
    let mut room = RoomStage::new(rate_hz, inputs.len().max(2) - 1, &room_controls(settings));
    plan.task.inspect(|&task| room.reset(task, plan.wait));
    let set_up = |features: &mut Features, latency: usize| {
        features.set_up(plan.after.setup(rate_hz, latency));
        Filter::new(rate_hz, stride, latency).sides()
    };
    let (mut sides, mut offset) = (set_up(&mut features, plan.smoothing), Offset::new(rate_hz));
    let (mut signal, mut hops, mut done) = (Vec::new(), Vec::new(), 0);
    while done < inputs[0].len() - inputs[0].len() % (TURNS_PER_HOP * turn) {
        let index = done / turn % TURNS_PER_HOP;
        if done % turn == 0 {
            vectorised!(|simd| features.take_turn(simd, index, &mut steady, 1.0, false));
            if index == STEERING_TURN {
                hops.push(Hop {
                    inputs: features.inputs.to_vec(),
                    start: signal.len(),
                    sides,
                });
            }
        }
        let (count, mut heard) = ((turn - done % turn).min(room.samples_left()), Vec::new());
        let pieces: Vec<_> = inputs.iter().map(|input| &input[done..][..count]).collect();
        let (voice, mut cancelled) = (&mut pieces[0].to_vec(), Cancelled::SILENT);
        if plan.task.is_some() {
            if let Some(revision) = room.revise_wait() {
                sides = set_up(&mut features, plan.latency() - revision.wait.total());
                signal.truncate(done + plan.wait.total() - revision.wait.total());
                heard.extend(revision.skipped);
            }
            room.process(pieces[0], &pieces[1..], voice, &mut cancelled);
            features.hear_beside(&super::stages::beside(&cancelled), 0..count);
        }
        heard.append(voice);
        features.hear(&Vec::from_iter(
            heard.iter().map(|&sample| offset.tick(sample)),
        ));
        signal.append(&mut heard);
        done += count;
    }
    (signal, hops)
}

/// The power in each band of the samples that the filter takes in with each hop's verdict.
fn powers(rate_hz: f32, hop_s: f32, signal: &[f32], hops: &[Hop]) -> Vec<Pairs> {
    let mut analysis = Analysis::new(
        rate_hz,
        SCORED_HOPS * hop_s,
        0.4 * SCORED_HOPS * hop_s,
        false,
    );
    let (length, middle) = (analysis.samples(), (0.5 * hop_s * rate_hz) as usize);
    let padded = [&vec![0.0; 2 * length], signal, &vec![0.0; 2 * length]].concat();
    let mut tape = Tape::new(length, 1);
    let mut of_side = |start: usize, (age, shares): &(usize, Spectrum)| {
        // The window's weight lies a little after its middle.
        tape.extend(&padded[2 * length + start + middle - age - length * 11 / 20..][..length]);
        let density = vectorised!(|simd| analysis.measure(simd, &tape));
        paired(&bands::each(|b| {
            density[b] * shares[b] * bands::steps(b).len() as f32
        }))
    };
    let of_hop = |hop: &Hop| {
        let [low, high] = hop.sides.each_ref().map(|side| of_side(hop.start, side));
        bands::each(|pair| low[pair] + high[pair])
    };
    hops.iter().map(of_hop).collect()
}

fn canceller(rate_hz: f32, settings: &Settings, inputs: usize) -> RoomStage {
    let mut room = RoomStage::new(rate_hz, inputs.max(2) - 1, &room_controls(settings));
    room.reset(Task::Cancel, Plan::of(rate_hz, settings).wait);
    room
}

/// The lessons of the network that guesses whether an interferer sounds.
pub fn hunch_lessons(rate_hz: f32, settings: &Settings, inputs: &[&[f32]]) -> Vec<f32> {
    canceller(rate_hz, settings, inputs.len()).hunch_lessons(inputs)
}

/// The lessons of the network that says how much of the canceller's prediction to subtract.
pub fn worth_lessons(
    rate_hz: f32,
    settings: &Settings,
    inputs: &[&[f32]],
    wanted: &[f32],
) -> Vec<f32> {
    canceller(rate_hz, settings, inputs.len()).worth_lessons(inputs, wanted)
}
