//! What the compiler takes for granted of a core term, checked before it sees one.
//!
//! The verifier does not follow types. That `Throw` gets frames and `Splice` a segment comes from
//! here: each name is used inside its one binder, and at its sort.

use std::ops::Deref;

use super::{
    Binding, CoTerm, Command, CommandId, Constructor, Def, Literal, MAX_INTEGER, Name, Nodes,
    Pattern, PatternId, Program, Prompt, Sort, Term, TermId, deeper,
};

/// The rule that a term breaks.
pub struct Malformed(pub &'static str);

/// A closed, well-sorted program whose nodes form a tree.
#[derive(Clone, Copy)]
pub struct Validated<'a>(&'a Program);

impl<'a> Validated<'a> {
    /// The variables in `kept` need no binder, since a session holds their values.
    pub fn new(
        program: &'a Program,
        kept: impl IntoIterator<Item = Name>,
    ) -> Result<Validated<'a>, Malformed> {
        let nodes = &program.nodes;
        let mut validator = Validator {
            nodes,
            states: vec![State::Unbound; nodes.binders.len()],
            scope: Vec::new(),
            seen: [nodes.terms.len(), nodes.commands.len(), nodes.patterns.len()]
                .map(|count| vec![false; count]),
        };
        validator.program(program, kept).map_err(Malformed)?;
        Ok(Validated(program))
    }
}

impl Deref for Validated<'_> {
    type Target = Program;

    fn deref(&self) -> &Program {
        self.0
    }
}

type Verdict = Result<(), &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unbound,
    /// A session holds its value, and a `def` may set that.
    Kept,
    InScope,
    OutOfScope,
}

const TERMS: usize = 0;
const COMMANDS: usize = 1;
const PATTERNS: usize = 2;

struct Validator<'a> {
    nodes: &'a Nodes,
    states: Vec<State>,
    scope: Vec<Name>,
    /// The nodes of each table that have been reached.
    seen: [Vec<bool>; 3],
}

impl Validator<'_> {
    fn program(&mut self, program: &Program, kept: impl IntoIterator<Item = Name>) -> Verdict {
        require(!self.nodes.prompts.is_empty(), "there is no prompt `tp`")?;
        for name in kept {
            self.has_sort(name, Sort::Var)?;
            self.states[name.index()] = State::Kept;
        }
        self.functions(&program.prelude)?;
        self.command(program.command)
    }

    fn reach(&mut self, table: usize, index: usize) -> Verdict {
        let seen = self.seen[table].get_mut(index).ok_or("a node does not exist")?;
        require(!std::mem::replace(seen, true), "a node is shared, or part of itself")
    }

    fn has_sort(&self, name: Name, sort: Sort) -> Verdict {
        let binder = self.nodes.binders.get(name.index()).ok_or("a name does not exist")?;
        require(binder.sort == sort, "a name is of the wrong sort")
    }

    fn bind(&mut self, name: Name, sort: Sort) -> Verdict {
        self.has_sort(name, sort)?;
        let earlier = std::mem::replace(&mut self.states[name.index()], State::InScope);
        self.scope.push(name);
        require(matches!(earlier, State::Unbound | State::Kept), "a name has two binders")
    }

    fn mention(&self, name: Name, sort: Sort) -> Verdict {
        self.has_sort(name, sort)?;
        let state = self.states[name.index()];
        require(matches!(state, State::InScope | State::Kept), "a name is not bound")
    }

    fn scoped(&mut self, inner: impl FnOnce(&mut Self) -> Verdict) -> Verdict {
        let mark = self.scope.len();
        deeper(|| inner(self))?;
        self.scope.drain(mark..).for_each(|name| self.states[name.index()] = State::OutOfScope);
        Ok(())
    }

    fn prompt(&self, prompt: Prompt) -> Verdict {
        match prompt {
            Prompt::Named(name) => {
                require(name.index() < self.nodes.prompts.len(), "a prompt does not exist")
            }
            Prompt::Computed(name) => self.mention(name, Sort::Var),
        }
    }

    fn constructor(&self, name: Constructor) -> Verdict {
        require(name.index() < self.nodes.constructors.len(), "a constructor does not exist")
    }

    fn literal(&self, literal: &Literal) -> Verdict {
        match *literal {
            Literal::Integer(n) => {
                require((-MAX_INTEGER - 1..=MAX_INTEGER).contains(&n), "an integer is too large")
            }
            Literal::Constant(name) => self.constructor(name),
            Literal::String(ref text) | Literal::Symbol(ref text) => {
                require(text.len() < 1 << 31, "a string is too long")
            }
            Literal::Unit | Literal::Nil | Literal::Bool(_) => Ok(()),
            Literal::Float(_) | Literal::Char(_) => Ok(()),
        }
    }

    fn record(&self, name: Constructor, fields: usize) -> Verdict {
        require((1..1 << 24).contains(&fields), "a record has no field, or too many")?;
        require(name.index() < 1 << 30, "there are too many constructors")?;
        self.constructor(name)
    }

    /// Leaves the functions in scope.
    fn functions(&mut self, bindings: &[Binding]) -> Verdict {
        bindings.iter().try_for_each(|&(name, _)| self.bind(name, Sort::Var))?;
        bindings.iter().try_for_each(|&(_, function)| {
            self.term(function)?;
            let is_lambda = matches!(self.nodes[self.nodes.meaning(function)], Term::Lambda(..));
            require(is_lambda, "a recursive definition is no function")
        })
    }

    fn terms(&mut self, terms: &[TermId]) -> Verdict {
        terms.iter().try_for_each(|&term| self.term(term))
    }

    fn arm(&mut self, pattern: PatternId, body: TermId) -> Verdict {
        self.scoped(|this| this.pattern(pattern).and_then(|()| this.term(body)))
    }

    fn term(&mut self, id: TermId) -> Verdict {
        let nodes = self.nodes;
        // Leaves may be shared, as they bind nothing and cost nothing to meet again.
        match nodes.terms.get(id.index()) {
            Some(&(Term::Var(name), _)) => return self.mention(name, Sort::Var),
            Some((Term::Literal(literal), _)) => return self.literal(literal),
            _ => self.reach(TERMS, id.index())?,
        }
        self.scoped(|this| match nodes[id] {
            Term::Var(_) | Term::Literal(_) => Ok(()),
            Term::Prompt(prompt) => this.prompt(prompt),
            Term::Lambda(pattern, body) => this.arm(pattern, body),
            Term::Operator(_, term) | Term::Unary(_, term) => this.term(term),
            Term::Apply(first, second) | Term::Binary(_, first, second) => {
                this.terms(&[first, second])
            }
            Term::If(condition, yes, no) => this.terms(&[condition, yes, no]),
            Term::Mu(alpha, command) => {
                alpha.map_or(Ok(()), |alpha| this.bind(alpha, Sort::CoVar))?;
                this.command(command)
            }
            Term::MuHat(prompt, command) | Term::MuHat0(prompt, command) => {
                this.prompt(prompt).and_then(|()| this.command(command))
            }
            Term::Tuple(ref items) => tuple(items.len()).and_then(|()| this.terms(items)),
            Term::List(ref items) => this.terms(items),
            Term::Call(builtin, ref arguments) => {
                let fits = builtin.arity() > 1 && builtin.arity() == arguments.len();
                require(fits, "a built-in has the wrong number of arguments")?;
                this.terms(arguments)
            }
            Term::Builtin(builtin) => {
                require(builtin.arity() == 1, "a built-in of several arguments is not called")
            }
            Term::Construct(name, argument) => {
                this.constructor(name).and_then(|()| this.term(argument))
            }
            Term::Record(name, ref fields) => {
                this.record(name, fields.len()).and_then(|()| this.terms(fields))
            }
            Term::Match(subject, ref arms) => {
                require(!arms.is_empty(), "a match has no arm")?;
                this.term(subject)?;
                arms.iter().try_for_each(|&(pattern, body)| this.arm(pattern, body))
            }
            Term::Sequence(ref first, last) => this.terms(first).and_then(|()| this.term(last)),
            Term::Let(pattern, bound, body) => {
                this.term(bound).and_then(|()| this.arm(pattern, body))
            }
            Term::LetRec(ref bindings, body) => {
                this.functions(bindings).and_then(|()| this.term(body))
            }
            Term::LetName(name, bound, body) => {
                this.term(bound)?;
                this.bind(name, Sort::Var).and_then(|()| this.term(body))
            }
            Term::Fix(name, body) => this.bind(name, Sort::Var).and_then(|()| this.term(body)),
            Term::Defs(ref defs, main) => {
                defs.iter().try_for_each(|def| match *def {
                    Def::Value(name, term) => {
                        this.term(term).and_then(|()| this.bind(name, Sort::Var))
                    }
                    Def::Functions(ref bindings) => this.functions(bindings),
                })?;
                this.term(main)
            }
        })
    }

    fn command(&mut self, id: CommandId) -> Verdict {
        self.reach(COMMANDS, id.index())?;
        if let Some(perform) = self.nodes.performs.get(&id) {
            self.mention(perform.operation, Sort::Var)?;
        }
        self.scoped(|this| match this.nodes[id] {
            Command::Send(coterm, term) => {
                match coterm {
                    CoTerm::Top => {}
                    CoTerm::CoVar(alpha) => this.mention(alpha, Sort::CoVar)?,
                    CoTerm::Prompt(prompt) => this.prompt(prompt)?,
                }
                this.term(term)
            }
            Command::Leave(prompt, delta, term) => {
                this.prompt(prompt)?;
                delta.map_or(Ok(()), |delta| this.bind(delta, Sort::Segment))?;
                this.term(term)
            }
            Command::Reinstall(delta, command) => {
                this.mention(delta, Sort::Segment).and_then(|()| this.command(command))
            }
        })
    }

    /// Leaves its variables in scope.
    fn pattern(&mut self, id: PatternId) -> Verdict {
        let nodes = self.nodes;
        match nodes.patterns.get(id.index()) {
            Some((Pattern::Wildcard, _)) => return Ok(()),
            Some((Pattern::Literal(Literal::Float(_)), _)) => return Err("a pattern is a float"),
            Some((Pattern::Literal(literal), _)) => return self.literal(literal),
            _ => self.reach(PATTERNS, id.index())?,
        }
        deeper(|| match nodes[id] {
            Pattern::Wildcard | Pattern::Literal(_) => Ok(()),
            Pattern::Var(name) => self.bind(name, Sort::Var),
            Pattern::Tuple(ref items) => {
                tuple(items.len())?;
                items.iter().try_for_each(|&item| self.pattern(item))
            }
            Pattern::Record(name, ref fields) => {
                self.record(name, fields.len())?;
                fields.iter().try_for_each(|&field| self.pattern(field))
            }
            Pattern::Cons(head, tail) => self.pattern(head).and_then(|()| self.pattern(tail)),
            Pattern::Construct(name, argument) => {
                self.constructor(name).and_then(|()| self.pattern(argument))
            }
        })
    }
}

fn tuple(items: usize) -> Verdict {
    require((2..1 << 24).contains(&items), "a tuple has too few items, or too many")
}
