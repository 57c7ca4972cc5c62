//! From a module to a core program, with as much of the library as it uses.

mod data;
mod definitions;
mod facts;
mod link;
mod procedures;

use refocus_machines::deeper;
use refocus_machines::term::{
    self, Arm, Binary, Builtin, Command, Literal, Name, Nodes, Origin, Pattern, Prompt, PromptName,
    Sort, Span, Term, TermId, Unary,
};
use rustc_hash::FxHashMap;

use super::Features;
use super::ir::{self, Atom, CoTerm, Expr, Form, Module, Primitive, Shape, Var};
use crate::mu::expand::MAX_NODES;
use crate::text::source::Sources;
use definitions::Place;
use facts::Facts;
pub use link::{HELPERS, program};

struct Lowering<'m, 'a> {
    module: &'m Module<'a>,
    facts: &'m [Facts],
    features: &'m mut Features<'a>,
    sources: &'m Sources,
    /// The file, as the names of its anonymous procedures have it.
    path: &'m str,
    nodes: Nodes,
    /// The place of the nodes that are being made.
    span: Span,
    places: FxHashMap<Var, Place>,
    data: data::Tables<'a>,
    procedures: procedures::Tables<'a>,
    linked: link::Linked,
}

impl<'a> Lowering<'_, 'a> {
    fn facts(&self, expr: Expr<'a>) -> Facts {
        self.facts[expr.id as usize]
    }

    fn is_too_large(&self) -> bool {
        self.nodes.terms.len().max(self.nodes.patterns.len()) > MAX_NODES
    }

    fn add(&mut self, term: Term) -> TermId {
        self.nodes.term(term, self.span)
    }

    fn var(&mut self, name: Name) -> TermId {
        self.add(Term::Var(name))
    }

    fn temporary(&mut self, text: &'static str) -> Name {
        self.nodes.binder(text, Sort::Var, Origin::Encoding)
    }

    fn binder(&mut self, var: Var, sort: Sort) -> Name {
        self.nodes.binder(self.module[var].name.to_string(), sort, self.module[var].origin)
    }

    fn pattern(&mut self, pattern: Pattern) -> term::PatternId {
        self.nodes.pattern(pattern, self.span)
    }

    fn apply(&mut self, function: TermId, arguments: &[TermId]) -> TermId {
        let unit = arguments.is_empty().then(|| self.atom(Atom::Void));
        arguments
            .iter()
            .chain(&unit)
            .fold(function, |function, &next| self.add(Term::Apply(function, next)))
    }

    fn builtin(&mut self, builtin: Builtin, operands: &[TermId]) -> TermId {
        if builtin.arity() > 1 {
            return self.add(Term::Call(builtin, operands.into()));
        }
        let (function, argument) = (self.add(Term::Builtin(builtin)), self.tuple(operands));
        self.apply(function, &[argument])
    }

    fn let_in(&mut self, name: Name, value: TermId, body: TermId) -> TermId {
        let pattern = self.pattern(Pattern::Var(name));
        self.add(Term::Let(pattern, value, body))
    }

    fn at<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.span, span);
        let result = deeper(|| inner(self));
        self.span = outer;
        result
    }

    /// `expr` in tail position.
    fn term(&mut self, expr: Expr<'a>) -> TermId {
        self.at(expr.span, |this| match expr.form {
            Form::Atom(atom) => this.atom(atom),
            Form::String(text) => this.string(text),
            Form::Number(number) => this.number(number),
            Form::Constant(datum) => this.constant(datum),
            Form::Var(var) => this.read(var),
            Form::Set(var, value) => this.assign(var, value),
            Form::Lambda(lambda) => this.anonymous(lambda),
            Form::Call(function, arguments) => this.call(function, arguments),
            // A feature that the program lacks should link nothing.
            Form::If(test, _, no) if matches!(test.form, Form::Atom(Atom::Bool(false))) => {
                this.term(no)
            }
            Form::If(test, yes, no) if this.is_test(test) => {
                let term = Term::If(this.test(test), this.term(yes), this.term(no));
                this.add(term)
            }
            Form::If(test, yes, no) => {
                let (test, yes, no) = (this.one(test), this.term(yes), this.term(no));
                this.unless_false(test, yes, no)
            }
            Form::Or(first, second) if this.facts(first).is_boolean() => {
                let term = Term::Binary(Binary::Or, this.test(first), this.term(second));
                this.add(term)
            }
            Form::Or(first, second) => {
                let (name, first, second) =
                    (this.temporary("v"), this.one(first), this.term(second));
                let (tested, given) = (this.var(name), this.var(name));
                let choice = this.unless_false(tested, given, second);
                this.let_in(name, first, choice)
            }
            Form::Begin(first, last) => {
                let steps: Vec<_> =
                    first.iter().map(|&effect| super::ir::Step::Run(effect)).collect();
                this.group(&steps, last)
            }
            Form::Let(definitions, body) => this.parallel_let(definitions, body),
            Form::Group(steps, last) => this.group(steps, last),
            Form::Match(subject, arms) => this.match_arms(subject, arms),
            Form::Primitive(primitive, operands) => this.primitive(primitive, operands),
            Form::Mu(binder, command, body) => this.mu(binder, command, body),
        })
    }

    /// `expr`, where a frame waits for it. `library/contexts.rkt` may need to know that one does.
    fn waited(&mut self, expr: Expr<'a>) -> TermId {
        let term = self.term(expr);
        if !self.features.contains("tails") || !self.facts(expr).may_ask_for_tail() {
            return term;
        }
        self.at(expr.span, |this| {
            let (was, result) = (this.temporary("local"), this.temporary("v"));
            let (restored, given) = (this.var(was), this.var(result));
            let restore = this.helper("%waited", &[restored]);
            let after = this.add(Term::Sequence([restore].into(), given));
            let (before, during) = (this.helper("%wait", &[]), this.let_in(result, term, after));
            this.let_in(was, before, during)
        })
    }

    /// `expr`, where it has to give one value.
    fn one(&mut self, expr: Expr<'a>) -> TermId {
        let term = self.waited(expr);
        if self.facts(expr).may_be_several() && self.features.contains("Values") {
            return self.at(expr.span, |this| this.helper("%one", &[term]));
        }
        term
    }

    fn each_one(&mut self, all: &[Expr<'a>]) -> Vec<TermId> {
        all.iter().map(|expr| self.one(expr)).collect()
    }

    fn unless_false(&mut self, subject: TermId, yes: TermId, no: TermId) -> TermId {
        let is_false = self.pattern(Pattern::Literal(Literal::Bool(false)));
        let arms = [(is_false, no), (self.pattern(Pattern::Wildcard), yes)];
        self.add(Term::Match(subject, arms.into()))
    }

    /// Whether [`Lowering::test`] is better than asking if the value of `expr` is false.
    fn is_test(&self, expr: Expr<'a>) -> bool {
        match expr.form {
            Form::Or(..) => true,
            Form::If(_, _, no) if matches!(no.form, Form::Atom(Atom::Bool(false))) => true,
            _ => self.facts(expr).is_boolean(),
        }
    }

    /// Whether `expr` is true, as a boolean of the core.
    fn test(&mut self, expr: Expr<'a>) -> TermId {
        self.at(expr.span, |this| {
            let (operator, left, right) = match expr.form {
                Form::Or(left, right) => (Binary::Or, left, right),
                Form::If(left, right, no) if matches!(no.form, Form::Atom(Atom::Bool(false))) => {
                    (Binary::And, left, right)
                }
                _ if this.facts(expr).is_boolean() => return this.waited(expr),
                _ => {
                    let [yes, no] = [true, false].map(|truth| this.atom(Atom::Bool(truth)));
                    let value = this.one(expr);
                    return this.unless_false(value, yes, no);
                }
            };
            let term = Term::Binary(operator, this.test(left), this.test(right));
            this.add(term)
        })
    }

    /// An arm for data that the program cannot make is left out, and with it what it would link.
    fn match_arms(&mut self, subject: Expr<'a>, arms: &[(Shape<'a>, Expr<'a>)]) -> TermId {
        let subject = self.waited(subject);
        let mut lowered: Vec<Arm> = Vec::new();
        for &(shape, body) in arms {
            if self.can_occur(shape) {
                lowered.push((self.shape(shape), self.term(body)));
            }
            for (layout, parts) in self.alternatives(shape) {
                if !self.is_too_large() {
                    lowered.push((self.compound_shape(layout, &parts), self.term(body)));
                }
            }
        }
        match (&lowered[..], &self.nodes[subject]) {
            ([], _) => subject,
            (&[(only, body)], Term::Var(_)) if self.nodes[only] == Pattern::Wildcard => body,
            _ => self.add(Term::Match(subject, lowered.into())),
        }
    }

    fn primitive(&mut self, primitive: Primitive<'a>, operands: &[Expr<'a>]) -> TermId {
        let terms = match primitive {
            Primitive::Opaque | Primitive::Incidental | Primitive::Builtin(Builtin::Error) => {
                vec![self.term(operands[0])]
            }
            _ => self.each_one(operands),
        };
        match primitive {
            Primitive::Make(compound) => self.make(compound, &terms),
            Primitive::Builtin(builtin) => self.builtin(builtin, &terms),
            Primitive::Binary(operator) => self.add(Term::Binary(operator, terms[0], terms[1])),
            Primitive::Deref => self.add(Term::Unary(Unary::Deref, terms[0])),
            Primitive::Call => self.apply(terms[0], &terms[1..]),
            Primitive::Prompt(name) => {
                let prompt = self.named_prompt(name);
                self.add(Term::Prompt(prompt))
            }
            Primitive::Opaque => terms[0],
            Primitive::Incidental => {
                self.nodes.incidental.insert(terms[0]);
                terms[0]
            }
            Primitive::Line => {
                let line = self.sources.place(self.span).map_or(0, |place| place.line);
                self.atom(Atom::Integer(line as i64))
            }
            Primitive::Use(feature) => {
                self.features.insert(feature);
                self.atom(Atom::Void)
            }
        }
    }

    fn named_prompt(&mut self, name: &str) -> Prompt {
        let prompts = &mut self.nodes.prompts;
        let index = prompts.iter().position(|known| **known == *name).unwrap_or_else(|| {
            prompts.push(name.into());
            prompts.len() - 1
        });
        Prompt::Named(PromptName(index as u32))
    }

    fn co_term(&mut self, q: CoTerm) -> term::CoTerm {
        match q {
            CoTerm::Var(var) => term::CoTerm::CoVar(self.places[&var].name()),
            CoTerm::Tp => term::CoTerm::Prompt(Prompt::TP),
            CoTerm::Prompt(var) => term::CoTerm::Prompt(Prompt::Computed(self.place(var).name())),
            CoTerm::Top => term::CoTerm::Top,
        }
    }

    fn mu(&mut self, binder: Option<CoTerm>, command: ir::Command, body: Expr<'a>) -> TermId {
        let mut bind = |var, text, sort| {
            let name = self.nodes.binder(text, sort, Origin::Encoding);
            self.places.insert(var, Place::Value(name));
            name
        };
        if let Some(CoTerm::Var(var)) = binder {
            bind(var, "α", Sort::CoVar);
        }
        let command = match command {
            ir::Command::Leave(prompt, segment) => {
                let segment = segment.map(|var| bind(var, "Δ", Sort::Segment));
                Command::Leave(
                    Prompt::Computed(self.place(prompt).name()),
                    segment,
                    self.term(body),
                )
            }
            ir::Command::Send(segment, q) => {
                let send = Command::Send(self.co_term(q), self.term(body));
                match segment.map(|var| self.places[&var].name()) {
                    Some(segment) => {
                        Command::Reinstall(segment, self.nodes.command(send, self.span))
                    }
                    None => send,
                }
            }
        };
        let command = self.nodes.command(command, self.span);
        let term = match binder.map(|q| self.co_term(q)) {
            Some(term::CoTerm::Prompt(prompt)) => Term::MuHat(prompt, command),
            Some(term::CoTerm::CoVar(alpha)) => Term::Mu(Some(alpha), command),
            _ => Term::Mu(None, command),
        };
        self.add(term)
    }
}
