//! The YAML files of `--params-file`, which is also how a launch file passes parameters.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use saphyr_parser::{Event, Parser};

use crate::Error;

const MOST_BYTES: u64 = 1 << 20;

/// The parameters that the file at `path` gives to `node`. Nested keys are joined with dots.
pub(crate) fn read(path: &Path, node: &str) -> Result<Vec<(String, String)>, Error> {
    let mut text = String::new();
    let length =
        File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_string(&mut text));
    let found = match length {
        Ok(length) if length as u64 > MOST_BYTES => {
            Err(format!("it is over the limit of {MOST_BYTES} bytes"))
        }
        Ok(_) => parse(text.trim_start_matches('\u{feff}'), node),
        Err(error) => Err(error.to_string()),
    };
    found.map_err(|problem| Error::Parameters {
        path: path.to_owned(),
        problem,
    })
}

fn parse(text: &str, node: &str) -> Result<Vec<(String, String)>, String> {
    // The keys down to the next value, whether the last of them still waits for it, and an open list.
    let (mut keys, mut has_key, mut list) = (Vec::<String>::new(), false, None::<Vec<String>>);
    let mut found = Vec::new();
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| format!("it is not YAML: {error}"))?;
        let refuse = |what: &str| format!("line {}: {what}", span.start.line());
        let value = match (event, &mut list) {
            (Event::Scalar(item, ..), Some(items)) => {
                items.push(item.into_owned());
                continue;
            }
            (Event::Scalar(value, ..), None) if has_key => value.into_owned(),
            (Event::Scalar(key, ..), None) => {
                keys.push(key.into_owned());
                has_key = true;
                continue;
            }
            (Event::SequenceStart(..), None) if has_key => {
                list = Some(Vec::new());
                continue;
            }
            (Event::SequenceEnd, Some(items)) => format!("[{}]", items.join(", ")),
            (Event::MappingStart(..), None) => {
                has_key = false;
                continue;
            }
            (Event::MappingEnd, None) => {
                keys.pop();
                continue;
            }
            (Event::SequenceStart(..) | Event::MappingStart(..) | Event::Alias(_), _) => {
                return Err(refuse("a parameter must be one value, or a plain list"));
            }
            _ => continue,
        };
        let split = keys.iter().position(|key| key == "ros__parameters");
        let split =
            split.ok_or_else(|| refuse("put it under a node's name and `ros__parameters:`"))?;
        if names(&keys[..split].join("/"), node) {
            found.push((keys[split + 1..].join("."), value));
        }
        (has_key, list) = (false, None);
        keys.pop();
    }
    Ok(found)
}

/// Whether `pattern` names `node`. `*` stands for one part of a name, and `**` for any number.
fn names(pattern: &str, node: &str) -> bool {
    let parts: Vec<_> = node.split('/').filter(|part| !part.is_empty()).collect();
    // Whether the pattern so far can stand for the first so many parts.
    let mut reached: Vec<_> = (0..=parts.len()).map(|count| count == 0).collect();
    for wanted in pattern.split('/').filter(|part| !part.is_empty()) {
        let reaches = |count: usize| match wanted {
            "**" => reached[..=count].contains(&true),
            _ => count > 0 && reached[count - 1] && (wanted == "*" || wanted == parts[count - 1]),
        };
        reached = (0..=parts.len()).map(reaches).collect();
    }
    reached[parts.len()]
}
