//! Checks and connects JACK ports, through a client of its own beside the wrapper's.

use std::thread;
use std::time::Duration;

use jack::{AudioIn, Client, ClientOptions, LoggerType, PortFlags, PortSpec};

use super::flags::Flags;
use super::{Outcome, report};

/// The wrapper's names.
const INPUTS: [&str; 2] = ["kalm:input_1", "kalm:input_2"];
const OUTPUTS: [&str; 2] = ["kalm:output_1", "kalm:output_2"];
const PLAYBACK: [&str; 2] = ["system:playback_1", "system:playback_2"];
/// The wrapper is given this many pauses to start: ten seconds.
const PAUSES: usize = 200;
const PAUSE: Duration = Duration::from_millis(50);

/// `None` if no server is running.
pub fn open() -> Option<Client> {
    // Setting the logger would panic without the library.
    jack::jack_sys::library().ok()?;
    jack::set_logger(LoggerType::None);
    let (client, _) = Client::new("kalm-wiring", ClientOptions::NO_START_SERVER).ok()?;
    Some(client)
}

/// Checks the ports that the user named, and connects them once the wrapper runs.
pub fn wire(client: Client, flags: &Flags) -> Outcome {
    let channels = flags.channels.count();
    if flags.channels_given {
        return Err("with JACK, name the ports with --input in place of --channels".into());
    }
    if client.port_by_name(INPUTS[0]).is_some() {
        return Err("it is already running".into());
    }
    if flags.inputs.len() > channels {
        return Err("too many ports for --input".into());
    }
    check(&client, &flags.inputs, PortFlags::IS_OUTPUT, "--input")?;
    check(&client, &flags.outputs, PortFlags::IS_INPUT, "--output")?;
    if flags.inputs.is_empty() {
        eprintln!("kalm-live: no --input, so connect the microphones in a patchbay");
    }
    let (inputs, outputs) = (flags.inputs.clone(), flags.outputs.clone());
    thread::spawn(move || report(connect(&client, channels, &inputs, &outputs)));
    Ok(())
}

fn check(client: &Client, names: &[String], direction: PortFlags, flag: &str) -> Outcome {
    let fits = |name: &&String| {
        let port = client.port_by_name(name);
        port.is_some_and(|port| port.flags().contains(direction))
    };
    names
        .iter()
        .find(|name| !fits(name))
        .map_or(Ok(()), |name| {
            let audio = AudioIn::default();
            let choices = client.ports(None, Some(audio.jack_port_type()), direction);
            let choices = choices.join("\n  ");
            Err(format!(
                "{name} is not a port for {flag}. These are:\n  {choices}"
            ))
        })
}

fn connect(client: &Client, channels: usize, inputs: &[String], outputs: &[String]) -> Outcome {
    // The wrapper's last act of starting is to connect itself to the loudspeakers.
    let (last, loudspeaker) = (OUTPUTS[channels - 1], PLAYBACK[channels - 1]);
    let started = || {
        client.port_by_name(last).is_some_and(|port| {
            port.connected_count().is_ok_and(|count| count > 0)
                || client.port_by_name(loudspeaker).is_none()
        })
    };
    for _ in 0..PAUSES {
        let ready = started();
        thread::sleep(PAUSE);
        if ready {
            break;
        }
    }
    // The inputs come last, so that loudspeakers nobody asked for never hear the microphones.
    if !outputs.is_empty() {
        for port in OUTPUTS.iter().filter_map(|name| client.port_by_name(name)) {
            client
                .disconnect(&port)
                .map_err(|cause| cause.to_string())?;
        }
    }
    let sends = OUTPUTS[..channels].iter().copied().cycle();
    let sends = sends.zip(outputs.iter().map(String::as_str));
    let mut links = sends.chain(inputs.iter().map(String::as_str).zip(INPUTS));
    links.try_for_each(|(from, to)| {
        let link = client.connect_ports_by_name(from, to);
        link.map_err(|_| format!("could not connect {from} to {to}"))
    })
}
