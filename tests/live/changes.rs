//! What changes while `kalm mic` runs: devices, defaults, the clock, and PipeWire itself.

use crate::desk::{Call, Desk, MICROPHONE, QUANTUM, SINK, SOURCE};
use crate::mic::{ENGINE, USUAL_LINKS, engine_latency, measured_latency};
use crate::sound::{RATE_HZ, heard_db, noise};
use crate::stalls::without_stalls;

/// With these, what reaches the primary comes out as it is.
const UNTOUCHED: [&str; 2] = ["--amount", "0"];

#[track_caller]
fn assert_hears(desk: &Desk, call: Call, port: &str) {
    let noise = noise(2.5);
    desk.play(&[(&noise, &[port])]);
    let heard_db = heard_db(&noise, &call.hang_up()[0]);
    assert!(heard_db > 40.0, "{heard_db} dB");
}

#[test]
#[ignore = "needs PipeWire"]
fn a_call_goes_on_when_devices_are_unplugged_and_return() {
    without_stalls(|| {
        let desk = Desk::new();
        desk.plug("webcam", SOURCE, "MONO");
        let kalm = desk.kalm(&[&UNTOUCHED[..], &["--primary", "microphone"]].concat());
        desk.wait_for_links(&USUAL_LINKS);
        let call = desk.call("kalm");
        desk.unplug("loudspeakers");
        kalm.wait_to_say("One mic for now");
        desk.wait_for_links(&[["microphone", ENGINE], [ENGINE, "kalm"], ["kalm", "call"]]);
        // No other microphone is opened in place of one that was named.
        desk.unplug("microphone");
        kalm.wait_to_say("Waiting for the microphone");
        desk.wait_for_links(&[["kalm", "call"]]);
        desk.add_usual_devices();
        desk.wait_for_links(&[&USUAL_LINKS[..], &[["kalm", "call"]]].concat());
        assert_hears(&desk, call, MICROPHONE);
    });
}

#[test]
#[ignore = "needs PipeWire"]
fn it_follows_the_defaults_but_never_takes_itself() {
    without_stalls(|| {
        let desk = Desk::new();
        let kalm = desk.kalm(&UNTOUCHED);
        desk.wait_for_links(&USUAL_LINKS);
        desk.plug("headset", SOURCE, "MONO");
        desk.plug("television", SINK, "MONO");
        desk.make_default("source", "headset");
        desk.make_default("sink", "television");
        let links = [
            ["headset", ENGINE],
            ["television", ENGINE],
            [ENGINE, "kalm"],
        ];
        desk.wait_for_links(&links);

        desk.make_default("source", "kalm");
        assert_hears(&desk, desk.call("auto"), "headset:input_MONO");
        desk.wait_for_links(&links);

        // Nor through a microphone that it feeds.
        desk.plug("echo", SOURCE, "MONO");
        desk.link("kalm:capture_MONO", "echo:input_MONO");
        desk.make_default("source", "echo");
        desk.unplug("headset");
        desk.wait_for_links(&[["microphone", ENGINE], links[1], links[2], ["kalm", "echo"]]);
        for own in ["Kalm", "Test echo"] {
            assert!(!kalm.said().contains(&format!("Primary: {own}")));
        }
    });
}

#[test]
#[ignore = "needs PipeWire"]
fn it_follows_the_rate_and_the_quantum() {
    without_stalls(|| {
        let desk = Desk::new();
        let kalm = desk.kalm(&UNTOUCHED);
        desk.wait_for_links(&USUAL_LINKS);
        for (rate_hz, quantum) in [(RATE_HZ, 2 * QUANTUM), (44_100, QUANTUM)] {
            desk.set_clock("rate", rate_hz);
            desk.set_clock("quantum", quantum);
            kalm.wait_to_say(&format!("at {rate_hz} Hz"));
            desk.wait_for_links(&USUAL_LINKS);
            assert_eq!(measured_latency(&desk, rate_hz), engine_latency(rate_hz));
        }
        desk.set_clock("rate", 384_000);
        kalm.wait_to_say("Passing the voice untouched");
    });
}

#[test]
#[ignore = "needs PipeWire"]
fn it_comes_back_after_pipewire_restarts_or_its_node_is_removed() {
    without_stalls(|| {
        let mut desk = Desk::new();
        let mut kalm = desk.kalm(&UNTOUCHED);
        desk.wait_for_links(&USUAL_LINKS);
        desk.stop_server();
        kalm.wait_to_say("Waiting for PipeWire");
        desk.start_server();
        desk.add_usual_devices();
        desk.wait_for_links(&USUAL_LINKS);
        desk.unplug("kalm");
        desk.wait_for_links(&USUAL_LINKS);
        assert_hears(&desk, desk.call("kalm"), MICROPHONE);
        desk.stop_server();
        assert!(kalm.end(libc::SIGINT).success());
    });
}
