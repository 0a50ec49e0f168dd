//! Applies a filter to each input and adds them up, with no delay of its own.
//!
//! The first turn of each filter is applied as it is, the rest of its first hop in partitions of one
//! turn, and all else in partitions of one hop. New filters fade in over [`HOPS_PER_FILTER`], so
//! they never click, and a drifting delay moves smoothly.

use std::iter::repeat_n;

use super::partitions::{Partitions, cut};
use super::render::RESPONSE_HOPS;
use crate::dsp::kernels::{LANES, convolve};
use crate::dsp::transform::Planner;
use crate::dsp::{PIECE, Tape, Vectors};
use crate::room::grid::{Grid, MOST_DELAY_HOPS, TURNS_PER_HOP};

/// Filters change this often at most.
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
    /// Whether there are filters to fade to next, and to fade from now.
    prepared: bool,
    fades: bool,
    sums: [f32; PIECE],
}

impl Convolver {
    pub fn new(grid: Grid, references: usize, planner: &mut Planner) -> Self {
        let (turn, hops) = (grid.hop / TURNS_PER_HOP, RESPONSE_HOPS + 1);
        let head = Head {
            taps: vec![0.0; turn],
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
            prepared: false,
            fades: false,
            sums: [0.0; PIECE],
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
        self.prepared = true;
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

    /// Starts to fade to the filters that have been prepared for all inputs, or holds the last if none have.
    /// Call it just before [`Self::start_hop`].
    pub fn switch(&mut self) {
        self.fades = std::mem::take(&mut self.prepared);
        if self.fades {
            self.heads.rotate_left(1);
            self.tiers.iter_mut().for_each(Partitions::switch);
        }
        self.faded = 0;
    }

    /// Takes in the hop that has just ended, and works out its part in the next.
    pub fn start_hop(&mut self, inputs: &[Tape]) {
        self.tiers[1].start_block(inputs, self.fades);
        self.in_hop = 0;
    }

    /// The same for a turn.
    pub fn start_turn(&mut self, inputs: &[Tape]) {
        self.tiers[0].start_block(inputs, self.fades);
        self.in_turn = 0;
    }

    /// Writes the `output` for the newest samples on the tapes, which follow the last within this turn.
    #[inline(always)]
    pub fn run<S: Vectors>(&mut self, simd: S, inputs: &[Tape], output: &mut [f32]) {
        let count = output.len();
        self.filter(simd, 1, inputs, output);
        if self.fades {
            let old = &mut [0.0; PIECE][..count];
            self.filter(simd, 0, inputs, old);
            let step = ((HOPS_PER_FILTER * TURNS_PER_HOP * self.turn) as f32).recip();
            for (at, (out, old)) in output.iter_mut().zip(old).enumerate() {
                *out = *old + (*out - *old) * ((self.faded as i32 + at as i32 + 1) as f32 * step);
            }
        }
        self.in_turn += count;
        self.in_hop += count;
        self.faded += count;
    }

    /// The same by one `set` of filters.
    #[inline(always)]
    fn filter<S: Vectors>(&mut self, simd: S, set: usize, inputs: &[Tape], output: &mut [f32]) {
        let count = output.len();
        let turns = &self.tiers[0].output(set)[self.in_turn..];
        let hops = &self.tiers[1].output(set)[self.in_hop..];
        for (out, (turn, hop)) in output.iter_mut().zip(turns.iter().zip(hops)) {
            *out = turn + hop;
        }
        // Older samples fill up the first vector.
        let sums = &mut self.sums[..count.next_multiple_of(LANES)];
        for (head, tape) in self.heads[set].iter().zip(inputs) {
            if head.used {
                convolve(
                    simd,
                    &head.taps,
                    tape.run(self.turn + sums.len() - 1, 0),
                    sums,
                );
                for (out, sum) in output.iter_mut().zip(&sums[sums.len() - count..]) {
                    *out += sum;
                }
            }
        }
    }
}
