//! How characters and the escapes of strings are spelled.

use super::Notation;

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
];

/// Scheme has these too, and ASCII's own name for each of the first 33 characters.
const NAMED_IN_SCHEME: &[(&str, char)] =
    &[("alarm", '\x07'), ("escape", '\x1b'), ("del", '\x7f'), ("nl", '\n'), ("np", '\x0c')];
const CONTROLS: &str = "nul soh stx etx eot enq ack bel bs ht lf vt ff cr so si dle dc1 dc2 dc3 dc4 \
    nak syn etb can em sub esc fs gs rs us sp";

#[inline]
pub fn is_delimiter(character: char, notation: Notation) -> bool {
    match character {
        '(' | ')' | '[' | ']' | '"' | ';' => true,
        '{' | '}' | ',' | '\'' | '`' => notation == Notation::Racket,
        _ => is_blank(character),
    }
}

pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// The number that up to `most` digits at the start of `text` spell, and how many they are.
fn numbered(text: &str, radix: u32, most: usize) -> Option<(u32, usize)> {
    let length = text.chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
    Some((u32::from_str_radix(&text[..length], radix).ok()?, length))
}

/// The same for the hexadecimal digits after a letter, which is counted.
fn after_letter(text: &str, most: usize) -> Option<(u32, usize)> {
    numbered(text.get(1..)?, 16, most).map(|(point, length)| (point, length + 1))
}

fn spelled((point, length): (u32, usize)) -> Option<(char, usize)> {
    Some((char::from_u32(point)?, length))
}

fn named(word: &str, names: &[(&str, char)]) -> Option<char> {
    names.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|row| row.1)
}

/// The character whose spelling after `#\` starts `text`, and the length of that.
pub fn character(text: &str, notation: Notation) -> Option<(char, usize)> {
    let first = text.chars().next()?;
    let up_to = |ends: &dyn Fn(char) -> bool| &text[..text.find(ends).unwrap_or(text.len())];
    let word = match notation {
        Notation::Racket if first.is_digit(8) => up_to(&|next| !next.is_digit(8)),
        Notation::Racket => up_to(&|next| !next.is_alphabetic()),
        Notation::Scheme => up_to(&|next| is_delimiter(next, notation)),
    };
    let number = match (notation, first) {
        (Notation::Racket, '0'..='7') => numbered(text, 8, 3).filter(|it| it.0 < 256 && it.1 == 3),
        (Notation::Racket, 'u') => after_letter(text, 4),
        (Notation::Racket, 'U') => after_letter(text, 8),
        (Notation::Racket, _) => None,
        (Notation::Scheme, 'x' | 'u' | 'U') => {
            after_letter(text, 8).filter(|it| it.1 == word.len())
        }
        (Notation::Scheme, _) => numbered(text, 8, 8).filter(|it| it.1 == word.len() && it.1 > 1),
    };
    if number.is_some() || word.chars().nth(1).is_none() {
        return number.map_or(Some((first, first.len_utf8())), spelled);
    }
    let in_scheme = || {
        let control = CONTROLS.split(' ').position(|name| name.eq_ignore_ascii_case(word));
        // Guile writes a combining mark on a dotted circle.
        let marked = word.strip_prefix('◌').and_then(|mark| mark.parse().ok());
        named(word, NAMED_IN_SCHEME).or(control.map(|point| char::from(point as u8))).or(marked)
    };
    let found = named(word, NAMED).or_else(|| in_scheme().filter(|_| notation == Notation::Scheme));
    Some((found?, word.len()))
}

/// The same after `\` in a string.
pub fn escape(text: &str, notation: Notation) -> Option<(char, usize)> {
    let first = text.chars().next()?;
    if let Some(at) = "abtnvfre\"'\\".find(first) {
        return Some((b"\x07\x08\t\n\x0b\x0c\r\x1b\"'\\"[at].into(), 1));
    }
    spelled(match (notation, first) {
        (Notation::Scheme, '|' | '(') => (first.into(), 1),
        // R7RS ends any number of digits with `;`, and Guile takes two.
        (Notation::Scheme, 'x') => match after_letter(text, 8)? {
            (point, length) if text[length..].starts_with(';') => (point, length + 1),
            _ => after_letter(text, 2)?,
        },
        (Notation::Scheme, 'U') => after_letter(text, 6)?,
        (_, 'x') => after_letter(text, 2)?,
        (_, 'U') => after_letter(text, 8)?,
        (_, 'u') => match after_letter(text, 4)? {
            (high @ 0xd800..0xdc00, 5) if text[5..].starts_with("\\u") => {
                let low = after_letter(&text[6..], 4)?.0.checked_sub(0xdc00);
                (0x10000 + ((high - 0xd800) << 10) + low.filter(|&low| low < 0x400)?, 11)
            }
            other => other,
        },
        _ => numbered(text, 8, 3).filter(|it| it.0 < 256)?,
    })
}
