//! How a step of the start ends.

pub type Outcome = Result<(), String>;

/// Returns the exit code.
pub fn report(outcome: Outcome) -> u8 {
    let failure = outcome.inspect_err(|reason| eprintln!("kalm-live: {reason}"));
    u8::from(failure.is_err())
}
