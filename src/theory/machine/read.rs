//! From a core program of λμt̂p to [`Code`]. A function that is bound by name takes all its arguments at once.

use std::rc::Rc;

use refocus_machines::deeper;
use refocus_machines::term::{
    self, Binary, Binding, CoTerm, Command, CommandId, Def, Literal, NONE, Name, Nodes, Origin,
    PatternId, Program, SOME, Span, Term, TermId,
};
use rustc_hash::FxHashMap;

use super::code::{Code, Form, Id, Node, Pattern, Piece, Primitive, Role, Shape};

#[derive(Clone, Copy)]
enum Meaning {
    Var(Name),
    Global(Name),
    /// With the `λ`s that it is written as.
    Function(Name, TermId),
    /// A function of `()`, which each use calls.
    ByName(Name),
}

pub(super) struct Reader<'a> {
    code: &'a mut Code,
    nodes: &'a Nodes,
    prelude: &'a [Binding],
    meanings: FxHashMap<Name, Meaning>,
    /// The span and the case of the nodes that are made, and whether that case is an arm's.
    span: Span,
    case: (Rc<str>, bool),
}

/// `eval_list` gives `EvalList`.
fn capitalised(name: &str) -> Rc<str> {
    let words = name
        .split(|character: char| !character.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    let text: String = words.map(|word| word[..1].to_uppercase() + &word[1..]).collect();
    if text.starts_with(char::is_alphabetic) { text.into() } else { "Step".into() }
}

/// The parameters that `term` starts with, and its body.
fn curried(nodes: &Nodes, mut term: TermId) -> (Vec<PatternId>, TermId) {
    let mut parameters = Vec::new();
    while let Term::Lambda(pattern, body) = nodes[term] {
        parameters.push(pattern);
        term = body;
    }
    (parameters, term)
}

impl<'a> Reader<'a> {
    pub fn new(code: &'a mut Code, program: &'a Program) -> Self {
        let Program { nodes, prelude, .. } = program;
        Reader {
            code,
            nodes,
            prelude,
            meanings: FxHashMap::default(),
            span: Span::NONE,
            case: ("Main".into(), false),
        }
    }

    /// Without `globals`, each `def` of a value is a `let` of `main`.
    pub fn program(mut self, program: &Program, globals: bool) {
        let main = self.code.fresh("main");
        let parameters =
            program.parameters.iter().map(|&name| Pattern::var(self.variable(name))).collect();
        let body = match self.nodes[program.command] {
            Command::Send(CoTerm::Top, term) => match self.nodes[term] {
                Term::Defs(ref defs, last) => self.defs(defs, last, globals),
                _ => self.term(term),
            },
            _ => {
                let command = self.command(program.command);
                self.node(Form::Mu(None), [command])
            }
        };
        let lambda = self.code.lambda(parameters, Role::Defined, body);
        self.code.definitions.insert(main, lambda);
        self.code.roots.push(main);
    }

    /// Adds the functions of a library, and gives them by name.
    pub fn library(mut self, functions: &[Binding]) -> FxHashMap<String, Name> {
        let names = self.group(functions, Role::Prelude);
        names.into_iter().map(|name| (self.code.text(name).into(), name)).collect()
    }

    fn node(&mut self, form: Form, parts: impl IntoIterator<Item = Id>) -> Id {
        let (span, case) = (self.span, self.case.0.clone());
        self.code.add(Node { form, parts: parts.into_iter().collect(), span, case })
    }

    /// A term may be read more than once, so each reading of a binder is a new one.
    fn copy(&mut self, name: Name) -> Name {
        let binder = self.nodes[name].clone();
        Name(term::append(&mut self.code.names.binders, binder))
    }

    fn variable(&mut self, name: Name) -> Name {
        let copy = self.copy(name);
        self.meanings.insert(name, Meaning::Var(copy));
        copy
    }

    fn literal(&mut self, literal: &Literal) -> Literal {
        match *literal {
            Literal::Constant(name) => Literal::Constant(self.code.constructor(&self.nodes[name])),
            _ => literal.clone(),
        }
    }

    /// One that only `checks` binds nothing.
    fn pattern(&mut self, root: PatternId, checks: bool) -> Pattern {
        let (nodes, mut pieces, mut pending) = (self.nodes, Vec::new(), vec![root]);
        while let Some(pattern) = pending.pop() {
            let (piece, fields) = match nodes[pattern] {
                term::Pattern::Var(name) if !checks => (Piece::Var(self.variable(name)), vec![]),
                term::Pattern::Wildcard | term::Pattern::Var(_) => (Piece::Wildcard, vec![]),
                term::Pattern::Literal(ref literal) => {
                    (Piece::Literal(self.literal(literal)), vec![])
                }
                term::Pattern::Tuple(ref items) => {
                    (Piece::Data(Shape::Tuple(items.len())), items.to_vec())
                }
                term::Pattern::Cons(head, tail) => (Piece::Data(Shape::Cons), vec![head, tail]),
                term::Pattern::Construct(name, field) => (
                    Piece::Data(Shape::Construct(self.code.constructor(&nodes[name]))),
                    vec![field],
                ),
                term::Pattern::Record(name, ref fields) => (
                    Piece::Data(Shape::Record(self.code.constructor(&nodes[name]), fields.len())),
                    fields.to_vec(),
                ),
            };
            pieces.push(piece);
            pending.extend(fields.iter().rev());
        }
        Pattern(pieces)
    }

    /// Reads `body` under the first constructor of `pattern` as its case, unless it is in one already.
    fn arm(&mut self, pattern: &Pattern, body: TermId) -> Id {
        let name = |piece: &Piece| match *piece {
            Piece::Data(Shape::Construct(name)) | Piece::Literal(Literal::Constant(name)) => {
                Some(&self.code.names[name]).filter(|&text| text != SOME && text != NONE)
            }
            _ => None,
        };
        let case = pattern
            .0
            .iter()
            .find_map(name)
            .filter(|_| !self.case.1)
            .map(|text| (text.into(), true));
        self.in_case(case, body)
    }

    fn in_case(&mut self, case: Option<(Rc<str>, bool)>, body: TermId) -> Id {
        let outer = self.case.clone();
        self.case = case.unwrap_or(outer.clone());
        let body = self.term(body);
        self.case = outer;
        body
    }

    fn define(&mut self, name: Name, parameters: Vec<Pattern>, body: TermId, role: Role) {
        let binder = &self.code.names[name];
        let is_named = role != Role::Local || !self.case.1 && binder.origin != Origin::Encoding;
        let body = self.in_case(is_named.then(|| (capitalised(&binder.text), false)), body);
        let lambda = self.code.lambda(parameters, role, body);
        self.code.definitions.insert(name, lambda);
    }

    fn group(&mut self, group: &[Binding], role: Role) -> Vec<Name> {
        let names: Vec<_> = group.iter().map(|&(name, _)| self.copy(name)).collect();
        for (&(name, term), &copy) in group.iter().zip(&names) {
            self.meanings.insert(name, Meaning::Function(copy, self.nodes.meaning(term)));
        }
        for (&(name, term), &copy) in group.iter().zip(&names) {
            let (parameters, body) = curried(self.nodes, self.nodes.meaning(term));
            let parameters = parameters.into_iter().map(|it| self.pattern(it, false)).collect();
            // The result has a `main` of its own.
            self.define(
                copy,
                parameters,
                body,
                if self.nodes[name].text == "main" { Role::Local } else { role },
            );
        }
        names
    }

    fn by_name(&mut self, name: Name, term: TermId) {
        let copy = self.copy(name);
        self.meanings.insert(name, Meaning::ByName(copy));
        self.define(copy, vec![Pattern::of(Piece::Wildcard)], term, Role::Local);
    }

    /// A function of the prelude that calls its argument is copied for each use, so that the uses stay apart.
    fn meaning(&mut self, name: Name) -> Meaning {
        if let Some(&meaning) = self.meanings.get(&name) {
            return meaning;
        }
        let at = self.prelude.iter().position(|it| it.0 == name).expect("a closed program");
        let copy = self.group(&self.prelude[at..=at], Role::Prelude)[0];
        let nodes = self.code.inside(self.code.definitions[&copy]);
        if nodes.into_iter().any(|id| matches!(self.code[id].form, Form::Apply)) {
            self.meanings.remove(&name);
        }
        Meaning::Function(copy, self.prelude[at].1)
    }

    fn defs(&mut self, defs: &[Def], mut last: TermId, globals: bool) -> Id {
        let (mut bindings, mut defs) = (Vec::new(), defs);
        if let [earlier @ .., Def::Value(name, term)] = defs
            && self.nodes[last] == Term::Var(*name)
        {
            (defs, last) = (earlier, *term);
        }
        for def in defs {
            match *def {
                Def::Functions(ref group) => _ = self.group(group, Role::Defined),
                Def::Value(name, term) if globals => {
                    let copy = self.copy(name);
                    self.define(copy, Vec::new(), term, Role::Defined);
                    self.meanings.insert(name, Meaning::Global(copy));
                    self.code.roots.push(copy);
                }
                Def::Value(name, term) => {
                    let bound =
                        self.in_case(Some((capitalised(&self.nodes[name].text), false)), term);
                    bindings.push((Pattern::var(self.variable(name)), bound));
                }
            }
        }
        let body = self.term(last);
        self.code.bind_all(bindings, body)
    }

    fn command(&mut self, command: CommandId) -> Id {
        let Command::Send(coterm, term) = self.nodes[command] else {
            unreachable!("a command of λμt̂p")
        };
        let term = self.term(term);
        match coterm {
            CoTerm::Top => self.node(Form::SendTop, [term]),
            CoTerm::Prompt(_) => self.node(Form::SendTp, [term]),
            CoTerm::CoVar(name) => {
                let covariable = self.call(name, Vec::new());
                self.node(Form::Send, [covariable, term])
            }
        }
    }

    fn terms(&mut self, terms: &[TermId]) -> Vec<Id> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    fn term(&mut self, term: TermId) -> Id {
        let outer = self.span;
        self.span = self.nodes.span(term).or(outer);
        let read = deeper(|| self.form(self.nodes.meaning(term)));
        self.span = outer;
        read
    }

    fn form(&mut self, id: TermId) -> Id {
        let nodes = self.nodes;
        let truths =
            || [true, false].map(|it| Pattern::of(Piece::Literal(Literal::Bool(it)))).to_vec();
        let (form, parts) = match nodes[id] {
            Term::Var(_) | Term::Builtin(_) | Term::Apply(..) | Term::Fix(..) => {
                return self.application(id);
            }
            Term::Literal(ref literal) => (Form::Literal(self.literal(literal)), vec![]),
            Term::Lambda(pattern, body) => {
                let pattern = self.pattern(pattern, false);
                let noun = match (&pattern.0[0], &nodes[body]) {
                    (Piece::Literal(Literal::Unit), _) => "Thunk",
                    (Piece::Var(x), Term::Mu(None, _) | Term::MuHat(..))
                        if self.code.names[*x].origin == Origin::Encoding =>
                    {
                        "Continuation"
                    }
                    _ => "Closure",
                };
                let body = self.term(body);
                let lambda = self.code.lambda(vec![pattern], Role::Closure(noun), body);
                self.code[lambda].case = self.case.0.clone();
                return lambda;
            }
            Term::Mu(alpha, command) => {
                (Form::Mu(alpha.map(|it| self.variable(it))), vec![self.command(command)])
            }
            Term::MuHat(_, command) => (Form::MuTp, vec![self.command(command)]),
            Term::Call(builtin, ref all) => {
                (Form::Primitive(Primitive::Builtin(builtin)), self.terms(all))
            }
            Term::Tuple(ref items) => (Form::Data(Shape::Tuple(items.len())), self.terms(items)),
            Term::List(ref items) => (Form::Data(Shape::List), self.terms(items)),
            Term::Construct(name, field) => (
                Form::Data(Shape::Construct(self.code.constructor(&nodes[name]))),
                self.terms(&[field]),
            ),
            Term::Record(name, ref fields) => (
                Form::Data(Shape::Record(self.code.constructor(&nodes[name]), fields.len())),
                self.terms(fields),
            ),
            Term::Unary(operator, it) => {
                (Form::Primitive(Primitive::Unary(operator)), self.terms(&[it]))
            }
            Term::Binary(Binary::Cons, head, tail) => {
                (Form::Data(Shape::Cons), self.terms(&[head, tail]))
            }
            Term::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let mut parts = self.terms(&[left, right]);
                let early = self.node(Form::Literal(Literal::Bool(operator == Binary::Or)), []);
                parts.insert(if operator == Binary::Or { 1 } else { 2 }, early);
                (Form::Match(truths()), parts)
            }
            Term::Binary(operator, left, right) => {
                (Form::Primitive(Primitive::Binary(operator)), self.terms(&[left, right]))
            }
            Term::If(test, yes, no) => (Form::Match(truths()), self.terms(&[test, yes, no])),
            Term::Match(subject, ref arms) => {
                let (mut parts, mut patterns) = (self.terms(&[subject]), Vec::new());
                for &(pattern, body) in arms {
                    let pattern = self.pattern(pattern, false);
                    parts.push(self.arm(&pattern, body));
                    patterns.push(pattern);
                }
                (Form::Match(patterns), parts)
            }
            Term::Sequence(ref first, last) => {
                let effects = self
                    .terms(first)
                    .into_iter()
                    .map(|it| (Pattern::of(Piece::Wildcard), it))
                    .collect();
                let last = self.term(last);
                return self.code.bind_all(effects, last);
            }
            Term::Let(pattern, bound, body) => {
                match (&nodes[pattern], &nodes[nodes.meaning(bound)]) {
                    (&term::Pattern::Var(name), Term::Lambda(..)) => {
                        self.group(&[(name, bound)], Role::Local);
                        return self.term(body);
                    }
                    _ => {
                        let bound = self.term(bound);
                        (
                            Form::Match(vec![self.pattern(pattern, false)]),
                            vec![bound, self.term(body)],
                        )
                    }
                }
            }
            Term::LetRec(ref group, body) => {
                self.group(group, Role::Local);
                return self.term(body);
            }
            Term::LetName(name, bound, body) => {
                self.by_name(name, bound);
                return self.term(body);
            }
            Term::Defs(ref defs, last) => return self.defs(defs, last, false),
            Term::Operator(..) | Term::MuHat0(..) | Term::Prompt(_) => {
                unreachable!("a term of λμt̂p")
            }
        };
        self.node(form, parts)
    }

    fn application(&mut self, mut head: TermId) -> Id {
        let (nodes, mut arguments) = (self.nodes, Vec::new());
        while let Term::Apply(function, argument) = nodes[head] {
            arguments.push(argument);
            head = nodes.meaning(function);
        }
        arguments.reverse();
        let mut arguments = self.terms(&arguments);
        let function = match nodes[head] {
            Term::Var(name) => return self.call(name, arguments),
            Term::Fix(name, body) => {
                match nodes[nodes.meaning(body)] {
                    Term::Lambda(..) => _ = self.group(&[(name, body)], Role::Local),
                    _ => self.by_name(name, body),
                }
                return self.call(name, arguments);
            }
            Term::Builtin(builtin) => {
                let form = Form::Primitive(Primitive::Builtin(builtin));
                match arguments.is_empty() {
                    true => {
                        let x = self.code.fresh("x");
                        let operand = self.node(Form::Var(x), []);
                        let body = self.node(form, [operand]);
                        self.closure(x, body, capitalised(builtin.name()))
                    }
                    false => self.node(form, [arguments.remove(0)]),
                }
            }
            _ => self.term(head),
        };
        self.applied(function, arguments)
    }

    fn applied(&mut self, function: Id, arguments: Vec<Id>) -> Id {
        arguments
            .into_iter()
            .fold(function, |function, argument| self.node(Form::Apply, [function, argument]))
    }

    fn closure(&mut self, parameter: Name, body: Id, case: Rc<str>) -> Id {
        let lambda =
            self.code.lambda(vec![Pattern::var(parameter)], Role::Closure("Closure"), body);
        self.code[lambda].case = case;
        lambda
    }

    fn call(&mut self, name: Name, mut arguments: Vec<Id>) -> Id {
        let function = match self.meaning(name) {
            Meaning::Var(name) => self.node(Form::Var(name), []),
            Meaning::Global(name) => self.node(Form::Global(name), []),
            Meaning::ByName(name) => {
                let unit = self.node(Form::Literal(Literal::Unit), []);
                self.node(Form::Call(name), [unit])
            }
            Meaning::Function(function, term) => {
                let parameters = curried(self.nodes, term).0;
                let rest = arguments.split_off(parameters.len().min(arguments.len()));
                let call =
                    self.known_call(function, &parameters, std::mem::replace(&mut arguments, rest));
                return self.applied(call, arguments);
            }
        };
        self.applied(function, arguments)
    }

    /// The source matches each argument with its pattern before it evaluates the next, and so does the result.
    fn known_call(&mut self, function: Name, parameters: &[PatternId], arguments: Vec<Id>) -> Id {
        let checks: Vec<_> = parameters.iter().map(|&it| self.pattern(it, true)).collect();
        let is_whole = arguments.len() == parameters.len();
        let acts = |id: Id| {
            matches!(self.code[id].form, Form::Call(_) | Form::Apply) || self.code[id].form.acts()
        };
        let may_be_seen = |&at: &usize| {
            checks[..at].iter().any(|it| !it.always_fits())
                && self.code.evaluated(arguments[at]).into_iter().any(acts)
        };
        let last_effect = (0..arguments.len()).rfind(may_be_seen).unwrap_or(0);
        let early = if is_whole { last_effect } else { parameters.len() - 1 };
        if is_whole && early == 0 {
            return self.node(Form::Call(function), arguments);
        }
        let nodes = self.nodes;
        let text = |at: usize| {
            if let term::Pattern::Var(it) = nodes[parameters[at]] { &*nodes[it].text } else { "x" }
        };
        let (mut operands, mut stages) = (Vec::new(), Vec::new());
        for (at, check) in checks.into_iter().enumerate() {
            let name = self.code.fresh(text(at));
            let check = (at < early && !check.always_fits())
                .then(|| (check, self.node(Form::Var(name), [])));
            operands.push(self.node(Form::Var(name), []));
            stages.push((name, check));
        }
        let mut body = self.node(Form::Call(function), operands);
        for (at, (name, check)) in stages.into_iter().enumerate().rev() {
            body = self.code.bind_all(check.into_iter().collect(), body);
            body = match arguments.get(at) {
                Some(&argument) => self.code.bind(Pattern::var(name), argument, body),
                None => self.closure(name, body, capitalised(self.code.text(function))),
            };
        }
        body
    }
}
