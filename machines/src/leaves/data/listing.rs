//! `prim_read`: the next datum of a port, as the kind and the text of each of its parts.

use super::{Fault, Notation, Part, Reader};
use crate::leaves::Pay;
use crate::run::{Cause, Host};

/// So many characters of a port are looked at together.
const PIECE: usize = 64;

/// The most bytes outside the heap that the parts take, for each byte of their text.
const GROWTH: usize = 128;

/// Reads from `characters`, and then from the lines of `input` that start with this number.
///
/// The list starts with `taken` and `folds`: how many characters were read, and whether case is now
/// folded. The parts follow, or a fault and its message. There is no list for an unknown `style`.
pub(crate) fn listing(
    style: &str,
    mut characters: impl Iterator<Item = char>,
    mut input: Option<(&dyn Host, usize)>,
    memory: usize,
    pay: Pay,
) -> Result<Option<Vec<(&'static str, String)>>, Cause> {
    let notation = match style.trim_end_matches(" folded") {
        "racket" => Notation::Racket,
        "scheme" => Notation::Scheme,
        _ => return Ok(None),
    };
    let mut is_too_large = false;
    let mut more = |text: &mut String| {
        let before = text.len();
        is_too_large |= before > memory / GROWTH;
        if is_too_large {
            return false;
        }
        text.extend(characters.by_ref().take(PIECE));
        if let Some((host, line)) = input.as_mut().filter(|_| text.len() == before) {
            let kept = host.line(*line);
            is_too_large = kept.is_none();
            text.extend(kept);
            *line += 1;
        }
        text.len() > before
    };
    let mut reader = Reader::asking(&mut more, notation);
    reader.tokens.folds_case = style.ends_with(" folded");
    let read = reader.datum(usize::MAX, pay);
    let taken = &reader.tokens.text[..reader.tokens.at];
    pay(taken.len() as u64)?;
    let mut all = vec![
        ("taken", taken.chars().count().to_string()),
        ("folds", reader.tokens.folds_case.to_string()),
    ];
    match read {
        Ok(parts) => all.extend(parts.into_iter().map(|(part, at)| listed(part, &taken[at]))),
        Err(error) => all.push(match error.fault {
            Fault::Malformed => ("malformed", error.message),
            Fault::Unfinished => ("unfinished", error.message),
            Fault::Lacked => ("lacked", error.message),
            Fault::Limit(cause) => return Err(cause),
        }),
    }
    if is_too_large { Err(Cause::OutOfMemory) } else { Ok(Some(all)) }
}

fn listed(part: Part, written: &str) -> (&'static str, String) {
    match part {
        Part::Symbol(name) => ("symbol", name),
        Part::Keyword(name) => ("keyword", name),
        Part::Number(_) => ("number", written.into()),
        Part::Complex => ("lacked", "a complex number".into()),
        Part::Bool(truth) => ("boolean", truth.to_string()),
        Part::Char(character) => ("char", character.into()),
        Part::String(text) => ("string", text),
        Part::ByteString(_) => ("lacked", "a byte string".into()),
        Part::Regexp(pattern) => ("regexp", pattern),
        Part::PerlRegexp(pattern) => ("pregexp", pattern),
        Part::List(count) => ("list", count.to_string()),
        Part::Dotted(count) => ("dotted", count.to_string()),
        Part::Vector(count) => ("vector", count.to_string()),
        Part::Bytes(count) => ("bytes", count.to_string()),
        Part::Box => ("box", String::new()),
        Part::Table(equality) => ("table", equality.into()),
        Part::Label(label) => ("label", label.to_string()),
        Part::Reference(label) => ("reference", label.to_string()),
    }
}
