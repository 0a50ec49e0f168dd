//! What a host stores in a project: the parameters and the learnt room.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};

use base64::prelude::{BASE64_STANDARD, Engine as _};
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use super::params::Controls;
use super::rooms::Keeper;

/// Holds the room's bytes, which carry their own version, in Base64.
const ROOM_FIELD: &str = "room";
/// Likewise for the right channel's noise, once One mic has run on a stereo track.
const RIGHT_ROOM_FIELD: &str = "right-room";
/// Is there if the room was learnt from a stereo sidechain as two references.
const APART_FIELD: &str = "sidechain-apart";

pub struct Stored {
    pub controls: Controls,
    pub keeper: Keeper,
    pub right_keeper: Keeper,
    /// Whether a stereo sidechain has shown two signals since the last Relearn.
    pub apart: AtomicBool,
}

impl Stored {
    pub fn new(keeper: Keeper, right_keeper: Keeper) -> Self {
        Self {
            controls: Controls::new(),
            keeper,
            right_keeper,
            apart: AtomicBool::new(false),
        }
    }

    fn fields(&self) -> [(&'static str, &Keeper); 2] {
        [
            (ROOM_FIELD, &self.keeper),
            (RIGHT_ROOM_FIELD, &self.right_keeper),
        ]
    }
}

// SAFETY: the pointers are to fields of `self`, which the wrapper keeps in an `Arc`.
unsafe impl Params for Stored {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.controls.entries()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let forgotten = self.controls.relearn_pressed.load(Ordering::Relaxed);
        let kept = self.fields().into_iter().filter(|_| !forgotten);
        let apart = self.apart.load(Ordering::Relaxed) && !forgotten;
        kept.filter_map(|(field, keeper)| {
            Some((field.into(), BASE64_STANDARD.encode(keeper.save()?)))
        })
        .chain(apart.then(|| (APART_FIELD.into(), "true".into())))
        .collect()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        // The parameters have just been loaded, and a Relearn that was saved on is not a press.
        self.controls
            .relearn_pressed
            .store(false, Ordering::Relaxed);
        self.apart
            .store(fields.contains_key(APART_FIELD), Ordering::Relaxed);
        for (field, keeper) in self.fields() {
            keeper.load(fields.get(field).map(|text| decode(text)));
        }
    }
}

/// Decodes in spite of damage, which the room's own checksums then find.
fn decode(text: &str) -> Vec<u8> {
    const GROUP_LETTERS: usize = 4;
    const GROUP_BYTES: usize = 3;
    BASE64_STANDARD.decode(text).unwrap_or_else(|_| {
        let groups = text.as_bytes().chunks_exact(GROUP_LETTERS);
        groups
            .map(|group| BASE64_STANDARD.decode(group))
            .flat_map(|bytes| bytes.unwrap_or_else(|_| vec![0; GROUP_BYTES]))
            .collect()
    })
}

/// Gives its default to each parameter that is missing, of the wrong type or out of range, as in
/// damaged state or a newer Kalm's. nice-plug would load such values unchecked.
pub fn mend(state: &mut PluginState) {
    let controls = Controls::new();
    for (id, param, _) in controls.entries() {
        // SAFETY: `controls` outlives the pointer.
        let (default, least, most) = unsafe {
            (
                param.default_plain_value(),
                param.preview_plain(0.0),
                param.preview_plain(1.0),
            )
        };
        let allowed = least..=most;
        let value = match (param, state.params.get(&id)) {
            (ParamPtr::FloatParam(_), Some(ParamValue::F32(value))) if allowed.contains(value) => {
                continue;
            }
            (ParamPtr::IntParam(_), Some(&ParamValue::I32(value)))
                if allowed.contains(&(value as f32)) =>
            {
                continue;
            }
            (ParamPtr::BoolParam(_), Some(ParamValue::Bool(_))) => continue,
            (ParamPtr::FloatParam(_), _) => ParamValue::F32(default),
            (ParamPtr::BoolParam(_), _) => ParamValue::Bool(default > 0.5),
            _ => ParamValue::I32(default as i32),
        };
        state.params.insert(id, value);
    }
}
