//! The input again, with the cleaned voice in its track's place and all else copied as it is.

use std::io;

use serde_json::Value;

use super::external::Plan;
use super::kind::Codec;
use crate::files::ffmpeg::{self, number};
use crate::files::format::Format;
use crate::files::source::Source;

/// Tracks of time code and of chapters, which ffmpeg makes again from what it has read of them.
const REMADE: [&str; 2] = ["tmcd", "text"];

/// `None` if `source` is the only track in its file, so that there is nothing to copy.
pub fn plan(
    source: &Source,
    format: Format,
    container: &str,
    codec: Codec,
) -> io::Result<Option<Plan>> {
    let Some(probed) = ffmpeg::probe(&source.path)? else {
        return Err(io::Error::other(format!(
            "ffmpeg cannot read {}",
            source.name().display()
        )));
    };
    let streams = ffmpeg::streams(&probed);
    // A cover and chapters are tags, which go into a file of the voice alone as well.
    let is_track = |stream: &&Value| {
        stream["disposition"]["attached_pic"] != 1 && stream["codec_tag_string"] != "text"
    };
    let mut sounds = streams
        .iter()
        .filter(|stream| stream["codec_type"] == "audio");
    let Some(replaced) = sounds
        .nth(source.track)
        .filter(|_| streams.iter().filter(is_track).count() > 1)
    else {
        return Ok(None);
    };
    // Ffmpeg counts from its own idea of the file's start.
    let start_seconds = number(&probed["format"]["start_time"]).unwrap_or(0.0);
    let mut plan = Plan::new(format, source.contents.origin_seconds - start_seconds);
    ffmpeg::add_input(&mut plan.command, Some(&source.path));
    plan.command
        .args("-c copy -map_metadata 1 -map_chapters 1".split(' '));
    let mut place = 0;
    for stream in streams {
        let (index, kind) = (
            &stream["index"],
            stream["codec_type"].as_str().unwrap_or("unknown"),
        );
        if !matches!(
            (kind, container),
            ("audio" | "video" | "subtitle", _) | ("attachment", "matroska")
        ) {
            if !REMADE.iter().any(|&tag| stream["codec_tag_string"] == tag) {
                let name = source.name().display();
                plan.warnings.push(format!("stream {index} of {name} ({kind}) cannot be copied into the output, and is left out"));
            }
            continue;
        }
        let taken = if stream == replaced {
            "0:0".into()
        } else {
            format!("1:{index}")
        };
        plan.command.args([
            "-map",
            &taken,
            &format!("-map_metadata:s:{place}"),
            &format!("1:s:{index}"),
        ]);
        plan.command
            .args([format!("-disposition:{place}"), disposition(stream)]);
        if stream == replaced {
            plan.command.args(codec.flags(place, format.channels));
        }
        place += 1;
    }
    Ok(Some(plan))
}

/// Whether a stream is the default one, a cover and so on, as ffmpeg takes it.
fn disposition(stream: &Value) -> String {
    let flags = stream["disposition"].as_object().into_iter().flatten();
    let set = flags
        .filter(|(_, set)| **set == 1)
        .map(|(name, _)| name.as_str());
    ["0"].into_iter().chain(set).collect::<Vec<_>>().join("+")
}
