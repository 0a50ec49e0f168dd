//! An engine in the graph, for one set of channels at one sample rate.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::choice::Plan;
use super::cleaner::{Cleaner, Copying, Reading, Trays};
use super::graph::Graph;
use super::{ENGINE_NAME, NODE_NAME};
use crate::live::pipewire::{Connection, Filter, Object};
use crate::{Engine, Mode, Room, Settings};

/// A link that has not appeared after this long, or that was removed, is made again.
const RELINK_AFTER: Duration = Duration::from_secs(2);
/// The room is copied after the first of these, in case of a crash, and then ever more rarely, up
/// to the second, to spare the disk.
const COPY_AFTER: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(600)];

pub struct Rig {
    pub plan: Plan,
    pub rate_hz: u32,
    /// Whether the engine works at that rate. If not, the voice passes untouched.
    pub cleans: bool,
    /// Each with when it was asked for.
    links: HashMap<[u32; 2], (Option<Object>, Instant)>,
    pub linked: bool,
    filter: Filter<Cleaner>,
    trays: Arc<Trays>,
    started: Instant,
    next_copy: Instant,
}

impl Rig {
    pub fn new(
        connection: &Rc<Connection>,
        plan: Plan,
        rate_hz: u32,
        settings: &Settings,
        room: &Room,
    ) -> Option<Self> {
        let mut settings = *settings;
        if plan.references.is_empty() {
            (settings.mode, settings.swap) = (Mode::OneMic, false);
        }
        let judged = settings.mode == Mode::TwoMic;
        // Otherwise the engine would use the first channel alone, so it gets their mean.
        let references = match judged && !settings.swap {
            true => plan.references.len().min(Engine::MOST_REFERENCES),
            false => 1,
        };
        let mut engine = Engine::with_references(rate_hz as f32, references, &settings).ok();
        if let Some(engine) = &mut engine {
            engine.load_room(room);
            engine.reset();
        }
        let latency_samples = engine.as_ref().map(Engine::latency_samples);
        let names = |role, count| (1..=count).map(move |number| format!("{role}_{number}"));
        let primaries = plan.primary.len();
        let inputs: Vec<_> = names("primary", primaries)
            .chain(names("reference", plan.references.len()))
            .collect();
        let trays = Arc::<Trays>::default();
        let cleaner = Cleaner {
            engine,
            rate_hz,
            primaries,
            judged,
            trays: trays.clone(),
        };
        // With no class, the session manager links it to nothing, so never to the loudspeakers.
        let properties = [
            ("node.name", ENGINE_NAME),
            ("node.description", "Kalm's engine"),
            ("node.autoconnect", "false"),
            ("media.type", "Audio"),
            ("media.category", "Filter"),
            ("media.role", "DSP"),
        ];
        let ports = (&inputs[..], "voice");
        let started = Instant::now();
        Some(Self {
            filter: Filter::new(
                connection,
                &properties,
                ports,
                latency_samples.unwrap_or(0),
                cleaner,
            )?,
            plan,
            rate_hz,
            cleans: latency_samples.is_some(),
            links: HashMap::new(),
            linked: false,
            trays,
            started,
            next_copy: started + COPY_AFTER[0],
        })
    }

    /// Asks for the links that are missing, as far as their ports are there.
    pub fn link(&mut self, connection: &Rc<Connection>, graph: &Graph) {
        let engine = self.filter.node_id();
        let channels = self.plan.primary.iter().chain(&self.plan.references);
        let mut from: Vec<_> = channels.map(|channel| channel.port).collect();
        let mut to = graph.port_ids(engine, "in");
        let (inputs, inputs_there) = (from.len(), from.len() == to.len());
        from.extend(graph.port_ids(engine, "out"));
        to.extend(
            graph
                .node(NODE_NAME)
                .iter()
                .flat_map(|&node| graph.port_ids(node, "in")),
        );
        self.linked = inputs_there && [from.len(), to.len()] == [inputs + 1; 2];
        if !self.linked {
            return;
        }
        for ports in from.into_iter().zip(to).map(<[u32; 2]>::from) {
            if graph.linked(ports) {
                continue;
            }
            self.linked = false;
            if self
                .links
                .get(&ports)
                .is_none_or(|(_, asked)| asked.elapsed() > RELINK_AFTER)
            {
                self.links.remove(&ports);
                self.links
                    .insert(ports, (connection.link(ports), Instant::now()));
            }
        }
    }

    /// `None` if no audio has run since the last one.
    pub fn reading(&self) -> Option<Reading> {
        self.trays.reading.visit(Option::take).flatten()
    }

    /// Has the room copied when that is due, and gives a finished copy to `keep`.
    pub fn copy_room<R>(&mut self, keep: impl FnOnce(&Plan, &Room) -> R) -> Option<R> {
        let now = Instant::now();
        if now < self.next_copy {
            return None;
        }
        let kept = self.trays.room.visit(|(copying, room)| {
            let done = *copying == Copying::Done;
            *copying = if done { Copying::Idle } else { Copying::Wanted };
            done.then(|| keep(&self.plan, room))
        })??;
        self.next_copy = now + (now - self.started).min(COPY_AFTER[1]);
        Some(kept)
    }

    /// Takes the engine out of the graph. Returns what it has learnt, and for which channels.
    pub fn finish(self) -> Option<(Plan, Room)> {
        drop(self.links);
        let mut room = Room::new();
        self.filter.finish()?.engine?.store_room(&mut room);
        Some((self.plan, room))
    }
}
