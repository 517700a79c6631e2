//! A node's names, parameters and domain, from `--ros-args` and the environment.

use std::collections::BTreeMap;
use std::path::Path;

use crate::{Error, parameters};

/// Flags that are accepted with their value, and have no effect.
const IGNORED: [&str; 5] = [
    "--log-level",
    "--log-config-file",
    "--log-file-name",
    "-e",
    "--enclave",
];

/// How a node joins the graph.
///
/// | argument or variable | effect |
/// |---|---|
/// | `-r from:=to` | remaps a topic; `__node` and `__ns` give the name and the namespace |
/// | `-p name:=value`, `--params-file FILE` | sets parameters, such as `use_sim_time` |
/// | `ROS_DOMAIN_ID` | the domain |
/// | `ROS_LOCALHOST_ONLY=1`, `ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST` or `OFF` | discovery on loopback only |
///
/// A rule that starts with `node:` holds only for the node of that name. As in ROS, the first
/// remapping of a name counts, and the last value of a parameter. The flags for logging and
/// enclaves are accepted and have no effect.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The DDS domain.
    pub domain: u16,
    /// Whether discovery keeps to this computer.
    pub is_local: bool,
    /// Whether time comes from `/clock`.
    pub use_sim_time: bool,
    /// The other parameters, with their values as text. A list reads `[a, b]`.
    pub parameters: BTreeMap<String, String>,
    name: String,
    namespace: String,
    remappings: Vec<[String; 2]>,
}

impl Options {
    /// The options of a node called `name`, from the `arguments` that follow `--ros-args`.
    /// `environment` gives the value of each variable.
    pub fn new(
        name: &str,
        arguments: &[impl AsRef<str>],
        environment: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, Error> {
        let (remappings, settings) = sort(arguments)?;
        let first = |keys: &[&str], node: &str| {
            let mut rules = remappings.iter().filter_map(|rule| for_node(*rule, node));
            rules
                .find(|[from, _]| keys.contains(from))
                .map(|[_, to]| to)
        };
        let name = first(&["__node", "__name"], name).unwrap_or(name);
        let namespace = first(&["__ns"], name).unwrap_or("/");
        if !is_part(name) {
            return Err(Error::Name(name.to_owned()));
        }
        let variable = |key| environment(key).filter(|value| !value.is_empty());
        let domain = variable("ROS_DOMAIN_ID").unwrap_or_else(|| "0".to_owned());
        let range = variable("ROS_AUTOMATIC_DISCOVERY_RANGE");
        let mut options = Self {
            domain: (domain.trim().parse().ok().filter(|id| *id <= 232))
                .ok_or(Error::Domain(domain))?,
            is_local: variable("ROS_LOCALHOST_ONLY").as_deref() == Some("1")
                || matches!(range.as_deref(), Some("LOCALHOST" | "OFF")),
            use_sim_time: false,
            parameters: BTreeMap::new(),
            name: name.to_owned(),
            namespace: "/".to_owned(),
            remappings: Vec::new(),
        };
        if namespace != "/" {
            options.namespace = options.expand(namespace)?;
        }
        let rules = remappings.iter().filter_map(|rule| for_node(*rule, name));
        for [from, to] in rules.filter(|[from, _]| !["__node", "__name", "__ns"].contains(from)) {
            let from = from.trim_start_matches("rostopic://");
            (options.remappings).push([options.expand(from)?, options.expand(to)?]);
        }
        for setting in settings {
            let found = match setting {
                Setting::File(path) => parameters::read(Path::new(path), &options.node())?,
                Setting::One(rule) => (for_node(rule, name).into_iter())
                    .map(|[key, value]| (key.to_owned(), value.to_owned()))
                    .collect(),
            };
            options.parameters.extend(found);
        }
        if let Some(value) = options.parameters.remove("use_sim_time") {
            options.use_sim_time =
                (value.to_lowercase().parse()).or(Err(Error::SimulatedTime(value)))?;
        }
        Ok(options)
    }

    /// The node's name, with its namespace.
    pub fn node(&self) -> String {
        format!("{}/{}", self.namespace.trim_end_matches('/'), self.name)
    }

    /// The full name that `name` stands for, after remapping.
    pub fn resolve(&self, name: &str) -> Result<String, Error> {
        let full = self.expand(name)?;
        let rule = self.remappings.iter().find(|[from, _]| *from == full);
        Ok(rule.map_or(full, |[_, to]| to.clone()))
    }

    /// Whether a rule names `name`, even if it maps it to itself.
    pub fn remaps(&self, name: &str) -> bool {
        (self.expand(name)).is_ok_and(|full| self.remappings.iter().any(|[from, _]| *from == full))
    }

    fn expand(&self, name: &str) -> Result<String, Error> {
        let full = match name.strip_prefix("~/") {
            Some(rest) => format!("{}/{rest}", self.node()),
            None if name.starts_with('/') => name.to_owned(),
            None => format!("{}/{name}", self.namespace.trim_end_matches('/')),
        };
        let is_valid = full.split('/').skip(1).all(is_part);
        is_valid
            .then_some(full)
            .ok_or_else(|| Error::Name(name.to_owned()))
    }
}

/// What stands before and after a `:=`.
type Rule<'a> = [&'a str; 2];

enum Setting<'a> {
    One(Rule<'a>),
    File(&'a str),
}

/// The remappings and the settings of parameters, each in their order.
fn sort(arguments: &[impl AsRef<str>]) -> Result<(Vec<Rule<'_>>, Vec<Setting<'_>>), Error> {
    let (mut remappings, mut settings) = (Vec::new(), Vec::new());
    let mut arguments = arguments.iter().map(AsRef::as_ref);
    while let Some(flag) = arguments.next() {
        let missing = |wanted| Error::Value {
            flag: flag.to_owned(),
            wanted,
        };
        let mut next_rule = || {
            arguments
                .next()
                .and_then(rule)
                .ok_or_else(|| missing("`name:=value`"))
        };
        match flag {
            "-r" | "--remap" => remappings.push(next_rule()?),
            "-p" | "--param" => settings.push(Setting::One(next_rule()?)),
            "--params-file" => {
                settings.push(Setting::File(
                    arguments.next().ok_or_else(|| missing("a file"))?,
                ));
            }
            "--ros-args" | "--" => {}
            _ if IGNORED.contains(&flag) => {
                arguments.next().ok_or_else(|| missing("a value"))?;
            }
            _ if flag.starts_with("--enable-") || flag.starts_with("--disable-") => {}
            // ROS still takes a bare rule for a remapping.
            _ => remappings.push(rule(flag).ok_or_else(|| Error::Argument(flag.to_owned()))?),
        }
    }
    Ok((remappings, settings))
}

fn rule(text: &str) -> Option<Rule<'_>> {
    text.split_once(":=").map(<[&str; 2]>::from)
}

/// `rule` without the node that it names, unless that is another than `node`.
fn for_node<'a>([key, value]: Rule<'a>, node: &str) -> Option<Rule<'a>> {
    match key
        .split_once(':')
        .filter(|(_, rest)| !rest.starts_with("//"))
    {
        Some((named, key)) => (named == node).then_some([key, value]),
        None => Some([key, value]),
    }
}

fn is_part(part: &str) -> bool {
    part.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && part.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !part.contains("__")
}
