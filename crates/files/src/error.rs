//! What can go wrong with a file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

/// A [`Problem`] with the file and the line where it was found.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct Error {
    /// The file, unless the input came from memory.
    pub path: Option<PathBuf>,
    /// The line, counted from 1, if the problem has one.
    pub line: Option<usize>,
    /// The cause.
    pub problem: Problem,
}

impl Error {
    /// Names the file that the input came from.
    #[must_use]
    pub fn in_file(mut self, path: &Path) -> Self {
        self.path = Some(path.to_owned());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", path.display())?;
        }
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        self.problem.fmt(f)
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self {
            path: None,
            line: None,
            problem,
        }
    }
}

/// Why a file could not be read or written. Each message includes the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// The operating system refused to read the file.
    #[error("cannot be read: {0}")]
    Read(std::io::Error),
    /// The operating system refused to write the file.
    #[error("cannot be written: {0}")]
    Write(std::io::Error),
    /// One of the [`limits`](crate::limits) was passed.
    #[error("over the limit of {limit} {what}; check that this is the right file, or cut it down")]
    TooLarge {
        /// The limit.
        limit: usize,
        /// What the limit counts.
        what: &'static str,
    },
    /// The bytes are not text.
    #[error(
        "this is not a text file, or it is damaged; save it as plain text (CSV for a table) in UTF-8"
    )]
    NotText,
    /// A character that matters is in a code page that the file does not name.
    #[error("a character outside a comment is in an unknown encoding; save the file as UTF-8")]
    UnknownEncoding,
    /// The table has no data.
    #[error(
        "no rows of numbers in the first {} lines; expected a table with the columns {expected}",
        crate::limits::PREAMBLE_LINES
    )]
    NoRows {
        /// The required columns.
        expected: String,
    },
    /// The header lacks a required column.
    #[error("the header has no column `{column}`; add one, named {accepted}")]
    MissingColumn {
        /// The column.
        column: &'static str,
        /// The names it may have.
        accepted: String,
    },
    /// Two header cells name the same column.
    #[error("both `{first}` and `{second}` could be the column `{column}`; rename or remove one")]
    DuplicateColumn {
        /// The column.
        column: &'static str,
        /// The first header cell.
        first: String,
        /// The second header cell.
        second: String,
    },
    /// The header gives a unit that cannot be converted.
    #[error("column `{column}` is in the unknown unit `{unit}`; convert it to {expected}")]
    UnknownUnit {
        /// The column.
        column: &'static str,
        /// The unit in the file.
        unit: String,
        /// The SI unit.
        expected: &'static str,
    },
    /// There is no header, and the number of columns does not say which is which.
    #[error(
        "cannot tell what these {found} columns are; add a header line that names them, such as `{example}`"
    )]
    NeedsHeader {
        /// The number of columns.
        found: usize,
        /// A header that would do.
        example: String,
    },
    /// A row is longer or shorter than the table.
    #[error(
        "the table has {expected} columns, but this row has {found}; look for a missing cell or a stray separator \
         (decimal commas need `;` between cells), or start the line with `#` if it is not data"
    )]
    RowLength {
        /// Cells in this row.
        found: usize,
        /// Cells in the table's rows.
        expected: usize,
    },
    /// A quoted cell does not end on its line.
    #[error("a quote is not closed; close it, and remove any line break inside the cell")]
    OpenQuote,
    /// A required cell is empty.
    #[error("column `{column}` is empty; fill it in or remove the row")]
    EmptyCell {
        /// The column.
        column: &'static str,
    },
    /// A cell does not hold a finite number.
    #[error(
        "`{cell}` in column `{column}` is not a finite number; correct it, or start the line with `#` if it is not data"
    )]
    BadCell {
        /// The column.
        column: &'static str,
        /// The cell, shortened if it is long.
        cell: String,
    },
    /// A comma or point could be the decimal mark or separate thousands.
    #[error(
        "cannot tell whether `{cell}` has a decimal mark or a thousands separator; \
         use one decimal mark throughout, and no thousands separators"
    )]
    AmbiguousNumber {
        /// The cell.
        cell: String,
    },
    /// A NumPy archive is damaged.
    #[error("not a readable .npz archive ({reason}); save it again with numpy.savez")]
    BadArchive {
        /// What is wrong with it.
        reason: String,
    },
    /// A NumPy array is damaged, or does not hold numbers.
    #[error("the .npy array {reason}; save an array of floats with numpy.save")]
    BadArray {
        /// What is wrong with it.
        reason: &'static str,
    },
}

impl Problem {
    pub(crate) fn at(self, line: usize) -> Error {
        Error {
            line: Some(line),
            ..self.into()
        }
    }
}

/// The start of a user's text, safe to print in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 40;
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let mut shown: String = text.chars().take(SHOWN).map(printable).collect();
    if text.chars().nth(SHOWN).is_some() {
        shown.push_str("...");
    }
    shown
}
