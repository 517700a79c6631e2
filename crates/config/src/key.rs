//! Keys as text, such as `cost.lateral` or `obstacles[0].x`.

use toml::Value;

/// More bytes than any real key has.
pub(crate) const LONGEST_KEY: usize = 100;
/// The keys whose values are paths: from their file's folder, or on the command line from the current one.
pub(crate) const PATH_KEYS: &[&str] = &[
    "track.file",
    "track.map",
    "track.raceline",
    "vehicle.file",
    "controller.network",
    "plant.network",
    "plant.vehicle.file",
    "drive.log_folder",
];

/// Whether `key` is `outer` or a part of it.
pub(crate) fn is_within(key: &str, outer: &str) -> bool {
    key.strip_prefix(outer)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// `key` inside `table`.
pub(crate) fn join(table: &str, key: &str) -> String {
    // An empty key keeps its quotes, or it would pass for the table itself.
    let key = if key.is_empty() { "\"\"" } else { key };
    if table.is_empty() {
        key.to_owned()
    } else {
        format!("{table}.{key}")
    }
}

/// Splits `name[2]`.
pub(crate) fn split_index(part: &str) -> (&str, Option<usize>) {
    let indexed = || {
        let (name, index) = part.strip_suffix(']')?.split_once('[')?;
        Some((name, Some(index.parse().ok()?)))
    };
    indexed().unwrap_or((part, None))
}

/// The value of a key that has no index.
pub(crate) fn lookup<'a>(root: &'a Value, key: &str) -> Option<&'a Value> {
    // The first table of an array stands for them all.
    key.split('.')
        .try_fold(root, |table, part| table.get(0).unwrap_or(table).get(part))
}
