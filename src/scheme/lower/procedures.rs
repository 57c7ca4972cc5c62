//! Procedures and their calls.
//!
//! Each clause is a function of the core, which a known call enters directly. A procedure as a
//! value is `Procedure~{arity, function, name}`. With several arities, the first is negative and the function
//! is a *spread* one, which takes a list and picks the clause.

use refocus_machines::term::{
    Binary, Binding, Builtin, Def, Literal, Name, Origin, Pattern, Sort, Span, Term, TermId, Unary,
    wrapper,
};
use rustc_hash::FxHashMap;

use super::Lowering;
use super::definitions::Bound;
use crate::scheme::ir::{Atom, Clause, Compound, Expr, Form, Lambda, Var};

/// Racket shows no more of a path in the name of a procedure.
const PATH_SHOWN: usize = 19;

#[derive(Default)]
pub(super) struct Tables<'a> {
    /// The function of each clause of a procedure, by its position. The spread one comes next.
    pub entries: FxHashMap<(*const Lambda<'a>, usize), Name>,
    /// Where each known procedure is, as a value.
    records: FxHashMap<Var, Record>,
    callers: FxHashMap<usize, Name>,
}

/// A known procedure has one record, which is made after its function.
#[derive(Clone, Copy)]
enum Record {
    /// The functions of its group are being lowered. They find it in a cell, if they need it.
    Awaited(Option<Name>),
    Made(Name),
}

/// The number of arguments, or for a spread function the code of `%coded` in the library.
fn arity(lambda: &Lambda) -> i64 {
    /// Beyond this many arguments, all counts are taken to be alike.
    const WIDEST: usize = 58;
    let from = |count: usize| -1i64 << count.min(WIDEST);
    let counts = |clause: &Clause| match clause.has_rest || clause.positional() >= WIDEST {
        true => from(clause.required),
        false => from(clause.required) & !from(clause.positional() + 1),
    };
    match (lambda.fixed(), lambda.clauses.iter().map(counts).fold(0, |all, own| all | own)) {
        (Some(only), _) => only.required as i64,
        (_, mask @ ..0) => 2 * mask + 1,
        (_, mask) => -2 * mask - 2,
    }
}

impl<'a> Lowering<'_, 'a> {
    fn lambda(&mut self, parameters: &[Name], body: TermId) -> TermId {
        let patterns = parameters.iter().map(|&name| Pattern::Var(name));
        let patterns = patterns.chain(parameters.is_empty().then_some(Pattern::Wildcard));
        patterns.rfold(body, |body, pattern| {
            let pattern = self.pattern(pattern);
            self.add(Term::Lambda(pattern, body))
        })
    }

    pub(super) fn thunk(&mut self, body: TermId) -> TermId {
        self.lambda(&[], body)
    }

    fn clause(&mut self, clause: &Clause<'a>) -> TermId {
        let (mut cells, keywords) = (Vec::new(), clause.keywords.map(|var| self.hold(var)));
        let parameters: Vec<_> = clause.parameters.iter().map(|&var| self.hold(var)).collect();
        for (&var, &name) in clause.parameters.iter().zip(&parameters) {
            if self.module[var].is_assigned {
                let given = self.var(name);
                self.bind(var, given, &mut cells);
            }
        }
        let body = self.term(clause.body);
        let body = self.nest(cells, body);
        self.lambda(&keywords.into_iter().chain(parameters).collect::<Vec<_>>(), body)
    }

    /// The function for the entry at `position`. `owner` is the variable of `lambda`.
    pub(super) fn entry_function(
        &mut self,
        owner: Option<Var>,
        lambda: &'a Lambda<'a>,
        position: usize,
    ) -> TermId {
        self.at(lambda.span, |this| match lambda.clauses.get(position) {
            Some(clause) => this.clause(clause),
            None => this.spread(owner, lambda),
        })
    }

    fn spread(&mut self, owner: Option<Var>, lambda: &'a Lambda<'a>) -> TermId {
        let (mut arms, all) = (Vec::new(), self.temporary("arguments"));
        for clause in lambda.clauses {
            for count in clause.required..=clause.positional() {
                let names: Vec<_> = (0..count).map(|_| self.temporary("x")).collect();
                let rest = (clause.has_rest && count == clause.positional())
                    .then(|| self.temporary("rest"));
                let arguments = names.iter().map(|&name| self.var(name)).collect();
                let more = rest.map(|rest| self.var(rest));
                let keywords = clause
                    .keywords
                    .map(|_| self.var(all))
                    .map(|all| self.helper("%keywords-given", &[all]));
                arms.push((
                    self.list_pattern(&names, rest),
                    self.enter(owner, lambda, clause, arguments, more, keywords),
                ));
            }
        }
        let positional = |this: &mut Self| {
            let all = this.var(all);
            if lambda.is_keyed() { this.helper("%after-keywords", &[all]) } else { all }
        };
        if lambda.clauses.iter().all(|clause| clause.required > 0 || !clause.has_rest) {
            let given = positional(self);
            arms.push((self.pattern(Pattern::Wildcard), self.wrong_count(lambda, given)));
        }
        let subject = positional(self);
        let body = self.add(Term::Match(subject, arms.into()));
        // The clause counts the call.
        let spread = self.lambda(&[all], body);
        self.nodes.incidental.insert(spread);
        spread
    }

    fn wrong_count(&mut self, lambda: &'a Lambda<'a>, arguments: TermId) -> TermId {
        let expected = match lambda.clauses {
            [only] if only.required == only.positional() => {
                format!("{}{}", if only.has_rest { "at least " } else { "" }, only.required)
            }
            _ => String::new(),
        };
        let operands = [self.name_of(lambda), self.text(&expected), arguments];
        self.helper("%arity", &operands)
    }

    /// The call of `clause`. Its rest parameter gets `more`, or else the arguments left over.
    pub(super) fn enter(
        &mut self,
        owner: Option<Var>,
        lambda: &'a Lambda<'a>,
        clause: &Clause<'a>,
        mut arguments: Vec<TermId>,
        more: Option<TermId>,
        keywords: Option<TermId>,
    ) -> TermId {
        let extra = arguments.split_off(arguments.len().min(clause.positional()));
        arguments.resize_with(clause.positional(), || self.atom(Atom::Tag("Missing")));
        arguments.extend(clause.has_rest.then(|| more.unwrap_or_else(|| self.list(&extra))));
        if clause.keywords.is_some() {
            arguments.insert(0, keywords.unwrap_or_else(|| self.atom(Atom::Null)));
        }
        let position = lambda.clauses.iter().position(|other| std::ptr::eq(other, clause));
        let function = self.entry(owner, lambda, position.expect("one of its clauses"));
        self.apply(function, &arguments)
    }

    /// The functions of the program's own procedures, which see each other.
    fn entries(&mut self, procedures: &[(Option<Var>, &'a Lambda<'a>)]) -> Box<[Binding]> {
        let mut all = Vec::new();
        for &(owner, lambda) in procedures {
            let spreads =
                lambda.fixed().is_none() && owner.is_none_or(|var| self.module[var].escapes);
            for position in 0..lambda.clauses.len() + usize::from(spreads) {
                let name = match owner {
                    Some(var) => self.binder(var, Sort::Var),
                    None => self.temporary("clause"),
                };
                self.procedures.entries.insert((lambda, position), name);
                all.push((name, owner, lambda, position));
            }
        }
        all.into_iter()
            .map(|(name, owner, lambda, position)| {
                (name, self.entry_function(owner, lambda, position))
            })
            .collect()
    }

    /// Defines `vars`, which are known procedures.
    pub(super) fn functions(&mut self, vars: &[Var], out: &mut Vec<Bound>) {
        let module = self.module;
        let procedures: Vec<_> =
            vars.iter().filter_map(|&var| Some((Some(var), module[var].function?))).collect();
        self.procedures.records.extend(vars.iter().map(|&var| (var, Record::Awaited(None))));
        let (entries, mut after) = (self.entries(&procedures), Vec::new());
        for &var in vars {
            let Some(lambda) = module[var].function.filter(|_| module[var].escapes) else {
                continue;
            };
            let name = self.temporary("procedure");
            after.push(Bound::Value(name, self.fresh_record(var, lambda)));
            if let Some(Record::Awaited(Some(cell))) =
                self.procedures.records.insert(var, Record::Made(name))
            {
                let nothing = self.atom(Atom::Void);
                out.push(Bound::Value(cell, self.builtin(Builtin::Ref, &[nothing])));
                let fill = Term::Binary(Binary::Assign, self.var(cell), self.var(name));
                after.push(Bound::Effect(self.add(fill)));
            }
        }
        out.extend((!entries.is_empty()).then_some(Bound::Functions(entries)));
        out.append(&mut after);
    }

    fn name_of(&mut self, lambda: &'a Lambda<'a>) -> TermId {
        if let Some(name) = lambda.name.get() {
            return self.text(name);
        }
        let Some(place) =
            self.sources.place(lambda.span).filter(|_| self.sources.is_users(lambda.span))
        else {
            return self.text("");
        };
        let mut starts = self.path.char_indices().rev().skip(PATH_SHOWN - 1);
        let path = match (starts.next(), starts.next()) {
            (Some((at, _)), Some(_)) => format!("...{}", &self.path[at..]),
            _ => self.path.into(),
        };
        self.text(&format!("{path}:{}:{}", place.line, place.column - 1))
    }

    fn procedure(&mut self, lambda: &'a Lambda<'a>, function: TermId) -> TermId {
        let arity = self.atom(Atom::Integer(arity(lambda)));
        let mut name = self.name_of(lambda);
        if lambda.is_keyed() {
            let requires = lambda.clauses.iter().any(|clause| clause.requires_keywords);
            let parts = [name, self.atom(Atom::Bool(requires))];
            name = self.make(Compound::Tagged("Keyed"), &parts);
        }
        let parts = wrapper::items(arity, function, name);
        self.make(Compound::Procedure, &parts)
    }

    fn fresh_record(&mut self, var: Var, lambda: &'a Lambda<'a>) -> TermId {
        let position = if lambda.fixed().is_some() { 0 } else { lambda.clauses.len() };
        let function = self.entry(Some(var), lambda, position);
        self.procedure(lambda, function)
    }

    pub(super) fn known_procedure(&mut self, var: Var, lambda: &'a Lambda<'a>) -> TermId {
        if self.linked.is_inside && self.module[var].library.is_some() {
            return self.fresh_record(var, lambda);
        }
        match self.procedures.records.get(&var).copied() {
            Some(Record::Made(name)) => self.var(name),
            Some(Record::Awaited(cell)) => {
                let cell = cell.unwrap_or_else(|| self.temporary("itself"));
                self.procedures.records.insert(var, Record::Awaited(Some(cell)));
                let cell = self.var(cell);
                self.add(Term::Unary(Unary::Deref, cell))
            }
            None => {
                let (name, record) = (self.temporary("procedure"), self.fresh_record(var, lambda));
                self.linked.after.push(Def::Value(name, record));
                self.procedures.records.insert(var, Record::Made(name));
                self.var(name)
            }
        }
    }

    pub(super) fn anonymous(&mut self, lambda: &'a Lambda<'a>) -> TermId {
        if let Some(only) = lambda.fixed() {
            let function = self.clause(only);
            if lambda.is_raw {
                return function;
            }
            // A function of the core has a name only from its binder.
            let Some(name) = lambda.name.get().filter(|_| self.sources.is_users(lambda.span))
            else {
                return self.procedure(lambda, function);
            };
            let name = self.nodes.binder(name.to_string(), Sort::Var, Origin::Source);
            let named = self.var(name);
            let procedure = self.procedure(lambda, named);
            return self.let_in(name, function, procedure);
        }
        let entries = self.entries(&[(None, lambda)]);
        let spread = self.entry(None, lambda, lambda.clauses.len());
        let procedure = self.procedure(lambda, spread);
        self.add(Term::LetRec(entries, procedure))
    }

    pub(super) fn call(&mut self, function: Expr<'a>, arguments: &[Expr<'a>]) -> TermId {
        if let Form::Var(var) = function.form
            && let Some(lambda) = self.module[var].function
        {
            let arguments = self.each_one(arguments);
            let call = match lambda.clause_for(arguments.len()) {
                Some(clause) => self.enter(Some(var), lambda, clause, arguments, None, None),
                None => {
                    let given = self.list(&arguments);
                    self.wrong_count(lambda, given)
                }
            };
            return self.at(function.span, |this| this.once_reached(var, call));
        }
        let operands = [vec![self.one(function)], self.each_one(arguments)].concat();
        let caller = self.caller(arguments.len());
        self.apply(caller, &operands)
    }

    /// The function that calls any procedure on `count` arguments. The compiler inlines it.
    fn caller(&mut self, count: usize) -> TermId {
        if !self.procedures.callers.contains_key(&count) {
            let name = self.nodes.binder(format!("%call{count}"), Sort::Var, Origin::Prelude);
            let function = self.at(Span::NONE, |this| this.checked_call(count));
            self.procedures.callers.insert(count, name);
            self.linked.functions.push((name, function));
        }
        self.var(self.procedures.callers[&count])
    }

    /// `λf x…. match f with (count, code, _) -> code x… | _ -> (%spread f count) (list x…) end`.
    fn checked_call(&mut self, count: usize) -> TermId {
        if count != 1 {
            self.features.insert("spreads");
        }
        let names: Vec<_> =
            (0..=count).map(|at| self.temporary(if at == 0 { "f" } else { "x" })).collect();
        let [direct, listed] =
            [(); 2].map(|()| names.iter().map(|&name| self.var(name)).collect::<Vec<_>>());
        let (code, count) = (self.temporary("code"), count as i64);
        let [arity, function, name] =
            [Pattern::Literal(Literal::Integer(count)), Pattern::Var(code), Pattern::Wildcard]
                .map(|part| self.pattern(part));
        let parts = wrapper::items(arity, function, name);
        let (fits, code) =
            (self.compound_pattern(Compound::Procedure, parts.into()), self.var(code));
        // The check is a call of its own, so that a failure has a frame that points at the caller.
        let (spread, count) = (self.temporary("spread"), self.atom(Atom::Integer(count)));
        let (checked, list, function) = (
            self.helper("%spread", &[listed[0], count]),
            self.list(&listed[1..]),
            self.var(spread),
        );
        let spread_call = self.apply(function, &[list]);
        let arms = [
            (fits, self.apply(code, &direct[1..])),
            (self.pattern(Pattern::Wildcard), self.let_in(spread, checked, spread_call)),
        ];
        let body = self.add(Term::Match(direct[0], arms.into()));
        self.lambda(&names, body)
    }
}
