//! The room canceller.
