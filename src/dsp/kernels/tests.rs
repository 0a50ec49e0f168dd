//! Each kernel against its plain loop, on every instruction set.

use super::*;
use crate::dsp::simd::on_each_set;
use crate::synth::Rng;

fn normals(rng: &mut Rng, count: usize) -> Vec<f32> {
    (0..count).map(|_| rng.normal()).collect()
}

#[track_caller]
fn close(fast: f32, plain: f32) {
    assert!((fast - plain).abs() < 1e-4, "{fast} for {plain}");
}

fn products(weights: &[f32], values: &[f32]) -> f32 {
    weights.iter().zip(values).map(|(a, b)| a * b).sum()
}

#[test]
fn sums_of_products_have_any_length() {
    let rng = &mut Rng::new(1);
    for count in 0..40 {
        let (weights, values) = (normals(rng, count), normals(rng, 170));
        on_each_set!(|simd| {
            close(dot(simd, &weights, &values), products(&weights, &values));
            let mut sums = vec![0.0; 130 - 3 * count];
            convolve(simd, &weights, &values, &mut sums);
            for (at, &sum) in sums.iter().enumerate() {
                let mut alone = [0.0];
                convolve(simd, &weights, &values[at..], &mut alone);
                assert_eq!([sum], alone);
                close(sum, products(&weights, &values[at..]));
            }
        });
    }
}

#[test]
fn rows_are_combined() {
    let rng = &mut Rng::new(2);
    for length in (16..=176).step_by(16) {
        let (few, many, rows) = (normals(rng, 3), normals(rng, 8), normals(rng, 8 * length));
        let row = |index: usize| &rows[index * length..][..length];
        on_each_set!(|simd| {
            let [mut alone, mut first, mut second, mut added] = [(); 4].map(|()| vec![0.0; length]);
            combine_rows(simd, &mut alone, &rows, &few);
            combine_rows_twice(simd, [&mut first, &mut second], &rows, [&few, &many]);
            add_scaled(simd, &mut added, row(0), [0.5, -2.0], [row(1), row(2)]);
            for at in 0..length {
                let column = Vec::from_iter((0..8).map(|index| row(index)[at]));
                close(alone[at], products(&few, &column));
                close(first[at], products(&few, &column));
                close(second[at], products(&many, &column));
                close(added[at], products(&[1.0, 0.5, -2.0], &column));
            }
        });
    }
}

#[test]
fn a_state_and_its_covariance_move_on() {
    let rng = &mut Rng::new(3);
    for (size, at) in [(16, 11), (32, 16), (48, 17), (64, 32), (64, 20), (112, 48)] {
        let [state, first, second, one, other] = [(); 5].map(|()| normals(rng, size));
        let before = normals(rng, LANES + size * size);
        let mut moved = [&[1.0], &state[..size - 1]].concat();
        moved[at] = 2.0;
        let entry = |row: usize, column: usize| match (row, column) {
            (0, _) => first[column],
            _ if row == at => second[column],
            (_, 0) => first[row],
            _ if column == at => second[row],
            _ => {
                before[LANES + (row - 1) * size + column - 1]
                    - one[row] * one[column]
                    - other[row] * other[column]
            }
        };
        on_each_set!(|simd| {
            let (mut state, mut matrix) = (state.clone(), before.clone());
            advance(simd, &mut state, at, [1.0, 2.0]);
            assert_eq!(state, moved);
            shift_down(simd, &mut matrix, [&one, &other], at, [&first, &second]);
            for (index, &value) in matrix[LANES..].iter().enumerate() {
                close(value, entry(index / size, index % size));
            }
        });
    }
}
