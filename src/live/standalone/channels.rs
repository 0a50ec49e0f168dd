//! Picks the microphones from a device's channels.

use std::slice;

pub const MOST_CHANNELS: usize = 64;

/// Counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channels {
    pub primary: usize,
    pub reference: Option<usize>,
}

impl Channels {
    /// Reads `P,R` or `P`, counted from 1.
    pub fn parse(text: &str) -> Result<Self, String> {
        let index = |number: &str| {
            let number = number.trim().parse::<usize>().ok()?;
            (1..=MOST_CHANNELS).contains(&number).then(|| number - 1)
        };
        match text.split(',').map(index).collect::<Vec<_>>()[..] {
            [Some(primary)] => Ok(Self {
                primary,
                reference: None,
            }),
            [Some(primary), reference @ Some(other)] if other != primary => {
                Ok(Self { primary, reference })
            }
            _ => Err(format!(
                "expected one number, or two that differ, from 1 to {MOST_CHANNELS}"
            )),
        }
    }

    /// How many a device must have.
    pub fn count(&self) -> usize {
        self.primary.max(self.reference.unwrap_or(0)) + 1
    }

    /// Has `clean` replace the primary, given the reference, and leaves that on the first two
    /// channels with silence on the rest.
    pub fn route(
        &self,
        channels: &mut [&mut [f32]],
        clean: impl FnOnce(&mut [&mut [f32]], &[&mut [f32]]),
    ) {
        if let Ok([first, primary]) = channels.get_disjoint_mut([0, self.primary]) {
            first.swap_with_slice(primary);
        }
        let [voice, others @ ..] = channels else {
            return;
        };
        let place = |reference| {
            if reference == 0 {
                self.primary
            } else {
                reference
            }
        };
        let reference = self
            .reference
            .and_then(|reference| others.get(place(reference) - 1));
        clean(
            slice::from_mut(voice),
            reference.map_or(&[], slice::from_ref),
        );
        for (index, other) in others.iter_mut().enumerate() {
            for (sample, &voice) in other.iter_mut().zip(voice.iter()) {
                *sample = if index == 0 { voice } else { 0.0 };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_two_channels_can_be_the_microphones() {
        for (text, expected) in [
            ("1,2", 12.0),
            ("2,1", 21.0),
            ("4,3", 43.0),
            ("3,1", 31.0),
            ("4", 40.0),
        ] {
            let mut device = [[1.0], [2.0], [3.0], [4.0]];
            let mut channels = device.each_mut().map(|channel| &mut channel[..]);
            Channels::parse(text)
                .unwrap()
                .route(&mut channels, |voice, reference| {
                    voice[0][0] =
                        10.0 * voice[0][0] + reference.first().map_or(0.0, |channel| channel[0]);
                });
            assert_eq!(device, [[expected], [expected], [0.0], [0.0]]);
        }
        for mistake in ["", "0,1", "2,2", "1,2,3", "65", "left"] {
            assert!(Channels::parse(mistake).is_err());
        }
    }
}
