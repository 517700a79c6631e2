//! Tracks in delimited text.

use shield_mppi_files::{self as files, Problem, Table};

use super::cones::Mark;
use super::named::{self, FLAT, GLOBE};
use super::{Reading, unnamed};
use crate::{Error, Place};

pub(super) fn read(text: &str) -> Result<Reading, Error> {
    let table = parse(text)?;
    let marks = table.labels(text, Mark::of);
    let reading = if table.has_header() {
        named::read(|name| table.column(name), &marks)
    } else {
        let numbered = |(name, values): (&str, _)| Some((name.parse().ok()?, values));
        unnamed::read(
            &table.columns().filter_map(numbered).collect::<Vec<_>>(),
            &marks,
        )
    };
    let mut reading = reading.map_err(|error| error.placed(|row| Place::Line(table.line(row))))?;
    reading.lines = (0..table.rows()).map(|row| table.line(row)).collect();
    Ok(reading)
}

/// A header with x and y comes first, then one with degrees.
fn parse(text: &str) -> Result<Table, files::Error> {
    let flat = Table::parse_unnamed(text, &FLAT);
    let lacks_header = |problem: &Problem| {
        matches!(
            problem,
            Problem::MissingColumn { .. } | Problem::NeedsHeader { .. } | Problem::NoRows { .. }
        )
    };
    match &flat {
        Ok(table) if table.has_header() => flat,
        Err(error) if !lacks_header(&error.problem) => flat,
        _ => match Table::parse(text, &GLOBE) {
            Err(error) if lacks_header(&error.problem) => flat,
            globe => globe,
        },
    }
}
