//! A cell's settings as earlier releases saw them, so that their sweep folders are still recognised.
//!
//! A fingerprint covers every key, also those left at their defaults. So each key that is added with
//! a default, and each default that changes here or in `race.toml`, needs a line below.
//! `cargo xtask compat` fails without it.

use toml::Value;

/// A key or a whole section, and what it was in the release when left out. `None` if there was no such key.
type Change = (&'static str, Option<&'static str>);

/// What has changed after each release, until the next one. The latest comes first.
const CHANGES: &[&[Change]] = &[
    // 0.1.0
    &[
        ("cc_mppi", None),
        ("robust_mppi", None),
        ("shield.any_controller", None),
        ("shield.estimate_delay", None),
        ("shield.leave_track", None),
        ("shield.stopping_time", Some("12.0")),
    ],
];

/// `settings` in each earlier release, for a user who gave the keys for which `is_set` holds.
pub(super) fn as_they_saw(settings: &Value, is_set: impl Fn(&str) -> bool) -> Vec<Value> {
    let mut settings = settings.clone();
    let rewind = |changes: &&[Change]| {
        for &(key, earlier) in changes.iter().filter(|(key, _)| !is_set(key)) {
            let (path, name) = key.rsplit_once('.').unwrap_or(("", key));
            let table = path
                .split_terminator('.')
                .try_fold(&mut settings, |table, part| table.get_mut(part));
            match (table.and_then(Value::as_table_mut), earlier) {
                (Some(table), Some(text)) => {
                    drop(table.insert(name.to_owned(), text.parse().expect("it is TOML")))
                }
                (Some(table), None) => table.retain(|other, _| other != name),
                (None, _) => {}
            }
        }
        settings.clone()
    };
    CHANGES.iter().map(rewind).collect()
}
