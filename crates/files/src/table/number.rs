//! Numbers as different countries and programs write them.

use crate::error::excerpt;
use crate::{Error, Problem};

/// The value of a cell, and how it was written.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub(super) value: f64,
    decimal_mark: Option<char>,
}

impl Number {
    pub(super) fn parse(cell: &str) -> Option<Self> {
        if let Ok(value) = cell.parse() {
            return Some(Self {
                value,
                decimal_mark: cell.contains('.').then_some('.'),
            });
        }
        let cell = cell.replace(['\u{2212}', '\u{2013}'], "-");
        let (whole, decimal_mark, fraction) = match cell.rfind(['.', ',']) {
            Some(at) => (&cell[..at], cell[at..].chars().next(), &cell[at + 1..]),
            None => (cell.as_str(), None, ""),
        };
        let value = match decimal_mark {
            Some(mark)
                if whole.contains(mark) || !fraction.starts_with(|c: char| c.is_ascii_digit()) =>
            {
                return None;
            }
            Some(_) => format!("{}.{fraction}", ungroup(whole)?).parse(),
            // With no decimal mark, `1 234` may as well be two numbers.
            None if whole.contains(' ') => return None,
            None => ungroup(whole)?.parse(),
        };
        Some(Self {
            value: value.ok()?,
            decimal_mark,
        })
    }
}

/// Removes thousands separators, provided that they do separate thousands.
fn ungroup(whole: &str) -> Option<String> {
    const SEPARATORS: [char; 8] = [
        '.', ',', ' ', '\'', '\u{2019}', '\u{a0}', '\u{2009}', '\u{202f}',
    ];
    let separator = whole.chars().find(|c| SEPARATORS.contains(c));
    match separator {
        Some(separator) => is_grouped(whole, separator).then(|| whole.replace(separator, "")),
        None => Some(whole.to_owned()),
    }
}

fn is_grouped(text: &str, separator: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = text
        .trim_start_matches(['-', '+', '\u{2212}'])
        .split(separator);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && digits(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && digits(group))
}

pub(super) fn is_number(cell: &str) -> bool {
    Number::parse(cell).is_some()
}

/// Whether a cell says that it has no value.
pub(super) fn is_missing(cell: &str) -> bool {
    ["", "-", "nan", "na", "n/a", "#n/a", "null", "none"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Checks that a table's commas and points can be read in one way only.
#[derive(Default)]
pub(super) struct DecimalMarks {
    mark: Option<char>,
    /// The first number that the mark was seen in, while all of them could be thousands, as `1,234` can.
    doubtful: Option<(String, usize)>,
    whole_numbers: bool,
}

impl DecimalMarks {
    pub(super) fn observe(
        &mut self,
        number: Number,
        cell: &str,
        line: usize,
    ) -> Result<(), Problem> {
        match (self.mark, number.decimal_mark) {
            (_, None) => self.whole_numbers = true,
            (None, Some(mark)) => {
                self.mark = Some(mark);
                self.doubtful =
                    (mark == ',' && is_grouped(cell, mark)).then(|| (excerpt(cell), line));
            }
            (Some(usual), Some(mark)) if usual != mark => {
                return Err(Problem::AmbiguousNumber {
                    cell: excerpt(cell),
                });
            }
            (_, Some(mark)) => {
                self.doubtful.take_if(|_| !is_grouped(cell, mark));
            }
        }
        Ok(())
    }

    /// `998` beside `1,002` may be a whole number, except between semicolons, which imply decimal commas.
    pub(super) fn finish(self, delimiter: char) -> Result<(), Error> {
        match self.doubtful {
            Some((cell, line)) if self.whole_numbers && delimiter != ';' => {
                Err(Problem::AmbiguousNumber { cell }.at(line))
            }
            _ => Ok(()),
        }
    }
}
