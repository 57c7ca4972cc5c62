//! The grammar of patterns and literals.

use super::ast::{Literal, Pattern, Shape};
use super::lexer::Kind;
use super::parser::{Parsed, Parser};

fn starts_param(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Name | Wildcard | Constructor | Integer | String | True | False | Open | OpenSquare
    )
}

impl<'a> Parser<'a> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern<'a>> {
        self.nested(|this| {
            let first = this.ahead(0);
            let shape = if this.eat(Kind::Minus) {
                Shape::Literal(Literal::Integer(this.integer(true)?))
            } else if first.kind == Kind::Constructor && starts_param(this.ahead(1).kind) {
                Shape::Construct(this.next().text, this.arena.alloc(this.param()?))
            } else {
                this.param()?.shape
            };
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
            Kind::OpenSquare => Shape::List(self.bracketed(Self::pattern)?),
            Kind::Open => match self.bracketed(Self::pattern)? {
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
            Kind::Constructor => Literal::Constructor(self.next().text),
            Kind::True | Kind::False => Literal::Bool(self.next().kind == Kind::True),
            _ => return Err(self.expected(what)),
        })
    }
}
