//! The real `kalm` executable, run on files as a user would.

mod align;
mod folder;
mod formats;
mod microphones;
mod results;
mod safety;
mod wav;
