//! `match`, as tests. A pattern that fails calls a procedure of no arguments, which goes on.

use refocus_machines::deeper;
use refocus_machines::term::{Binary, Span};

use super::patterns::{Pattern, Repeat};
use super::{Expanded, Expander, bad};
use crate::scheme::ir::{Atom, Compound, Expr, Form, Primitive, Shape, Step, Var};
use crate::scheme::outside;
use crate::scheme::syntax::Syntax;

/// A value that is being matched.
#[derive(Clone, Copy)]
struct Attempt {
    subject: Var,
    fail: Var,
    span: Span,
}

impl<'a> Expander<'a> {
    pub(super) fn match_form(
        &mut self,
        subject: &Syntax<'a>,
        clauses: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let (value, subject) = (self.expression(subject), self.temporary("subject"));
        let unmatched = self.reference(subject, span);
        let mut rest = self.call_library("%no-match", &[unmatched], span);
        for clause in clauses.iter().rev() {
            rest = self.or_else(rest, |this, fail| {
                this.scoped(|this| {
                    this.match_clause(clause, Attempt { subject, fail, span: clause.span })
                })
            })?;
        }
        Ok(self.let_in(subject, value, rest, span))
    }

    /// What `first` makes, given a procedure that goes on with `second`.
    fn or_else(
        &mut self,
        second: Expr<'a>,
        first: impl FnOnce(&mut Self, Var) -> Expanded<Expr<'a>>,
    ) -> Expanded<Expr<'a>> {
        let (fail, second) = (self.temporary("fail"), self.plain_lambda(&[], second));
        let first = first(self, fail)?;
        Ok(self.let_in(fail, second, first, first.span))
    }

    fn match_clause(&mut self, clause: &Syntax<'a>, attempt: Attempt) -> Expanded<Expr<'a>> {
        let Some([pattern, body @ ..]) = clause.list() else {
            return Err(bad("`[pattern body ...]`", clause));
        };
        let pattern = self.clause_pattern(pattern)?;
        let body = match body {
            [keyword, guard, body @ ..] if keyword.keyword() == Some("when") => {
                let (guard, body) = (self.expression(guard), self.body(body, clause.span)?);
                self.provided(guard, body, attempt)
            }
            [first, ..] if first.spine().0.first().is_some_and(|head| head.word() == "=>") => {
                return Err(outside("`=>` in a clause of `match`", first.span));
            }
            _ => self.body(body, clause.span)?,
        };
        self.attempt(pattern, attempt, body)
    }

    fn provided(&mut self, test: Expr<'a>, then: Expr<'a>, at: Attempt) -> Expr<'a> {
        let failed = self.call(at.fail, &[], at.span);
        self.node(Form::If(test, then, failed), at.span)
    }

    fn shaped(&mut self, shape: Shape<'a>, then: Expr<'a>, at: Attempt) -> Expr<'a> {
        let arms = [(shape, then), (Shape::Any, self.call(at.fail, &[], at.span))];
        let subject = self.reference(at.subject, at.span);
        self.node(Form::Match(subject, self.slice(&arms)), at.span)
    }

    fn references(&mut self, vars: impl IntoIterator<Item = Var>, span: Span) -> Vec<Expr<'a>> {
        vars.into_iter().map(|var| self.reference(var, span)).collect()
    }

    /// `then`, if the subject matches.
    fn attempt(&mut self, pattern: Pattern<'a>, at: Attempt, then: Expr<'a>) -> Expanded<Expr<'a>> {
        let span = at.span;
        let subject = self.reference(at.subject, span);
        deeper(|| {
            Ok(match pattern {
                Pattern::Bind(var) => self.let_in(var, subject, then, span),
                Pattern::Atom(atom) => self.shaped(Shape::Atom(atom), then, at),
                Pattern::Equal(value) => {
                    let test = self.call_library("equal?", &[value, subject], span);
                    self.provided(test, then, at)
                }
                Pattern::Pair(&[first, rest]) => {
                    let (car, cdr) = (self.temporary("first"), self.temporary("rest"));
                    let then = self.attempt(rest, Attempt { subject: cdr, ..at }, then)?;
                    let then = self.attempt(first, Attempt { subject: car, ..at }, then)?;
                    self.shaped(
                        Shape::Compound(Compound::Pair, self.slice(&[car, cdr].map(Shape::Var))),
                        then,
                        at,
                    )
                }
                Pattern::Test(function) => {
                    let test =
                        self.node(Form::Call(function, self.slice(&[subject])), function.span);
                    self.provided(test, then, at)
                }
                Pattern::Image(function, &inner) => {
                    let image = self.temporary("part");
                    let value =
                        self.node(Form::Call(function, self.slice(&[subject])), function.span);
                    let then = self.attempt(inner, Attempt { subject: image, ..at }, then)?;
                    self.let_in(image, value, then, span)
                }
                Pattern::And(all) => {
                    all.iter().try_rfold(then, |then, &inner| self.attempt(inner, at, then))?
                }
                Pattern::Not(&inner) => {
                    let failed = self.call(at.fail, &[], span);
                    self.or_else(then, |this, fail| {
                        this.attempt(inner, Attempt { fail, ..at }, failed)
                    })?
                }
                Pattern::Or(vars, branches) => {
                    let (matched, then) =
                        (self.temporary("matched"), self.plain_lambda(vars, then));
                    let mut rest = self.call(at.fail, &[], span);
                    for &(inner, own) in branches.iter().rev() {
                        let own = self.references(own.iter().copied(), span);
                        let done = self.call(matched, &own, span);
                        rest = self.or_else(rest, |this, fail| {
                            this.attempt(inner, Attempt { fail, ..at }, done)
                        })?;
                    }
                    self.let_in(matched, then, rest, span)
                }
                Pattern::Repeat(repeat) => self.repetition(repeat, at, then)?,
            })
        })
    }

    /// A loop that takes as many items as it can, and gives them back one by one if the rest fails.
    fn repetition(
        &mut self,
        repeat: &Repeat<'a>,
        at: Attempt,
        then: Expr<'a>,
    ) -> Expanded<Expr<'a>> {
        let span = at.span;
        let [again, rest, back, count, car, cdr] =
            ["again", "rest", "back", "count", "first", "later"].map(|name| self.temporary(name));
        let seen: Vec<_> = repeat.vars.iter().map(|_| self.temporary("seen")).collect();
        let integers = |this: &mut Self, operator, n| {
            let operands = [this.reference(count, span), this.atom(Atom::Integer(n), span)];
            this.node(Form::Primitive(Primitive::Binary(operator), this.slice(&operands)), span)
        };
        let stopped = Attempt { subject: rest, fail: back, span };
        // The commonest rest is tested before the lists are built.
        let ends = matches!(repeat.rest, Pattern::Atom(_));
        let mut stop = if ends { then } else { self.attempt(repeat.rest, stopped, then)? };
        for (&(_, list), &seen) in repeat.vars.iter().zip(&seen) {
            let seen = self.reference(seen, span);
            let reversed = self.call_library("reverse", &[seen], span);
            stop = self.let_in(list, reversed, stop, span);
        }
        if ends {
            stop = self.attempt(repeat.rest, stopped, stop)?;
        }
        let enough = integers(self, Binary::GreaterEqual, repeat.least);
        let stop = self.provided(enough, stop, stopped);
        let step = self.or_else(stop, |this, fail| {
            let mut arguments = this.references([cdr, fail], span);
            arguments.push(integers(this, Binary::Add, 1));
            for (&(item, _), &seen) in repeat.vars.iter().zip(&seen) {
                let parts = this.references([item, seen], span);
                arguments.push(this.make(Compound::Pair, &parts, span));
            }
            let next = this.call(again, &arguments, span);
            let item = this.attempt(repeat.item, Attempt { subject: car, fail, span }, next)?;
            let pair = Shape::Compound(Compound::Pair, this.slice(&[car, cdr].map(Shape::Var)));
            Ok(this.shaped(pair, item, Attempt { subject: rest, fail, span }))
        })?;
        let lambda = self.plain_lambda(&[&[rest, back, count], &seen[..]].concat(), step);
        self.note_function((self.slice(&[again]), lambda));
        let mut arguments = self.references([at.subject, at.fail], span);
        arguments.push(self.atom(Atom::Integer(0), span));
        arguments.extend(seen.iter().map(|_| self.atom(Atom::Null, span)));
        let start = self.call(again, &arguments, span);
        Ok(self
            .node(Form::Group(self.slice(&[Step::Functions(self.slice(&[again]))]), start), span))
    }
}
