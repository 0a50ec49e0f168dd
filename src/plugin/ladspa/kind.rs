//! A plugin's ports.

use std::ffi::c_int;

use super::controls::{Control, Range};

const INPUT: c_int = 0x1;
const OUTPUT: c_int = 0x2;
const CONTROL: c_int = 0x4;
const AUDIO: c_int = 0x8;

/// The voice goes to as many outputs as there are inputs. With fewer, sox garbles it, and ffmpeg
/// aborts when it makes up for the latency.
pub const OUTPUTS: [&str; 3] = ["Voice", "Voice 2", "Voice 3"];

pub struct Kind {
    pub references: &'static [&'static str],
    pub controls: Vec<Control>,
}

impl Kind {
    pub fn ports(&self) -> impl Iterator<Item = (&'static str, c_int, Range)> {
        let audio = |name, way| (name, AUDIO | way, Range::default());
        let inputs = ["Primary"].iter().chain(self.references);
        let outputs = OUTPUTS.iter().take(1 + self.references.len());
        let controls = self.controls.iter();
        inputs
            .map(move |&name| audio(name, INPUT))
            .chain(outputs.map(move |&name| audio(name, OUTPUT)))
            .chain(controls.map(|control| (control.name, CONTROL | INPUT, control.range)))
            // Hosts look for this very name.
            .chain([("latency", CONTROL | OUTPUT, Range::OUTPUT)])
    }
}
