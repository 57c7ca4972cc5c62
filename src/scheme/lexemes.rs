//! How characters and the escapes of strings are spelled.

use super::syntax::Dialect;

const NAMED: &[(&str, char)] = &[
    ("nul", '\0'),
    ("null", '\0'),
    ("backspace", '\x08'),
    ("tab", '\t'),
    ("newline", '\n'),
    ("linefeed", '\n'),
    ("vtab", '\x0b'),
    ("page", '\x0c'),
    ("return", '\r'),
    ("space", ' '),
    ("rubout", '\x7f'),
    ("delete", '\x7f'),
    ("alarm", '\x07'),
    ("escape", '\x1b'),
    ("esc", '\x1b'),
];

pub fn is_delimiter(character: char) -> bool {
    matches!(character, '(' | ')' | '[' | ']' | '{' | '}' | '"' | ',' | '\'' | '`' | ';')
        || character.is_whitespace()
}

/// The character that up to `most` digits at the start of `text` number, and how many they are.
fn numbered(text: &str, radix: u32, most: usize) -> Option<(char, usize)> {
    let length = text.chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
    Some((char::from_u32(u32::from_str_radix(&text[..length], radix).ok()?)?, length))
}

fn after_letter(text: &str) -> Option<(char, usize)> {
    let most = if text.starts_with('x') {
        2
    } else if text.starts_with('u') {
        4
    } else {
        8
    };
    numbered(&text[1..], 16, most).map(|(character, length)| (character, length + 1))
}

/// Scheme's `x`, with any number of digits.
fn in_hexadecimal(text: &str) -> Option<(char, usize)> {
    numbered(text.strip_prefix('x')?, 16, 8).map(|(character, length)| (character, length + 1))
}

/// The character whose spelling after `#\` starts `text`, and the length of that.
pub fn character(text: &str, dialect: Dialect) -> Option<(char, usize)> {
    let first = text.chars().next()?;
    let word = &text[..text.find(|next: char| !next.is_alphabetic()).unwrap_or(text.len())];
    let numbered = match first {
        'x' if dialect == Dialect::Scheme => in_hexadecimal(text),
        'u' | 'U' => after_letter(text),
        _ => numbered(text, 8, 3).filter(|&(_, length)| length == 3),
    };
    if numbered.is_none() && word.chars().nth(1).is_some() {
        let named = NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(word))?;
        return Some((named.1, word.len()));
    }
    numbered.or(Some((first, first.len_utf8())))
}

/// The same after `\` in a string.
pub fn escape(text: &str, dialect: Dialect) -> Option<(char, usize)> {
    let first = text.chars().next()?;
    match (dialect, in_hexadecimal(text)) {
        (Dialect::Scheme, Some((character, length))) if text[length..].starts_with(';') => {
            return Some((character, length + 1));
        }
        (Dialect::Scheme, _) if first == '|' => return Some((first, 1)),
        _ => {}
    }
    match "abtnvfre\"'\\".find(first) {
        Some(at) => Some((b"\x07\x08\t\n\x0b\x0c\r\x1b\"'\\"[at].into(), 1)),
        None if "xuU".contains(first) => after_letter(text),
        None => numbered(text, 8, 3),
    }
}
