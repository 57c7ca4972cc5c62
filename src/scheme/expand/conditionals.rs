//! `and`, `or`, `cond` and `case`. As macros they would cost the square of their length.

use refocus_machines::term::Span;

use super::{Expanded, Expander, bad};
use crate::scheme::ir::{Atom, Expr, Form, Shape, Var};
use crate::scheme::syntax::Syntax;

impl<'a> Expander<'a> {
    pub(super) fn connective(
        &mut self,
        is_and: bool,
        operands: &[Syntax<'a>],
        span: Span,
    ) -> Expr<'a> {
        let mut operands = self.expressions(operands);
        let last = operands.pop().unwrap_or_else(|| self.atom(Atom::Bool(is_and), span));
        operands.into_iter().rfold(last, |rest, first| {
            let form = match is_and {
                true => Form::If(first, rest, self.atom(Atom::Bool(false), span)),
                false => Form::Or(first, rest),
            };
            self.node(form, span)
        })
    }

    /// Takes a last clause that starts with `else` from `clauses`, and gives its body or void.
    fn otherwise(
        &mut self,
        clauses: &mut &[Syntax<'a>],
        key: Option<Var>,
        span: Span,
    ) -> Expanded<Expr<'a>> {
        match clauses.last().and_then(Syntax::list) {
            Some([first, body @ ..]) if self.is(first, "else") => {
                clauses.split_off_last();
                self.consequent(body, key, span)
            }
            _ => Ok(self.atom(Atom::Void, span)),
        }
    }

    /// The body of a clause. In a `case`, it may pass the `key` to a procedure.
    fn consequent(
        &mut self,
        body: &[Syntax<'a>],
        key: Option<Var>,
        span: Span,
    ) -> Expanded<Expr<'a>> {
        match (body, key) {
            ([arrow, receiver], Some(key)) if self.is(arrow, "=>") => {
                let key = self.reference(key, span);
                let call = Form::Call(self.expression(receiver), self.slice(&[key]));
                Ok(self.node(call, span))
            }
            _ => self.body(body, span),
        }
    }

    pub(super) fn cond(&mut self, mut clauses: &[Syntax<'a>], span: Span) -> Expanded<Expr<'a>> {
        let mut rest = self.otherwise(&mut clauses, None, span)?;
        for clause in clauses.iter().rev() {
            let span = clause.span;
            let form = match clause.list() {
                Some([first, ..]) if self.is(first, "else") => {
                    return Err(bad("no clause after `else`", clause));
                }
                Some([test]) => Form::Or(self.expression(test), rest),
                Some([test, arrow, receiver]) if self.is(arrow, "=>") => {
                    let found = self.temporary("found");
                    let [tested, passed] = [(); 2].map(|()| self.reference(found, span));
                    let (test, call) = (
                        self.expression(test),
                        Form::Call(self.expression(receiver), self.slice(&[passed])),
                    );
                    let choice = Form::If(tested, self.node(call, span), rest);
                    Form::Let(self.slice(&[(self.slice(&[found]), test)]), self.node(choice, span))
                }
                Some([test, body @ ..]) => {
                    Form::If(self.expression(test), self.body(body, span)?, rest)
                }
                _ => return Err(bad("`[test body ...]`", clause)),
            };
            rest = self.node(form, span);
        }
        Ok(rest)
    }

    pub(super) fn case(
        &mut self,
        key: &Syntax<'a>,
        mut clauses: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let (var, key) = (self.temporary("key"), self.expression(key));
        let mut rest = self.otherwise(&mut clauses, Some(var), span)?;
        for clause in clauses.iter().rev() {
            let parts = clause.list().and_then(|parts| Some((parts.first()?.list()?, &parts[1..])));
            let (data, body) = parts.ok_or_else(|| bad("`[(datum ...) body ...]`", clause))?;
            let (mut atoms, mut others) = (Vec::new(), Vec::new());
            for datum in data {
                let datum = self.quote(datum)?;
                match datum.form {
                    Form::Atom(atom) => atoms.push(Shape::Atom(atom)),
                    _ => others.push(datum),
                }
            }
            let subject = self.reference(var, span);
            let test = self.test_shapes(subject, &atoms);
            let test = others.into_iter().fold(test, |test, datum| {
                let arguments = [self.reference(var, span), datum];
                let equal = self.call_library(
                    if self.is_scheme() { "eqv?" } else { "equal?" },
                    &arguments,
                    span,
                );
                self.node(Form::Or(test, equal), span)
            });
            let body = self.consequent(body, Some(var), clause.span)?;
            rest = self.node(Form::If(test, body, rest), clause.span);
        }
        Ok(self.let_in(var, key, rest, span))
    }
}
