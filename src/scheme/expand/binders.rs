//! `lambda` and the `let` family.

use std::cell::Cell;

use refocus_machines::term::{Origin, Span};

use super::bodies::Item;
use super::scope::Binding;
use super::{Expanded, Expander, bad};
use crate::scheme::ir::{Atom, Clause, Definition, Expr, Form, Lambda, Shape, Var};
use crate::scheme::outside;
use crate::scheme::syntax::Syntax;

/// The names and the expression of each binding of the `let` called `kind`.
fn bindings<'a>(kind: &str, all: &Syntax<'a>) -> Expanded<Vec<(&'a [Syntax<'a>], &'a Syntax<'a>)>> {
    let each = |binding: &Syntax<'a>| match binding.list() {
        Some([names, value]) if kind.ends_with("values") => {
            Ok((names.list().ok_or_else(|| bad("a list of names", names))?, value))
        }
        Some([name, value]) => Ok((std::slice::from_ref(name), value)),
        _ => Err(bad("`[name expression]`", binding)),
    };
    all.list().ok_or_else(|| bad("a list of bindings", all))?.iter().map(each).collect()
}

impl<'a> Expander<'a> {
    /// An expression whose procedure, if it gives a new one, takes the name of `var`.
    pub(super) fn named(&mut self, syntax: &Syntax<'a>, var: Var) -> Expr<'a> {
        /// So that nested `let`s are not searched at each level.
        const MOST_SEARCHED: usize = 32;
        let expr = self.expression(syntax);
        let variable = &self.variables[var.index()];
        let mut tails = vec![expr];
        for _ in (0..MOST_SEARCHED).filter(|_| variable.origin != Origin::Encoding) {
            match tails.pop().map(|tail| tail.form) {
                Some(Form::Lambda(lambda)) => {
                    lambda.name.set(lambda.name.get().or(Some(variable.name)))
                }
                Some(Form::Let(_, last) | Form::Group(_, last) | Form::Begin(_, last)) => {
                    tails.push(last)
                }
                Some(Form::If(_, yes, no)) => tails.extend([yes, no]),
                Some(_) => {}
                None => break,
            }
        }
        expr
    }

    pub(super) fn value_for(&mut self, vars: &[Var], syntax: &Syntax<'a>) -> Expr<'a> {
        if let [var] = *vars { self.named(syntax, var) } else { self.expression(syntax) }
    }

    pub(super) fn procedure(
        &mut self,
        clauses: Vec<Clause<'a>>,
        is_raw: bool,
        span: Span,
    ) -> Expr<'a> {
        let clauses = self.arena.alloc_slice_fill_iter(clauses);
        let lambda = self.arena.alloc(Lambda { clauses, name: Cell::new(None), is_raw, span });
        self.lambdas.push(lambda);
        self.node(Form::Lambda(lambda), span)
    }

    pub(super) fn plain_lambda(&mut self, parameters: &[Var], body: Expr<'a>) -> Expr<'a> {
        let (parameters, required) = (self.slice(parameters), parameters.len());
        self.procedure(
            vec![Clause { parameters, required, has_rest: false, body }],
            false,
            body.span,
        )
    }

    /// Each clause is parameters and a body.
    pub(super) fn lambda(
        &mut self,
        clauses: &[&[Syntax<'a>]],
        is_raw: bool,
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let each = |clause: &&[Syntax<'a>]| {
            self.scoped(|this| this.clause(&clause[0], &clause[1..], span))
        };
        let clauses = clauses.iter().map(each).collect::<Expanded<_>>()?;
        Ok(self.procedure(clauses, is_raw, span))
    }

    pub(super) fn case_lambda(&mut self, clauses: &[Syntax<'a>], span: Span) -> Expanded<Expr<'a>> {
        let each = |clause: &Syntax<'a>| {
            clause
                .list()
                .filter(|parts| parts.len() > 1)
                .ok_or_else(|| bad("`[parameters body ...]`", clause))
        };
        self.lambda(&clauses.iter().map(each).collect::<Expanded<Vec<_>>>()?, false, span)
    }

    fn clause(
        &mut self,
        formals: &Syntax<'a>,
        body: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Clause<'a>> {
        let (positional, rest) = formals.spine();
        let (mut parameters, mut defaults) = (Vec::new(), Vec::new());
        for formal in positional {
            match (formal.list(), formal.keyword()) {
                (_, Some(keyword)) => {
                    return Err(outside(
                        &format!("the keyword parameter `#:{keyword}`"),
                        formal.span,
                    ));
                }
                (Some([name, default]), _) => {
                    let (given, default) = (self.temporary("given"), self.expression(default));
                    let arms = [
                        (Shape::Atom(Atom::Tag("Missing")), default),
                        (Shape::Any, self.reference(given, span)),
                    ];
                    let form = Form::Match(self.reference(given, span), self.slice(&arms));
                    defaults.push((self.declare(name)?, self.node(form, formal.span)));
                    parameters.push(given);
                }
                _ if defaults.is_empty() => parameters.push(self.declare(formal)?),
                _ => return Err(bad("a default value, as the parameter before has", formal)),
            }
        }
        let required = parameters.len() - defaults.len();
        parameters.extend(rest.map(|rest| self.declare(&rest)).transpose()?);
        let body = self.body(body, span)?;
        let body = defaults
            .into_iter()
            .rfold(body, |body, (var, value)| self.let_in(var, value, body, span));
        Ok(Clause { parameters: self.slice(&parameters), required, has_rest: rest.is_some(), body })
    }

    /// Every `set!` of a variable has been seen when its scope ends.
    pub(super) fn note_function(&mut self, (vars, value): Definition<'a>) {
        if let ([var], Form::Lambda(lambda)) = (vars, value.form) {
            let variable = &mut self.variables[var.index()];
            variable.function = (!variable.is_assigned && !lambda.is_raw).then_some(lambda);
        }
    }

    pub(super) fn let_values(
        &mut self,
        definitions: &[Definition<'a>],
        body: Expr<'a>,
        span: Span,
    ) -> Expr<'a> {
        definitions.iter().for_each(|&definition| self.note_function(definition));
        if definitions.is_empty() {
            body
        } else {
            self.node(Form::Let(self.slice(definitions), body), span)
        }
    }

    /// Its variables are not yet in scope.
    fn definition(&mut self, names: &[Syntax<'a>], value: &Syntax<'a>) -> Expanded<Definition<'a>> {
        let vars =
            names.iter().map(|name| self.unbound_variable(name)).collect::<Expanded<Vec<_>>>()?;
        Ok((self.slice(&vars), self.value_for(&vars, value)))
    }

    fn bind_all(&mut self, names: &[Syntax<'a>], vars: &[Var]) -> Expanded<()> {
        names.iter().zip(vars).try_for_each(|(name, &var)| self.bind(name, Binding::Variable(var)))
    }

    pub(super) fn parallel_let(
        &mut self,
        kind: &str,
        all: &Syntax<'a>,
        body: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let all = bindings(kind, all)?;
        let definitions = all.iter().map(|(names, value)| self.definition(names, value));
        let definitions = definitions.collect::<Expanded<Vec<_>>>()?;
        let body = self.scoped(|this| {
            for ((names, _), (vars, _)) in all.iter().zip(&definitions) {
                this.bind_all(names, vars)?;
            }
            this.body(body, span)
        })?;
        Ok(self.let_values(&definitions, body, span))
    }

    pub(super) fn sequential_let(
        &mut self,
        kind: &str,
        all: &Syntax<'a>,
        body: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let (outer, mut definitions) = (self.scopes.depth(), Vec::new());
        let bound = bindings(kind, all)?.into_iter().try_for_each(|(names, value)| {
            let definition = self.definition(names, value)?;
            definitions.push(definition);
            self.scopes.enter();
            self.bind_all(names, definition.0)
        });
        let body = bound.and_then(|()| self.body(body, span));
        (outer..self.scopes.depth()).for_each(|_| self.scopes.leave());
        Ok(definitions
            .into_iter()
            .rfold(body?, |body, definition| self.let_values(&[definition], body, span)))
    }

    pub(super) fn letrec(
        &mut self,
        kind: &str,
        all: &Syntax<'a>,
        body: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        self.scoped(|this| {
            let mut items = Vec::new();
            for (names, &value) in bindings(kind, all)? {
                let vars =
                    names.iter().map(|name| this.declare(name)).collect::<Expanded<Vec<_>>>()?;
                vars.iter().for_each(|var| this.variables[var.index()].is_shared = true);
                items.push(Item::Define(this.slice(&vars), value));
            }
            this.group(&items, span, |this| this.body(body, span))
        })
    }

    pub(super) fn named_let(
        &mut self,
        name: &Syntax<'a>,
        all: &Syntax<'a>,
        body: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let all = bindings("let", all)?;
        let arguments: Vec<_> = all.iter().map(|(_, value)| self.expression(value)).collect();
        let formals: Vec<_> = all.iter().map(|(names, _)| names[0]).collect();
        formals.iter().try_for_each(|formal| super::name(formal).map(drop))?;
        let formals = Syntax::dotted(&formals, None, span, self.arena);
        let lambda = self.form("lambda", &[&[formals], body].concat(), span);
        self.scoped(|this| {
            let var = this.declare(name)?;
            this.group(&[Item::Define(this.slice(&[var]), lambda)], span, |this| {
                Ok(this.call(var, &arguments, span))
            })
        })
    }

    pub(super) fn let_syntax(
        &mut self,
        kind: &str,
        all: &Syntax<'a>,
        body: &[Syntax<'a>],
        span: Span,
    ) -> Expanded<Expr<'a>> {
        let depth = self.scopes.depth() + usize::from(kind == "letrec-syntax");
        self.scoped(|this| {
            for (names, rules) in bindings(kind, all)? {
                this.define_syntax(&names[0], rules, depth)?;
            }
            this.body(body, span)
        })
    }
}
