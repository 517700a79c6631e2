//! Numeric tables in delimited text.

mod cells;
mod header;
mod names;
mod number;
mod schema;
mod shape;

use std::path::Path;

pub use schema::{Column, Quantity, Schema};

use crate::error::excerpt;
use crate::{Error, Problem, limits, read_text};
use cells::Line;
use number::{DecimalMarks, Number};
use shape::{Headerless, Shape};

/// The columns that a [`Schema`] asks for, in SI units.
///
/// Cells may be separated by commas, semicolons, tabs, bars or spaces, and may be quoted. Numbers may
/// have a decimal comma. Titles above the table, empty rows and lines that start with `#`, `%` or `//`
/// are skipped. The header may be commented, in any order and letter case, with units and with other
/// columns, or absent. Any other line is a data row, and one that cannot be read is an error.
#[derive(Debug, Clone)]
pub struct Table {
    columns: Vec<(&'static str, Vec<f64>)>,
    lines: Vec<usize>,
    has_header: bool,
    delimiter: char,
}

impl Table {
    /// Reads a file in any encoding that [`decode`](crate::decode) knows.
    ///
    /// # Errors
    /// Those of [`read_text`] and [`Table::parse`].
    pub fn read(path: impl AsRef<Path>, schema: &Schema<'_>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse(&read_text(path)?, schema).map_err(|error| error.in_file(path))
    }

    /// Reads decoded text.
    ///
    /// # Errors
    /// If there are no rows, a required column or cell is missing, a cell is not a finite number, the
    /// table is ambiguous, or it passes one of the [`limits`].
    pub fn parse(text: &str, schema: &Schema<'_>) -> Result<Self, Error> {
        Self::of_shape(text, &Shape::detect(text, schema, Headerless::Ordered)?)
    }

    /// As [`Table::parse`], but with no header every column of numbers is read, as an optional one
    /// that is named by its place: `1`, `2` and so on, up to [`limits::UNNAMED_COLUMNS`].
    ///
    /// # Errors
    /// Those of [`Table::parse`], except [`Problem::NeedsHeader`].
    pub fn parse_unnamed(text: &str, schema: &Schema<'_>) -> Result<Self, Error> {
        Self::of_shape(text, &Shape::detect(text, schema, Headerless::Numbered)?)
    }

    fn of_shape(text: &str, shape: &Shape<'_>) -> Result<Self, Error> {
        let mut table = Self {
            columns: shape
                .fields
                .iter()
                .map(|field| (field.column.name(), Vec::new()))
                .collect(),
            lines: Vec::new(),
            has_header: shape.header.is_some(),
            delimiter: shape.delimiter,
        };
        let mut marks = DecimalMarks::default();
        let mut cells = Vec::new();
        for line in cells::lines(text) {
            let line = line?;
            let repeats_header = shape.header == Some(line.text);
            if line.number >= shape.first_row && !line.commented && !repeats_header {
                table
                    .push(line, shape, &mut cells, &mut marks)
                    .map_err(|problem| problem.at(line.number))?;
            }
        }
        marks.finish(shape.delimiter)?;
        table
            .columns
            .retain(|(_, values)| values.iter().any(|value| !value.is_nan()));
        Ok(table)
    }

    fn push<'a>(
        &mut self,
        line: Line<'a>,
        shape: &Shape<'_>,
        cells: &mut Vec<&'a str>,
        marks: &mut DecimalMarks,
    ) -> Result<(), Problem> {
        if self.lines.len() == limits::ROWS {
            return Err(Problem::TooLarge {
                limit: limits::ROWS,
                what: "rows",
            });
        }
        cells::split_into(line.text, shape.delimiter, cells)?;
        shape.check_length(cells)?;
        for (field, (column, values)) in shape.fields.iter().zip(&mut self.columns) {
            let cell = cells.get(field.position).copied().unwrap_or_default();
            let number =
                Number::parse(cell).filter(|number| (number.value * field.factor).is_finite());
            values.push(match number {
                Some(number) => {
                    marks.observe(number, cell, line.number)?;
                    number.value * field.factor
                }
                None if !field.column.required && number::is_missing(cell) => f64::NAN,
                None if cell.is_empty() => return Err(Problem::EmptyCell { column }),
                None => {
                    return Err(Problem::BadCell {
                        column,
                        cell: excerpt(cell),
                    });
                }
            });
        }
        self.lines.push(line.number);
        Ok(())
    }

    /// The number of data rows, at least 1.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// The values of the column whose first name in the schema is `name`, one for each row.
    ///
    /// A required column is always there, and finite. An optional one is `None` if it is absent or
    /// wholly empty, and otherwise holds NaN where a cell is empty.
    #[must_use]
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns
            .iter()
            .find(|(column, _)| *column == name)
            .map(|(_, values)| values.as_slice())
    }

    /// Each column that was found, with its first name.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, &[f64])> {
        (self.columns.iter()).map(|(name, values)| (*name, values.as_slice()))
    }

    /// For each row, what `read` makes of the first word in it that it knows. `text` is the one that
    /// was parsed.
    pub fn labels<T>(&self, text: &str, read: impl Fn(&str) -> Option<T>) -> Vec<Option<T>> {
        let rows =
            (text.lines().zip(1..)).filter(|(_, line)| self.lines.binary_search(line).is_ok());
        let label = |(row, _): (&str, _)| {
            row.find(char::is_alphabetic)?;
            let cells = cells::split(row, self.delimiter).into_iter();
            cells
                .filter(|cell| cell.starts_with(char::is_alphabetic))
                .find_map(&read)
        };
        rows.map(label).collect()
    }

    /// The line of the file, counted from 1, that holds `row`, counted from 0.
    ///
    /// # Panics
    /// If there is no such row.
    #[must_use]
    pub fn line(&self, row: usize) -> usize {
        self.lines[row]
    }

    /// Whether the columns were found by name, and not by one of the schema's orders.
    #[must_use]
    pub fn has_header(&self) -> bool {
        self.has_header
    }
}
