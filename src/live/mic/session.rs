//! Keeps the microphone in the graph, and an engine on the right channels, while devices change.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::choice::{Picks, Plan, describe};
use super::graph::Graph;
use super::rig::Rig;
use super::server::Server;
use super::shelf::Shelf;
use super::{NODE_NAME, News, Wait};
use crate::{Room, Settings};

/// How often the levels are read.
const TICK: Duration = Duration::from_millis(100);
/// A device's ports come one by one, so a change is taken up only once it has stood this long.
const SETTLE: Duration = Duration::from_millis(90);
/// Longer than the longest cycle, and than a session manager takes to set a node up.
const STALL: Duration = Duration::from_secs(3);
/// PipeWire's usual rate. The first cycle shows if it is another.
const FIRST_RATE_HZ: u32 = 48_000;

/// What programs record from. It is a node apart from the engine, because the session manager and
/// PulseAudio's clients need a source with formats and a volume, and so that a call keeps its
/// microphone while the engine is replaced.
const MICROPHONE: [(&str, &str); 8] = [
    ("factory.name", "support.null-audio-sink"),
    ("node.name", NODE_NAME),
    ("node.description", "Kalm"),
    ("media.class", "Audio/Source/Virtual"),
    ("audio.channels", "1"),
    ("audio.position", "MONO"),
    ("monitor.channel-volumes", "true"),
    ("object.linger", "false"),
];

pub struct Session<'a> {
    pub graph: Graph,
    picks: Picks,
    settings: Settings,
    shelf: Shelf,
    pub tell: &'a mut dyn FnMut(News),
    rig: Option<Rig>,
    /// What the rig should be for, and since when.
    wanted: (Plan, u32),
    wanted_since: Instant,
    last_sound: Instant,
}

impl<'a> Session<'a> {
    pub fn new(
        graph: Graph,
        picks: Picks,
        settings: Settings,
        shelf: Shelf,
        tell: &'a mut dyn FnMut(News),
    ) -> Self {
        Self {
            graph,
            picks,
            settings,
            shelf,
            tell,
            rig: None,
            wanted: (Plan::default(), FIRST_RATE_HZ),
            wanted_since: Instant::now(),
            last_sound: Instant::now(),
        }
    }

    /// Runs until `stop`, or until the server or the microphone in it has gone.
    pub fn serve(&mut self, mut server: Server, stop: &AtomicBool) {
        let _microphone = server.connection.make_device(&MICROPHONE);
        let (mut appeared, mut next_tick) = (false, Instant::now());
        self.want(self.picks.plan(&self.graph), self.wanted.1);
        while !stop.load(Ordering::Relaxed) && !server.closed {
            // Rounded up, because the library waits for whole milliseconds.
            let patience =
                next_tick.saturating_duration_since(Instant::now()) + Duration::from_millis(1);
            let changed = server.follow(&mut self.graph, patience);
            if changed {
                let there = self.graph.node(NODE_NAME).is_some();
                if appeared && !there {
                    break;
                }
                appeared = there;
                self.want(self.picks.plan(&self.graph), self.wanted.1);
            }
            let due = Instant::now() >= next_tick;
            if due {
                next_tick = Instant::now() + TICK;
                self.read();
                self.steer(&server);
            }
            if let Some(rig) = &mut self.rig
                && rig.plan == self.wanted.0
                && (changed || due && !rig.linked)
            {
                rig.link(&server.connection, &self.graph);
            }
        }
        self.retire();
    }

    fn want(&mut self, plan: Plan, rate_hz: u32) {
        let wanted = (plan, rate_hz);
        if wanted != self.wanted {
            (self.wanted, self.wanted_since) = (wanted, Instant::now());
        }
    }

    fn warn(&mut self, outcome: Result<(), String>) {
        if let Err(warning) = outcome {
            (self.tell)(News::Warning(warning));
        }
    }

    fn retire(&mut self) {
        if let Some((plan, room)) = self.rig.take().and_then(Rig::finish) {
            let stored = self.shelf.store(&plan, &room);
            self.warn(stored);
        }
    }

    /// Replaces the rig if it is not the one that is wanted.
    fn steer(&mut self, server: &Server) {
        let (plan, rate_hz) = &self.wanted;
        let fits = |rig: &Rig| (&rig.plan, &rig.rate_hz) == (plan, rate_hz);
        if self.rig.as_ref().is_some_and(fits) || self.wanted_since.elapsed() < SETTLE {
            return;
        }
        self.retire();
        if self.wanted.0.primary.is_empty() {
            return (self.tell)(News::Waiting(Wait::Microphone));
        }
        let (plan, rate_hz) = self.wanted.clone();
        let mut room = Room::new();
        let loaded = self.shelf.load(&plan, &mut room);
        self.warn(loaded);
        let references = match (&plan.references[..], self.picks.want_references()) {
            ([], true) => "none is there, so One mic for now".into(),
            ([], false) => "none, so One mic".into(),
            (references, _) => describe(references),
        };
        let primary = describe(&plan.primary);
        self.rig = Rig::new(&server.connection, plan, rate_hz, &self.settings, &room);
        self.last_sound = Instant::now();
        (self.tell)(match self.rig {
            Some(_) => News::Devices {
                primary,
                references,
                rate_hz,
            },
            None => News::Waiting(Wait::Sound),
        });
    }

    fn read(&mut self) {
        let Some(rig) = &mut self.rig else { return };
        let stored = rig.copy_room(|plan, room| self.shelf.store(plan, room));
        match rig.reading().filter(|_| rig.linked) {
            Some(reading) => {
                self.last_sound = Instant::now();
                if reading.rate_hz == rig.rate_hz {
                    (self.tell)(match rig.cleans {
                        true => News::Reading(reading),
                        false => News::Waiting(Wait::Rate),
                    });
                }
                if reading.rate_hz != self.wanted.1 {
                    self.want(self.wanted.0.clone(), reading.rate_hz);
                }
            }
            None if self.last_sound.elapsed() > STALL => (self.tell)(News::Waiting(Wait::Sound)),
            None => {}
        }
        self.warn(stored.unwrap_or(Ok(())));
    }
}
