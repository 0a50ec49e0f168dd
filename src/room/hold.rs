//! When the applier's filters are held, and not made afresh. Paths at rest hardly change from one to the next.

use super::MOST_REFERENCES;

/// Filters are held for this many more spells at most.
const MOST_SPELLS: usize = 3;
/// And only until a reference's delay has moved by this, which costs 32 dB at 4 kHz.
const MOST_SLIP_S: f64 = 1e-6;

#[derive(Default)]
pub struct Hold {
    spells: usize,
    /// The paths were at rest, and the references had these delays, when the filters were made.
    rested: bool,
    delays_s: [f64; MOST_REFERENCES],
}

impl Hold {
    /// Decides on the next spell.
    pub fn plan(&mut self, rests: bool, delays_s: [f64; MOST_REFERENCES]) {
        let mut delays = delays_s.iter().zip(self.delays_s);
        let still = delays.all(|(now, then)| (now - then).abs() < MOST_SLIP_S);
        if rests && self.rested && still && self.spells < MOST_SPELLS {
            self.spells += 1;
        } else {
            *self = Self {
                spells: 0,
                rested: rests,
                delays_s,
            };
        }
    }

    pub fn is_on(&self) -> bool {
        self.spells > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which spells have filters of their own, `M`, and which hold the last.
    fn spells(rests: impl Fn(usize) -> bool, last_delay_s: impl Fn(usize) -> f64) -> String {
        let mut hold = Hold::default();
        let plan = |spell| {
            let mut delays_s = [0.01; MOST_REFERENCES];
            delays_s[MOST_REFERENCES - 1] = last_delay_s(spell);
            hold.plan(rests(spell), delays_s);
            if hold.is_on() { '-' } else { 'M' }
        };
        (0..10).map(plan).collect()
    }

    #[test]
    fn filters_are_held_only_at_rest_and_never_for_long() {
        assert_eq!(spells(|_| true, |_| 0.0), "M---M---M-");
        assert_eq!(spells(|_| false, |_| 0.0), "MMMMMMMMMM");
        assert_eq!(spells(|spell| spell != 2, |_| 0.0), "M-MM---M--");
    }

    #[test]
    fn a_drift_on_any_reference_ends_the_hold() {
        assert_eq!(
            spells(|_| true, |spell| 0.6e-6 * spell as f64),
            "M-M-M-M-M-"
        );
        assert_eq!(spells(|_| true, |spell| 2e-6 * spell as f64), "MMMMMMMMMM");
    }
}
