//! A private PipeWire and WirePlumber, which touch no real device and no setting of the user's.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

use crate::program::{Program, wait_for};
use crate::sound::{self, RATE_HZ};

/// Long, so that a busy machine loses few cycles.
pub const QUANTUM: usize = 4096;
pub const SOURCE: &str = "Audio/Source/Virtual";
pub const SINK: &str = "Audio/Sink";
pub const MICROPHONE: &str = "microphone:input_MONO";
pub const LOUDSPEAKERS: [&str; 2] = ["loudspeakers:playback_FL", "loudspeakers:playback_FR"];

const NO_HARDWARE: [(&str, &str); 2] = [
    (
        "wireplumber/main.lua.d/60-none.lua",
        "alsa_monitor.enabled = false\nv4l2_monitor.enabled = false\nlibcamera_monitor.enabled = false\n",
    ),
    (
        "wireplumber/bluetooth.lua.d/60-none.lua",
        "bluez_monitor.enabled = false\n",
    ),
];

pub struct Desk {
    daemons: Vec<Program>,
    folder: TempDir,
}

impl Desk {
    /// With no server yet.
    pub fn empty() -> Self {
        let desk = Self {
            daemons: Vec::new(),
            // In memory, since the recorder writes its file within the cycle.
            folder: tempfile::tempdir_in("/dev/shm")
                .or_else(|_| tempfile::tempdir())
                .unwrap(),
        };
        for (name, text) in NO_HARDWARE {
            desk.write(name, text);
        }
        desk
    }

    pub fn new() -> Self {
        let mut desk = Self::empty();
        desk.start_server();
        desk.add_usual_devices();
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Starts a program that sees only this desk.
    pub fn start(&self, program: &str, arguments: &[&str]) -> Program {
        let (folder, bus) = (self.folder.path(), self.bus());
        let homes = [
            "HOME",
            "XDG_RUNTIME_DIR",
            "XDG_CONFIG_HOME",
            "XDG_STATE_HOME",
        ];
        let mut command = Command::new(program);
        command.args(arguments).current_dir(folder).env_clear();
        command
            .envs(homes.map(|name| (name, folder)))
            .env("PATH", env::var_os("PATH").unwrap());
        command
            .envs(["DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"].map(|name| (name, &bus)));
        Program::start(
            command.env("PIPEWIRE_REMOTE", self.path("pipewire-0")),
            folder,
        )
    }

    fn bus(&self) -> String {
        format!("unix:path={}", self.path("bus").display())
    }

    /// Returns whether it succeeded, and what it said.
    pub fn run(&self, program: &str, arguments: &[&str]) -> (bool, String) {
        let mut program = self.start(program, arguments);
        (program.wait().success(), program.said())
    }

    #[track_caller]
    pub fn must(&self, program: &str, arguments: &[&str]) -> String {
        let (success, said) = self.run(program, arguments);
        assert!(success, "{program} {arguments:?}: {said}");
        said
    }

    pub fn kalm(&self, flags: &[&str]) -> Program {
        self.start(env!("CARGO_BIN_EXE_kalm"), &[&["mic"], flags].concat())
    }

    pub fn start_server(&mut self) {
        let bus = self.start("dbus-daemon", &["--session", "--address", &self.bus()]);
        wait_for("D-Bus", || self.path("bus").exists());
        let pipewire = self.start("pipewire", &[]);
        wait_for("PipeWire", || self.run("pw-cli", &["info", "0"]).0);
        self.set_clock("quantum", QUANTUM);
        self.daemons = vec![self.start("wireplumber", &[]), pipewire, bus];
    }

    pub fn stop_server(&mut self) {
        self.daemons.clear();
        fs::remove_file(self.path("bus")).unwrap();
    }

    pub fn set_clock(&self, what: &str, value: usize) {
        let (key, value) = (format!("clock.force-{what}"), value.to_string());
        self.must("pw-metadata", &["--name", "settings", "0", &key, &value]);
    }

    pub fn add_usual_devices(&self) {
        self.plug("microphone", SOURCE, "MONO");
        self.plug("loudspeakers", SINK, "FL FR");
    }

    /// Its description is its name after "Test".
    pub fn plug(&self, name: &str, class: &str, positions: &str) {
        let properties = format!(
            "{{ factory.name=support.null-audio-sink node.name={name} node.description=\"Test {name}\" \
             media.class={class} audio.position=[{positions}] object.linger=true }}"
        );
        self.must("pw-cli", &["create-node", "adapter", &properties]);
        let last = positions.rsplit(' ').next().unwrap();
        let way = if class == SINK { "monitor" } else { "capture" };
        self.wait_for_port(&format!("{name}:{way}_{last}"));
    }

    pub fn unplug(&self, name: &str) {
        let node = self.node(name).unwrap()["id"].to_string();
        self.must("pw-cli", &["destroy", &node]);
    }

    /// `kind` is `source` or `sink`.
    pub fn make_default(&self, kind: &str, name: &str) {
        let (key, value) = (
            format!("default.configured.audio.{kind}"),
            format!(r#"{{"name":"{name}"}}"#),
        );
        self.must("pw-metadata", &["0", &key, &value, "Spa:String:JSON"]);
        wait_for("the new default", || {
            let said = self.must("pw-metadata", &["0", &format!("default.audio.{kind}")]);
            said.contains(&format!("\"{name}\""))
        });
    }

    /// All that is in the graph.
    pub fn objects(&self) -> Vec<Value> {
        // Changes during the dump come as further lists, and are left for the next look.
        let said = self.must("pw-dump", &[]);
        let lists = serde_json::Deserializer::from_str(&said).into_iter::<Vec<Value>>();
        lists.map_while(Result::ok).max_by_key(Vec::len).unwrap()
    }

    pub fn node(&self, name: &str) -> Option<Value> {
        self.objects()
            .into_iter()
            .find(|object| object["info"]["props"]["node.name"] == name)
    }

    #[track_caller]
    pub fn wait_for_port(&self, port: &str) {
        wait_for(port, || {
            self.must("pw-link", &["--input", "--output"])
                .lines()
                .any(|line| line == port)
        });
    }

    /// Waits until the graph's links are just these, each from one node to another.
    #[track_caller]
    pub fn wait_for_links(&self, expected: &[[&str; 2]]) {
        let mut expected = expected.to_vec();
        expected.sort_unstable();
        wait_for(&format!("{expected:?}"), || {
            let objects = self.objects();
            let name = |id: &Value| {
                let node = objects.iter().find(|object| object["id"] == *id);
                node.and_then(|node| node["info"]["props"]["node.name"].as_str())
                    .unwrap_or_default()
            };
            let links = objects
                .iter()
                .filter(|object| object["type"] == "PipeWire:Interface:Link");
            let ends = |link: &Value| {
                ["output-node-id", "input-node-id"].map(|end| name(&link["info"][end]))
            };
            let mut links: Vec<_> = links.map(ends).collect();
            links.sort_unstable();
            links == expected
        });
    }

    pub fn link(&self, from: &str, to: &str) {
        self.wait_for_port(from);
        self.wait_for_port(to);
        self.must("pw-link", &[from, to]);
    }

    /// Plays each signal into its ports, after a second of silence in which the links are made.
    pub fn play(&self, signals: &[(&[f32], &[&str])]) {
        let silence = vec![0.0; RATE_HZ];
        let padded = |index: usize| {
            [
                &silence,
                signals[index.min(signals.len() - 1)].0,
                &silence[..RATE_HZ / 2],
            ]
            .concat()
        };
        sound::write(&self.path("room.wav"), &[&padded(0), &padded(1)]);
        let mut player = self.start(
            "pw-play",
            &[
                "--target",
                "0",
                "--properties",
                "{ node.name=room }",
                "room.wav",
            ],
        );
        let outputs = ["room:output_FL", "room:output_FR"];
        self.wait_for_port(outputs[1]);
        let links = outputs
            .iter()
            .zip(signals)
            .flat_map(|(from, (_, ports))| ports.iter().map(move |to| [*from, *to]));
        let linkers: Vec<_> = links.map(|ends| self.start("pw-link", &ends)).collect();
        for mut program in linkers {
            assert!(program.wait().success(), "{}", program.said());
        }
        assert!(player.wait().success());
    }

    /// Records from a microphone as a call does, leaving the links to the session manager.
    pub fn call(&self, node: &str) -> Call {
        let call = self.record(&["--target", node, "--channels", "1"]);
        wait_for("the call's link", || {
            self.must("pw-link", &["--links"]).contains("call:input")
        });
        call
    }

    pub fn record(&self, flags: &[&str]) -> Call {
        let rest = [
            "--format",
            "f32",
            "--properties",
            "{ node.name=call }",
            "call.wav",
        ];
        Call(
            self.start("pw-record", &[flags, &rest].concat()),
            self.path("call.wav"),
        )
    }
}

pub struct Call(Program, PathBuf);

impl Call {
    /// Returns the channels that it heard.
    pub fn hang_up(mut self) -> Vec<Vec<f32>> {
        self.0.end(libc::SIGINT);
        sound::read(Path::new(&self.1))
    }
}
