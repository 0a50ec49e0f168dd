//! The filters against their plain forms.

use realfft::num_complex::Complex32;

use super::convolver::{Convolver, HOPS_PER_FILTER};
use super::render::{RESPONSE_HOPS, Renderer};
use crate::dsp::Tape;
use crate::dsp::lanes::Complexes;
use crate::dsp::simd::vectorised;
use crate::dsp::transform::Planner;
use crate::room::Delay;
use crate::room::grid::{Grid, TURNS_PER_HOP};
use crate::synth::{convolve, ser_db, white};

fn next_sample(
    grid: Grid,
    convolver: &mut Convolver,
    tapes: &mut [Tape; 2],
    index: usize,
    heard: [f32; 2],
) -> f32 {
    if index.is_multiple_of(HOPS_PER_FILTER * grid.hop) {
        convolver.switch();
    }
    if index.is_multiple_of(grid.hop) {
        convolver.start_hop(tapes);
    }
    if index.is_multiple_of(grid.hop / TURNS_PER_HOP) {
        convolver.start_turn(tapes);
    }
    tapes[0].push(heard[0]);
    tapes[1].push(heard[1]);
    let mut sample = [0.0];
    vectorised!(|simd| convolver.run(simd, tapes, &mut sample));
    sample[0]
}

#[test]
fn the_convolver_is_plain_convolution() {
    let grid = Grid::new(9_000.0);
    let mut convolver = Convolver::new(grid, 1, &mut Planner::new());
    let (inputs, starts) = (
        [1, 2].map(|seed| white(seed, grid.rate_hz, 1.0)),
        [-100_isize, 3001],
    );
    let responses =
        [3, 4].map(|seed| white(seed, grid.rate_hz, 1.0)[..RESPONSE_HOPS * grid.hop].to_vec());
    for _ in 0..3 {
        (0..2).for_each(|input| convolver.prepare(input, &responses[input], starts[input]));
        convolver.switch();
    }
    let (mut tapes, mut output) = ([(); 2].map(|()| Tape::new(4 * grid.hop)), Vec::new());
    for (index, (&primary, &reference)) in inputs[0].iter().zip(&inputs[1]).enumerate() {
        output.push(next_sample(
            grid,
            &mut convolver,
            &mut tapes,
            index,
            [primary, reference],
        ));
    }
    let first = convolve(&inputs[0], &responses[0][100..]);
    let second = convolve(
        &inputs[1],
        &[&vec![0.0; 3001], responses[1].as_slice()].concat(),
    );
    let expected: Vec<_> = first
        .iter()
        .zip(second)
        .map(|(first, second)| first + second)
        .collect();
    assert!(ser_db(&expected, &output) > 100.0);
}

#[test]
fn a_new_filter_fades_in_over_one_spell_and_is_then_held() {
    let grid = Grid::new(9_000.0);
    let (mut convolver, spell) = (
        Convolver::new(grid, 1, &mut Planner::new()),
        HOPS_PER_FILTER * grid.hop,
    );
    let (mut tapes, mut output) = ([(); 2].map(|()| Tape::new(4 * grid.hop)), Vec::new());
    for index in 0..8 * spell {
        if let Some(&(_, gain)) = [(0, 1.0), (4 * spell, 2.0)]
            .iter()
            .find(|(at, _)| *at == index)
        {
            // One tap in each tier.
            let mut response = vec![0.0; RESPONSE_HOPS * grid.hop];
            for at in [0, grid.hop / 2, 2 * grid.hop] {
                response[at] = gain;
            }
            convolver.prepare(0, &[], 0);
            convolver.prepare(1, &response, 0);
        }
        output.push(next_sample(
            grid,
            &mut convolver,
            &mut tapes,
            index,
            [0.0, 1.0],
        ));
    }
    for (index, sample) in output.iter().enumerate().skip(spell) {
        let faded = ((index + 1) as f32 / spell as f32 - 4.0).clamp(0.0, 1.0);
        assert!(
            (sample - 3.0 * (1.0 + faded)).abs() < 1e-4,
            "{index}: {sample}"
        );
    }
}

#[test]
fn one_flat_tap_renders_as_a_delay() {
    let grid = Grid::new(48_000.0);
    let mut renderer = Renderer::new(grid, &mut Planner::new());
    let flat = |_, tap: usize| Complexes::splat(Complex32::from(f32::from(tap == 2)));
    let (response, start) = renderer.render(
        flat,
        Delay {
            whole: 50,
            rest: -3.0,
        },
    );
    let peak = (2 * grid.hop as isize + 47 - start) as usize;
    let energy: f32 = response.iter().map(|sample| sample * sample).sum();
    assert!((response[peak] - 1.0).abs() < 1e-2 && (energy - 1.0).abs() < 1e-2);
}
