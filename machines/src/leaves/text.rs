//! The functions on strings. A position counts characters.

use unicode_general_category::get_general_category;

use crate::run::Cause;

/// Checks that `from..to` lies inside what has this `length`.
pub fn span(from: i64, to: i64, length: usize) -> Result<std::ops::Range<usize>, Cause> {
    let inside = |index: i64, least: i64| {
        let fits = (least..=length as i64).contains(&index);
        if fits { Ok(index as usize) } else { Err(Cause::OutOfRange(index, length as u64)) }
    };
    Ok(inside(from, 0)?..inside(to, from)?)
}

pub fn substring(text: &str, from: i64, to: i64) -> Result<&str, Cause> {
    let characters = span(from, to, text.chars().count())?;
    let offset = |index| text.char_indices().nth(index).map_or(text.len(), |(at, _)| at);
    Ok(&text[offset(characters.start)..offset(characters.end)])
}

/// The code point of a string of one character.
pub fn code(text: &str) -> Option<i64> {
    text.parse().ok().map(|it: char| it as i64)
}

pub enum Reply {
    Text(String),
    Truth(bool),
}

/// `prim_unicode`. A question with a `?` is asked of every character.
pub fn unicode(question: &str, text: &str) -> Option<Reply> {
    let all = |holds: fn(char) -> bool| Reply::Truth(text.chars().all(holds));
    Some(match question {
        "upper" => Reply::Text(text.to_uppercase()),
        "lower" => Reply::Text(text.to_lowercase()),
        "fold" => Reply::Text(text.to_uppercase().chars().flat_map(char::to_lowercase).collect()),
        "category" => {
            Reply::Text(text.chars().map(|it| get_general_category(it).abbreviation()).collect())
        }
        "alphabetic?" => all(char::is_alphabetic),
        "numeric?" => all(char::is_numeric),
        "upper?" => all(char::is_uppercase),
        "lower?" => all(char::is_lowercase),
        _ => return None,
    })
}
