//! From the core's many forms to the kit's few.

use super::shared::Shared;
use super::term::{CoTerm, Command, Operation, Pattern, Primitive, Prompt, Term, Which};
use crate::deeper;
use crate::semantics::{self, Form, Literal, Piece, PromptId, Tree};
use crate::term::{self as core, Binary, Binding, CommandId, Def, Name, Nodes, PatternId, Program};
use crate::term::{Span, TermId};

type Arm = (Pattern, Shared<Term>);

/// `program` is valid, and runs by value. Its command `c` becomes `[*] let rec prelude in μ_.c`.
pub(super) fn translate(program: &Program) -> Shared<Command> {
    let nodes = &program.nodes;
    let bound = vec![Bound { level: 0, is_thunk: false }; nodes.binders.len()];
    let mut translator = Translator { nodes, bound, depth: 0 };
    let prelude = translator.functions(&program.prelude);
    let main = match nodes[program.command] {
        // A program of λ is always of this form, and gets no `μ`.
        core::Command::Send(core::CoTerm::Top, term) => translator.term(term),
        _ => Shared::new(Term::Mu(translator.under(None, |this| this.command(program.command)))),
    };
    Shared::new(Command::Send(CoTerm::Top, Shared::new(Term::LetRec(prelude.into(), main))))
}

#[derive(Clone, Copy)]
struct Bound {
    /// How many names were bound before it.
    level: usize,
    /// Whether it stands for a term, and so holds `λ_.t`.
    is_thunk: bool,
}

struct Translator<'a> {
    nodes: &'a Nodes,
    bound: Vec<Bound>,
    depth: usize,
}

fn primitive(operation: Operation, operands: Vec<Shared<Term>>, place: Span) -> Shared<Term> {
    Shared::new(Term::Primitive(Primitive { operation, arity: operands.len(), place }, operands))
}

fn constant(form: Form) -> Shared<Term> {
    primitive(Operation::Constant(Tree::leaf(form)), Vec::new(), Span::NONE)
}

/// Data that is made of constants is one, as the literal machines take it in one step too.
fn operation(form: Form, operands: Vec<Shared<Term>>, place: Span) -> Shared<Term> {
    let known = |operand: &Shared<Term>| match &**operand {
        Term::Primitive(Primitive { operation: Operation::Constant(tree), .. }, _) => {
            Some(tree.clone())
        }
        _ => None,
    };
    let parts: Option<Vec<_>> = operands.iter().map(known).collect();
    match parts.map(|parts| Tree::new(form.clone(), parts, place)).filter(|tree| tree.is_value) {
        Some(data) => primitive(Operation::Constant(data), Vec::new(), place),
        None => primitive(Operation::Contract(form), operands, place),
    }
}

fn var(index: usize) -> Shared<Term> {
    Shared::new(Term::Var(index))
}

fn forced(thunk: Shared<Term>) -> Shared<Term> {
    Shared::new(Term::Apply(thunk, constant(Form::Literal(Literal::Unit))))
}

fn truth(truth: bool) -> Pattern {
    let pieces = vec![Piece::Literal(Literal::Bool(truth))];
    Pattern(semantics::Pattern { pieces, names: Vec::new() })
}

/// `match subject with arms`, and unless the last takes everything, an arm that does `failure`.
fn cases(subject: Shared<Term>, mut arms: Vec<Arm>, failure: Operation, at: Span) -> Shared<Term> {
    if !arms.last().is_some_and(|arm| matches!(arm.0.0.pieces[..], [Piece::Var | Piece::Wildcard]))
    {
        arms.push((Pattern(semantics::Pattern::var("x")), primitive(failure, vec![var(0)], at)));
    }
    Shared::new(Term::Match(subject, arms))
}

/// `let name = bound in body`, which binds nothing if `name` is `_`.
fn binding(name: &str, bound: Shared<Term>, body: Shared<Term>) -> Shared<Term> {
    Shared::new(Term::Match(bound, vec![(Pattern(semantics::Pattern::var(name)), body)]))
}

impl Translator<'_> {
    fn bind(&mut self, name: Name, is_thunk: bool) {
        self.bound[name.index()] = Bound { level: self.depth, is_thunk };
        self.depth += 1;
    }

    fn index(&self, name: Name) -> usize {
        self.depth - 1 - self.bound[name.index()].level
    }

    /// Translates `inner` under the names that it binds.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.depth;
        let result = inner(self);
        self.depth = depth;
        result
    }

    /// Under one name, which the core may not have.
    fn under<T>(&mut self, name: Option<Name>, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|this| {
            match name {
                Some(name) => this.bind(name, false),
                None => this.depth += 1,
            }
            inner(this)
        })
    }

    fn prompt(&self, prompt: core::Prompt) -> Prompt {
        Prompt(match prompt {
            core::Prompt::Named(name) => Which::Known(PromptId::Named(self.nodes[name].into())),
            core::Prompt::Computed(name) => Which::InVariable(self.index(name)),
        })
    }

    fn arm(&mut self, pattern: PatternId, body: TermId) -> Arm {
        let nodes = self.nodes;
        self.scoped(|this| {
            let pattern = semantics::Pattern::of(nodes, pattern, |name| {
                this.bind(name, false);
                nodes[name].text.as_ref().into()
            });
            (Pattern(pattern), this.term(body))
        })
    }

    /// The `t` of the `λx.t` that `λpattern.body` is.
    fn function(&mut self, pattern: PatternId, body: TermId, span: Span) -> Shared<Term> {
        match self.nodes[pattern] {
            core::Pattern::Var(name) => self.under(Some(name), |this| this.term(body)),
            core::Pattern::Wildcard => self.under(None, |this| this.term(body)),
            _ => {
                let arm = self.under(None, |this| this.arm(pattern, body));
                cases(var(0), vec![arm], Operation::NoMatch, span)
            }
        }
    }

    /// Leaves their names bound.
    fn functions(&mut self, bindings: &[Binding]) -> Vec<Shared<Term>> {
        bindings.iter().for_each(|&(name, _)| self.bind(name, false));
        let body = |&(_, lambda): &Binding| match self.nodes[self.nodes.meaning(lambda)] {
            core::Term::Lambda(pattern, body) => {
                self.function(pattern, body, self.nodes.span(lambda))
            }
            _ => unreachable!("a valid group has only functions"),
        };
        bindings.iter().map(body).collect()
    }

    fn defs(&mut self, defs: &[Def], main: TermId) -> Shared<Term> {
        let Some((def, later)) = defs.split_first() else { return self.term(main) };
        match *def {
            Def::Functions(ref bindings) => {
                let functions = self.functions(bindings).into();
                Shared::new(Term::LetRec(functions, deeper(|| self.defs(later, main))))
            }
            Def::Value(name, term) => {
                let value = self.term(term);
                self.bind(name, false);
                binding("x", value, deeper(|| self.defs(later, main)))
            }
        }
    }

    fn term(&mut self, id: TermId) -> Shared<Term> {
        deeper(|| self.form(self.nodes.meaning(id)))
    }

    fn terms(&mut self, ids: &[TermId]) -> Vec<Shared<Term>> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    fn form(&mut self, id: TermId) -> Shared<Term> {
        let (nodes, span) = (self.nodes, self.nodes.span(id));
        let contract = |form, operands| operation(form, operands, span);
        let choice = |condition, yes, no| {
            cases(
                condition,
                vec![(truth(true), yes), (truth(false), no)],
                Operation::NoBoolean,
                span,
            )
        };
        let boolean = |truth| constant(Form::Literal(Literal::Bool(truth)));
        match nodes[id] {
            core::Term::Var(name) if self.bound[name.index()].is_thunk => {
                forced(var(self.index(name)))
            }
            core::Term::Var(name) => var(self.index(name)),
            core::Term::Lambda(pattern, body) => {
                Shared::new(Term::Lambda(self.function(pattern, body, span)))
            }
            core::Term::Apply(function, argument) => match nodes[function] {
                core::Term::Builtin(builtin) => {
                    contract(Form::Call(builtin), self.terms(&[argument]))
                }
                _ => Shared::new(Term::Apply(self.term(function), self.term(argument))),
            },
            core::Term::Mu(alpha, command) => {
                Shared::new(Term::Mu(self.under(alpha, |this| this.command(command))))
            }
            core::Term::MuHat(prompt, command) | core::Term::MuHat0(prompt, command) => {
                Shared::new(Term::MuHat(self.prompt(prompt), self.command(command)))
            }

            core::Term::Operator(..) => unreachable!("`term` has gone on to its encoding"),
            core::Term::Literal(ref literal) => {
                constant(Form::Literal(Literal::of(nodes, literal)))
            }
            core::Term::Prompt(prompt) => match self.prompt(prompt).0 {
                Which::Known(prompt) => constant(Form::Prompt(prompt)),
                Which::InVariable(index) => contract(Form::PromptIn, vec![var(index)]),
            },
            core::Term::Builtin(builtin) => {
                Shared::new(Term::Lambda(contract(Form::Call(builtin), vec![var(0)])))
            }
            core::Term::Call(builtin, ref operands) => {
                contract(Form::Call(builtin), self.terms(operands))
            }
            core::Term::Tuple(ref items) => contract(Form::Tuple, self.terms(items)),
            core::Term::List(ref items) => {
                let cons = |rest, item| contract(Form::Binary(Binary::Cons), vec![item, rest]);
                self.terms(items).into_iter().rfold(constant(Form::Literal(Literal::Nil)), cons)
            }
            core::Term::Construct(name, argument) => {
                contract(Form::Construct(nodes[name].into()), self.terms(&[argument]))
            }
            core::Term::Record(name, ref fields) => {
                contract(Form::Record(nodes[name].into()), self.terms(fields))
            }
            core::Term::Unary(operator, operand) => {
                contract(Form::Unary(operator), self.terms(&[operand]))
            }
            core::Term::Binary(Binary::And, left, right) => {
                choice(self.term(left), self.term(right), boolean(false))
            }
            core::Term::Binary(Binary::Or, left, right) => {
                choice(self.term(left), boolean(true), self.term(right))
            }
            core::Term::Binary(operator, left, right) => {
                contract(Form::Binary(operator), self.terms(&[left, right]))
            }
            core::Term::If(condition, yes, no) => {
                choice(self.term(condition), self.term(yes), self.term(no))
            }
            core::Term::Match(subject, ref arms) => {
                let arms = arms.iter().map(|&(pattern, body)| self.arm(pattern, body)).collect();
                cases(self.term(subject), arms, Operation::NoMatch, span)
            }
            core::Term::Sequence(ref first, last) => {
                let last = self.term(last);
                self.terms(first).into_iter().rfold(last, |rest, term| binding("_", term, rest))
            }
            core::Term::Let(pattern, bound, body) => {
                cases(self.term(bound), vec![self.arm(pattern, body)], Operation::NoMatch, span)
            }
            core::Term::LetRec(ref bindings, body) => self.scoped(|this| {
                Shared::new(Term::LetRec(this.functions(bindings).into(), this.term(body)))
            }),
            core::Term::LetName(name, bound, body) => self.scoped(|this| {
                let thunk = Shared::new(Term::Lambda(this.under(None, |this| this.term(bound))));
                this.bind(name, true);
                binding("x", thunk, this.term(body))
            }),
            // `let rec x = λ_.t in x ()`.
            core::Term::Fix(name, body) => self.scoped(|this| {
                this.bind(name, true);
                let body = this.under(None, |this| this.term(body));
                Shared::new(Term::LetRec([body].into(), forced(var(0))))
            }),
            core::Term::Defs(ref defs, main) => self.scoped(|this| this.defs(defs, main)),
        }
    }

    fn command(&mut self, id: CommandId) -> Shared<Command> {
        Shared::new(match self.nodes[id] {
            core::Command::Send(coterm, term) => {
                let coterm = match coterm {
                    core::CoTerm::Top => CoTerm::Top,
                    core::CoTerm::CoVar(name) => CoTerm::CoVar(self.index(name)),
                    core::CoTerm::Prompt(prompt) => CoTerm::Prompt(self.prompt(prompt)),
                };
                Command::Send(coterm, self.term(term))
            }
            core::Command::Leave(prompt, None, term) => {
                Command::Leave(self.prompt(prompt), self.term(term))
            }
            core::Command::Leave(prompt, delta, term) => {
                Command::Collect(self.prompt(prompt), self.under(delta, |this| this.term(term)))
            }
            core::Command::Reinstall(delta, command) => {
                Command::Reinstall(self.index(delta), deeper(|| self.command(command)))
            }
        })
    }
}
