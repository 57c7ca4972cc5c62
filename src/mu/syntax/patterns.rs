//! The grammar of patterns and literals.

use super::ast::{Literal, Pattern, Shape};
use super::lexer::{Kind, Token};
use super::parser::{Parsed, Parser, starts_term};
use crate::text::diagnostic::Diagnostic;

fn starts_param(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Name | Wildcard | Constructor | Integer | String | True | False | Open | OpenSquare
    ) || matches!(kind, Record | Char | Symbol)
}

impl<'a> Parser<'a> {
    /// `p | q | …`.
    pub(super) fn alternatives(
        &mut self,
        each: fn(&mut Self) -> Parsed<Pattern<'a>>,
    ) -> Parsed<Pattern<'a>> {
        let first = self.ahead(0).span;
        Ok(match self.separated(Kind::Bar, each)? {
            &[only] => only,
            all => Pattern { shape: Shape::Or(all), span: self.since(first) },
        })
    }

    /// `p, q, …`, for the tuple of those.
    pub(super) fn unbracketed(&mut self) -> Parsed<Pattern<'a>> {
        let first = self.ahead(0).span;
        Ok(match self.separated(Kind::Comma, Self::pattern)? {
            &[only] => only,
            all => Pattern { shape: Shape::Tuple(all), span: self.since(first) },
        })
    }

    fn item(&mut self) -> Parsed<Pattern<'a>> {
        self.alternatives(Self::pattern)
    }

    /// Whether the token at `count` is a `when` that starts a guard. Elsewhere it is a name.
    pub(super) fn starts_guard(&self, count: usize) -> bool {
        let is_when =
            |at: usize| self.ahead(at).kind == Kind::Name && self.ahead(at).text == "when";
        let precedes_term = |at: usize| is_when(at) && starts_term(self.ahead(at + 1).kind);
        precedes_term(count) && !precedes_term(count + 1)
    }

    pub(super) fn pattern(&mut self) -> Parsed<Pattern<'a>> {
        self.nested(|this| {
            let first = this.ahead(0);
            let shape = if this.eat(Kind::Minus) {
                Shape::Literal(Literal::Integer(this.integer(true)?))
            } else if first.kind == Kind::Constructor
                && starts_param(this.ahead(1).kind)
                && !this.starts_guard(1)
            {
                Shape::Construct(this.next().text, this.arena.alloc(this.param()?))
            } else {
                this.param()?.shape
            };
            let is_float =
                this.tokens[this.at - 1].kind == Kind::Integer && this.kind() == Kind::Dot;
            if is_float && this.ahead(1).kind == Kind::Integer {
                return Err(Diagnostic::error(
                    "a float is no pattern",
                    first.span.to(this.ahead(1).span),
                )
                .help("compare it in a guard: `x when x == 1.5`"));
            }
            let head = Pattern { shape, span: this.since(first.span) };
            if !this.eat(Kind::Cons) {
                return Ok(head);
            }
            let shape = Shape::Cons(this.arena.alloc(head), this.arena.alloc(this.pattern()?));
            Ok(Pattern { shape, span: this.since(first.span) })
        })
    }

    pub(super) fn params(&mut self) -> Parsed<&'a [Pattern<'a>]> {
        let mut params = Vec::new();
        while starts_param(self.kind()) {
            params.push(self.param()?);
        }
        Ok(self.arena.alloc_slice_copy(&params))
    }

    fn param(&mut self) -> Parsed<Pattern<'a>> {
        let first = self.ahead(0);
        let shape = match first.kind {
            Kind::Name => Shape::Name(self.next().text),
            Kind::Wildcard => {
                self.next();
                Shape::Wildcard
            }
            Kind::Record => Shape::Record(first.text, self.bracketed(Self::item)?),
            Kind::OpenSquare => Shape::List(self.bracketed(Self::item)?),
            Kind::Open => match self.bracketed(Self::item)? {
                [] => Shape::Literal(Literal::Unit),
                [inner] => inner.shape,
                items => Shape::Tuple(items),
            },
            _ => Shape::Literal(self.literal("a pattern")?),
        };
        Ok(Pattern { shape, span: self.since(first.span) })
    }

    pub(super) fn literal(&mut self, what: &str) -> Parsed<Literal<'a>> {
        Ok(match self.kind() {
            Kind::Integer => Literal::Integer(self.integer(false)?),
            Kind::String => Literal::String(self.next().text),
            Kind::Symbol => Literal::Symbol(self.next().text),
            Kind::Char => {
                let Token { text, span, .. } = self.next();
                let character = text[1..].parse().ok().and_then(char::from_u32);
                Literal::Char(
                    character
                        .ok_or_else(|| Diagnostic::error("no character has this number", span))?,
                )
            }
            Kind::Constructor => Literal::Constructor(self.next().text),
            Kind::True | Kind::False => Literal::Bool(self.next().kind == Kind::True),
            _ => return Err(self.expected(what)),
        })
    }
}
