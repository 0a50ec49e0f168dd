//! `kalm mic` from its start to its end.

use std::fs;

use kalm::synth::Take;
use kalm::{Engine, Settings};

use crate::desk::{Desk, LOUDSPEAKERS, MICROPHONE, QUANTUM, SOURCE};
use crate::program::wait_for;
use crate::sound::{RATE_HZ, find, heard_db, noise, take};
use crate::stalls::without_stalls;

pub const ENGINE: &str = "kalm-engine";
pub const USUAL_LINKS: [[&str; 2]; 4] = [
    ["microphone", ENGINE],
    ["loudspeakers", ENGINE],
    ["loudspeakers", ENGINE],
    [ENGINE, "kalm"],
];

/// How well a call hears the last seconds of a take, in which the microphone alone gives 0 dB.
fn call_db(desk: &Desk, take: &Take, seconds: usize) -> f32 {
    desk.wait_for_links(&USUAL_LINKS);
    let call = desk.call("kalm");
    desk.play(&[
        (&take.primary, &[MICROPHONE]),
        (&take.reference, &LOUDSPEAKERS),
    ]);
    let start = take.wanted.len() - seconds * RATE_HZ;
    heard_db(&take.wanted[start..], &call.hang_up()[0])
}

#[test]
#[ignore = "needs PipeWire"]
fn a_call_hears_the_voice_without_the_loudspeakers_and_the_room_is_kept() {
    without_stalls(|| {
        let desk = Desk::new();
        let mut kalm = desk.kalm(&[]);
        let first_db = call_db(&desk, &take(9.0), 4);
        assert!(first_db > 12.0, "{first_db} dB");
        let properties = &desk.node("kalm").unwrap()["info"]["props"];
        assert_eq!(properties["node.description"], "Kalm");
        assert!(kalm.end(libc::SIGINT).success());
        for words in [
            "Primary: Test microphone (MONO)",
            "Test loudspeakers (FL, FR)",
            "Cancelling: reduction",
            "references: 1 in use, 2 a copy",
        ] {
            assert!(kalm.said().contains(words), "{}", kalm.said());
        }

        // Frozen, it can take out only what it has kept.
        let frozen = ["--freeze", "--denoise", "0", "--relearn"];
        let [kept_db, forgotten_db] = [&frozen[..3], &frozen].map(|flags| {
            let mut kalm = desk.kalm(flags);
            let heard_db = call_db(&desk, &take(3.0), 2);
            kalm.end(libc::SIGTERM);
            desk.wait_for_links(&[]);
            heard_db
        });
        assert!(
            kept_db > forgotten_db + 10.0,
            "{kept_db} dB, and {forgotten_db} dB without"
        );
    });
}

/// How many samples Kalm's output is behind the microphone, both recorded in the same cycles.
pub fn measured_latency(desk: &Desk, rate_hz: usize) -> usize {
    let call = desk.record(&["--target", "0", "--rate", &rate_hz.to_string()]);
    desk.link("microphone:capture_MONO", "call:input_FL");
    desk.link("kalm:capture_MONO", "call:input_FR");
    desk.play(&[(&noise(1.5), &[MICROPHONE])]);
    let heard = call.hang_up();
    let start = heard[0]
        .iter()
        .position(|sample| sample.abs() > 0.05)
        .unwrap();
    find(&heard[0][start..][..rate_hz], &heard[1]) - start
}

pub fn engine_latency(rate_hz: usize) -> usize {
    Engine::new(rate_hz as f32, &Settings::default())
        .unwrap()
        .latency_samples()
}

#[test]
#[ignore = "needs PipeWire"]
fn it_adds_nothing_to_the_engines_latency_and_reports_that() {
    without_stalls(|| {
        let desk = Desk::new();
        let _kalm = desk.kalm(&["--amount", "0"]);
        desk.wait_for_links(&USUAL_LINKS);
        let expected = engine_latency(RATE_HZ);
        assert_eq!(
            measured_latency(&desk, RATE_HZ),
            expected,
            "at a quantum of {QUANTUM}"
        );
        let reported = &desk.node(ENGINE).unwrap()["info"]["params"]["ProcessLatency"];
        assert_eq!(reported[0]["rate"], expected);
    });
}

#[test]
#[ignore = "needs PipeWire"]
fn devices_are_listed_and_chosen_by_name_description_and_channel() {
    let desk = Desk::new();
    desk.plug("interface", SOURCE, "FL FR");
    let mut list = desk.kalm(&["--list"]);
    assert!(list.wait().success());
    for words in [
        "Test microphone (MONO)",
        "Test interface (FL, FR)",
        "* Test loudspeakers (FL, FR)",
    ] {
        assert!(list.said().contains(words), "{}", list.said());
    }
    let mut mistaken = desk.kalm(&["--reference", "webcam"]);
    assert!(!mistaken.wait().success());
    assert!(
        mistaken
            .said()
            .starts_with("error: no device is called 'webcam'")
    );
    assert!(mistaken.said().contains("Test interface (FL, FR)"));

    let flags = [
        "--primary",
        "TEST INTER:2",
        "--reference",
        "interface:FL",
        "--reference",
        "loudspeakers:1",
    ];
    let mut kalm = desk.kalm(&flags);
    desk.wait_for_links(&[
        ["interface", ENGINE],
        ["interface", ENGINE],
        ["loudspeakers", ENGINE],
        [ENGINE, "kalm"],
    ]);
    let links = desk
        .must("pw-link", &["--links"])
        .replace("\n  |-> ", " to ");
    for link in [
        "interface:capture_FR to kalm-engine:primary_1",
        "interface:capture_FL to kalm-engine:reference_1",
    ] {
        assert!(links.contains(link), "{links}");
    }
    kalm.end(libc::SIGTERM);

    let kalm = desk.kalm(&["--primary", "microphone", "--reference", "none"]);
    desk.wait_for_links(&[["microphone", ENGINE], [ENGINE, "kalm"]]);
    kalm.wait_to_say("Reference: none, so One mic");
}

#[test]
#[ignore = "needs PipeWire"]
fn however_it_ends_it_leaves_no_node_and_changes_no_setting() {
    let desk = Desk::new();
    desk.make_default("source", "microphone");
    desk.make_default("sink", "loudspeakers");
    let settings = || {
        let said = ["default", "settings"].map(|name| desk.must("pw-metadata", &["--name", name]));
        let mut lines: Vec<_> = said.concat().lines().map(String::from).collect();
        lines.sort();
        lines
    };
    let before = settings();
    for signal in [libc::SIGKILL, libc::SIGINT, libc::SIGTERM] {
        let mut kalm = desk.kalm(&[]);
        desk.wait_for_links(&USUAL_LINKS);
        assert_eq!(kalm.end(signal).success(), signal != libc::SIGKILL);
        wait_for("the nodes to go", || {
            desk.node("kalm").or(desk.node(ENGINE)).is_none()
        });
        assert_eq!(settings(), before);
    }
}

#[test]
#[ignore = "needs PipeWire"]
fn a_second_copy_says_that_one_is_running() {
    let desk = Desk::new();
    let _first = desk.kalm(&[]);
    desk.wait_for_links(&USUAL_LINKS);
    // The second time, only the graph shows it.
    for _ in 0..2 {
        let mut second = desk.kalm(&[]);
        assert!(!second.wait().success());
        assert!(
            second.said().contains("already running"),
            "{}",
            second.said()
        );
        fs::remove_file(desk.path("kalm-mic.lock")).unwrap();
    }
    desk.wait_for_links(&USUAL_LINKS);
}

#[test]
fn with_no_pipewire_one_line_says_what_to_do() {
    let desk = Desk::empty();
    let mut kalm = desk.kalm(&[]);
    assert!(!kalm.wait().success());
    let said = kalm.said();
    assert!(
        said.starts_with("error: PipeWire is not") && said.contains("wireplumber"),
        "{said}"
    );
    assert_eq!(said.lines().count(), 1, "{said}");
}

#[test]
fn flags_that_contradict_each_other_are_refused() {
    let desk = Desk::empty();
    for other in [
        &["--reference", "default"][..],
        &["--mode", "two-mic"],
        &["--swap"],
    ] {
        let mut kalm = desk.kalm(&[&["--reference", "none"], other].concat());
        assert!(!kalm.wait().success());
        assert!(kalm.said().contains("reference"), "{}", kalm.said());
    }
}
