//! The characters that word processors and PDF readers put in place of the ones that were meant.

use std::borrow::Cow;

fn plain(character: char) -> Option<&'static str> {
    Some(match character {
        // Zero-width spaces and joiners, marks of direction, and the soft hyphen.
        '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2064}' | '\u{feff}' | '\u{ad}' => "",
        '−' | '‐' | '‑' => "-",
        '∗' => "*",
        '∣' => "|",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '′' => "'",
        '𝜆' | '𝛌' | '𝝀' | '𝝺' | '𝞴' => "λ",
        '𝜇' | '𝛍' | '𝝁' | '𝝻' | '𝞵' => "μ",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        'ﬅ' | 'ﬆ' => "st",
        _ if !character.is_ascii() && character.is_whitespace() => " ",
        _ => return None,
    })
}

/// A text with the plain characters put back, and the way from it to the text as written.
pub(super) struct Plain<'a> {
    pub text: Cow<'a, str>,
    /// The offsets in both texts just after each replacement.
    anchors: Vec<(usize, usize)>,
}

impl<'a> Plain<'a> {
    pub fn of(written: &'a str) -> Plain<'a> {
        let (mut text, mut anchors, mut copied) = (String::new(), vec![(0, 0)], 0);
        for (at, character) in written.char_indices().filter(|(_, found)| !found.is_ascii()) {
            if let Some(replacement) = plain(character) {
                text.extend([&written[copied..at], replacement]);
                copied = at + character.len_utf8();
                anchors.push((text.len(), copied));
            }
        }
        let text = if copied == 0 { written.into() } else { (text + &written[copied..]).into() };
        Plain { text, anchors }
    }

    /// Where the offset `at` of the plain text is in `written`.
    pub fn written(&self, at: usize, written: &str) -> usize {
        let (plain, from) = self.anchors[self.anchors.partition_point(|pair| pair.0 <= at) - 1];
        // An offset inside a replacement is that of the character replaced.
        (0..=from + at - plain).rfind(|&at| written.is_char_boundary(at)).unwrap_or(0)
    }

    /// The other way.
    pub fn offset(&self, at: usize) -> usize {
        let (plain, from) = self.anchors[self.anchors.partition_point(|pair| pair.1 <= at) - 1];
        plain + at - from
    }
}

/// A hint for a character that starts no token.
pub(super) fn hint(character: char) -> Option<&'static str> {
    Some(match character {
        '&' => "did you mean `&&`?",
        ':' => "did you mean `::` or `:=`? Types are never written",
        '@' => "`++` joins two lists",
        '\'' | '`' => "a string is written between straight `\"`, and a symbol as a `Constructor`",
        '’' => {
            "this is a curly quote; a prime is a straight `'`, and a string is written between straight `\"`"
        }
        '“' | '”' | '„' | '‘' => {
            "this is a curly quote; a string is written between straight `\"`"
        }
        '–' | '—' => "this is a dash; a minus is `-`, and a comment starts with `--`",
        '#' => "a comment starts with `--`",
        '×' => "a product is written `a * b`",
        '{' | '}' => "terms are grouped with `(` and `)`",
        '\0' => "the file may be binary, or UTF-16 with no byte-order mark",
        _ => return None,
    })
}
