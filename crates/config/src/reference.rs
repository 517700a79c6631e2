//! The meaning and unit of every key, from `keys.txt`.

/// The tables that have no header of their own.
const INLINE: [&str; 2] = ["vehicle.front_tyre", "vehicle.rear_tyre"];

/// One line of `keys.txt`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub key: &'static str,
    pub unit: &'static str,
    pub meaning: &'static str,
    /// A value to show for a key that has no default.
    pub example: &'static str,
}

impl Entry {
    /// The header that the key comes under, and its name there.
    pub fn split(&self) -> (&'static str, &'static str) {
        let parent = |key: &'static str| key.rsplit_once('.').map_or("", |(table, _)| table);
        let mut table = parent(self.key);
        if INLINE.contains(&table) {
            table = parent(table);
        }
        (table, self.key[table.len()..].trim_start_matches('.'))
    }
}

pub(crate) fn entries() -> impl Iterator<Item = Entry> {
    let lines = include_str!("keys.txt")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| {
        let mut cells = line.split('|').map(str::trim);
        let [key, unit, meaning, example] =
            std::array::from_fn(|_| cells.next().unwrap_or_default());
        Entry {
            key,
            unit,
            meaning,
            example,
        }
    })
}
