//! A client of PipeWire. Its library is loaded at run time, so building Kalm needs nothing of it.
//!
//! Everything here stays on one thread, but for a [`Filter`]'s work. Whatever a connection makes
//! goes with it, so a crash leaves nothing behind.

mod abi;
mod connection;
mod events;
mod filter;

pub use connection::{Client, Connection, Object};
pub use events::Event;
pub use filter::{Filter, MOST_INPUTS, Work};
