//! `let-values` around `values`, which needs no list.
//!
//! The body becomes a procedure, and each place that gives the values calls it. Such a place is last in
//! the bound expression, so the call has the continuation that the body had.

use refocus_machines::term::Span;

use super::Expander;
use crate::scheme::ir::{Definition, Expr, Form, Var};

/// So that nested `let-values` are not searched at each level.
const DEEPEST: usize = 8;

/// What is done to each last place of an expression.
#[derive(Clone, Copy)]
struct Passing {
    values: Var,
    count: usize,
    body: Var,
}

impl Passing {
    fn operands<'a>(self, expr: Expr<'a>) -> Option<&'a [Expr<'a>]> {
        let Form::Call(function, operands) = expr.form else { return None };
        let is_values = matches!(function.form, Form::Var(var) if var == self.values);
        (is_values && operands.len() == self.count).then_some(operands)
    }

    fn occurs_in(self, expr: Expr, depth: usize) -> bool {
        match expr.form {
            _ if depth == DEEPEST => false,
            Form::If(_, yes, no) => self.occurs_in(yes, depth + 1) || self.occurs_in(no, depth + 1),
            Form::Let(_, last) | Form::Group(_, last) | Form::Begin(_, last) => {
                self.occurs_in(last, depth + 1)
            }
            _ => self.operands(expr).is_some(),
        }
    }
}

impl<'a> Expander<'a> {
    /// There is no result if `value` never ends in `values`.
    pub(super) fn passed_directly(
        &mut self,
        (vars, value): Definition<'a>,
        body: Expr<'a>,
        span: Span,
    ) -> Option<Expr<'a>> {
        let passing = Passing {
            values: self.library_variable("values"),
            count: vars.len(),
            body: self.temporary("receive"),
        };
        passing.occurs_in(value, 0).then(|| {
            let (body, value) = (self.plain_lambda(vars, body), self.passed(value, passing, 0));
            self.let_in(passing.body, body, value, span)
        })
    }

    fn passed(&mut self, expr: Expr<'a>, passing: Passing, depth: usize) -> Expr<'a> {
        let (span, occurs) = (expr.span, passing.occurs_in(expr, depth));
        let mut inner = |expr| self.passed(expr, passing, depth + 1);
        let form = match (expr.form, passing.operands(expr)) {
            (_, Some(operands)) => return self.call(passing.body, operands, span),
            (Form::If(test, yes, no), _) if occurs => Form::If(test, inner(yes), inner(no)),
            (Form::Let(definitions, last), _) if occurs => Form::Let(definitions, inner(last)),
            (Form::Group(steps, last), _) if occurs => Form::Group(steps, inner(last)),
            (Form::Begin(first, last), _) if occurs => Form::Begin(first, inner(last)),
            _ => {
                let vars: Vec<_> = (0..passing.count).map(|_| self.temporary("x")).collect();
                let operands: Vec<_> = vars.iter().map(|&var| self.reference(var, span)).collect();
                Form::Let(
                    self.slice(&[(self.slice(&vars), expr)]),
                    self.call(passing.body, &operands, span),
                )
            }
        };
        self.node(form, span)
    }
}
