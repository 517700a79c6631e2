//! Encodings and line endings.

use shield_mppi_files::{Problem, decode, read_toml_text};

const TEXT: &str = "# Zürich 鈴鹿 🏁\nx,y\n1,2\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn utf32(text: &str, bytes: fn(u32) -> [u8; 4]) -> Vec<u8> {
    text.chars().map(u32::from).flat_map(bytes).collect()
}

#[test]
fn every_unicode_encoding_and_line_ending_gives_the_same_text() {
    for mark in ["", "\u{feff}"] {
        for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
            let text = format!("{mark}{}", TEXT.replace('\n', ending));
            for bytes in [
                text.clone().into_bytes(),
                utf16(&text, u16::to_le_bytes),
                utf16(&text, u16::to_be_bytes),
                utf32(&text, u32::to_le_bytes),
                utf32(&text, u32::to_be_bytes),
            ] {
                assert_eq!(decode(&bytes).unwrap(), TEXT, "{bytes:?}");
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_not_guessed() {
    assert_eq!(
        decode(b"Z\xfcrich\xa090\xb0").unwrap(),
        "Z\u{fffd}rich\u{a0}90°"
    );
}

#[test]
fn binary_and_truncated_files_are_not_text() {
    for bytes in [
        &b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"[..],
        &[0; 64],
        b"\xff\xfex\0y",
    ] {
        assert!(matches!(
            decode(bytes).unwrap_err().problem,
            Problem::NotText
        ));
    }
}

#[test]
fn toml_may_have_legacy_bytes_in_comments_only() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let refused_at = |bytes: &[u8]| {
        std::fs::write(&file, bytes).unwrap();
        read_toml_text(&file).err().map(|error| error.line.unwrap())
    };
    assert_eq!(
        refused_at(b"# J\xfcrgen's\na = \"\\\"\" # \xe9\nb = 'c:\\' # \xe9"),
        None
    );
    assert_eq!(refused_at(b"# \xe9\nfile = \"#Z\xfcrich.csv\"\n"), Some(2));
    assert_eq!(refused_at(b"a = '''it's\n# \xe9'''\n"), Some(2));
}

#[test]
fn damaged_text_never_panics() {
    crate::survives_damage(&utf16(TEXT, u16::to_le_bytes), |bytes| {
        decode(bytes).is_ok()
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    crate::survives_damage(
        "# é\na = \"\\\"é\" # b\nc = '''d'''\n".as_bytes(),
        |bytes| {
            std::fs::write(&file, bytes).unwrap();
            read_toml_text(&file).is_ok()
        },
    );
}
