//! TOML files, and the way back from a key to its line.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shield_mppi_files::{Problem, read_toml_text};
use shield_mppi_sim::FORMAT_VERSION;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::error::excerpt;
use crate::key::{LONGEST_KEY, is_within, join};
use crate::{Error, Place};

/// The longest TOML file, in KiB. Tiny nested tables take a thousand times their text in memory.
const FILE_KIB: usize = 512;

const BUILT_IN: &str = "the built-in config";

/// The text of a TOML file.
#[derive(Debug)]
pub(crate) struct Source {
    path: PathBuf,
    text: String,
}

impl Source {
    pub fn read(path: &Path) -> Result<Arc<Self>, Error> {
        let text = read_toml_text(path)?;
        if text.len() > FILE_KIB << 10 {
            let problem = Problem::TooLarge {
                limit: FILE_KIB,
                what: "KiB in a TOML file",
            };
            return Err(shield_mppi_files::Error::from(problem).in_file(path).into());
        }
        Ok(Arc::new(Self {
            path: path.to_owned(),
            text,
        }))
    }

    /// The file at `path`, or with none the recommended config, which is part of this crate.
    pub fn read_or_default(path: Option<&Path>) -> Result<Arc<Self>, Error> {
        let built_in = || Self {
            path: BUILT_IN.into(),
            text: include_str!("race.toml").into(),
        };
        path.map_or_else(|| Ok(Arc::new(built_in())), Self::read)
    }

    pub fn is_built_in(&self) -> bool {
        self.path == Path::new(BUILT_IN)
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// Where a path that is written in this file leads.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    /// The contents without `format_version`, which is checked if it is there.
    pub fn parse(&self) -> Result<Table, Error> {
        const VERSION: &str = "format_version";
        let mut table: Table = self
            .text
            .parse()
            .map_err(|error| self.syntax_error(&error))?;
        match table.remove(VERSION) {
            Some(version) if version != Value::from(FORMAT_VERSION) => Err(self.place(VERSION).refuse(
                VERSION,
                format_args!("`{VERSION}` is {version}, but this release reads only {FORMAT_VERSION}; use the release that wrote the file"),
            )),
            _ => Ok(table),
        }
    }

    /// The line of `key`, or of the nearest table or array round it. The text is parsed again for
    /// this, so only errors pay for positions.
    pub fn place(&self, key: &str) -> Place {
        let root = DeTable::parse(&self.text).map(|table| DeValue::Table(table.into_inner()));
        self.place_at(root.ok().and_then(|root| find(&root, "", key)))
    }

    fn place_at(&self, offset: Option<usize>) -> Place {
        let line = |offset| {
            1 + self
                .text
                .bytes()
                .take(offset)
                .filter(|&byte| byte == b'\n')
                .count()
        };
        Place::File {
            path: self.path.clone(),
            line: offset.map(line),
        }
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let place = self.place_at(error.span().map(|span| span.start));
        let mut cause = excerpt(error.message(), 200);
        if let Place::File {
            line: Some(number), ..
        } = place
        {
            let line = self
                .text
                .lines()
                .nth(number - 1)
                .unwrap_or_default()
                .trim_ascii();
            cause += &format!(", in `{}`{}", excerpt(line, 60), hint(line));
        }
        Error::Syntax { place, cause }
    }
}

/// The mend for the commonest slips in a line that is not TOML.
fn hint(line: &str) -> &'static str {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let is_number = value.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    if line.contains('\u{a0}') {
        "; replace its no-break space with a plain one"
    } else if line.starts_with("```") {
        "; remove the Markdown fence"
    } else if value.starts_with('"') && value.contains('\\') {
        "; write a path with forward slashes, or in single quotes"
    } else if value.starts_with(['“', '”', '„', '‘', '’']) {
        "; use plain quotes"
    } else if is_number && value.contains(',') {
        "; write numbers with a decimal point and no separators"
    } else {
        ""
    }
}

/// The offset of the deepest thing inside `value`, which is called `name`, that holds `key`.
fn find(value: &DeValue<'_>, name: &str, key: &str) -> Option<usize> {
    let children: Vec<_> = match value {
        _ if name.len() > LONGEST_KEY => return None,
        DeValue::Table(table) => table
            .iter()
            .map(|(part, child)| (join(name, part.get_ref()), part.span().start, child))
            .collect(),
        DeValue::Array(items) => items
            .iter()
            .enumerate()
            .map(|(index, child)| (format!("{name}[{index}]"), child.span().start, child))
            .collect(),
        _ => return None,
    };
    let holders = children
        .into_iter()
        .filter(|(name, ..)| is_within(key, name));
    let (name, offset, child) = holders.max_by_key(|(name, ..)| name.len())?;
    find(child.get_ref(), &name, key).or(Some(offset))
}
