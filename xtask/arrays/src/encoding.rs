//! Text from bytes.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Error;
use crate::memory::require_memory;

const BYTE_ORDER_MARK: char = '\u{feff}';
/// DOS ends a text file with Ctrl-Z, and some writers pad one with zeros.
const END_PADDING: [char; 2] = ['\u{1a}', '\0'];

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. Every line of the
/// result ends in `\n` alone.
pub fn decode_text(bytes: &[u8]) -> String {
    // A byte-order mark overrides the guess.
    let (text, _, _) = guess_encoding(bytes).decode(bytes);
    let mut rest = text.trim_start_matches(BYTE_ORDER_MARK);
    let mut plain = String::with_capacity(rest.len());
    while let Some((before, after)) = rest.split_once('\r') {
        plain.push_str(before);
        plain.push('\n');
        rest = after.strip_prefix('\n').unwrap_or(after);
    }
    plain.push_str(rest);
    plain
}

/// Refuses `bytes` if there is no room for what [`decode_text`] makes of them.
pub(crate) fn check_memory_for_text(bytes: &[u8]) -> Result<(), Error> {
    // UTF-8 is copied once. Another encoding is converted first, to up to three bytes for one.
    let copies = if guess_encoding(bytes) == UTF_8 { 1 } else { 6 };
    require_memory(bytes.len(), copies)
}

/// In UTF-16, every other byte of Latin text is zero.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

pub(crate) fn without_end_padding(text: &str) -> &str {
    text.trim_end_matches(END_PADDING)
}

/// Any bytes decode as Windows-1252, so it takes control characters to show that they are no text.
pub(crate) fn is_binary(text: &str) -> bool {
    without_end_padding(text).contains(|c: char| c.is_ascii_control() && !c.is_whitespace())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_is_recognised_with_and_without_a_mark() {
        for text in ["Maße −1\n", "\u{feff}Maße −1\n"] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode_text(bytes), "Maße −1\n");
            }
        }
        assert_eq!(decode_text(b"Ma\xdfe \x80"), "Maße €");
    }

    #[test]
    fn line_ends_become_line_feeds() {
        assert_eq!(decode_text(b"a\r\nb\rc\n\r\n"), "a\nb\nc\n\n");
    }

    #[test]
    fn control_characters_mark_binary_content_unless_they_pad_the_end() {
        assert!(!is_binary("1\t2\n\u{1a}\0\0"));
        assert!(is_binary("1\u{1a}2\n"));
        assert!(is_binary("12\n\u{1}"));
    }
}
