//! `μ`, `μ̂`, `μ₀` and commands.

use smallvec::smallvec;

use super::{Lowering, Meaning};
use crate::compile::ir::{Atom, Atoms, Op, Target};
use crate::compile::module::Bound;
use crate::deeper;
use crate::heap::Value;
use crate::term::{CoTerm, Command, CommandId, Performer, Prompt, Span, Term, TermId};

impl Lowering<'_> {
    /// The machine starts with `F = *`.
    pub(super) fn program(&mut self, command: CommandId) {
        self.command(command, Some(CoTerm::Top));
    }

    pub(super) fn mu(&mut self, term: TermId, to: Target) {
        let span = self.nodes.span(term);
        // `μ_.c` discards its frames, so they are not built.
        if let (Target::Label(join), false) = (to, matches!(self.nodes[term], Term::Mu(None, _))) {
            self.statement(Op::PushFrame(join), smallvec![], span);
        }
        let pending = std::mem::take(&mut self.scope.pending);
        match self.nodes[term] {
            Term::Mu(None, command) => self.command(command, None),
            Term::Mu(Some(alpha), command) => {
                self.captures += 1;
                self.note_performer(command, span);
                self.ask(command, span);
                let with_segment = matches!(self.nodes[command], Command::Leave(_, Some(_), _));
                let op = if self.module.watched { Op::Mark(with_segment) } else { Op::Capture };
                self.meanings[alpha.index()] = Meaning::Value(self.opening(term, op, smallvec![]));
                self.command(command, Some(CoTerm::CoVar(alpha)));
            }
            Term::MuHat(prompt, command) | Term::MuHat0(prompt, command) => {
                let prompt = self.prompt(prompt, span);
                self.opening(term, Op::Bind, smallvec![prompt]);
                self.command(command, None);
            }
            ref other => unreachable!("{other:?} is no μ"),
        }
        self.scope.pending = pending;
    }

    /// The statement that the `μ` at `term` starts with.
    fn opening(&mut self, term: TermId, op: Op, args: Atoms) -> Atom {
        self.is_incidental = self.nodes.incidental.contains(&term);
        let result = self.statement(op, args, self.nodes.span(term));
        self.is_incidental = false;
        result
    }

    /// An error for an operation that every handler passed on points at the latest `perform`.
    fn note_performer(&mut self, command: CommandId, span: Span) {
        let is_noted = match self.nodes.performs.get(&command).map(|perform| perform.kind) {
            Some(Performer::MayBePassedOn) => true,
            // A later program may have any handler.
            Some(Performer::Handled) => self.module.is_linked,
            Some(Performer::Forwarding) | None => false,
        };
        if is_noted {
            let site = self.site(span);
            let site = self.immediate(Value::integer(site.0.into()));
            self.statement(Op::Performs, smallvec![site], span);
        }
    }

    /// Marks the start of a `perform`. A lazy entry cancels the capture against the resumption, so
    /// `k` has to put back all that was taken: with no `Δ`, there must be no other prompt.
    fn ask(&mut self, id: CommandId, span: Span) {
        let Command::Leave(prompt, delta, _) = self.nodes[id] else { return };
        let is_plain = self.nodes.performs.get(&id).is_some_and(|perform| perform.is_plain);
        let is_whole = delta.is_some() || matches!(self.module.bound, Bound::Only(_));
        if self.defers && !self.module.is_linked && is_plain && is_whole {
            let sought = self.sought(id, prompt, span);
            self.statement(Op::Ask, sought, span);
        }
    }

    /// The prompt of a `[â]₀`, and the operation if it belongs to a `perform`.
    fn sought(&mut self, command: CommandId, prompt: Prompt, span: Span) -> Atoms {
        let operation = self.nodes.performs.get(&command).map(|perform| perform.operation);
        let prompt = self.prompt(prompt, span);
        std::iter::once(prompt).chain(operation.map(|name| self.variable(name))).collect()
    }

    /// `frames` is a co-term that `F` is known to be.
    fn command(&mut self, id: CommandId, frames: Option<CoTerm>) {
        let (command, span) = self.nodes.commands[id.index()];
        let term = match command {
            Command::Send(coterm, term) => {
                let (op, atom) = match coterm {
                    CoTerm::Top => (Op::Throw, Atom::TOP),
                    CoTerm::CoVar(alpha) if self.module.watched => {
                        (Op::Resume, self.variable(alpha))
                    }
                    CoTerm::CoVar(alpha) => (Op::Throw, self.variable(alpha)),
                    CoTerm::Prompt(prompt) => (Op::EndAt, self.prompt(prompt, span)),
                };
                if frames != Some(coterm) {
                    self.statement(op, smallvec![atom], span);
                }
                term
            }
            Command::Leave(prompt, None, term) => {
                let sought = self.sought(id, prompt, span);
                self.statement(Op::Leave, sought, span);
                term
            }
            Command::Leave(prompt, Some(delta), term) => {
                self.captures += 1;
                let sought = self.sought(id, prompt, span);
                self.meanings[delta.index()] =
                    Meaning::Value(self.statement(Op::Collect, sought, span));
                term
            }
            Command::Reinstall(delta, command) => {
                let segment = self.variable(delta);
                self.statement(Op::Splice, smallvec![segment], span);
                let frames = frames.filter(|_| !self.module.watched);
                return deeper(|| self.command(command, frames));
            }
        };
        self.tail(term, Target::Return);
    }

    pub(super) fn prompt(&mut self, prompt: Prompt, span: Span) -> Atom {
        match prompt {
            Prompt::Named(name) => Atom::Constant(self.module.prompts[name.index()]),
            Prompt::Computed(name) => {
                let atom = self.variable(name);
                self.statement(Op::CheckPrompt, smallvec![atom], span);
                atom
            }
        }
    }
}
