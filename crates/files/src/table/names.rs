//! Which wanted column a name stands for, and in what unit.

use super::{Column, Schema};

pub(super) const OPENING: [char; 3] = ['(', '[', '{'];

/// No name with its unit is longer, in bytes.
const LONGEST_NAME: usize = 80;

pub(super) struct Match {
    pub(super) column: Column,
    pub(super) position: usize,
    pub(super) unit: String,
    /// Whether the cell has the column's own name, and not an alias.
    pub(super) exact: bool,
}

impl Match {
    pub(super) fn of(
        cell: &str,
        position: usize,
        schema: &Schema<'_>,
        aliases: &[Vec<String>],
    ) -> Option<Self> {
        let mut readings = std::iter::once(cell)
            .chain(field_name(cell))
            .flat_map(readings);
        readings.find_map(|(name, unit, bracketed)| {
            let index = aliases.iter().position(|aliases| aliases.contains(&name))?;
            let column = schema.columns[index];
            let exact = aliases[index][0] == name;
            let fits = bracketed || column.quantity.factor(&unit).is_some();
            fits.then_some(Self {
                column,
                position,
                unit,
                exact,
            })
        })
    }
}

/// The names of each column, as they are compared.
pub(super) fn aliases(schema: &Schema<'_>) -> Vec<Vec<String>> {
    let names = |column: &Column| {
        column
            .names
            .iter()
            .map(|name| words(name).concat())
            .collect()
    };
    schema.columns.iter().map(names).collect()
}

/// The end of a path into a message, as `rostopic echo -p` and PlotJuggler write it. One part would
/// not tell `position.x` from `orientation.x`.
fn field_name(cell: &str) -> Option<&str> {
    match cell.rmatch_indices(['.', '/']).nth(1) {
        Some((at, _)) => Some(&cell[at + 1..]),
        None => {
            let (first, rest) = cell.split_once('.')?;
            first.eq_ignore_ascii_case("field").then_some(rest)
        }
    }
}

/// The ways to read a cell as (name, unit, whether the unit is in brackets), longest name first.
fn readings(cell: &str) -> Vec<(String, String, bool)> {
    if cell.len() > LONGEST_NAME {
        return Vec::new();
    }
    let cell = cell.trim_start_matches(['#', '%']);
    let (name, bracket) = match cell.split_once(OPENING) {
        Some((name, unit)) => (words(name), Some(words(unit).concat())),
        None => (words(cell), None),
    };
    let mut readings: Vec<_> = (1..=name.len())
        .rev()
        .map(|split| (name[..split].concat(), name[split..].concat(), false))
        .collect();
    if let Some(unit) = bracket {
        // `x_m (m)` says the same thing twice, and `x_m (ft)` names nothing.
        readings.retain(|(_, suffix, _)| suffix.is_empty() || *suffix == unit);
        readings = readings
            .into_iter()
            .map(|(name, ..)| (name, unit.clone(), true))
            .collect();
    }
    readings
}

/// The runs of letters and digits, in lower case, with unit symbols spelt out.
pub(super) fn words(text: &str) -> Vec<String> {
    let text = text
        .to_lowercase()
        .replace('°', " deg")
        .replace('%', " percent")
        .replace(['µ', 'μ'], "u");
    let in_word = |c: char| c.is_alphanumeric() || c == char::REPLACEMENT_CHARACTER;
    text.split(|c| !in_word(c))
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}
