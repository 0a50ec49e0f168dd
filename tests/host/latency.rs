//! The choice of latency, as the host is told it and as it is heard.

use kalm::synth::{Source, samples, scene};

use crate::audio::measured_latency;
use crate::host::{KALM, Plugin, built};
use crate::{RATE_HZ, delayed, take};

const CHOICES: [(&str, usize); 3] = [("Studio", 800), ("Zero", 0), ("Live", 80)];

#[test]
fn a_change_is_reported_at_once_and_after_the_hosts_restart_and_is_saved() {
    let take = scene(2, RATE_HZ, 1.5, Source::Fan, 15.0);
    let mut plugin = Plugin::stereo(RATE_HZ);
    for (choice, expected) in CHOICES {
        plugin.set("Latency", choice);
        let measured = measured_latency(&take.wanted, &plugin.clean(&take));
        assert_eq!([measured, plugin.latency()], [expected; 2], "{choice}");
        plugin.activate(RATE_HZ);
        assert_eq!(plugin.latency(), expected);

        let mut reopened = Plugin::stereo(RATE_HZ);
        assert!(reopened.load(&plugin.save()));
        reopened.activate(RATE_HZ);
        assert_eq!(reopened.latency(), expected);
    }
}

#[test]
fn bypass_follows_the_latency_on_every_channel() {
    let take = take(RATE_HZ, 0.5);
    let channels = [&take.primary[..], &take.reference, &take.wanted];
    for (layout, width) in [(0, 2), (2, 3)] {
        let mut plugin = Plugin::new(&built(), KALM);
        assert!(plugin.select_layout(layout));
        plugin.activate(RATE_HZ);
        plugin.set("Bypass", "On");
        for (choice, latency) in CHOICES {
            plugin.set("Latency", choice);
            let settled = samples(RATE_HZ, 0.1);
            for (output, input) in plugin.run(&[&channels[..width]]).iter().zip(channels) {
                assert!(
                    output[settled..] == delayed(input, latency)[settled..],
                    "{choice}"
                );
            }
        }
    }
}
