//! What PipeWire has said of its nodes, ports, links and default devices.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::live::pipewire::Event;

pub const NODE_NAME: &str = "kalm";
pub const ENGINE_NAME: &str = "kalm-engine";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Microphone,
    /// As an input, it gives what it plays.
    Loudspeakers,
}

/// A node that sound can be taken from.
#[derive(Clone, Debug)]
pub struct Device {
    pub kind: Kind,
    pub name: String,
    pub description: String,
    pub channels: Vec<Channel>,
    /// Whether Kalm's output can reach it.
    pub hears_kalm: bool,
    priority: i64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Channel {
    pub port: u32,
    /// Tells it from an earlier port with the same ID.
    arrival: u64,
    pub device_name: String,
    pub device_description: String,
    /// From 1.
    pub number: usize,
    /// Such as `FL`.
    pub position: String,
}

struct Entry {
    kind: String,
    properties: HashMap<String, String>,
    arrival: u64,
}

impl Entry {
    fn text(&self, key: &str) -> &str {
        self.properties.get(key).map_or("", String::as_str)
    }

    fn number(&self, key: &str) -> Option<u32> {
        self.text(key).parse().ok()
    }
}

#[derive(Default)]
pub struct Graph {
    entries: BTreeMap<u32, Entry>,
    arrivals: u64,
    /// Every device that has been the default of its kind, the latest last.
    defaults: Vec<(Kind, String)>,
}

impl Graph {
    pub fn apply(&mut self, event: Event) {
        match event {
            Event::Added {
                id,
                kind,
                properties,
            } => {
                self.arrivals += 1;
                let arrival = self.arrivals;
                self.entries.insert(
                    id,
                    Entry {
                        kind,
                        properties,
                        arrival,
                    },
                );
            }
            Event::Removed(id) => drop(self.entries.remove(&id)),
            Event::Setting { key, value } => {
                let kind = match &*key {
                    "default.audio.source" => Kind::Microphone,
                    "default.audio.sink" => Kind::Loudspeakers,
                    _ => return,
                };
                let value: serde_json::Value = serde_json::from_str(&value).unwrap_or_default();
                if let Some(name) = value["name"].as_str() {
                    let default = (kind, name.to_owned());
                    self.defaults.retain(|earlier| *earlier != default);
                    self.defaults.push(default);
                }
            }
            Event::Answered | Event::Closed => {}
        }
    }

    /// Forgets all but the defaults, which Kalm itself may hide on the next connection.
    pub fn clear(&mut self) {
        self.entries.clear();
    }

    fn all(&self, kind: &'static str) -> impl Iterator<Item = (u32, &Entry)> {
        let entries = self.entries.iter().map(|(&id, entry)| (id, entry));
        entries.filter(move |(_, entry)| entry.kind == kind)
    }

    fn ports(&self, node: u32, way: &'static str) -> impl Iterator<Item = (u32, &Entry)> {
        self.all("Port").filter(move |(_, port)| {
            port.number("node.id") == Some(node)
                && port.text("port.direction") == way
                && port.text("format.dsp").ends_with("audio")
        })
    }

    pub fn node(&self, name: &str) -> Option<u32> {
        let mut nodes = self.all("Node");
        nodes
            .find(|(_, node)| node.text("node.name") == name)
            .map(|(id, _)| id)
    }

    /// A node's audio ports that go `way`, which is `in` or `out`, in their order.
    pub fn port_ids(&self, node: u32, way: &'static str) -> Vec<u32> {
        let mut ports: Vec<_> = self
            .ports(node, way)
            .map(|(id, port)| (port.number("port.id"), id))
            .collect();
        ports.sort_unstable();
        ports.into_iter().map(|(_, id)| id).collect()
    }

    pub fn linked(&self, ports: [u32; 2]) -> bool {
        let ends =
            |link: &Entry| ["link.output.port", "link.input.port"].map(|end| link.number(end));
        self.all("Link")
            .any(|(_, link)| ends(link) == ports.map(Some))
    }

    /// The nodes that Kalm's output can reach: by links, or through a program that records it and
    /// has outputs of its own, as a loopback or an effect has.
    fn downstream(&self) -> HashSet<u32> {
        let mut reached = HashSet::new();
        let mut next: Vec<u32> = [NODE_NAME, ENGINE_NAME]
            .iter()
            .filter_map(|name| self.node(name))
            .collect();
        while let Some(id) = next.pop() {
            let Some(node) = self.entries.get(&id).filter(|_| reached.insert(id)) else {
                continue;
            };
            let links = self
                .all("Link")
                .filter(|(_, link)| link.number("link.output.node") == Some(id));
            next.extend(links.filter_map(|(_, link)| link.number("link.input.node")));
            if node.text("media.class") == "Stream/Input/Audio"
                && let Some(client) = node.number("client.id")
            {
                let siblings = self.all("Node").filter(|(_, other)| {
                    other.number("client.id") == Some(client) && other.number("device.id").is_none()
                });
                next.extend(siblings.map(|(id, _)| id));
            }
        }
        reached
    }

    /// Every device but Kalm's own.
    pub fn devices(&self) -> Vec<Device> {
        let downstream = self.downstream();
        let device = |(id, node): (u32, &Entry)| {
            let kind = match node.text("media.class") {
                "Audio/Source" | "Audio/Source/Virtual" | "Audio/Duplex" => Kind::Microphone,
                "Audio/Sink" => Kind::Loudspeakers,
                _ => return None,
            };
            let name = node.text("node.name");
            let description = Some(node.text("node.description")).filter(|text| !text.is_empty());
            let description = description.unwrap_or(name);
            let channel = |(port, number)| Channel {
                port,
                arrival: self.entries[&port].arrival,
                device_name: name.into(),
                device_description: description.into(),
                number,
                position: self.entries[&port].text("audio.channel").into(),
            };
            let channels: Vec<_> = self
                .port_ids(id, "out")
                .into_iter()
                .zip(1..)
                .map(channel)
                .collect();
            (name != NODE_NAME && !channels.is_empty()).then(|| Device {
                kind,
                name: name.into(),
                description: description.into(),
                channels,
                hears_kalm: downstream.contains(&id),
                priority: node.text("priority.session").parse().unwrap_or(0),
            })
        };
        self.all("Node").filter_map(device).collect()
    }

    /// The system's device of this kind. Where that is Kalm, or is fed by it, this is the one that
    /// was the default before, or else the one that the system ranks highest.
    pub fn default_of<'a>(&self, kind: Kind, devices: &'a [Device]) -> Option<&'a Device> {
        let fits = |device: &&Device| {
            device.kind == kind && (kind == Kind::Loudspeakers || !device.hears_kalm)
        };
        let rank = |device: &&Device| {
            let mut defaults = self.defaults.iter();
            let latest = defaults.position(|(of, name)| (*of, name) == (kind, &device.name));
            (latest, device.priority)
        };
        devices.iter().rev().filter(fits).max_by_key(rank)
    }
}
