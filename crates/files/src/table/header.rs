//! Matching the names and units of a header to the wanted columns.

use super::cells::{self, DELIMITERS, Line, SPACES};
use super::names::{Match, OPENING, aliases, words};
use super::{Column, Schema};
use crate::Problem;
use crate::error::excerpt;

/// Where a wanted column is in each row, and the factor that takes it to SI units.
pub(super) struct Field {
    pub(super) column: Column,
    pub(super) position: usize,
    pub(super) factor: f64,
}

/// A line read as a header, whether or not it is one.
pub(super) struct Header<'a> {
    pub(super) line: Line<'a>,
    pub(super) delimiter: char,
    pub(super) names: Vec<String>,
    matches: Vec<Match>,
}

impl<'a> Header<'a> {
    /// Splits the line in the way that finds the most wanted columns, and then the most cells.
    pub(super) fn new(line: Line<'a>, schema: &Schema<'_>) -> Self {
        let [first, others @ ..] = DELIMITERS.map(|delimiter| Self::split(line, delimiter, schema));
        let merit = |header: &Self| {
            (
                header.matches.len(),
                header.delimiter != SPACES && header.names.len() > 1,
            )
        };
        others.into_iter().fold(first, |best, next| {
            if merit(&next) > merit(&best) {
                next
            } else {
                best
            }
        })
    }

    fn split(line: Line<'a>, delimiter: char, schema: &Schema<'_>) -> Self {
        let mut text = line.text;
        if line.commented {
            text = text.trim_start().trim_start_matches(['#', '%', '/']);
            // As in "# columns: x, y".
            text = text
                .split_once(": ")
                .filter(|(label, _)| !label.contains([',', ';']))
                .map_or(text, |(_, names)| names);
        }
        let mut names: Vec<String> = Vec::new();
        for cell in cells::split(text, delimiter) {
            match names.last_mut() {
                Some(name) if delimiter == SPACES && cell.starts_with(OPENING) => {
                    name.push_str(cell)
                }
                _ => names.push(cell.to_owned()),
            }
        }
        let aliases = aliases(schema);
        let matches = (names.iter().enumerate())
            .filter_map(|(position, name)| Match::of(name, position, schema, &aliases));
        Self {
            line,
            delimiter,
            matches: matches.collect(),
            names,
        }
    }

    /// Whether this is a sentence, such as "x and y in metres", whatever names it mentions.
    pub(super) fn is_prose(&self) -> bool {
        const WORDS: [&str; 9] = ["and", "are", "for", "from", "in", "is", "of", "the", "with"];
        let is_word = |word: &str| WORDS.iter().any(|known| word.eq_ignore_ascii_case(known));
        self.line.text.split(' ').any(is_word)
            && (self.delimiter == SPACES || self.matches.len() < 2)
    }

    /// How many of its cells name a wanted column.
    pub(super) fn recognised(&self) -> usize {
        self.matches.len()
    }

    /// The first required column that it lacks.
    pub(super) fn missing<'s>(&self, schema: &'s Schema<'_>) -> Option<&'s Column> {
        schema.required().find(|column| {
            self.matches
                .iter()
                .all(|found| found.column.name() != column.name())
        })
    }

    /// Takes the units from a row such as `s,m,m,deg`, if that is what `row` is.
    pub(super) fn adopt_units(&mut self, row: Line<'_>) -> bool {
        let cells = cells::split(row.text.trim_start_matches(['#', '%', '/']), self.delimiter);
        let unit = |found: &Match| words(cells.get(found.position).unwrap_or(&"")).concat();
        let known = |found: &Match| found.column.quantity.factor(&unit(found)).is_some();
        let stated = |found: &Match| known(found) && !unit(found).is_empty();
        let is_units =
            self.matches.iter().any(stated) && (!row.commented || self.matches.iter().all(known));
        if is_units {
            for found in self
                .matches
                .iter_mut()
                .filter(|found| found.unit.is_empty())
            {
                found.unit = unit(found);
            }
        }
        is_units
    }

    pub(super) fn fields(&self, schema: &Schema<'_>) -> Result<Vec<Field>, Problem> {
        if let Some(column) = self.missing(schema) {
            let accepted = format!("`{}`", column.names.join("` or `"));
            return Err(Problem::MissingColumn {
                column: column.name(),
                accepted,
            });
        }
        let mut fields: Vec<Field> = Vec::new();
        // Beside `vx`, a column `speed` is something else.
        let named_exactly = |column: Column| {
            self.matches
                .iter()
                .any(|found| found.exact && found.column.name() == column.name())
        };
        for &Match {
            column,
            position,
            ref unit,
            exact,
        } in &self.matches
        {
            if !exact && named_exactly(column) {
                continue;
            }
            if let Some(earlier) = fields
                .iter()
                .find(|field| field.column.name() == column.name())
            {
                return Err(Problem::DuplicateColumn {
                    column: column.name(),
                    first: excerpt(&self.names[earlier.position]),
                    second: excerpt(&self.names[position]),
                });
            }
            let factor = column
                .quantity
                .factor(unit)
                .ok_or_else(|| Problem::UnknownUnit {
                    column: column.name(),
                    unit: excerpt(unit),
                    expected: column.quantity.si_unit(),
                })?;
            fields.push(Field {
                column,
                position,
                factor,
            });
        }
        Ok(fields)
    }
}
