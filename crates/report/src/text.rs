//! Numbers and users' words, made fit to show.

/// What stands for a number that does not exist.
pub(crate) const MISSING: &str = "–";

/// `text` without the characters that XML forbids. Line breaks and tabs become spaces.
pub(crate) fn printable(text: &str) -> String {
    let mend = |c: char| match c {
        '\t' | '\n' | '\r' => ' ',
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(mend).collect()
}

/// `text` as the content of an element, or of a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into_owned()
}

/// At most `limit` characters of `text`. The middle goes, because paths and keys differ at the end.
pub(crate) fn shorten(text: &str, limit: usize) -> String {
    let count = text.chars().count();
    if count <= limit {
        return text.to_owned();
    }
    let kept = limit.saturating_sub(1);
    let head = text.chars().take(kept / 2);
    let tail = text.chars().skip(count - kept.div_ceil(2));
    head.chain(['…']).chain(tail).collect()
}

/// Such as "1 lap" or "2 laps".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as "speed (m/s)", or the name alone if the unit is empty.
pub(crate) fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({unit})")
    }
}

/// `value` with so many decimals, a true minus sign and no negative zero.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return MISSING.to_owned();
    }
    let digits = if value.abs() < 1e12 {
        format!("{:.decimals$}", value.abs())
    } else {
        format!("{:.2e}", value.abs())
    };
    let is_negative = value < 0.0 && digits.contains(|c| ('1'..='9').contains(&c));
    if is_negative {
        format!("−{digits}")
    } else {
        digits
    }
}
