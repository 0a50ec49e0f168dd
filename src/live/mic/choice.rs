//! From the names that the user gave to the channels that are there now.

use std::fmt::Write;

use super::graph::{Channel, Device, Graph, Kind};
use crate::Engine;
use crate::live::pipewire::MOST_INPUTS;

/// As a name, the system's microphone or loudspeakers, whichever they are at the time.
const DEFAULT: &str = "default";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pick {
    /// A node's name, which lasts when its device is unplugged. `None` is the default.
    node: Option<String>,
    /// A number from 1, or a position. `None` is every channel.
    channel: Option<String>,
}

pub struct Picks {
    primary: Pick,
    references: Vec<Pick>,
}

/// The channels to take. The primary is the mean of its own, and each of the others is a reference.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    pub primary: Vec<Channel>,
    pub references: Vec<Channel>,
}

impl Pick {
    /// `usual` is the kind of the default. Only a reference may be loudspeakers by their
    /// description, which is often the microphone's too.
    fn read(text: &str, usual: Kind, devices: &[Device]) -> Result<Self, String> {
        let called = |name: &str| -> Vec<&Device> {
            let part = name.to_lowercase();
            let allowed = devices
                .iter()
                .filter(|device| usual == Kind::Loudspeakers || device.kind == usual);
            let exact: Vec<_> = devices
                .iter()
                .filter(|device| device.name == name)
                .take(1)
                .collect();
            let whole = allowed
                .clone()
                .filter(|device| device.description.to_lowercase() == part);
            let partly = allowed.filter(|device| {
                !part.is_empty() && device.description.to_lowercase().contains(&part)
            });
            [exact, whole.collect(), partly.collect()]
                .into_iter()
                .find(|found| !found.is_empty())
                .unwrap_or_default()
        };
        // A name may have colons of its own.
        let (name, channel) = match text.rsplit_once(':') {
            Some((name, channel)) if called(text).is_empty() => (name, Some(channel.to_owned())),
            _ => (text, None),
        };
        if name == DEFAULT {
            return Ok(Self {
                node: None,
                channel,
            });
        }
        match called(name)[..] {
            [] => Err(format!("no device is called '{text}'")),
            [device] => Ok(Self {
                node: Some(device.name.clone()),
                channel,
            }),
            ref several => {
                let names: Vec<_> = several.iter().map(|device| &*device.name).collect();
                Err(format!("'{name}' could be {}", names.join(" or ")))
            }
        }
    }

    fn device<'a>(&self, usual: Kind, graph: &Graph, devices: &'a [Device]) -> Option<&'a Device> {
        let Some(name) = &self.node else {
            return graph.default_of(usual, devices);
        };
        // Loudspeakers that play Kalm's output are still a source of echo.
        let safe =
            |device: &Device| !device.hears_kalm || [usual, device.kind] == [Kind::Loudspeakers; 2];
        devices
            .iter()
            .find(|device| device.name == *name && safe(device))
    }

    fn channels(&self, device: Option<&Device>) -> Vec<Channel> {
        let wanted = |channel: &&Channel| {
            self.channel.as_ref().is_none_or(|text| {
                text.parse() == Ok(channel.number) || text.eq_ignore_ascii_case(&channel.position)
            })
        };
        let channels = device.iter().flat_map(|device| &device.channels);
        channels.filter(wanted).cloned().collect()
    }
}

impl Picks {
    /// A mistake is answered with the choices.
    pub fn read(primary: &str, references: &[String], graph: &Graph) -> Result<Self, String> {
        let devices = graph.devices();
        let read = |text: &str, usual| {
            let pick = Pick::read(text, usual, &devices)?;
            match (pick.device(usual, graph, &devices), &pick.channel) {
                (Some(device), Some(channel)) if pick.channels(Some(device)).is_empty() => {
                    Err(format!("{} has no channel '{channel}'", device.name))
                }
                _ => Ok(pick),
            }
        };
        let checked = || {
            let references = references.iter().map(|text| read(text, Kind::Loudspeakers));
            let picks = Self {
                primary: read(primary, Kind::Microphone)?,
                references: references.collect::<Result<_, _>>()?,
            };
            let (plan, named) = (picks.plan(graph), picks.named(graph, &devices));
            let by_name = plan
                .references
                .iter()
                .filter(|channel| named.contains(channel))
                .count();
            // However many channels the default has, they can share one reference.
            let needed = by_name + usize::from(by_name < plan.references.len());
            if plan.references.is_empty() && picks.references.iter().any(|pick| pick.node.is_some())
            {
                Err(String::from("the reference is the primary itself"))
            } else if needed > Engine::MOST_REFERENCES {
                Err(format!(
                    "that makes {} references, one for each channel, and Kalm takes at most {}: pick channels with :1 or :FL",
                    plan.references.len(),
                    Engine::MOST_REFERENCES
                ))
            } else {
                Ok(picks)
            }
        };
        checked().map_err(|mistake| format!("{mistake}\n\n{}", choices(graph)))
    }

    /// The channels of the references that were asked for by name.
    fn named(&self, graph: &Graph, devices: &[Device]) -> Vec<Channel> {
        let named = self
            .references
            .iter()
            .filter(|pick| pick.node.is_some() || pick.channel.is_some());
        named
            .flat_map(|pick| pick.channels(pick.device(Kind::Loudspeakers, graph, devices)))
            .collect()
    }

    /// No channel is both: a device that is given whole yields those that have the other part.
    pub fn plan(&self, graph: &Graph) -> Plan {
        let devices = graph.devices();
        let channels = |pick: &Pick, usual| pick.channels(pick.device(usual, graph, &devices));
        let mut references = Vec::new();
        for channel in self
            .references
            .iter()
            .flat_map(|pick| channels(pick, Kind::Loudspeakers))
        {
            if !references.contains(&channel) {
                references.push(channel);
            }
        }
        let mut primary = channels(&self.primary, Kind::Microphone);
        if primary.iter().all(|channel| references.contains(channel)) {
            primary.truncate(1);
            references.retain(|channel| !primary.contains(channel));
        }
        primary.retain(|channel| !references.contains(channel));
        if references.len() > Engine::MOST_REFERENCES {
            // The last ones will be mixed, and those should be the default's.
            let named = self.named(graph, &devices);
            references.sort_by_key(|channel| !named.contains(channel));
        }
        primary.truncate(MOST_INPUTS / 2);
        references.truncate(MOST_INPUTS / 2);
        Plan {
            primary,
            references,
        }
    }

    pub fn want_references(&self) -> bool {
        !self.references.is_empty()
    }
}

/// Such as `Desk microphone (MONO)`, or `Loudspeakers (FL, FR)`.
pub fn describe(channels: &[Channel]) -> String {
    let device = |channels: &[Channel]| {
        let positions: Vec<_> = channels.iter().map(label).collect();
        format!(
            "{} ({})",
            channels[0].device_description,
            positions.join(", ")
        )
    };
    let devices = channels.chunk_by(|a, b| a.device_name == b.device_name);
    devices.map(device).collect::<Vec<_>>().join(" and ")
}

fn label(channel: &Channel) -> String {
    match &*channel.position {
        "" | "UNK" => channel.number.to_string(),
        position => position.into(),
    }
}

/// Every device, by kind, with its name and channels.
pub fn choices(graph: &Graph) -> String {
    let devices = graph.devices();
    let mut text = String::new();
    for (kind, heading) in [
        (
            Kind::Microphone,
            "Microphones, for --primary or --reference:",
        ),
        (Kind::Loudspeakers, "Loudspeakers, for --reference:"),
    ] {
        let default = graph.default_of(kind, &devices).map(|device| &device.name);
        let _ = writeln!(text, "{heading}");
        for device in devices.iter().filter(|device| device.kind == kind) {
            let mark = if default == Some(&device.name) {
                '*'
            } else {
                ' '
            };
            let _ = writeln!(
                text,
                "{mark} {}\n      {}",
                describe(&device.channels),
                device.name
            );
        }
        if devices.iter().all(|device| device.kind != kind) {
            text += "  none\n";
        }
    }
    text + "* is the default. Give a name, or part of a description; add :1 or :FL for one channel."
}
