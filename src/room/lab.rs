//! What `lab/worth.py` trains on.

use super::steps::{LISTENING_STEP, STEPS};
use super::{Cancelled, RoomStage};
use crate::dsp::PIECE;

impl RoomStage {
    /// Plays a take. Gives a row for each of the hunch's looks: the signs, the time, the reference's delay, and the
    /// inputs' usual balance.
    pub fn hunch_lessons(&mut self, inputs: &[&[f32]]) -> Vec<f32> {
        let (mut rows, mut done) = (Vec::new(), 0);
        while done + PIECE <= inputs[0].len() {
            let listens = self.step % STEPS == LISTENING_STEP;
            self.take_step();
            let time_s = (done as f32 - self.wait.slack as f32) / self.grid.rate_hz;
            if let Some((hunch, delay_s)) = self.sources.hunch().filter(|_| listens && time_s > 0.0)
            {
                rows.extend(
                    hunch
                        .signs
                        .iter()
                        .chain(&[time_s, delay_s, hunch.usual_balance()]),
                );
            }
            let count = self.samples_to_step;
            let pieces: Vec<_> = inputs.iter().map(|input| &input[done..][..count]).collect();
            let (voice, mut beside) = (&mut [0.0; PIECE][..count], Cancelled::SILENT);
            self.process(pieces[0], &pieces[1..], voice, &mut beside);
            done += count;
        }
        rows
    }

    /// Plays a take, and subtracts every prediction whole. Gives a row for each hop: the signs, whether
    /// anything is predicted, and four mean products over the time for which its verdict would hold.
    /// Those are of the `wanted` signal, the error and what was removed with themselves, and of the last two.
    pub fn worth_lessons(&mut self, inputs: &[&[f32]], wanted: &[f32]) -> Vec<f32> {
        let wanted = [&vec![0.0; self.wait.total()], wanted].concat();
        let (mut rows, mut done) = (Vec::new(), 0);
        while done + PIECE <= inputs[0].len() {
            let decides = self.step % STEPS == LISTENING_STEP;
            self.take_step();
            let count = self.samples_to_step;
            let open = f32::from(self.paths.is_open());
            let signs = self.paths.overrule_worth();
            if decides {
                rows.extend(signs.iter().chain(&[open, 0.0, 0.0, 0.0, 0.0]));
            }
            let pieces: Vec<_> = inputs.iter().map(|input| &input[done..][..count]).collect();
            let (voice, mut beside) = (&mut [0.0; PIECE][..count], Cancelled::SILENT);
            self.process(pieces[0], &pieces[1..], voice, &mut beside);
            for ((voice, wanted), removed) in voice.iter().zip(&wanted[done..]).zip(beside.removed)
            {
                let error = voice - wanted;
                let products = [
                    wanted * wanted,
                    error * error,
                    removed * removed,
                    error * removed,
                ];
                for (mean, product) in rows
                    .last_chunk_mut::<4>()
                    .into_iter()
                    .flatten()
                    .zip(products)
                {
                    *mean += product / self.grid.hop as f32;
                }
            }
            done += count;
        }
        rows
    }
}
