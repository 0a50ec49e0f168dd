//! Carries rooms between the host's state and the engine.
//!
//! A host saves and loads on its main thread while audio runs, so each direction has a triple
//! buffer: the audio thread neither waits nor frees.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use triple_buffer::{Input, Output, triple_buffer};

use crate::{Engine, Room, RoomError};

/// Counts the states loaded, so that a copy made before a load is never saved after it.
type LoadCount = u64;

/// A copy of what the engine has learnt.
#[derive(Clone)]
struct Learnt {
    room: Room,
    /// `None` until the first copy is made.
    after: Option<LoadCount>,
}

/// A room from the host's state.
#[derive(Clone, Default)]
struct Loaded {
    room: Option<Arc<Room>>,
    count: LoadCount,
}

pub fn pair() -> (Keeper, Courier) {
    let (publish, learnt) = triple_buffer(&Learnt {
        room: Room::new(),
        after: None,
    });
    let (send, receive) = triple_buffer(&Loaded::default());
    let shelf = Shelf {
        learnt,
        send,
        loaded: Loaded::default(),
        loaded_bytes: None,
        error: None,
    };
    let courier = Courier {
        publish,
        receive,
        delivered: 0,
    };
    let keeper = Keeper {
        shelf: Mutex::new(shelf),
        loaded_references: AtomicUsize::new(0),
    };
    (keeper, courier)
}

/// The side for every thread but the audio thread.
pub struct Keeper {
    shelf: Mutex<Shelf>,
    /// With how many references the loaded room was learnt. The audio thread clears it on Relearn.
    pub loaded_references: AtomicUsize,
}

struct Shelf {
    learnt: Output<Learnt>,
    send: Input<Loaded>,
    loaded: Loaded,
    /// Saved again as they are until the engine learns more, so that reopening loses nothing.
    loaded_bytes: Option<Vec<u8>>,
    error: Option<RoomError>,
}

impl Shelf {
    fn learnt_since_load(&mut self) -> Option<&Room> {
        let learnt = self.learnt.read();
        (learnt.after == Some(self.loaded.count)).then_some(&learnt.room)
    }
}

impl Keeper {
    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.shelf.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The newest room, if any has been learnt or loaded.
    pub fn save(&self) -> Option<Vec<u8>> {
        let mut shelf = self.shelf();
        let learnt = shelf.learnt_since_load().map(Room::to_bytes);
        learnt.or_else(|| shelf.loaded_bytes.clone())
    }

    /// Replaces the room with as much of `bytes` as can be read.
    pub fn load(&self, bytes: Option<Vec<u8>>) {
        let mut room = Room::new();
        let error = bytes
            .as_ref()
            .and_then(|bytes| room.read_bytes(bytes).err());
        let mut shelf = self.shelf();
        self.loaded_references
            .store(room.references(), Ordering::Relaxed);
        shelf.error = error;
        shelf.loaded_bytes = match error {
            None | Some(RoomError::Newer) => bytes,
            Some(_) => Some(room.to_bytes()),
        };
        let loaded = Loaded {
            room: Some(Arc::new(room)),
            count: shelf.loaded.count + 1,
        };
        shelf.send.write(loaded.clone());
        // The buffer that came back may hold an earlier room, which is megabytes.
        shelf.send.input_buffer_mut().room = None;
        shelf.loaded = loaded;
    }

    /// What was wrong with the room that was loaded last.
    pub fn error(&self) -> Option<RoomError> {
        self.shelf().error
    }

    /// Gives a new engine the newest room.
    pub fn furnish(&self, engine: &mut Engine, courier: &mut Courier) {
        let mut shelf = self.shelf();
        courier.delivered = shelf.loaded.count;
        if let Some(room) = shelf.learnt_since_load() {
            engine.load_room(room);
        } else if let Some(room) = &shelf.loaded.room {
            engine.load_room(room);
        }
    }
}

/// The audio thread's side.
pub struct Courier {
    publish: Input<Learnt>,
    receive: Output<Loaded>,
    delivered: LoadCount,
}

impl Courier {
    /// Gives the engine a room that the host has just loaded. Returns whether there was one.
    pub fn deliver(&mut self, engine: &mut Engine) -> bool {
        let loaded = self.receive.read();
        match &loaded.room {
            Some(room) if loaded.count > self.delivered => {
                engine.load_room(room);
                self.delivered = loaded.count;
                true
            }
            _ => false,
        }
    }

    /// Makes the engine's room the one that the host will save.
    pub fn publish(&mut self, engine: &Engine) {
        let learnt = self.publish.input_buffer_mut();
        engine.store_room(&mut learnt.room);
        learnt.after = Some(self.delivered);
        self.publish.publish();
    }
}
