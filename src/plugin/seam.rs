//! Tells whether the audio jumps where the playhead does.
//!
//! Recorded audio jumps with it, and the engine's history is then of another passage. A live
//! microphone goes on, and clearing the history would let the noise through. Hosts do not say which
//! they send, so this looks at the signal. Playback that starts from silence is of a recording.
//! Otherwise a cut has to show: the past predicts the samples after it far worse than any around
//! them. That misses cuts in noise, which costs much less than a cut wrongly found.

/// Enough to hold a pulse of a low voice, so that the next is no surprise.
const PAST_SAMPLES: usize = 1024;
const MOST_AHEAD_SAMPLES: usize = 256;
/// Of the predictor. It needs only the slope of the spectrum.
const ORDER: usize = 8;
/// How many times worse than the worst around it a prediction is at a cut.
const SURPRISE: f64 = 1.5;
/// No sound in a room falls to this share of its level from one such edge to the next.
const FALL: f64 = 0.125;
const EDGE_SAMPLES: usize = 32;

pub struct Seam {
    past: [f32; PAST_SAMPLES],
    oldest: usize,
    /// There has been a cut since the transport started, so the input is not live.
    recorded: bool,
}

impl Seam {
    pub fn new() -> Self {
        Self {
            past: [0.0; PAST_SAMPLES],
            oldest: 0,
            recorded: false,
        }
    }

    pub fn hear(&mut self, samples: &[f32]) {
        let mut left = samples;
        while !left.is_empty() {
            let (run, rest) = left.split_at(left.len().min(PAST_SAMPLES - self.oldest));
            self.past[self.oldest..][..run.len()].copy_from_slice(run);
            (self.oldest, left) = ((self.oldest + run.len()) % PAST_SAMPLES, rest);
        }
    }

    /// Whether the audio has jumped with the playhead, which has just `started` or else moved.
    pub fn jumped(&mut self, started: bool, next: &[f32]) -> bool {
        self.recorded = self.recorded && !started || self.is_cut(next);
        self.recorded
    }

    /// Whether `next` does not follow on from what has been heard. Nothing follows on from silence.
    fn is_cut(&self, next: &[f32]) -> bool {
        let (newer, older) = self.past.split_at(self.oldest);
        let mut signal = [0.0; PAST_SAMPLES + MOST_AHEAD_SAMPLES];
        for (copy, &sample) in signal.iter_mut().zip(older.iter().chain(newer).chain(next)) {
            *copy = f64::from(sample);
        }
        let end = signal.len().min(PAST_SAMPLES + next.len());
        let level = |from: usize| peak(signal[from..][..EDGE_SAMPLES].iter().copied());
        let last_level = level(PAST_SAMPLES - EDGE_SAMPLES);
        if last_level == 0.0
            || next.len() >= EDGE_SAMPLES && level(PAST_SAMPLES) < FALL * last_level
        {
            return true;
        }
        let filter = error_filter(&signal[..PAST_SAMPLES]);
        let error = |at: usize| (0..=ORDER).map(|lag| filter[lag] * signal[at - lag]).sum();
        let past_seam = end.min(PAST_SAMPLES + ORDER);
        let around = (ORDER..PAST_SAMPLES).chain(past_seam..end);
        peak((PAST_SAMPLES..past_seam).map(error)) > SURPRISE * peak(around.map(error))
    }
}

fn peak(samples: impl Iterator<Item = f64>) -> f64 {
    samples.map(f64::abs).fold(0.0, f64::max)
}

/// The filter that leaves what the past cannot predict, by Burg's method.
fn error_filter(past: &[f64]) -> [f64; ORDER + 1] {
    let mut errors = [[0.0; 2]; PAST_SAMPLES];
    for (both, &sample) in errors.iter_mut().zip(past) {
        *both = [sample; 2];
    }
    let mut filter = [0.0; ORDER + 1];
    filter[0] = 1.0;
    for order in 1..=ORDER {
        let (mut product, mut power) = (0.0, f64::MIN_POSITIVE);
        for at in order..PAST_SAMPLES {
            let (forward, backward) = (errors[at][0], errors[at - 1][1]);
            product += forward * backward;
            power += forward * forward + backward * backward;
        }
        let reflection = -2.0 * product / power;
        for at in (order..PAST_SAMPLES).rev() {
            let (forward, backward) = (errors[at][0], errors[at - 1][1]);
            errors[at] = [
                forward + reflection * backward,
                backward + reflection * forward,
            ];
        }
        let shorter = filter;
        for lag in 1..=order {
            filter[lag] += reflection * shorter[order - lag];
        }
    }
    filter
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{Rng, Source, scene};

    /// Of 1000 seams in a voice over `source`, how many count as cuts.
    fn cuts(source: Source, moved: bool) -> usize {
        let take = scene(4, 48_000.0, 3.0, source, 0.0).primary;
        let mut rng = Rng::new(1);
        let mut place = || 24_000 + rng.below(take.len() - 25_000);
        let is_cut = |_: &usize| {
            let (mut seam, at) = (Seam::new(), place());
            seam.hear(&take[at - 2000..at]);
            seam.is_cut(&take[if moved { place() } else { at }..][..256])
        };
        (0..1000).filter(is_cut).count()
    }

    #[test]
    fn sound_that_goes_on_is_hardly_ever_taken_for_a_cut() {
        for source in [Source::Music, Source::Fan, Source::White] {
            assert!(cuts(source, false) <= 1);
        }
    }

    #[test]
    fn many_cuts_in_a_voice_over_music_show() {
        let cuts = cuts(Source::Music, true);
        assert!(cuts > 400, "{cuts} of 1000");
    }
}
