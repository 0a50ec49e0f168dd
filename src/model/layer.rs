//! A dense layer. It has its weights in eight bits, so that they stay in
//! the core's own cache, and adds them up as whole numbers.

use std::array::from_fn;

use crate::dsp::Vectors;
use crate::dsp::cells::Unread;
use crate::dsp::lanes::LANES;

/// Outputs are worked out this many at a time, which keeps their sums in registers.
const BLOCK: usize = 8 * LANES;
/// The largest input becomes this whole number. With it no sum of a layer's can overflow.
const LARGEST_INPUT: f32 = 16_384.0;

/// For each output of a block, its weights for two neighbouring inputs.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Column([[i8; 2]; BLOCK]);

pub struct Layer<const INPUTS: usize, const OUTPUTS: usize> {
    /// What one step of each output's weights is worth.
    scales: [f32; OUTPUTS],
    pub biases: [f32; OUTPUTS],
    /// For each block of outputs, for each pair of inputs.
    weights: Vec<Column>,
}

impl<const INPUTS: usize, const OUTPUTS: usize> Layer<INPUTS, OUTPUTS> {
    pub fn read(file: &mut Unread) -> Self {
        const {
            assert!(OUTPUTS.is_multiple_of(BLOCK) && INPUTS.is_multiple_of(2));
            assert!(INPUTS * 128 * (LARGEST_INPUT as usize) < i32::MAX as usize);
        };
        let column = |pair: &[[u8; BLOCK]; 2]| {
            Column(from_fn(|output| {
                pair.map(|weights| weights[output].cast_signed())
            }))
        };
        Self {
            scales: file.numbers(),
            biases: file.numbers(),
            weights: (file.bytes(INPUTS * OUTPUTS).as_chunks().0.as_chunks().0)
                .iter()
                .map(column)
                .collect(),
        }
    }

    /// `start`, plus the weights times `inputs`.
    #[inline(always)]
    pub fn added<S: Vectors>(
        &self,
        simd: S,
        inputs: &[f32; INPUTS],
        start: &[f32; OUTPUTS],
    ) -> [f32; OUTPUTS] {
        // The bits of a size are in the same order as the size.
        let sizes = inputs.iter().map(|input| input.abs().to_bits());
        let step = f32::from_bits(sizes.fold(f32::EPSILON.to_bits(), u32::max)) / LARGEST_INPUT;
        let (mut whole, per_step) = ([0; INPUTS], step.recip());
        for (whole, input) in whole.iter_mut().zip(inputs) {
            // Beside this number a float has no room for a fraction, so its last bits are the nearest whole.
            *whole = (input * per_step + 12_582_912.0).to_bits() as i16;
        }
        let mut outputs = *start;
        let blocks =
            (outputs.as_chunks_mut::<BLOCK>().0.iter_mut()).zip(self.scales.as_chunks::<BLOCK>().0);
        for ((outputs, scales), columns) in blocks.zip(self.weights.chunks_exact(INPUTS / 2)) {
            let sums = sums(simd, columns, whole.as_chunks().0);
            for (output, (scale, sum)) in outputs.iter_mut().zip(scales.iter().zip(sums)) {
                *output += step * scale * sum as f32;
            }
        }
        outputs
    }
}

#[inline(always)]
fn sums<S: Vectors>(_: S, columns: &[Column], inputs: &[[i16; 2]]) -> [i32; BLOCK] {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V4::try_new().filter(|_| S::F32_LANES > LANES) {
        use pulp::bytemuck::cast;
        let (floats, words) = (simd.avx512f, simd.avx512bw);
        let mut sums = [floats._mm512_setzero_si512(); BLOCK / (2 * LANES)];
        for (column, &pair) in columns.iter().zip(inputs) {
            let pair = floats._mm512_set1_epi32(cast(pair));
            for (sum, &weights) in sums.iter_mut().zip(column.0.as_chunks::<{ 2 * LANES }>().0) {
                let weights = words._mm512_cvtepi8_epi16(cast(weights));
                *sum = floats._mm512_add_epi32(*sum, words._mm512_madd_epi16(weights, pair));
            }
        }
        return cast(sums);
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new().filter(|_| S::F32_LANES == LANES) {
        use pulp::bytemuck::cast;
        let (avx, avx2) = (simd.avx, simd.avx2);
        let mut sums = [avx._mm256_setzero_si256(); BLOCK / LANES];
        for (column, &pair) in columns.iter().zip(inputs) {
            let pair = avx._mm256_set1_epi32(cast(pair));
            for (sum, &weights) in sums.iter_mut().zip(column.0.as_chunks::<LANES>().0) {
                let weights = avx2._mm256_cvtepi8_epi16(cast(weights));
                *sum = avx2._mm256_add_epi32(*sum, avx2._mm256_madd_epi16(weights, pair));
            }
        }
        return cast(sums);
    }
    plain_sums(columns, inputs)
}

#[inline(always)]
fn plain_sums(columns: &[Column], inputs: &[[i16; 2]]) -> [i32; BLOCK] {
    let mut sums = [0; BLOCK];
    for (column, pair) in columns.iter().zip(inputs) {
        for (sum, weights) in sums.iter_mut().zip(&column.0) {
            *sum += i32::from(weights[0]) * i32::from(pair[0])
                + i32::from(weights[1]) * i32::from(pair[1]);
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::Rng;

    #[test]
    fn the_vector_sums_are_the_plain_ones() {
        let mut rng = Rng::new(1);
        let columns: [_; 50] = from_fn(|_| Column(from_fn(|_| from_fn(|_| rng.bits() as i8))));
        let inputs: [_; 50] = from_fn(|_| from_fn(|_| rng.bits() as i16 / 2));
        let found = crate::dsp::simd::widest!(|simd| [
            sums(simd, &columns, &inputs),
            sums(simd.narrow(), &columns, &inputs)
        ]);
        assert_eq!(found, [plain_sums(&columns, &inputs); 2]);
    }
}
