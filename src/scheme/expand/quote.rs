//! `quote` and `quasiquote`.

use refocus_machines::term::{Builtin, Span};

use super::{Expanded, Expander, bad};
use crate::scheme::ir::{Atom, Compound, Expr, Form, Primitive};
use crate::scheme::outside;
use crate::scheme::syntax::{Datum, Syntax};

/// The value of `syntax`, if it has no parts and no identity.
pub(super) fn atom<'a>(syntax: &Syntax<'a>) -> Option<Atom<'a>> {
    Some(match syntax.datum {
        Datum::Symbol(id) => Atom::Symbol(id.text),
        Datum::Keyword(keyword) => Atom::Keyword(keyword),
        Datum::Integer(n) => Atom::Integer(n),
        Datum::Bool(truth) => Atom::Bool(truth),
        Datum::Char(character) => Atom::Char(character),
        Datum::Text(text) => Atom::Text(text),
        Datum::List([], None) => Atom::Null,
        _ => return None,
    })
}

impl<'a> Expander<'a> {
    pub(super) fn make(
        &mut self,
        compound: Compound<'a>,
        parts: &[Expr<'a>],
        span: Span,
    ) -> Expr<'a> {
        self.node(Form::Primitive(Primitive::Make(compound), self.slice(parts)), span)
    }

    pub(super) fn quote(&mut self, syntax: &Syntax<'a>) -> Expanded<Expr<'a>> {
        let datum = self.datum(syntax)?;
        Ok(match datum.form {
            Form::Primitive(..) | Form::Call(..) | Form::Let(..) => {
                self.node(Form::Constant(datum), syntax.span)
            }
            _ => datum,
        })
    }

    fn datum(&mut self, syntax: &Syntax<'a>) -> Expanded<Expr<'a>> {
        let span = syntax.span;
        self.nested(span, |this| match (atom(syntax), syntax.datum) {
            (Some(atom), _) => Ok(this.atom(atom, span)),
            (_, Datum::String(text)) => Ok(this.node(Form::String(text), span)),
            (_, Datum::List(items, tail)) => {
                let end = match tail {
                    Some(tail) => this.datum(tail)?,
                    None => this.atom(Atom::Null, span),
                };
                items.iter().try_rfold(end, |rest, item| {
                    let item = this.datum(item)?;
                    Ok(this.make(Compound::Pair, &[item, rest], span))
                })
            }
            (_, Datum::Number(number)) => Ok(this.node(Form::Number(number), span)),
            (_, Datum::Vector(items)) => this.constant_array("array", items, span),
            (_, Datum::Bytes(items)) => this.constant_array("bytes", items, span),
            (_, Datum::Made(maker, from)) => {
                let from = this.datum(from)?;
                Ok(this.call_library(maker, &[from], span))
            }
            _ => Err(bad("a datum", syntax)),
        })
    }

    /// Scheme's can change, as in Guile and Chez.
    fn constant_array(
        &mut self,
        class: &'a str,
        items: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let builtin = |this: &mut Self, builtin, operands: &[Expr<'a>]| {
            this.node(Form::Primitive(Primitive::Builtin(builtin), this.slice(operands)), span)
        };
        let (array, mut filling) = (self.temporary("array"), Vec::new());
        for (at, item) in (0..).zip(items) {
            let operands = [
                self.reference(array, span),
                self.atom(Atom::Integer(at), span),
                self.datum(item)?,
            ];
            filling.push(builtin(self, Builtin::ArraySet, &operands));
        }
        filling.push(self.reference(array, span));
        let operands = [Atom::Text(class), Atom::Integer(items.len() as i64), Atom::Integer(0)];
        let operands = operands.map(|atom| self.atom(atom, span));
        let (empty, filling) =
            (builtin(self, Builtin::Make, &operands), self.sequence(&filling, span));
        let filled = self.let_in(array, empty, filling, span);
        Ok(if self.is_scheme() { filled } else { builtin(self, Builtin::Freeze, &[filled]) })
    }

    pub(super) fn quasiquote(&mut self, template: &Syntax<'a>) -> Expanded<Expr<'a>> {
        self.built(template, 0)?.map_or_else(|| self.quote(template), Ok)
    }

    /// The operator and operand of `items`, if they are a quasiquote or one of the unquotes.
    pub(super) fn quoting(
        &self,
        items: &'a [Syntax<'a>],
    ) -> Option<(&'static str, &'a Syntax<'a>)> {
        let [head, operand] = items else { return None };
        let special = ["quasiquote", "unquote", "unquote-splicing"]
            .into_iter()
            .find(|word| self.is(head, word))?;
        Some((special, operand))
    }

    /// `items` and `tail`, where `(a unquote b)` has the tail `,b` that it was written with.
    pub(super) fn with_quoted_tail(
        &self,
        syntax: &Syntax<'a>,
    ) -> (&'a [Syntax<'a>], Option<Syntax<'a>>) {
        match syntax.spine() {
            (items, None)
                if items.len() > 2 && self.quoting(&items[items.len() - 2..]).is_some() =>
            {
                let (items, last) = items.split_at(items.len() - 2);
                (
                    items,
                    Some(Syntax {
                        datum: Datum::List(last, None),
                        span: last[0].span.to(last[1].span),
                    }),
                )
            }
            spine => spine,
        }
    }

    /// What builds `template` inside `level` more quasiquotes, unless it is constant.
    fn built(&mut self, template: &Syntax<'a>, level: usize) -> Expanded<Option<Expr<'a>>> {
        let span = template.span;
        self.nested(span, |this| {
            let level = match (template.list().and_then(|items| this.quoting(items)), level) {
                (Some(("unquote", operand)), 0) => return Ok(Some(this.expression(operand))),
                (Some(("unquote-splicing", _)), 0) => {
                    return Err(bad("a list around `,@`", template));
                }
                (Some(("quasiquote", _)), _) => level + 1,
                (Some(_), _) => level - 1,
                (None, _) => level,
            };
            match template.datum {
                Datum::List(..) => this.built_list(this.with_quoted_tail(template), level, span),
                Datum::Vector(items) => {
                    let list = this.built_list((items, None), level, span)?;
                    Ok(list.map(|list| this.call_library("list->vector", &[list], span)))
                }
                Datum::Made(maker, from) => {
                    if maker != "box" && this.has_unquoted_key(from, level)? {
                        return Err(outside("`unquote` in the key of a table", span));
                    }
                    let from = this.built(from, level)?;
                    Ok(from.map(|from| this.call_library(maker, &[from], span)))
                }
                _ => Ok(None),
            }
        })
    }

    /// Racket leaves such a key as it is written, which is seldom what was meant.
    fn has_unquoted_key(&mut self, entries: &Syntax<'a>, level: usize) -> Expanded<bool> {
        let mut keys = entries.spine().0.iter().filter_map(|entry| entry.spine().0.first());
        keys.try_fold(false, |found, key| Ok(found || self.built(key, level)?.is_some()))
    }

    fn built_list(
        &mut self,
        (items, tail): (&'a [Syntax<'a>], Option<Syntax<'a>>),
        level: usize,
        span: Span,
    ) -> Expanded<Option<Expr<'a>>> {
        let mut rest = tail.map(|tail| self.built(&tail, level)).transpose()?.flatten();
        for (at, item) in items.iter().enumerate().rev() {
            let spliced = match item.list().and_then(|items| self.quoting(items)) {
                Some(("unquote-splicing", operand)) if level == 0 => Some(self.expression(operand)),
                _ => None,
            };
            if spliced.is_some() && at + 1 == items.len() && tail.is_none() {
                rest = spliced;
                continue;
            }
            let first = if spliced.is_some() { spliced } else { self.built(item, level)? };
            if first.is_none() && rest.is_none() {
                continue;
            }
            let parts = [
                first.map_or_else(|| self.quote(item), Ok)?,
                rest.map_or_else(
                    || self.quote(&Syntax::dotted(&items[at + 1..], tail, span, self.arena)),
                    Ok,
                )?,
            ];
            rest = Some(match spliced {
                Some(_) => self.call_library("append", &parts, item.span),
                None => self.make(Compound::Pair, &parts, span),
            });
        }
        Ok(rest)
    }
}
