//! Learnt rooms on disk.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::files::failure::{Failure, Outcome};
use crate::{Engine, Room, RoomError};

/// Far more than any room takes, so that a recording named by mistake is not read whole.
const MOST_BYTES: u64 = 16 << 20;

/// Gives `engine` as much of the room in `path` as can be read. Returns a warning if that is not all.
pub fn load(path: &Path, engine: &mut Engine) -> Outcome<Option<String>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes))
        .map_err(|cause| Failure::reading(path, cause))?;
    let mut room = Room::new();
    let warning = match room.read_bytes(&bytes) {
        Ok(()) => None,
        Err(cause @ RoomError::NotARoom) => return Err(Failure::reading(path, cause)),
        Err(cause) => Some(format!(
            "{}: {cause}; going on with what could be read of it",
            path.display()
        )),
    };
    engine.load_room(&room);
    engine.reset();
    Ok(warning)
}
