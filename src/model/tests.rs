//! The network against the framework that trained it.

use super::Network;
use super::features::INPUTS;
use crate::dsp::Vectors;
use crate::dsp::simd::on_each_set;

/// What PyTorch gave after these hops, which `lab/export.py` also makes: both odds, and both chances.
const TRIAL: &[u8] = include_bytes!("trial.bin");
const TRIAL_HOPS: usize = 24;

#[inline(always)]
fn trial<S: Vectors>(simd: S) -> Vec<f32> {
    let (mut network, mut outputs) = (Network::new(), Vec::new());
    for hop in 0..TRIAL_HOPS {
        let inputs: [f32; INPUTS] =
            std::array::from_fn(|index| ((index * 37 + hop * 11) % 101) as f32 / 50.0 - 1.0);
        network.take_in(simd, &inputs);
        let verdict = network.judge(simd);
        network.remember(simd);
        outputs = [verdict.odds.as_flattened(), &[verdict.talk, verdict.music]].concat();
    }
    outputs
}

#[test]
fn the_network_gives_what_pytorch_gave_on_every_instruction_set() {
    let expected: Vec<f32> = TRIAL
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect();
    on_each_set!(|simd| {
        let outputs = trial(simd);
        assert_eq!(outputs.len(), expected.len());
        for (index, (output, expected)) in outputs.iter().zip(&expected).enumerate() {
            assert!(
                (output - expected).abs() < 5e-3,
                "{index}: {output} for {expected}"
            );
        }
    });
}
