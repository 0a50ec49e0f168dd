//! Learnt rooms on disk.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::files::failure::{Failure, Outcome};
use crate::{Room, RoomError};

/// Far more than any room takes, so that a recording named by mistake is not read whole.
const MOST_BYTES: u64 = 16 << 20;

/// As much of the room in `path` as can be read, with a warning if that is not all.
pub fn read(path: &Path) -> Outcome<(Room, Option<String>)> {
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
    Ok((room, warning))
}
