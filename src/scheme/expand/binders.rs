//! `lambda` and the `let` family.

use std::cell::Cell;

use refocus_machines::term::{Origin, Span};

use super::bodies::Item;
use super::scope::Binding;
use super::{Expanded, Expander, bad};
use crate::scheme::ir::{Atom, Clause, Definition, Expr, Form, Lambda, Shape, Var};
use crate::scheme::syntax::{Datum, Id, Syntax};

/// The names that get the values of an expression, and that expression.
type Receivers<'a> = (&'a [Syntax<'a>], Syntax<'a>);

impl<'a> Expander<'a> {
    /// The bindings of the `let` called `kind`.
    fn bindings(&self, kind: &str, all: &Syntax<'a>) -> Expanded<Vec<Receivers<'a>>> {
        let each = |binding: &Syntax<'a>| match binding.list() {
            Some([names, value]) if kind.ends_with("values") => self.receivers(names, value),
            Some([name, value]) => Ok((std::slice::from_ref(name), *value)),
            _ => Err(bad("`[name expression]`", binding)),
        };
        all.list().ok_or_else(|| bad("a list of bindings", all))?.iter().map(each).collect()
    }

    /// In Scheme the last name may take the other values as a list.
    pub(super) fn receivers(
        &self,
        formals: &Syntax<'a>,
        value: &Syntax<'a>,
    ) -> Expanded<Receivers<'a>> {
        match formals.spine() {
            (names, None) => Ok((names, *value)),
            (first, Some(rest)) if self.is_scheme() => {
                let names = self.slice(&[first, &[rest]].concat());
                Ok((
                    names,
                    self.form("%gathered", &[&[*value, *formals], names].concat(), value.span),
                ))
            }
            _ => Err(bad("a list of names", formals)),
        }
    }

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
            vec![Clause {
                parameters,
                required,
                keywords: None,
                requires_keywords: false,
                has_rest: false,
                body,
            }],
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
        let (mut written, rest) = formals.spine();
        // Each default sees the parameters before it, and is evaluated in its turn.
        let (mut parameters, mut later, mut required) = (Vec::new(), Vec::new(), 0);
        let (mut keywords, mut taken) = (None, Vec::new());
        while let Some(mut formal) = written.split_off_first() {
            let keyword = formal.keyword();
            if keyword.is_some() {
                formal = written
                    .split_off_first()
                    .ok_or_else(|| bad("a parameter after this", formal))?;
            }
            let (name, default) = match formal.list() {
                Some([name, default]) => (name, Some(self.expression(default))),
                _ if keyword.is_some() => (formal, None),
                _ if required == parameters.len() => {
                    parameters.push(self.declare(formal)?);
                    required += 1;
                    continue;
                }
                _ => return Err(bad("a default value, as the parameter before has", formal)),
            };
            let given = self.temporary("given");
            if let Some(keyword) = keyword {
                let all = *keywords.get_or_insert_with(|| self.temporary("keywords"));
                later.push((given, self.keyword_value(all, keyword, span)));
                taken.push((keyword, default.is_none()));
            } else {
                parameters.push(given);
            }
            let missing = default.map(|default| (Shape::Atom(Atom::Tag("Missing")), default));
            let arms: Vec<_> =
                missing.into_iter().chain([(Shape::Any, self.reference(given, span))]).collect();
            let form = Form::Match(self.reference(given, span), self.slice(&arms));
            later.push((self.declare(name)?, self.node(form, formal.span)));
        }
        parameters.extend(rest.map(|rest| self.declare(&rest)).transpose()?);
        let body = self.body(body, span)?;
        let mut body =
            later.into_iter().rfold(body, |body, (var, value)| self.let_in(var, value, body, span));
        if let Some(all) = keywords {
            let check = self.keyword_check(all, &taken, span);
            body = self.sequence(&[check, body], span);
        }
        Ok(Clause {
            parameters: self.slice(&parameters),
            required,
            keywords,
            requires_keywords: taken.iter().any(|&(_, is_required)| is_required),
            has_rest: rest.is_some(),
            body,
        })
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
        if let [only @ ([_, _, ..], _)] = *definitions
            && let Some(direct) = self.passed_directly(only, body, span)
        {
            direct
        } else if definitions.is_empty() {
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
        let all = self.bindings(kind, all)?;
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
        let bound = self.bindings(kind, all)?.into_iter().try_for_each(|(names, value)| {
            let definition = self.definition(names, &value)?;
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
            let (mut items, mut again) = (Vec::new(), Vec::new());
            let all = this.bindings(kind, all)?;
            let is_computed = |this: &Self, value: &Syntax<'a>| {
                !value.spine().0.first().is_some_and(|head| this.is(head, "lambda"))
            };
            // Scheme's assigns to all its variables after each return from the last expression.
            let assigns_again = kind == "letrec"
                && this.is_scheme()
                && all.iter().filter(|(_, value)| is_computed(this, value)).count() > 1
                && this.has("control");
            for (names, mut value) in all {
                let vars =
                    names.iter().map(|name| this.declare(name)).collect::<Expanded<Vec<_>>>()?;
                vars.iter().for_each(|var| this.variables[var.index()].is_shared = true);
                if assigns_again && is_computed(this, &value) {
                    let held = this.temporary("initial");
                    items.push(Item::Define(this.slice(&[held]), value));
                    value.datum = Datum::Resolved(held);
                    again.push(Item::Expression(this.form("set!", &[names[0], value], span)));
                }
                items.push(Item::Define(this.slice(&vars), value));
            }
            items.append(&mut again);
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
        let all = self.bindings("let", all)?;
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

    /// The forms of a `let-syntax` whose definitions belong to the body around it, as in Guile and Chez.
    /// Its macros get names that only these forms have.
    pub(super) fn spliced_let_syntax(
        &mut self,
        kind: &str,
        all: &Syntax<'a>,
        body: &[Syntax<'a>],
    ) -> Expanded<Vec<Syntax<'a>>> {
        let (all, depth, mut fresh) = (self.bindings(kind, all)?, self.scopes.depth(), Vec::new());
        for (names, _) in &all {
            let id = super::name(&names[0])?;
            fresh.push((id, Id { context: self.scopes.rename(id.context, depth), ..id }));
        }
        let change = |id| fresh.iter().find(|pair| pair.0 == id).map_or(id, |pair| pair.1);
        for (names, rules) in all {
            let rules = if kind == "letrec-syntax" {
                self.renamed(&rules, &|_, id| change(id))
            } else {
                rules
            };
            let name = self.renamed(&names[0], &|_, id| change(id));
            self.define_syntax(&name, &rules, depth)?;
        }
        Ok(body.iter().map(|form| self.renamed(form, &|_, id| change(id))).collect())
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
            for (names, rules) in this.bindings(kind, all)? {
                this.define_syntax(&names[0], &rules, depth)?;
            }
            this.body(body, span)
        })
    }
}
