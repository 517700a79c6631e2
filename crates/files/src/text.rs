//! Bytes to text, whatever the encoding and the line endings.

use std::path::Path;

use crate::disk::FILE_TOO_LARGE;
use crate::{Error, Problem, limits, read_bytes};

const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
const BYTE_ORDER_MARK: char = '\u{feff}';
/// Old DOS programs end a file with this.
const END_OF_FILE: char = '\u{1a}';

/// Reads a file and [`decode`]s it.
///
/// # Errors
/// Those of [`read_bytes`] and [`decode`].
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    let path = path.as_ref();
    decode(&read_bytes(path)?).map_err(|error| error.in_file(path))
}

/// As [`read_text`], for TOML: bytes of a legacy code page may appear in comments only, because in a
/// key or a path the wrong guess would change the meaning.
///
/// # Errors
/// Those of [`read_text`], and [`Problem::UnknownEncoding`].
pub fn read_toml_text(path: impl AsRef<Path>) -> Result<String, Error> {
    let path = path.as_ref();
    let text = read_text(path)?;
    match first_unknown_outside_comments(&text) {
        Some(at) => {
            let line = text[..at].matches('\n').count() + 1;
            Err(Problem::UnknownEncoding.at(line).in_file(path))
        }
        None => Ok(text),
    }
}

fn first_unknown_outside_comments(text: &str) -> Option<usize> {
    let mut open_quote: Option<&str> = None;
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        at += match (open_quote, c) {
            (_, UNKNOWN) => return Some(at),
            (None, '#') => rest.find('\n')?,
            (None, '"' | '\'') => {
                open_quote = ["\"\"\"", "'''", "\"", "'"]
                    .into_iter()
                    .find(|q| rest.starts_with(q));
                open_quote?.len()
            }
            (Some("\"" | "\"\"\""), '\\') if rest[1..].starts_with(['"', '\\']) => 2,
            (Some(quote), _) if rest.starts_with(quote) => {
                open_quote = None;
                quote.len()
            }
            _ => c.len_utf8(),
        };
    }
    None
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and ends every line with `\n`.
///
/// Anything else is taken for a legacy code page. Which one cannot be known, so none is guessed: ASCII,
/// the no-break space and the degree sign, which the Windows and ISO Latin pages share, are kept, and
/// every other byte becomes U+FFFD. Such bytes do no harm in comments, titles and unused columns.
///
/// # Errors
/// If the bytes are not text, or the text is longer than [`limits::FILE_BYTES`].
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let wide = |unit: u32| char::from_u32(unit).unwrap_or(UNKNOWN);
    match (
        code_unit(bytes),
        bytes.as_chunks::<2>(),
        bytes.as_chunks::<4>(),
    ) {
        (CodeUnit::Byte, ..) => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            match str::from_utf8(bytes) {
                Ok(text) => tidy(text.chars()),
                Err(_) => tidy(bytes.iter().map(|&byte| legacy(byte))),
            }
        }
        (CodeUnit::Two(read), (units, []), _) => {
            let units = units.iter().map(|&unit| read(unit));
            tidy(char::decode_utf16(units).map(|c| c.unwrap_or(UNKNOWN)))
        }
        (CodeUnit::Four(read), _, (units, [])) => tidy(units.iter().map(|&unit| wide(read(unit)))),
        _ => Err(Problem::NotText.into()),
    }
}

enum CodeUnit {
    Byte,
    Two(fn([u8; 2]) -> u16),
    Four(fn([u8; 4]) -> u32),
}

/// Without a byte-order mark, wide encodings show in where the zero bytes of ASCII characters fall.
fn code_unit(bytes: &[u8]) -> CodeUnit {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |parity| {
        sample
            .iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => CodeUnit::Four(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => CodeUnit::Four(u32::from_be_bytes),
        [0xff, 0xfe, ..] => CodeUnit::Two(u16::from_le_bytes),
        [0xfe, 0xff, ..] => CodeUnit::Two(u16::from_be_bytes),
        _ if zeros(1) > 2 * zeros(0) + sample.len() / 16 => CodeUnit::Two(u16::from_le_bytes),
        _ if zeros(0) > 2 * zeros(1) + sample.len() / 16 => CodeUnit::Two(u16::from_be_bytes),
        _ => CodeUnit::Byte,
    }
}

fn legacy(byte: u8) -> char {
    match byte {
        0..=0x7f | 0xa0 | 0xb0 => char::from(byte),
        _ => UNKNOWN,
    }
}

/// Unifies line endings and drops byte-order marks, which joined files have in the middle too.
fn tidy(characters: impl Iterator<Item = char>) -> Result<String, Error> {
    let mut text = String::with_capacity(characters.size_hint().0);
    // A CRLF file that passed through a second conversion ends its lines with CR CR LF.
    let mut returns = 0;
    for c in characters {
        match c {
            '\0' => return Err(Problem::NotText.into()),
            '\r' => returns += 1,
            BYTE_ORDER_MARK | END_OF_FILE => {}
            _ => {
                if returns > 0 && c != '\n' {
                    text.extend(std::iter::repeat_n('\n', returns));
                }
                returns = 0;
                text.push(c);
            }
        }
        if text.len() > limits::FILE_BYTES {
            return Err(FILE_TOO_LARGE.into());
        }
    }
    text.extend(std::iter::repeat_n('\n', returns));
    Ok(text)
}
