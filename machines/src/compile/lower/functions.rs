//! Functions, their definitions and their calls.

use smallvec::{SmallVec, smallvec};

use super::builder::Builder;
use super::{Lowering, Meaning};
use crate::bytecode::SiteId;
use crate::compile::ir::{
    Atom, Atoms, Binding as Known, Block, Body, Exit, FunctionId, Label, Op, Target, Transfer,
};
use crate::heap::Kind;
use crate::term::recursion::components;
use crate::term::{Binding, Builtin, Def, Name, Origin, Pattern, PatternId, Span, Term, TermId};

/// The function being built.
pub(super) struct Scope {
    pub builder: Builder,
    pub name: u32,
    pub prelude: bool,
    /// The intermediate values that enclosing terms are holding.
    pub pending: usize,
    /// Where patterns that fail go, with the value that did not match. These blocks come last.
    pub mismatches: Vec<(Label, Atom, SiteId)>,
}

impl Scope {
    pub fn new(name: u32, prelude: bool) -> Scope {
        Scope { builder: Builder::new(), name, prelude, pending: 0, mismatches: Vec::new() }
    }

    pub fn finish(mut self, body: &mut Body) -> Vec<Block> {
        for (label, subject, site) in self.mismatches {
            self.builder.start(label, body);
            self.builder.exit(Exit::new(Transfer::NoMatch, smallvec![subject], site));
        }
        self.builder.finish()
    }
}

/// Which functions of a recursive group mention which.
pub(super) struct Group {
    mentions: Vec<Vec<u32>>,
}

impl Group {
    pub fn mention(&mut self, member: u32) {
        self.mentions.last_mut().expect("a member under way").push(member);
    }
}

impl Lowering<'_> {
    /// The parameters that a `λ` takes at once, and its body. A pattern that can fail is the last,
    /// since it fails before the next argument is evaluated.
    fn parameters(&self, mut term: TermId) -> (SmallVec<[PatternId; 4]>, TermId) {
        let mut patterns = SmallVec::new();
        while let Term::Lambda(pattern, body) = self.nodes[self.nodes.meaning(term)] {
            patterns.push(pattern);
            term = body;
            let can_fail = !matches!(self.nodes[pattern], Pattern::Var(_) | Pattern::Wildcard);
            if can_fail || patterns.len() == Kind::MAX_ARITY {
                break;
            }
        }
        (patterns, term)
    }

    fn declare(&mut self, name: Option<Name>, arity: usize, span: Span) -> FunctionId {
        let name = name.filter(|&name| self.nodes[name].origin != Origin::Encoding);
        let outer = (self.scope.name, self.scope.prelude);
        self.scope.name = name.map_or(outer.0, |name| self.function_name(name));
        self.scope.prelude |= name.is_some_and(|name| self.nodes[name].origin == Origin::Prelude);
        let site = self.site(span);
        let id = self.module.body.declare(arity, site);
        self.module.body[id].prelude = self.scope.prelude;
        (self.scope.name, self.scope.prelude) = outer;
        self.module.body[id].is_rare = name.is_some_and(|name| self.nodes.rare.contains(&name));
        id
    }

    /// Lets `build` make the blocks of a declared function from its parameters.
    fn fill(&mut self, id: FunctionId, is_counted: bool, build: impl FnOnce(&mut Self, Atoms)) {
        let function = &self.module.body[id];
        let params = function.params.iter().map(|&param| Atom::Var(param)).collect();
        let (name, prelude) = (self.module.sites[function.site.index()].function, function.prelude);
        let site = function.site;
        let outer = std::mem::replace(&mut self.scope, Scope::new(name, prelude));
        if self.module.watched && is_counted && name != outer.name {
            self.scope.builder.push(Op::Called, smallvec![], site, &mut self.module.body);
        }
        self.nesting += 1;
        build(self, params);
        self.nesting -= 1;
        let inner = std::mem::replace(&mut self.scope, outer);
        self.module.body[id].blocks = inner.finish(&mut self.module.body);
    }

    fn fill_lambda(&mut self, id: FunctionId, lambda: TermId) {
        let (patterns, body) = self.parameters(lambda);
        self.fill(id, !self.nodes.incidental.contains(&lambda), |this, params| {
            for (pattern, param) in patterns.into_iter().zip(params) {
                this.bind(pattern, param);
            }
            this.tail(body, Target::Return);
        });
    }

    fn define(&mut self, id: FunctionId) -> Atom {
        self.statement(Op::Define(id, 1), smallvec![], Span::NONE);
        Atom::Var(self.module.body[id].var)
    }

    /// [`Lowering::value`], where a function takes the `name` that it is bound to.
    pub(super) fn named_value(&mut self, name: Option<Name>, term: TermId) -> Atom {
        let (term, span) = (self.nodes.meaning(term), self.nodes.span(term));
        match self.nodes[term] {
            Term::Lambda(..) => {
                let id = self.declare(name, self.parameters(term).0.len(), span);
                self.fill_lambda(id, term);
                self.define(id)
            }
            Term::Builtin(builtin) => {
                let id = self.declare(name, 1, span);
                self.fill(id, true, |this, params| {
                    this.builtin(builtin, params[0], Target::Return, span)
                });
                self.define(id)
            }
            _ => self.value(term),
        }
    }

    pub(super) fn thunk(&mut self, name: Name, body: TermId, recursive: bool) -> Atom {
        let id = self.declare(Some(name), 1, self.nodes.span(body));
        self.module.body[id].recursive = recursive;
        self.meanings[name.index()] = Meaning::Thunk(Atom::Var(self.module.body[id].var));
        self.fill(id, true, |this, _| this.tail(body, Target::Return));
        self.define(id)
    }

    pub(super) fn fix(&mut self, name: Name, body: TermId, to: Target, span: Span) {
        if let Term::Lambda(..) = self.nodes[self.nodes.meaning(body)] {
            self.recursive_functions(&[(name, body)]);
            let function = self.variable(name);
            self.give(function, to);
        } else {
            let thunk = self.thunk(name, body, true);
            self.exit(Transfer::Apply(to), smallvec![thunk, Atom::UNIT], span);
        }
    }

    /// Defines each cycle of the group apart, so that a function in none can be inlined.
    pub(super) fn recursive_functions(&mut self, bindings: &[Binding]) {
        let (depth, first) = (self.groups.len() as u32, self.module.body.functions.len());
        for (member, &(name, lambda)) in (0..).zip(bindings) {
            let id =
                self.declare(Some(name), self.parameters(lambda).0.len(), self.nodes.span(lambda));
            self.meanings[name.index()] =
                Meaning::Member(Atom::Var(self.module.body[id].var), depth, member);
        }
        self.groups.push(Group { mentions: Vec::new() });
        for (id, &(_, lambda)) in (first as u32..).zip(bindings) {
            self.groups[depth as usize].mentions.push(Vec::new());
            self.fill_lambda(FunctionId(id), lambda);
        }
        let group = self.groups.pop().expect("the group pushed above");

        // Only variables refer to these functions yet, so they can be put in the new order.
        let functions = &mut self.module.body.functions[first..][..bindings.len()];
        let mut members: Vec<_> = functions
            .iter_mut()
            .map(|function| {
                let blocks = std::mem::take(&mut function.blocks);
                Some((function.clone(), blocks))
            })
            .collect();
        let mut next = FunctionId(first as u32);
        for component in components(&group.mentions) {
            self.statement(
                Op::Define(next, component.members.len() as u32),
                smallvec![],
                Span::NONE,
            );
            for &member in &component.members {
                let (mut function, blocks) =
                    members[member as usize].take().expect("one component each");
                function.blocks = blocks;
                function.recursive = component.is_recursive;
                self.meanings[bindings[member as usize].0.index()] =
                    Meaning::Value(Atom::Var(function.var));
                self.module.body.vars[function.var.index()] = Known::Function(next);
                self.module.body[next] = function;
                next.0 += 1;
            }
        }
    }

    /// The value of a `def` goes in a global if it is evaluated only once, which is so until a
    /// `def` may capture the rest of the program. Later ones are variables like any other. Gives
    /// the term that is left to run.
    pub(super) fn defs(&mut self, defs: &[Def], main: TermId) -> TermId {
        // A global is stored once, and those of a session are the cells of its `def`s.
        let mut once = self.nesting == 0 && !self.module.is_linked;
        for (index, def) in defs.iter().enumerate() {
            let before = self.captures;
            match *def {
                Def::Functions(ref bindings) => {
                    self.recursive_functions(bindings);
                    for (name, _) in bindings {
                        self.capturing[name.index()] = self.captures > before;
                    }
                }
                // `def main = t` is `t`, with no frame that waits for it.
                Def::Value(name, term)
                    if index + 1 == defs.len()
                        && self.nodes[main] == Term::Var(name)
                        && !self.module.is_linked =>
                {
                    self.scope.name = self.function_name(name);
                    return term;
                }
                Def::Value(name, term) => {
                    let outer = self.scope.name;
                    if self.nodes[name].origin != Origin::Encoding {
                        self.scope.name = self.function_name(name);
                    }
                    let data = once.then(|| self.data(term)).flatten();
                    let mut value = data.unwrap_or_else(|| self.named_value(Some(name), term));
                    self.scope.name = outer;
                    if let Meaning::Kept(cell) = self.meanings[name.index()] {
                        self.statement(Op::Assign, smallvec![cell, value], Span::NONE);
                        continue;
                    }
                    self.capturing[name.index()] = self.captures > before;
                    once &= self.defines_once || self.captures == before || self.is_inert(term);
                    if once
                        && value.var().is_some()
                        && self.module.body.function_of(value).is_none()
                    {
                        self.statement(Op::SetGlobal(self.globals), smallvec![value], Span::NONE);
                        value = Atom::Global(self.globals);
                        self.globals += 1;
                    }
                    self.meanings[name.index()] = Meaning::Value(value);
                }
            }
        }
        main
    }

    /// `f a b` makes the call `f a` before it evaluates `b`. The two calls become one if `f` is
    /// known to wait for `b`, or if evaluating `b` does nothing.
    pub(super) fn application(&mut self, term: TermId, to: Target) {
        let mut calls: SmallVec<[(TermId, Span); 4]> = SmallVec::new();
        let mut head = term;
        while let Term::Apply(function, argument) = self.nodes[head] {
            calls.push((argument, self.nodes.span(head)));
            head = function;
        }
        calls.reverse();
        let mut calls = &calls[..];
        if self.installs(head, calls, to) {
            return;
        }
        let mut function = self.builtin_or_value(head);
        loop {
            let known = function.ok().and_then(|atom| self.module.body.function_of(atom));
            let arity = known.map_or(1, |id| self.module.body[id].params.len()).min(calls.len());
            let inert = calls[arity..]
                .iter()
                .take_while(|(argument, _)| function.is_ok() && self.is_inert(*argument));
            let (now, later) = calls.split_at((arity + inert.count()).min(Kind::MAX_ARITY));
            self.scope.pending += 1;
            let mut args = self.values(now.iter().map(|&(argument, _)| argument));
            self.scope.pending -= 1;
            let span = now[now.len() - 1].1;
            let join = (!later.is_empty()).then(|| self.blocks().label());
            let next = join.map_or(to, Target::Label);
            match function {
                Ok(atom) => {
                    args.insert(0, atom);
                    self.exit(Transfer::Apply(next), args, span);
                }
                Err(builtin) => self.builtin(builtin, args[0], next, span),
            }
            let Some(join) = join else { return };
            (function, calls) = (Ok(self.start(join)), later);
        }
    }

    /// A delimiter that is applied to values, such as a handler and a state. Their frames `□ V` go
    /// under its binding from the start, and not only once a capture has been resumed.
    fn installs(&mut self, head: TermId, calls: &[(TermId, Span)], mut to: Target) -> bool {
        let mut spine: SmallVec<[_; 4]> = calls.iter().copied().rev().collect();
        let mut head = self.nodes.meaning(head);
        while let Term::Apply(function, argument) = self.nodes[head] {
            spine.push((argument, self.nodes.span(head)));
            head = self.nodes.meaning(function);
        }
        let is_delimiter = matches!(self.nodes[head], Term::MuHat(..) | Term::MuHat0(..));
        if !self.defers || !is_delimiter || !spine.iter().all(|&(it, _)| self.is_inert(it)) {
            return false;
        }
        let values = self.values(spine.iter().map(|&(argument, _)| argument));
        if let Target::Label(join) = std::mem::replace(&mut to, Target::Return) {
            self.statement(Op::PushFrame(join), smallvec![], spine[0].1);
        }
        for (value, (_, span)) in values.into_iter().zip(spine) {
            self.statement(Op::PushArgument, smallvec![value], span);
        }
        self.mu(head, to);
        true
    }

    fn builtin_or_value(&mut self, term: TermId) -> Result<Atom, Builtin> {
        match self.nodes[term] {
            Term::Builtin(builtin) => Err(builtin),
            _ => Ok(self.value(term)),
        }
    }
}
