//! A node's name and addresses, from `name:=value` arguments and the environment.

use dxr::Value;

use crate::Error;
use crate::names::Names;
use crate::rpc::Endpoint;

/// How a [`Node`](crate::Node) joins the graph.
///
/// | what | taken from the first of | default |
/// |---|---|---|
/// | name | `__name:=` | the caller's |
/// | namespace | `__ns:=`, `ROS_NAMESPACE` | `/` |
/// | master | `__master:=`, `ROS_MASTER_URI` | `http://localhost:11311` |
/// | own address | `__hostname:=`, `__ip:=`, `ROS_HOSTNAME`, `ROS_IP` | `127.0.0.1` |
/// | listening address | `__listen:=` | the own address |
///
/// `_name:=value` sets the parameter `~name`, and `from:=to` remaps a name. Other `__key:=`
/// arguments, such as roslaunch's `__log:=`, are accepted and have no effect.
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) names: Names,
    pub(crate) master: Endpoint,
    pub(crate) host: String,
    pub(crate) listen: String,
    pub(crate) parameters: Vec<(String, Value)>,
}

impl Options {
    /// The options of a node called `name`, from `arguments` and the process's environment.
    pub fn from_env(name: &str, arguments: &[impl AsRef<str>]) -> Result<Self, Error> {
        Self::new(name, arguments, |key| std::env::var(key).ok())
    }

    /// The same, with `environment` giving the value of each variable.
    pub fn new(
        name: &str,
        arguments: &[impl AsRef<str>],
        environment: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, Error> {
        let pairs = arguments.iter().map(|argument| {
            let argument = argument.as_ref();
            argument
                .split_once(":=")
                .ok_or_else(|| Error::Argument(argument.to_owned()))
        });
        let pairs = pairs.collect::<Result<Vec<_>, _>>()?;
        let setting = |sources: &[&str], default: &str| {
            let mut values = sources
                .iter()
                .filter_map(|&source| match source.starts_with("__") {
                    true => pairs
                        .iter()
                        .rfind(|pair| pair.0 == source)
                        .map(|pair| pair.1.to_owned()),
                    false => environment(source),
                });
            values
                .find(|value| !value.is_empty())
                .unwrap_or_else(|| default.to_owned())
        };

        let namespace = setting(&["__ns", "ROS_NAMESPACE"], "/");
        let mut names = Names::new(&namespace, &setting(&["__name"], name))?;
        for (from, to) in pairs.iter().filter(|(key, _)| !key.starts_with('_')) {
            names.remap(from, to)?;
        }
        let mut parameters = Vec::new();
        for (key, value) in &pairs {
            if let Some(key) = key.strip_prefix('_').filter(|key| !key.starts_with('_')) {
                parameters.push((names.resolve(&format!("~{key}"))?, typed(value)));
            }
        }
        let master = setting(&["__master", "ROS_MASTER_URI"], "http://localhost:11311");
        let host = setting(
            &["__hostname", "__ip", "ROS_HOSTNAME", "ROS_IP"],
            "127.0.0.1",
        );
        Ok(Self {
            names,
            master: Endpoint::parse(&master).ok_or(Error::MasterUri(master))?,
            listen: setting(&["__listen"], &host),
            host,
            parameters,
        })
    }

    /// The global name that `name` stands for, after remapping.
    pub fn resolve(&self, name: &str) -> Result<String, Error> {
        self.names.resolve(name)
    }
}

/// A parameter's value, typed as roscpp types it.
fn typed(text: &str) -> Value {
    match (
        text.parse(),
        text.parse::<f64>(),
        text.to_lowercase().parse(),
    ) {
        (Ok(integer), _, _) => Value::Integer(integer),
        (_, Ok(number), _) if number.is_finite() => Value::Double(number),
        (_, _, Ok(flag)) => Value::Boolean(flag),
        _ => Value::String(text.to_owned()),
    }
}
