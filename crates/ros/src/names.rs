//! Graph names: global (`/a`), relative (`a`) and private (`~a`), and their remapping.

use std::collections::HashMap;

use crate::Error;

/// A node's place in the graph, and its remappings.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    namespace: String,
    node: String,
    remappings: HashMap<String, String>,
}

impl Names {
    pub(crate) fn new(namespace: &str, name: &str) -> Result<Self, Error> {
        if !["", "/"].contains(&namespace) {
            check(namespace, namespace)?;
        }
        check(name, name)?;
        if name.contains('/') {
            return Err(Error::Name(name.to_owned()));
        }
        Ok(Self {
            namespace: namespace.to_owned(),
            node: join(namespace, name),
            remappings: HashMap::new(),
        })
    }

    /// The node's global name.
    pub(crate) fn node(&self) -> &str {
        &self.node
    }

    pub(crate) fn remap(&mut self, from: &str, to: &str) -> Result<(), Error> {
        self.remappings.insert(self.global(from)?, self.global(to)?);
        Ok(())
    }

    /// The global name that `name` stands for, after remapping.
    pub(crate) fn resolve(&self, name: &str) -> Result<String, Error> {
        let global = self.global(name)?;
        Ok(self.remappings.get(&global).cloned().unwrap_or(global))
    }

    fn global(&self, name: &str) -> Result<String, Error> {
        let (base, rest) = match name.strip_prefix('~') {
            Some(rest) => (self.node.as_str(), rest),
            None if name.starts_with('/') => ("", name),
            None => (self.namespace.as_str(), name),
        };
        check(rest, name)?;
        Ok(join(base, rest))
    }
}

/// Checks `path`, which is `name` without any `~`.
fn check(path: &str, name: &str) -> Result<(), Error> {
    let valid = path.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/')
        && path.contains(|c| c != '/')
        && path
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_/".contains(c));
    valid
        .then_some(())
        .ok_or_else(|| Error::Name(name.to_owned()))
}

fn join(base: &str, rest: &str) -> String {
    let parts = base.split('/').chain(rest.split('/'));
    parts
        .filter(|part| !part.is_empty())
        .flat_map(|part| ["/", part])
        .collect()
}
