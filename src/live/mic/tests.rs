//! What needs no server: the choice of channels, the audio thread, and kept rooms.

use std::fs;
use std::sync::Arc;

use super::choice::{Picks, Plan};
use super::cleaner::{Cleaner, Copying, Trays};
use super::graph::{Channel, Graph};
use super::shelf::Shelf;
use crate::allocations::allocations_in;
use crate::live::pipewire::{Event, Work};
use crate::synth::{Source, scene};
use crate::{Engine, Room, Settings};

const RATE_HZ: u32 = 16_000;
const SOURCE: &str = "Audio/Source";

fn add(graph: &mut Graph, id: u32, kind: &str, properties: &[(&str, &str)]) {
    let properties = properties
        .iter()
        .map(|&(key, value)| (key.into(), value.into()));
    graph.apply(Event::Added {
        id,
        kind: kind.into(),
        properties: properties.collect(),
    });
}

/// Its ports' IDs follow its own, and run against their order.
fn add_node(
    graph: &mut Graph,
    id: u32,
    [name, description, class, client]: [&str; 4],
    positions: &[&str],
) {
    let keys = ["node.name", "node.description", "media.class", "client.id"];
    let properties: Vec<_> = keys
        .into_iter()
        .zip([name, description, class, client])
        .collect();
    add(graph, id, "Node", &properties);
    for (index, position) in (0..).zip(positions) {
        let properties = [
            ("node.id", &*id.to_string()),
            ("port.id", &*index.to_string()),
            ("port.direction", "out"),
            ("format.dsp", "32 bit float mono audio"),
            ("audio.channel", position),
        ];
        add(graph, id + 9 - index, "Port", &properties);
    }
}

fn make_default(graph: &mut Graph, name: &str) {
    let (key, value) = (
        "default.audio.source".into(),
        format!(r#"{{"name":"{name}"}}"#),
    );
    graph.apply(Event::Setting { key, value });
}

fn desk() -> Graph {
    let mut graph = Graph::default();
    add_node(
        &mut graph,
        10,
        ["in", "Built-in Audio", SOURCE, ""],
        &["FL", "FR"],
    );
    add_node(
        &mut graph,
        20,
        ["out", "Built-in Audio", "Audio/Sink", ""],
        &["FL", "FR"],
    );
    add_node(
        &mut graph,
        30,
        ["usb", "USB Interface", SOURCE, ""],
        &["AUX0", "AUX1", "AUX2"],
    );
    add_node(
        &mut graph,
        40,
        ["blue.00:1", "Headset", SOURCE, ""],
        &["MONO"],
    );
    make_default(&mut graph, "in");
    graph
}

fn plan(graph: &Graph, primary: &str, references: &[&str]) -> Result<Plan, String> {
    let references: Vec<_> = references.iter().map(|&name| name.into()).collect();
    Ok(Picks::read(primary, &references, graph)?.plan(graph))
}

fn spelt(channels: &[Channel]) -> String {
    let channel = |channel: &Channel| format!("{}:{}", channel.device_name, channel.position);
    channels.iter().map(channel).collect::<Vec<_>>().join(" ")
}

#[test]
fn names_descriptions_and_channels_are_understood() {
    let cases: [(_, &[_], _, _); 8] = [
        ("default", &["default"], "in:FL in:FR", "out:FL out:FR"),
        ("built-in", &["out:fr"], "in:FL in:FR", "out:FR"),
        ("default:2", &[], "in:FR", ""),
        (
            "blue.00:1",
            &["default", "usb:3", "out"],
            "blue.00:1:MONO",
            "out:FL out:FR usb:AUX2",
        ),
        ("blue.00:1:1", &[], "blue.00:1:MONO", ""),
        ("interface", &["usb"], "usb:AUX0", "usb:AUX1 usb:AUX2"),
        ("usb:2", &["usb"], "usb:AUX1", "usb:AUX0 usb:AUX2"),
        ("usb", &["usb:1"], "usb:AUX1 usb:AUX2", "usb:AUX0"),
    ];
    for (primary, references, expected_primary, expected_references) in cases {
        let plan = plan(&desk(), primary, references).unwrap();
        assert_eq!(
            [spelt(&plan.primary), spelt(&plan.references)],
            [expected_primary, expected_references]
        );
    }
}

#[test]
fn a_mistake_is_named_and_the_choices_are_listed() {
    for (primary, reference, mistake) in [
        ("webcam", "default", "no device is called 'webcam'"),
        ("", "default", "no device is called ''"),
        ("usb:4", "default", "usb has no channel '4'"),
        ("default", "Built-in", "'Built-in' could be in or out"),
        ("usb:1", "usb:AUX0", "the reference is the primary itself"),
    ] {
        let message = plan(&desk(), primary, &[reference]).unwrap_err();
        assert!(message.starts_with(mistake), "{message}");
        assert!(
            message.contains("* Built-in Audio (FL, FR)") && message.contains("  Headset (MONO)")
        );
    }
}

#[test]
fn the_default_is_never_kalm_nor_anything_that_it_feeds() {
    let mut graph = desk();
    let primary = |graph: &Graph| {
        plan(graph, "default", &[]).unwrap().primary[0]
            .device_name
            .clone()
    };
    make_default(&mut graph, "usb");
    add_node(
        &mut graph,
        50,
        ["kalm", "Kalm", "Audio/Source/Virtual", "1"],
        &["MONO"],
    );
    make_default(&mut graph, "kalm");
    assert_eq!(primary(&graph), "usb");

    add_node(
        &mut graph,
        60,
        ["effects-in", "", "Stream/Input/Audio", "2"],
        &[],
    );
    add_node(&mut graph, 70, ["effects", "", SOURCE, "2"], &["MONO"]);
    make_default(&mut graph, "effects");
    assert_eq!(primary(&graph), "effects");
    add(
        &mut graph,
        80,
        "Link",
        &[("link.output.node", "50"), ("link.input.node", "60")],
    );
    assert_eq!(primary(&graph), "usb");
    assert!(plan(&graph, "effects", &[]).unwrap().primary.is_empty());
    graph.apply(Event::Removed(30));
    assert_eq!(primary(&graph), "in");
}

/// Returns its output, and what it has learnt.
fn clean(rate_hz: u32) -> (Vec<f32>, Arc<Trays>) {
    let take = scene(1, RATE_HZ as f32, 2.0, Source::White, 0.0);
    let mut cleaner = Cleaner {
        engine: Engine::new(RATE_HZ as f32, &Settings::default()).ok(),
        rate_hz: RATE_HZ,
        primaries: 1,
        judged: true,
        trays: Arc::default(),
    };
    cleaner
        .trays
        .room
        .visit(|(copying, _)| *copying = Copying::Wanted);
    let mut output = vec![0.0; take.primary.len()];
    let inputs = [&take.primary[..], &take.reference, &take.reference];
    assert_eq!(
        allocations_in(|| cleaner.process(rate_hz, &inputs, &mut output)),
        0
    );
    (output, cleaner.trays)
}

#[test]
fn the_audio_thread_runs_the_engine_at_its_own_rate_only_and_never_allocates() {
    let take = scene(1, RATE_HZ as f32, 2.0, Source::White, 0.0);
    let mut expected = vec![0.0; take.primary.len()];
    let mut engine = Engine::new(RATE_HZ as f32, &Settings::default()).unwrap();
    engine.process(&take.primary, &take.reference, &mut expected);
    assert!(clean(RATE_HZ).0 == expected);
    assert!(clean(44_100).0 == take.primary);
}

#[test]
fn more_than_seven_channels_are_refused_by_name_and_taken_from_the_default() {
    let mut graph = desk();
    graph.apply(Event::Removed(20));
    let positions = ["FL", "FR", "FC", "LFE", "RL", "RR", "SL", "SR"];
    add_node(
        &mut graph,
        50,
        ["cinema", "Cinema", "Audio/Sink", ""],
        &positions,
    );
    let references = plan(&graph, "in", &["default", "usb:1"])
        .unwrap()
        .references;
    assert_eq!(references.len(), 9);
    assert_eq!(spelt(&references[..2]), "usb:AUX0 cinema:FL");
    let message = plan(&graph, "in", &["cinema"]).unwrap_err();
    assert!(
        message.contains("8 references") && message.contains("at most 7"),
        "{message}"
    );
}

#[test]
fn each_channel_is_a_reference_and_the_last_takes_those_that_are_left() {
    let make = || Engine::with_references(RATE_HZ as f32, 2, &Settings::default()).unwrap();
    let [first, second] = [1, 2].map(|seed| scene(seed, RATE_HZ as f32, 2.0, Source::White, 0.0));
    let mut expected = vec![0.0; first.primary.len()];
    let half: Vec<_> = second.reference.iter().map(|sample| 0.5 * sample).collect();
    make().process_several(&first.primary, &[&first.reference, &half], &mut expected);
    let mut cleaner = Cleaner {
        engine: Some(make()),
        rate_hz: RATE_HZ,
        primaries: 1,
        judged: true,
        trays: Arc::default(),
    };
    let mut output = vec![0.0; expected.len()];
    let inputs = [&first.primary[..], &first.reference, &[], &second.reference];
    assert_eq!(
        allocations_in(|| cleaner.process(RATE_HZ, &inputs, &mut output)),
        0
    );
    assert!(output == expected);
    let reading = cleaner.trays.reading.visit(Option::take).flatten().unwrap();
    assert_eq!(reading.references.iter().flatten().count(), 2);
}

#[test]
fn a_room_is_kept_for_its_own_devices_and_a_damaged_one_is_set_aside() {
    let folder = tempfile::tempdir().unwrap();
    let shelf = |relearn| Shelf::new(Some(folder.path().into()), &Settings::default(), relearn);
    let loaded = |shelf: &Shelf, plan: &Plan| {
        let mut room = Room::new();
        shelf.load(plan, &mut room).map(|()| room != Room::new())
    };
    let [first, second] =
        ["default", "usb"].map(|reference| plan(&desk(), "in", &[reference]).unwrap());
    let room = clean(RATE_HZ)
        .1
        .room
        .visit(|(_, room)| room.clone())
        .unwrap();
    shelf(false).store(&first, &room).unwrap();
    assert_eq!(loaded(&shelf(false), &first), Ok(true));
    assert_eq!(loaded(&shelf(false), &second), Ok(false));

    let mut relearning = shelf(true);
    assert_eq!(loaded(&relearning, &first), Ok(false));
    relearning.store(&first, &room).unwrap();
    assert_eq!(loaded(&relearning, &first), Ok(true));

    let file = fs::read_dir(folder.path())
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    fs::write(&file, "nonsense").unwrap();
    assert!(
        loaded(&shelf(false), &first)
            .unwrap_err()
            .contains("not a Kalm room")
    );
    assert_eq!(
        fs::read(file.with_added_extension("old")).unwrap(),
        b"nonsense"
    );
}
