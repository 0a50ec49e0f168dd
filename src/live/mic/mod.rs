//! `kalm mic`: a cleaned microphone in PipeWire, for any program to record from.
//!
//! ```text
//! microphone ───────────────> kalm-engine ──> kalm ──> a call
//! what loudspeakers play ───>
//! ```

mod choice;
mod cleaner;
mod graph;
mod news;
mod rig;
mod server;
mod session;
mod shelf;
#[cfg(test)]
mod tests;

use std::fs::{File, TryLockError};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use super::pipewire::Client;
use crate::Settings;
use choice::Picks;
pub use cleaner::Reading;
use graph::Graph;
use graph::{ENGINE_NAME, NODE_NAME};
pub use news::{News, Wait};
use server::Server;
use session::Session;
use shelf::Shelf;

/// Between tries to reach a server that has gone.
const RETRY: Duration = Duration::from_millis(250);

const NOT_INSTALLED: &str = "PipeWire is not installed: install your system's `pipewire` and \
                             `wireplumber` packages, or use kalm-live";
const NOT_RUNNING: &str =
    "PipeWire is not running: start it with `systemctl --user start pipewire wireplumber`";
const SECOND_COPY: &str =
    "kalm mic is already running: choose Kalm as the microphone in your program";

pub struct Options {
    pub primary: String,
    pub references: Vec<String>,
    pub settings: Settings,
    /// Leaves the kept rooms unread.
    pub relearn: bool,
}

fn connect() -> Result<(Rc<Client>, Server, Graph), String> {
    let client = Client::new().ok_or(NOT_INSTALLED)?;
    let mut graph = Graph::default();
    let server = Server::connect(&client, &mut graph).ok_or(NOT_RUNNING)?;
    Ok((client, server, graph))
}

/// The devices that can be chosen, as text.
pub fn list() -> Result<String, String> {
    connect().map(|(_, _, graph)| choice::choices(&graph))
}

/// Marks this copy as the one that runs, for as long as the file is open. The graph alone would not
/// show a copy that is starting, or that is waiting for PipeWire.
fn claim() -> Result<Option<File>, String> {
    let file =
        dirs::runtime_dir().and_then(|folder| File::create(folder.join("kalm-mic.lock")).ok());
    match file.as_ref().map(File::try_lock) {
        Some(Err(TryLockError::WouldBlock)) => Err(SECOND_COPY.into()),
        _ => Ok(file),
    }
}

/// Runs until `stop` is set. Only starting can fail: whatever goes away later is waited for.
pub fn run(options: &Options, stop: &AtomicBool, tell: &mut dyn FnMut(News)) -> Result<(), String> {
    let _claim = claim()?;
    let (client, server, graph) = connect()?;
    if graph.node(NODE_NAME).is_some() {
        return Err(SECOND_COPY.into());
    }
    let picks = Picks::read(&options.primary, &options.references, &graph)?;
    let folder = dirs::state_dir().map(|folder| folder.join("kalm/rooms"));
    let shelf = Shelf::new(folder, &options.settings, options.relearn);
    let mut session = Session::new(graph, picks, options.settings, shelf, tell);
    session.serve(server, stop);
    while !stop.load(Ordering::Relaxed) {
        (session.tell)(News::Waiting(Wait::Server));
        thread::sleep(RETRY);
        if let Some(server) = Server::connect(&client, &mut session.graph) {
            session.serve(server, stop);
        }
    }
    Ok(())
}
