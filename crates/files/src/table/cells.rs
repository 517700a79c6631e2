//! Text to lines, and lines to cells.

use super::number::is_number;
use crate::{Error, Problem, limits};

/// Stands for any run of white space.
pub(super) const SPACES: char = ' ';

/// In order of preference, where two fit a line equally well.
pub(super) const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', SPACES];

/// A line with something on it.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) number: usize,
    pub(super) text: &'a str,
    pub(super) commented: bool,
}

/// The lines of `text` that hold more than delimiters, rules and empty quotes or brackets.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Result<Line<'_>, Error>> {
    let filler = |c: char| is_blank(c) || "\"-=`[]".contains(c) || DELIMITERS.contains(&c);
    text.lines().zip(1..).filter_map(move |(text, number)| {
        if text.len() > limits::LINE_BYTES {
            let problem = Problem::TooLarge {
                limit: limits::LINE_BYTES,
                what: "bytes in a line",
            };
            return Some(Err(problem.at(number)));
        }
        (!text.chars().all(filler)).then(|| {
            Ok(Line {
                number,
                text,
                commented: is_comment(text),
            })
        })
    })
}

fn is_comment(line: &str) -> bool {
    /// A spreadsheet's failed formulas, which look like comments in the first column.
    const FAILED: [&str; 7] = [
        "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!",
    ];
    let line = line.trim_start_matches(|c| is_blank(c) || c == '"');
    (line.starts_with(['#', '%']) || line.starts_with("//"))
        && !FAILED.iter().any(|value| line.starts_with(value))
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}')
}

/// The cells of a line without the empty ones at its end; none if a quote is left open.
pub(super) fn split(line: &str, delimiter: char) -> Vec<&str> {
    let mut cells = Vec::new();
    if split_into(line, delimiter, &mut cells).is_err() {
        cells.clear();
    }
    cells.truncate(
        cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1),
    );
    cells
}

/// Replaces `cells` by those of `line`, trimmed and unquoted, up to a comment that follows a number.
pub(super) fn split_into<'a>(
    line: &'a str,
    delimiter: char,
    cells: &mut Vec<&'a str>,
) -> Result<(), Problem> {
    let ends_cell = |c: char| {
        if delimiter == SPACES {
            c.is_whitespace()
        } else {
            c == delimiter
        }
    };
    cells.clear();
    let mut rest = if delimiter == SPACES {
        line.trim_end()
    } else {
        line
    };
    loop {
        rest = rest.trim_start_matches(|c| is_blank(c) && (delimiter == SPACES || c != delimiter));
        let quoted = if rest.starts_with('"') {
            closing_quote(rest).ok_or(Problem::OpenQuote)?
        } else {
            0
        };
        let (cell, next) = match rest[quoted..].split_once(ends_cell) {
            Some((tail, next)) => (&rest[..quoted + tail.len()], Some(next)),
            None => (rest, None),
        };
        match cell.split_once('#') {
            Some(("", _)) if delimiter == SPACES && !cells.is_empty() => return Ok(()),
            Some((before, _)) if before.ends_with(is_blank) && is_number(unquote(before)) => {
                cells.push(unquote(before));
                return Ok(());
            }
            _ => cells.push(unquote(cell)),
        }
        match next {
            Some(next) => rest = next,
            None => return Ok(()),
        }
    }
}

/// The position of the quote that ends a cell. Quotes inside it are doubled.
fn closing_quote(cell: &str) -> Option<usize> {
    let mut at = 1;
    loop {
        at += cell[at..].find('"')?;
        if !cell[at + 1..].starts_with('"') {
            return Some(at);
        }
        at += 2;
    }
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim_matches(is_blank);
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"')
        .or_else(|| inside('\''))
        .map_or(cell, |cell| cell.trim_matches(is_blank))
}
