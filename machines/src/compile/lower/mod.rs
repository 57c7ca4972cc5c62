//! From core terms to blocks. This is where the machines' *refocus* steps are taken: it fixes the
//! order of evaluation, and names every intermediate value.

mod builder;
mod builtins;
mod constructors;
mod control;
mod functions;
mod patterns;

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::constants::Constants;
use super::ir::{Atom, Atoms, Body, Exit, Label, Op, Target, Test, Transfer};
use super::module::{Bound, Module};
use super::{Linkage, Purpose};
use crate::bytecode::{Constant, Names, Site, SiteId};
use crate::calculi::prompt::{self, Skipping};
use crate::deeper;
use crate::heap::{Header, Immediate, Kind, Value};
use crate::leaves::Arithmetic;
use crate::term::Validated;
use crate::term::{
    Binary, Builtin, Calculus, Constructor, Literal, Name, Nodes, Performer, PromptName, Span,
    Term, TermId, Unary, append, wrapper,
};
use builder::Builder;
use functions::{Group, Scope};

/// How many intermediate values wait in registers before they are put away in a frame. Without a
/// bound, each call in a long list or a deep expression would save all that came before.
const MAX_PENDING: usize = 32;

pub fn lower(
    program: Validated,
    optimize: bool,
    purpose: Purpose,
    linkage: Option<&Linkage>,
) -> Module {
    let watched = purpose == Purpose::Counting;
    let thunked = program.by_name.then(|| program.with_thunks());
    let program = thunked.as_ref().unwrap_or(&program);
    let nodes = &program.nodes;
    let (mut skipping, mut fresh) = Skipping::analyse(nodes);
    if linkage.is_some() {
        // A later program may have any command.
        skipping.fill(Skipping::Counted);
        fresh = Skipping::Counted;
    }
    let earlier = linkage.and_then(|linkage| linkage.earlier);
    let mut constants =
        earlier.map_or_else(Constants::new, |code| Constants::after(&code.constants));
    let mut prompts = earlier.map_or(Vec::new(), |code| code.prompts.clone());
    for (name, skipping) in (0..).zip(skipping).skip(prompts.len()) {
        let (header, fields) = prompt::named(PromptName(name), skipping);
        let fields = fields.map(|field| constants.immediate(field));
        prompts.push(constants.add(Constant::Object(header, fields.into())));
    }
    let names = Names {
        functions: earlier.map_or(vec!["<program>".into()], |code| code.names.functions.clone()),
        constructors: nodes.constructors.clone(),
        prompts: nodes.prompts.clone(),
        symbols: linkage.and_then(|linkage| linkage.symbols).cloned().unwrap_or_default(),
    };
    let wrapper = (0..).zip(&nodes.constructors).find(|(_, name)| ***name == *wrapper::TYPE);
    let wrapper = wrapper.map(|(id, name)| Header::record(Constructor(id), name, wrapper::SIZE));
    let several = nodes.constructors.iter().position(|name| **name == *wrapper::SEVERAL);
    let several = wrapper.and(several).map(|id| Header::new(Kind::Construct, 1, id as u32));
    let mut body = Body::default();
    let main = body.declare(1, SiteId(0));
    let scope = Scope::new(0, false);
    let sites = earlier.map_or(
        vec![Site {
            span: Span::NONE,
            function: 0,
            inlined_at: None,
            is_try: false,
            is_prelude: false,
            is_incidental: false,
        }],
        |code| code.sites.clone(),
    );
    let forwarding = nodes.performs.iter().filter(|(_, it)| it.kind == Performer::Forwarding);
    let tries = forwarding.filter_map(|(id, _)| Some(nodes.commands.get(id.index())?.1)).collect();
    let accepting: Vec<_> = Calculus::accepting(program).collect();
    let bound = match () {
        () if linkage.is_some() => Bound::Any,
        () if accepting.contains(&Calculus::Mu) => Bound::Nothing,
        () if accepting.contains(&Calculus::MuTp0) => {
            Bound::Only(Atom::Constant(prompts[PromptName::TP.index()]))
        }
        () => Bound::Any,
    };
    let mut lowering = Lowering {
        nodes,
        module: Module {
            body,
            constants,
            sites,
            names,
            prompts,
            bound,
            fresh_skipping: fresh.value(),
            wrapper,
            several,
            watched,
            keeps_calls: purpose != Purpose::Running,
            is_linked: linkage.is_some(),
            captures: Default::default(),
        },
        meanings: vec![Meaning::Value(Atom::UNIT); nodes.binders.len()],
        scope,
        nesting: 0,
        is_incidental: false,
        tries,
        // Another program of a session may use a constructor in another way.
        sizes: constructors::sizes(nodes, optimize && linkage.is_none()),
        groups: Vec::new(),
        captures: 0,
        capturing: vec![false; nodes.binders.len()],
        globals: 0,
        defines_once: program.defines_once,
        defers: optimize && !watched,
    };
    for &(name, global) in linkage.map_or(&[][..], |linkage| linkage.kept) {
        lowering.meanings[name.index()] = Meaning::Kept(Atom::Global(global));
    }
    lowering.recursive_functions(&program.prelude);
    lowering.program(program.command);
    let Lowering { mut module, scope, .. } = lowering;
    module.body[main].blocks = scope.finish(&mut module.body);
    module
}

#[derive(Clone, Copy)]
enum Meaning {
    Value(Atom),
    /// A function of `()` that each use calls: `let name` and `fix`.
    Thunk(Atom),
    /// A member of the group at this depth of [`Lowering::groups`], whose bodies are under way.
    Member(Atom, u32, u32),
    /// The contents of this cell, which outlives the run.
    Kept(Atom),
}

struct Lowering<'a> {
    nodes: &'a Nodes,
    module: Module,
    meanings: Vec<Meaning>,
    /// The function being built.
    scope: Scope,
    /// How many functions are around it.
    nesting: usize,
    /// The place of each `try`, which is that of its clause for all other operations.
    tries: FxHashSet<Span>,
    /// That of the statement which is being added.
    is_incidental: bool,
    /// See `constructors`.
    sizes: Vec<usize>,
    groups: Vec<Group>,
    /// How many captures have been met, in place or through a name that is `capturing`.
    captures: usize,
    capturing: Vec<bool>,
    globals: u32,
    defines_once: bool,
    /// Whether a capture may be put off.
    defers: bool,
}

impl Lowering<'_> {
    fn site(&mut self, span: Span) -> SiteId {
        let is_try = self.tries.contains(&span);
        let site = Site {
            span,
            function: self.scope.name,
            inlined_at: None,
            is_try,
            is_prelude: self.scope.prelude,
            is_incidental: self.is_incidental,
        };
        if self.module.sites.last() != Some(&site) {
            self.module.sites.push(site);
        }
        SiteId(self.module.sites.len() as u32 - 1)
    }

    fn constructor(&self, name: Constructor) -> Header {
        Header::new(Kind::Construct, self.sizes[name.index()], name.0)
    }

    fn record(&self, name: Constructor, size: usize) -> Header {
        Header::record(name, &self.nodes[name], size)
    }

    /// `term` as a constant, if it is only data that cannot change. Its records keep one identity,
    /// so it has to be evaluated only once.
    fn data(&mut self, term: TermId) -> Option<Atom> {
        match self.nodes[term] {
            Term::Literal(ref literal) => Some(self.literal(literal)),
            Term::Var(name) => match self.meanings[name.index()] {
                Meaning::Value(atom @ Atom::Constant(_)) => Some(atom),
                _ => None,
            },
            Term::Record(name, ref fields) => {
                let header = Some(self.record(name, fields.len())).filter(|it| !it.can_change())?;
                let each = |&field: &TermId| deeper(|| self.data(field));
                let fields = fields.iter().map(each).collect::<Option<Atoms>>()?;
                self.module.constants.object(header, &fields)
            }
            _ => None,
        }
    }

    fn blocks(&mut self) -> &mut Builder {
        &mut self.scope.builder
    }

    fn start(&mut self, label: Label) -> Atom {
        self.scope.builder.start(label, &mut self.module.body)
    }

    fn statement(&mut self, op: Op, args: Atoms, span: Span) -> Atom {
        let site = self.site(span);
        Atom::Var(self.scope.builder.push(op, args, site, &mut self.module.body))
    }

    fn exit(&mut self, transfer: Transfer, args: Atoms, span: Span) {
        let site = self.site(span);
        self.blocks().exit(Exit::new(transfer, args, site));
    }

    fn give(&mut self, atom: Atom, to: Target) {
        self.blocks().give(atom, to);
    }

    fn immediate(&mut self, value: Immediate) -> Atom {
        Atom::Constant(self.module.constants.immediate(value))
    }

    fn literal(&mut self, literal: &Literal) -> Atom {
        let value = match *literal {
            Literal::Unit => Value::UNIT,
            Literal::Nil => Value::NIL,
            Literal::Bool(truth) => Value::boolean(truth),
            Literal::Integer(n) => Value::integer(n),
            Literal::Constant(name) => Value::constructor(name),
            Literal::String(ref text) => {
                return Atom::Constant(self.module.constants.add(Constant::String(text.clone())));
            }
            Literal::Float(bits) => {
                return Atom::Constant(self.module.constants.add(Constant::Float(bits)));
            }
            Literal::Char(character) => Value::character(character),
            Literal::Symbol(ref name) => Value::symbol(self.module.names.symbols.intern(name)),
        };
        self.immediate(value)
    }

    fn object(&mut self, header: Header, fields: Atoms, span: Span) -> Atom {
        let constant = self.module.constants.object(header, &fields);
        constant.unwrap_or_else(|| self.statement(Op::New(header), fields, span))
    }

    fn variable(&mut self, name: Name) -> Atom {
        self.captures += usize::from(self.capturing[name.index()]);
        match self.meanings[name.index()] {
            Meaning::Value(atom) | Meaning::Thunk(atom) => atom,
            Meaning::Kept(cell) => self.statement(Op::Deref, smallvec![cell], Span::NONE),
            Meaning::Member(atom, depth, member) => {
                self.groups[depth as usize].mention(member);
                atom
            }
        }
    }

    fn is_thunk(&self, name: Name) -> bool {
        matches!(self.meanings[name.index()], Meaning::Thunk(_))
    }

    /// Evaluates `term` in the open block or in later ones, and leaves a block open.
    fn value(&mut self, term: TermId) -> Atom {
        deeper(|| {
            let term = self.nodes.meaning(term);
            if self.scope.pending > MAX_PENDING && !self.is_inert(term) {
                return self
                    .through_frame(self.nodes.span(term), |this| this.tail(term, Target::Return));
            }
            let term = self.prefixes(term);
            self.simple(term).unwrap_or_else(|| {
                let join = self.blocks().label();
                self.branching(term, Target::Label(join));
                self.start(join)
            })
        })
    }

    /// Evaluates `term`, sends its value `to` there, and leaves no block open.
    fn tail(&mut self, term: TermId, to: Target) {
        deeper(|| {
            let term = self.prefixes(term);
            match self.simple(term) {
                Some(atom) => self.give(atom, to),
                None => self.branching(term, to),
            }
        });
    }

    /// Pushes a frame, and gives what `inner` returns to it.
    fn through_frame(&mut self, span: Span, inner: impl FnOnce(&mut Self)) -> Atom {
        let join = self.blocks().label();
        self.statement(Op::PushFrame(join), smallvec![], span);
        let pending = std::mem::take(&mut self.scope.pending);
        inner(self);
        self.scope.pending = pending;
        self.start(join)
    }

    /// Whether evaluating `term` can neither fail nor have an effect.
    fn is_inert(&self, term: TermId) -> bool {
        match self.nodes[self.nodes.meaning(term)] {
            Term::Var(name) => {
                matches!(self.meanings[name.index()], Meaning::Value(_) | Meaning::Member(..))
            }
            Term::Lambda(..) | Term::Literal(_) | Term::Builtin(_) => true,
            _ => false,
        }
    }

    /// Lowers the bindings and sequences that `term` starts with, and gives the term inside them.
    fn prefixes(&mut self, mut term: TermId) -> TermId {
        let nodes = self.nodes;
        loop {
            term = match nodes[term] {
                Term::Operator(_, encoding) => encoding,
                Term::Sequence(ref first, last) => {
                    for &effect in first {
                        self.value(effect);
                    }
                    last
                }
                Term::Let(pattern, bound, body) => {
                    let value = self.named_value(patterns::name_of(nodes, pattern), bound);
                    self.bind(pattern, value);
                    body
                }
                // Most uses of an operator are of this form.
                Term::Apply(function, argument) => {
                    let Term::Lambda(pattern, body) = nodes[nodes.meaning(function)] else {
                        return term;
                    };
                    let value = self.value(argument);
                    self.bind(pattern, value);
                    body
                }
                Term::LetRec(ref bindings, body) => {
                    self.recursive_functions(bindings);
                    body
                }
                Term::LetName(name, bound, body) => {
                    self.thunk(name, bound, false);
                    body
                }
                Term::Defs(ref defs, main) => self.defs(defs, main),
                _ => return term,
            };
        }
    }

    fn values(&mut self, terms: impl IntoIterator<Item = TermId>) -> Atoms {
        let pending = self.scope.pending;
        let atoms = terms.into_iter().map(|term| {
            let atom = self.value(term);
            self.scope.pending += usize::from(atom.var().is_some());
            atom
        });
        let atoms = atoms.collect();
        self.scope.pending = pending;
        atoms
    }

    /// The value of `term`, if its last step neither calls nor branches.
    fn simple(&mut self, term: TermId) -> Option<Atom> {
        let (nodes, span) = (self.nodes, self.nodes.span(term));
        Some(match nodes[term] {
            Term::Var(name) if !self.is_thunk(name) => self.variable(name),
            Term::Lambda(..) | Term::Builtin(_) => self.named_value(None, term),
            Term::Literal(ref literal) => self.literal(literal),
            Term::Prompt(prompt) => self.prompt(prompt, span),
            Term::Tuple(ref items) => {
                let items = self.values(items.iter().copied());
                self.object(tuple(items.len()), items, span)
            }
            Term::Call(builtin, ref arguments) if !self.branches(builtin, arguments) => {
                let arguments = self.values(arguments.iter().copied());
                self.call(builtin, arguments, span)
            }
            Term::Record(name, ref fields) => {
                let (header, fields) =
                    (self.record(name, fields.len()), self.values(fields.iter().copied()));
                self.statement(Op::New(header), fields, span)
            }
            Term::List(ref items) => self.list(items, span),
            Term::Construct(name, argument) => {
                let header = self.constructor(name);
                let fields = match nodes[argument] {
                    Term::Tuple(ref items) if header.size() > 1 => {
                        self.values(items.iter().copied())
                    }
                    _ => self.values([argument]),
                };
                self.object(header, fields, span)
            }
            Term::Unary(Unary::Deref, cell) => {
                let cell = self.values([cell]);
                self.statement(Op::Deref, cell, span)
            }
            Term::Unary(Unary::Negate, operand) => {
                let args = smallvec![self.immediate(Value::integer(0)), self.value(operand)];
                self.statement(Op::Negate, args, span)
            }
            Term::Binary(operator, left, right) => {
                let op = match operator {
                    Binary::Assign => Op::Assign,
                    Binary::Cons => Op::Cons,
                    Binary::Append => Op::Append,
                    Binary::Add => Op::Arithmetic(Arithmetic::Add),
                    Binary::Subtract => Op::Arithmetic(Arithmetic::Subtract),
                    Binary::Multiply => Op::Arithmetic(Arithmetic::Multiply),
                    Binary::Divide => Op::Arithmetic(Arithmetic::Divide),
                    Binary::Remainder => Op::Arithmetic(Arithmetic::Remainder),
                    _ => return None,
                };
                let args = self.values([left, right]);
                let result = self.statement(op, args, span);
                if op == Op::Assign { Atom::UNIT } else { result }
            }
            _ => return None,
        })
    }

    fn list(&mut self, items: &[TermId], span: Span) -> Atom {
        // Each full run of items waits in a frame while the later ones are evaluated.
        let mut waiting = Vec::new();
        let mut run = Vec::new();
        let pending = self.scope.pending;
        for &item in items {
            if self.scope.pending >= MAX_PENDING.max(pending + 1) {
                let join = self.blocks().label();
                self.statement(Op::PushFrame(join), smallvec![], span);
                waiting.push((std::mem::take(&mut run), join));
                self.scope.pending = pending;
            }
            let atom = self.value(item);
            self.scope.pending += usize::from(atom.var().is_some());
            run.push(atom);
        }
        self.scope.pending = pending;
        let mut list = self.immediate(Value::NIL);
        loop {
            for &item in run.iter().rev() {
                list = self.object(Header::CONS, smallvec![item, list], span);
            }
            let Some((earlier, join)) = waiting.pop() else { return list };
            self.give(list, Target::Return);
            (list, run) = (self.start(join), earlier);
        }
    }

    /// [`Lowering::tail`] for the terms that are neither prefixes nor simple.
    fn branching(&mut self, term: TermId, to: Target) {
        let (nodes, span) = (self.nodes, self.nodes.span(term));
        match nodes[term] {
            Term::Var(name) => {
                let thunk = self.variable(name);
                self.exit(Transfer::Apply(to), smallvec![thunk, Atom::UNIT], span);
            }
            Term::Fix(name, body) => self.fix(name, body, to, span),
            Term::Apply(..) => self.application(term, to),
            Term::Mu(..) | Term::MuHat(..) | Term::MuHat0(..) => self.mu(term, to),
            Term::Match(subject, ref arms) => self.match_arms(subject, arms, to, span),
            Term::If(condition, yes, no) => {
                self.choose(condition, |this| this.tail(yes, to), |this| this.tail(no, to));
            }
            Term::Binary(Binary::And, left, right) => {
                self.choose(left, |this| this.tail(right, to), |this| this.give(Atom::FALSE, to));
            }
            Term::Binary(Binary::Or, left, right) => {
                self.choose(left, |this| this.give(Atom::TRUE, to), |this| this.tail(right, to));
            }
            Term::Call(builtin, ref arguments) if builtin.is_optional() => {
                let arguments = self.values(arguments.iter().copied());
                self.optional(builtin, arguments, to, span);
            }
            Term::Binary(..) | Term::Call(..) => {
                self.choose(
                    term,
                    |this| this.give(Atom::TRUE, to),
                    |this| this.give(Atom::FALSE, to),
                );
            }
            ref other => unreachable!("{other:?} is simple or a prefix"),
        }
    }

    fn choose(
        &mut self,
        condition: TermId,
        yes: impl FnOnce(&mut Self),
        no: impl FnOnce(&mut Self),
    ) {
        let labels = (self.blocks().label(), self.blocks().label());
        self.condition(condition, labels.0, labels.1);
        self.start(labels.0);
        yes(self);
        self.start(labels.1);
        no(self);
    }

    fn condition(&mut self, term: TermId, yes: Label, no: Label) {
        let (test, args, yes, no) = match self.nodes[term] {
            Term::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let undecided = self.blocks().label();
                let (if_true, if_false) =
                    if operator == Binary::And { (undecided, no) } else { (yes, undecided) };
                deeper(|| self.condition(left, if_true, if_false));
                self.start(undecided);
                return deeper(|| self.condition(right, yes, no));
            }
            Term::Binary(Binary::NotEqual, a, b) => (Test::Equal, self.values([a, b]), no, yes),
            Term::Binary(Binary::Equal, a, b) => (Test::Equal, self.values([a, b]), yes, no),
            Term::Binary(Binary::Less, a, b) => (Test::Less, self.values([a, b]), yes, no),
            Term::Binary(Binary::LessEqual, a, b) => (Test::AtMost, self.values([a, b]), yes, no),
            Term::Binary(Binary::Greater, a, b) => (Test::Greater, self.values([a, b]), yes, no),
            Term::Binary(Binary::GreaterEqual, a, b) => {
                (Test::AtLeast, self.values([a, b]), yes, no)
            }
            Term::Apply(function, pair)
                if self.nodes[function] == Term::Builtin(Builtin::Integers) =>
            {
                let pair = self.value(pair);
                (Test::INTEGERS, self.require_pair(pair, self.nodes.span(term)), yes, no)
            }
            Term::Call(builtin, ref arguments) => match self.test_of(builtin, arguments) {
                Some((test, operands)) => (test, self.values(operands.iter().copied()), yes, no),
                None => (Test::True, self.values([term]), yes, no),
            },
            _ => (Test::True, self.values([term]), yes, no),
        };
        self.exit(Transfer::Branch { test, yes, no }, args, self.nodes.span(term));
    }

    fn function_name(&mut self, name: Name) -> u32 {
        append(&mut self.module.names.functions, self.nodes[name].text.as_ref().into())
    }
}

fn tuple(size: usize) -> Header {
    Header::new(Kind::Tuple, size, 0)
}
