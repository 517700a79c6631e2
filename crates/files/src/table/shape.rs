//! Working out from its first lines where a table starts, what separates its cells and which is which.

use super::cells::{self, DELIMITERS, Line, SPACES};
use super::header::{Field, Header};
use super::number::is_number;
use super::{Column, Quantity, Schema};
use crate::{Error, Problem, limits};

/// Rows that vote on the delimiter and the width, so that a damaged first row is blamed and not believed.
const SAMPLE_ROWS: usize = 5;

/// How the header of `rostopic echo -p` starts, which is no mere comment.
const ROSTOPIC: &str = "%time";

/// Bounds the search for a header among very long lines.
const PREAMBLE_BYTES: usize = 16 * limits::LINE_BYTES;

/// Which columns are read of a table with no header.
#[derive(Clone, Copy)]
pub(super) enum Headerless {
    /// Those of one of the schema's orders.
    Ordered,
    /// All that hold numbers.
    Numbered,
}

pub(super) struct Shape<'a> {
    pub(super) header: Option<&'a str>,
    /// The line number of the first data row.
    pub(super) first_row: usize,
    pub(super) delimiter: char,
    pub(super) fields: Vec<Field>,
    /// The cells that every row must have, if only empty.
    fewest_cells: usize,
    /// The cells past which a row may hold no number.
    most_cells: usize,
}

impl<'a> Shape<'a> {
    pub(super) fn detect(
        text: &'a str,
        schema: &Schema<'_>,
        headerless: Headerless,
    ) -> Result<Self, Error> {
        let lines = first_lines(text)?;
        let no_rows = || Problem::NoRows {
            expected: schema.example(),
        };
        let (header, start) = find_start(&lines, schema).ok_or_else(no_rows)?;
        let sample: Vec<&str> = lines[start..]
            .iter()
            .filter(|line| !line.commented)
            .take(SAMPLE_ROWS)
            .map(|line| line.text)
            .collect();
        let delimiter = lines[..start]
            .iter()
            .find_map(declared_delimiter)
            .unwrap_or_else(|| best_delimiter(&sample));
        let width = usual_width(&sample, delimiter);

        // A comment that happens to mention the columns has the wrong number of words.
        let cell_count = cells::split(sample[0], delimiter).len();
        let header = header.filter(|header| {
            !header.line.commented
                || header.delimiter != SPACES
                || (width..=cell_count).contains(&header.names.len())
        });
        let (start, fields) = match &header {
            Some(header) => (
                start,
                header
                    .fields(schema)
                    .map_err(|problem| problem.at(header.line.number))?,
            ),
            None => {
                let damaged = lines[..start]
                    .iter()
                    .position(|line| is_damaged_row(line, delimiter, width));
                let start = damaged.unwrap_or(start);
                refuse_foreign_header(
                    &lines[..start],
                    width..=cell_count.max(width),
                    delimiter,
                    schema,
                )?;
                let fields = match headerless {
                    Headerless::Ordered => positional_fields(schema, width)
                        .map_err(|problem| problem.at(lines[start].number))?,
                    Headerless::Numbered => numbered_fields(&sample, delimiter, width),
                };
                (start, fields)
            }
        };
        let most_cells = header.as_ref().map_or(width, |header| header.names.len());
        Ok(Self {
            header: header.map(|header| header.line.text),
            first_row: lines[start].number,
            delimiter,
            fields,
            fewest_cells: width.min(most_cells),
            most_cells,
        })
    }

    /// Refuses a row whose cells may have slipped into the wrong columns.
    pub(super) fn check_length(&self, cells: &[&str]) -> Result<(), Problem> {
        if cells.len() < self.fewest_cells
            || cells
                .iter()
                .skip(self.most_cells)
                .any(|cell| is_number(cell))
        {
            return Err(Problem::RowLength {
                found: cells.len(),
                expected: self.most_cells,
            });
        }
        Ok(())
    }
}

/// As many lines as may come before the data, and a sample of rows.
fn first_lines(text: &str) -> Result<Vec<Line<'_>>, Error> {
    let mut bytes = 0;
    let within_limit = |line: &Result<Line<'_>, Error>| {
        bytes += line.as_ref().map_or(0, |line| line.text.len());
        bytes <= PREAMBLE_BYTES
    };
    cells::lines(text)
        .take(limits::PREAMBLE_LINES + SAMPLE_ROWS)
        .take_while(within_limit)
        .collect()
}

/// The header, if one names all the required columns, and the index of the first data row.
fn find_start<'a>(lines: &[Line<'a>], schema: &Schema<'_>) -> Option<(Option<Header<'a>>, usize)> {
    let mut header: Option<Header<'_>> = None;
    // A line such as `origin,12.5,40.2` is a row unless a plain header follows it.
    let mut labelled = None;
    for (index, &line) in lines.iter().enumerate() {
        let cells = cells::split(line.text, best_delimiter(&[line.text]));
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        let leading = cells.iter().take_while(|cell| is_number(cell)).count();
        if !line.commented && numbers >= 2 && (2 * numbers > filled || leading >= 2) {
            if header.is_some() || leading > 0 || numbers == filled {
                return Some((header, labelled.unwrap_or(index)));
            }
            labelled.get_or_insert(index);
            continue;
        }
        let candidate = Header::new(line, schema);
        if candidate.missing(schema).is_none()
            && candidate.recognised() > 0
            && !candidate.is_prose()
        {
            // A plain header outranks any comment, and a comment outranks one that names fewer columns.
            let outranked = |best: &Header<'_>| {
                best.line.commented && candidate.recognised() >= best.recognised()
            };
            if !line.commented || (labelled.is_none() && header.as_ref().is_none_or(outranked)) {
                (header, labelled) = (Some(candidate), None);
            }
        } else if let Some(found) = &mut header {
            let is_title = line.text.starts_with(char::is_alphabetic)
                && cells::split(line.text, found.delimiter).len() == 1;
            let is_units = numbers == 0 && found.adopt_units(line);
            if !(line.commented || is_title || is_units) {
                return Some((header, index));
            }
        }
    }
    labelled.map(|index| (header, index))
}

/// Excel's `sep=;` line.
fn declared_delimiter(line: &Line<'_>) -> Option<char> {
    line.text
        .trim_start_matches('"')
        .strip_prefix("sep=")?
        .chars()
        .next()
}

/// The delimiter that leaves the most digits in cells that are numbers.
fn best_delimiter(rows: &[&str]) -> char {
    let digits = |&delimiter: &char| -> usize {
        let rows = rows
            .iter()
            .map(|row| cells::split(row, delimiter))
            .filter(|cells| cells.len() > 1);
        let numbers = rows.flatten().filter(|cell| is_number(cell));
        numbers
            .map(|cell| cell.bytes().filter(u8::is_ascii_digit).count())
            .sum()
    };
    // Of equals the last is returned, so the order of preference is reversed.
    DELIMITERS
        .into_iter()
        .rev()
        .max_by_key(digits)
        .unwrap_or(',')
}

/// The median number of cells up to a row's last number.
fn usual_width(rows: &[&str], delimiter: char) -> usize {
    let width = |row: &&str| {
        cells::split(row, delimiter)
            .iter()
            .rposition(|cell| is_number(cell))
            .map_or(0, |last| last + 1)
    };
    let mut widths: Vec<usize> = rows.iter().map(width).collect();
    widths.sort_unstable();
    widths[widths.len() / 2]
}

/// Whether a line above the first good row is too much like a row to be skipped as a title.
fn is_damaged_row(line: &Line<'_>, delimiter: char, width: usize) -> bool {
    let cells = cells::split(line.text, delimiter);
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    let starts_as_row = cells.first().is_some_and(|cell| is_number(cell))
        && (delimiter != SPACES || numbers == cells.len());
    let only_numerals =
        !line.text.contains(char::is_alphabetic) && line.text.contains(char::is_numeric);
    !line.commented && (starts_as_row || only_numerals || (numbers > 0 && cells.len() == width))
}

/// Refuses to guess by position under a header whose names are not the wanted ones.
fn refuse_foreign_header(
    preamble: &[Line<'_>],
    widths: std::ops::RangeInclusive<usize>,
    delimiter: char,
    schema: &Schema<'_>,
) -> Result<(), Error> {
    for (above, &line) in preamble.iter().rev().enumerate() {
        let header = Header::new(line, schema);
        let names_some = header.recognised() > 0 && widths.contains(&header.names.len());
        let sits_on_top = above == 0
            && (!line.commented || line.text.starts_with(ROSTOPIC))
            && delimiter != SPACES
            && cells::split(line.text, delimiter).len() >= *widths.start();
        if (names_some || sits_on_top) && !header.is_prose() {
            header
                .fields(schema)
                .map_err(|problem| problem.at(line.number))?;
        }
    }
    Ok(())
}

fn positional_fields(schema: &Schema<'_>, width: usize) -> Result<Vec<Field>, Problem> {
    let order = schema.orders.iter().find(|order| order.len() == width);
    let order = order
        .filter(|order| {
            schema
                .required()
                .all(|column| order.contains(&column.name()))
        })
        .ok_or_else(|| Problem::NeedsHeader {
            found: width,
            example: schema.example(),
        })?;
    let fields = schema.columns.iter().filter_map(|&column| {
        let position = order.iter().position(|name| *name == column.name())?;
        Some(Field {
            column,
            position,
            factor: 1.0,
        })
    });
    Ok(fields.collect())
}

/// A field, named by its number, for each column that is not of words in most of `rows`.
fn numbered_fields(rows: &[&str], delimiter: char, width: usize) -> Vec<Field> {
    static NUMBERS: [&str; limits::UNNAMED_COLUMNS] = [
        "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16",
    ];
    let rows: Vec<_> = rows
        .iter()
        .map(|row| cells::split(row, delimiter))
        .collect();
    let is_word = |cell: &&str| cell.starts_with(char::is_alphabetic) && !is_number(cell);
    let has_numbers = |&position: &usize| {
        let cells = rows.iter().filter_map(|row| row.get(position).copied());
        2 * cells.filter(is_word).count() <= rows.len()
    };
    let field = |position: usize| Field {
        column: Column::optional(&NUMBERS[position..=position], Quantity::Number),
        position,
        factor: 1.0,
    };
    (0..width.min(NUMBERS.len()))
        .filter(has_numbers)
        .map(field)
        .collect()
}
