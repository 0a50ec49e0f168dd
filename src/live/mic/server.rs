//! A connection to PipeWire that keeps a [`Graph`] up to date.

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::graph::Graph;
use crate::live::pipewire::{Client, Connection, Event, Object};

/// A server that has just been started by the connection may take this long.
const PATIENCE: Duration = Duration::from_secs(5);

pub struct Server {
    pub connection: Rc<Connection>,
    /// The session manager's, which names the default devices.
    metadata: Option<Object>,
    answered: bool,
    pub closed: bool,
}

impl Server {
    /// Fills `graph` with all that is there. `None` if no server answers.
    pub fn connect(client: &Rc<Client>, graph: &mut Graph) -> Option<Self> {
        graph.clear();
        let mut server = Self {
            connection: client.connect()?,
            metadata: None,
            answered: false,
            closed: false,
        };
        // The first answer follows the list of objects, and the second the metadata's entries.
        let deadline = Instant::now() + PATIENCE;
        for _ in 0..2 {
            server.answered = false;
            server.connection.ask();
            while !server.answered {
                let left = deadline.checked_duration_since(Instant::now());
                server.follow(graph, left.filter(|_| !server.closed)?);
            }
        }
        Some(server)
    }

    /// Waits at most `patience` for changes. Returns whether there were any.
    pub fn follow(&mut self, graph: &mut Graph, patience: Duration) -> bool {
        let events = self.connection.exchange(patience);
        let changed = !events.is_empty();
        for event in events {
            match &event {
                Event::Added {
                    id,
                    kind,
                    properties,
                } if kind == "Metadata"
                    && properties
                        .get("metadata.name")
                        .is_some_and(|name| name == "default") =>
                {
                    self.metadata = self.connection.watch_metadata(*id);
                }
                Event::Answered => self.answered = true,
                Event::Closed => self.closed = true,
                _ => {}
            }
            graph.apply(event);
        }
        changed
    }
}
