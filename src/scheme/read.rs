//! A program's text as syntax. `leaves::data` does the reading, as it does for `read`.

use bumpalo::Bump;
use refocus_machines::Cause;
use refocus_machines::leaves::data::{self, Fault, Notation, Part, Place, Unreadable};
use refocus_machines::leaves::numerals::Style;
use refocus_machines::leaves::{self, Pay};
use refocus_machines::term::Span;

use super::ir::Number;
use super::outside;
use super::syntax::{Context, Datum, Dialect, Id, Syntax};
use crate::mu::syntax::MAX_NESTING;
use crate::text::diagnostic::{Diagnostic, MAX_ERRORS};

/// The fuel that reading one number may cost.
const MOST_NUMERAL_WORK: u64 = 50_000_000;

pub struct Reader<'a> {
    text: &'a str,
    data: data::Reader<'a>,
    /// The offset of `text` among the sources.
    start: u32,
    context: Context,
    arena: &'a Bump,
    /// The mistakes that reading could go on after.
    pub errors: Vec<Diagnostic>,
}

type Read<T> = Result<T, Diagnostic>;

fn numeral_budget(work: u64) -> Result<(), Cause> {
    if work <= MOST_NUMERAL_WORK { Ok(()) } else { Err(Cause::NumberTooLarge) }
}

impl<'a> Reader<'a> {
    pub fn new(
        text: &'a str,
        start: u32,
        (context, dialect): (Context, Dialect),
        arena: &'a Bump,
    ) -> Reader<'a> {
        let notation = if dialect == Dialect::Scheme { Notation::Scheme } else { Notation::Racket };
        let data = data::Reader::new(text, notation);
        Reader { text, data, start, context, arena, errors: Vec::new() }
    }

    /// The name after `#lang`, if the text starts with that. The rest is then in Racket's notation.
    pub fn language(&mut self) -> Read<Option<(&'a str, Span)>> {
        let rest = self.rest()?;
        let is_short = ["#!racket", "#!scheme", "#!r5rs"].iter().any(|it| rest.starts_with(it));
        let Some(named) = rest.strip_prefix(if is_short { "#!" } else { "#lang " }) else {
            return Ok(None);
        };
        let name = &named[..named.find(char::is_whitespace).unwrap_or(named.len())];
        let from = self.text.len() - named.len();
        self.data.restart(from + name.len(), Notation::Racket, name == "r5rs");
        Ok(Some((name, self.span(from..from + name.len()))))
    }

    /// The text after the comments that come next.
    pub fn rest(&mut self) -> Read<&'a str> {
        let at = self.data.skip().map_err(|error| self.diagnostic(*error))?;
        Ok(&self.text[at..])
    }

    pub fn forms(&mut self) -> Read<Vec<Syntax<'a>>> {
        let mut made = Vec::new();
        loop {
            let parts = self.data.datum(MAX_NESTING, &mut numeral_budget);
            let parts = parts.map_err(|error| self.diagnostic(*error))?;
            if parts.is_empty() {
                return Ok(made);
            }
            for (part, place) in parts {
                let span = self.span(place);
                let datum = self.datum(part, span, &mut made)?;
                made.push(Syntax { datum, span });
            }
        }
    }

    fn span(&self, place: Place) -> Span {
        Span { start: self.start + place.start as u32, end: self.start + place.end as u32 }
    }

    fn diagnostic(&self, Unreadable { fault, message, place, opened }: Unreadable) -> Diagnostic {
        let span = self.span(place);
        match (fault, opened) {
            (Fault::Lacked, _) => outside(&message, span),
            (Fault::Unfinished, _) => Diagnostic::error(message, span).unfinished(),
            (_, Some(at)) => Diagnostic::error(message, span).also(self.span(at), "to close this"),
            (_, None) => Diagnostic::error(message, span),
        }
    }

    /// What `part` is, with the data that it holds taken from the end of `made`.
    fn datum(&mut self, part: Part, span: Span, made: &mut Vec<Syntax<'a>>) -> Read<Datum<'a>> {
        let arena = self.arena;
        let mut take =
            |count: usize| &*arena.alloc_slice_fill_iter(made.drain(made.len() - count..));
        let string = |text: String| Syntax { datum: Datum::String(arena.alloc_str(&text)), span };
        Ok(match part {
            Part::Symbol(name) => {
                Datum::Symbol(Id { text: arena.alloc_str(&name), context: self.context })
            }
            Part::Keyword(name) => Datum::Keyword(arena.alloc_str(&name)),
            Part::Number(number) => self
                .number(&number, &mut numeral_budget)
                .map_err(|_| Diagnostic::error("this number is too large", span))?,
            Part::Complex => {
                let written = (span.start - self.start) as usize..(span.end - self.start) as usize;
                let what = format!("the complex number `{}`", &self.text[written]);
                self.errors.extend((self.errors.len() <= MAX_ERRORS).then(|| outside(&what, span)));
                Datum::Integer(0)
            }
            Part::Bool(truth) => Datum::Bool(truth),
            Part::Char(character) => Datum::Char(character),
            Part::String(text) => string(text).datum,
            Part::ByteString(text) if self.context == Context::LIBRARY => {
                Datum::Text(arena.alloc_str(&text))
            }
            Part::ByteString(_) => return Err(outside("a byte string", span)),
            Part::Regexp(pattern) => Datum::Made("regexp", arena.alloc(string(pattern))),
            Part::PerlRegexp(pattern) => Datum::Made("pregexp", arena.alloc(string(pattern))),
            Part::List(count) => Datum::List(take(count), None),
            Part::Dotted(count) => {
                let (tail, items) = (take(1)[0], take(count - 1));
                Syntax::dotted(items, Some(tail), span, arena).datum
            }
            Part::Vector(count) => Datum::Vector(take(count)),
            Part::Bytes(count) => Datum::Bytes(take(count)),
            Part::Box => Datum::Made("box", &take(1)[0]),
            Part::Table("eq") => Datum::Made("make-immutable-hasheq", &take(1)[0]),
            Part::Table("eqv") => Datum::Made("make-immutable-hasheqv", &take(1)[0]),
            Part::Table(_) => Datum::Made("make-immutable-hash", &take(1)[0]),
            Part::Label(_) | Part::Reference(_) => {
                return Err(outside("a label in a program's text", span));
            }
        })
    }

    fn number(&self, number: &leaves::Number, pay: Pay) -> Result<Datum<'a>, Cause> {
        Ok(match (number.small(), number) {
            (Some(n), _) => Datum::Integer(n),
            (_, leaves::Number::Float(float)) if float.is_finite() => {
                Datum::Number(Number::Float(float.to_bits()))
            }
            _ => {
                let text = Style::Racket.number(number, 10, pay)?;
                Datum::Number(Number::Written(self.arena.alloc_str(&text)))
            }
        })
    }
}
