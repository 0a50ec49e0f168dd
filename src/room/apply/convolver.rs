//! Applies a filter to each input and adds them up, with no delay of its own.
//!
//! The first turn of each filter is applied as it is, the rest of its first hop in partitions of one
//! turn, and all else in partitions of one hop. New filters fade in over [`HOPS_PER_FILTER`], so
//! they never click, and a drifting delay moves smoothly.

use std::iter::repeat_n;

use super::partitions::{Partitions, cut};
use super::render::RESPONSE_HOPS;
use crate::dsp::Tape;
use crate::dsp::Vectors;
use crate::dsp::lanes::{LANES, Reals};
use crate::dsp::transform::Planner;
use crate::dsp::wide::Wide;
use crate::room::grid::{Grid, MOST_DELAY_HOPS, TURNS_PER_HOP};

/// Filters change this often.
pub const HOPS_PER_FILTER: usize = 4;

/// The first turn of a filter, reversed.
#[derive(Clone)]
struct Head {
    taps: Vec<f32>,
    used: bool,
}

pub struct Convolver {
    turn: usize,
    /// For each input: those that are fading out, those fading in, and those being made.
    heads: [Vec<Head>; 3],
    /// In turns, and in hops.
    tiers: [Partitions; 2],
    in_turn: usize,
    in_hop: usize,
    faded: usize,
}

impl Convolver {
    pub fn new(grid: Grid, references: usize, planner: &mut Planner) -> Self {
        let (turn, hops) = (grid.hop / TURNS_PER_HOP, RESPONSE_HOPS + 1);
        let head = Head {
            taps: vec![0.0; turn.next_multiple_of(LANES)],
            used: false,
        };
        // Only the references are ever delayed.
        let reaches = (0..=references).map(|input| hops + input.min(1) * MOST_DELAY_HOPS);
        Self {
            turn,
            heads: std::array::from_fn(|_| vec![head.clone(); 1 + references]),
            tiers: [
                Partitions::new(
                    turn,
                    TURNS_PER_HOP,
                    repeat_n(TURNS_PER_HOP, 1 + references),
                    planner,
                ),
                Partitions::new(grid.hop, hops, reaches, planner),
            ],
            in_turn: 0,
            in_hop: 0,
            faded: 0,
        }
    }

    /// Forgets the inputs.
    pub fn clear(&mut self) {
        self.tiers.iter_mut().for_each(Partitions::clear);
    }

    /// Makes the next filter for one input: a response, which may be empty, whose first sample is at
    /// `start`. Whatever lies before time zero is cut off.
    pub fn prepare(&mut self, input: usize, response: &[f32], start: isize) {
        for tier in &mut self.tiers {
            tier.prepare(input, response, start);
        }
        let head = &mut self.heads[2][input];
        cut(response, start, (0, self.turn), 1.0, &mut head.taps);
        head.taps.reverse();
        head.used = start < self.turn as isize && !response.is_empty();
    }

    /// Scales every filter, and what is known of this hop's output.
    pub fn scale(&mut self, factor: f32) {
        self.tiers.iter_mut().for_each(|tier| tier.scale(factor));
        for head in self.heads.iter_mut().flatten() {
            head.taps.iter_mut().for_each(|tap| *tap *= factor);
        }
    }

    /// Starts to fade to the prepared filters. Call it just before [`Self::start_hop`].
    pub fn switch(&mut self) {
        self.heads.rotate_left(1);
        self.tiers.iter_mut().for_each(Partitions::switch);
        self.faded = 0;
    }

    /// Takes in the hop that has just ended, and works out its part in the next.
    pub fn start_hop(&mut self, inputs: &[Tape]) {
        self.tiers[1].start_block(inputs);
        self.in_hop = 0;
    }

    /// The same for a turn.
    pub fn start_turn(&mut self, inputs: &[Tape]) {
        self.tiers[0].start_block(inputs);
        self.in_turn = 0;
    }

    /// Writes the `output` for the newest samples on the tapes, which follow the last within this turn.
    #[inline(always)]
    pub fn run<S: Vectors>(&mut self, wide: Wide<S>, inputs: &[Tape], output: &mut [f32]) {
        let count = output.len();
        let step = ((HOPS_PER_FILTER * TURNS_PER_HOP * self.turn) as f32).recip();
        let faded = self.faded as i32;
        let share = |at: usize| (faded + at as i32 + 1) as f32 * step;
        output.fill(0.0);
        for (tier, from) in self.tiers.iter().zip([self.in_turn, self.in_hop]) {
            let [old, new] = tier.outputs().map(|block| &block[from..][..count]);
            for (at, (out, (old, new))) in output.iter_mut().zip(old.iter().zip(new)).enumerate() {
                *out += old + (new - old) * share(at);
            }
        }
        for ((old, new), tape) in self.heads[0].iter().zip(&self.heads[1]).zip(inputs) {
            if !(old.used || new.used) {
                continue;
            }
            let samples = tape
                .run(old.taps.len() + count - 1, 0)
                .windows(old.taps.len());
            let (old, new) = (old.taps.as_chunks().0, new.taps.as_chunks().0);
            for (at, (out, samples)) in output.iter_mut().zip(samples).enumerate() {
                let [mut old_sum, mut new_sum] = [Reals::ZERO; 2];
                for (&samples, (&old, &new)) in
                    samples.as_chunks().0.iter().zip(old.iter().zip(new))
                {
                    old_sum = wide.mul_add(Reals(samples), Reals(old), old_sum);
                    new_sum = wide.mul_add(Reals(samples), Reals(new), new_sum);
                }
                let change = wide.sub(new_sum, old_sum);
                *out += wide.mul_add(change, Reals::splat(share(at)), old_sum).sum();
            }
        }
        self.in_turn += count;
        self.in_hop += count;
        self.faded += count;
    }
}
