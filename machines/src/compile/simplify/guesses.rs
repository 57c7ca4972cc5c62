//! Guessing the binding that a lookup will find, where `M` is not known.
//!
//! A guess is what `M` was before the last call, or where the function was first called or made. It
//! is always tested, so a wrong one costs only time. The path on which the tests hold knows the
//! binding, and the other is *rare*.

use smallvec::smallvec;

use super::calls::CLAUSE;
use super::draft::Path;
use super::prompts::{Guess, Guessed, Identity};
use super::shapes::Key;
use super::stacks::Search;
use super::values::{Form, Rank};
use super::{Goal, Round};
use crate::bytecode::SiteId;
use crate::calculi;
use crate::compile::ir::{Atom, Atoms, Block, Exit, FunctionId, Op, Test, Transfer};
use crate::compile::module::Bound;

const LONGEST: usize = 8;
/// In a program with more handlers, it takes too long to ask which of them an operation is for.
const HANDLERS: usize = 64;
/// What the copy of the rest of a block is taken to cost.
const GUARD: usize = 16;

impl Round<'_> {
    pub(super) fn is_handler(&self, id: FunctionId) -> bool {
        self.goal == Goal::Handlers && self.census.is_handler[id.index()]
    }

    pub(super) fn guess_of(&self, meta: Atom) -> Option<Guess> {
        if self.goal != Goal::Handlers {
            return None;
        }
        let (mut rest, mut guess) = (meta, Vec::new());
        for known in self.known(meta) {
            // No prompt is taken for a gap.
            let gap = Guessed {
                prompt: Identity::Named(Atom::UNIT),
                has_argument: false,
                handler: None,
                has_state: false,
            };
            guess.extend(known.above.map(|_| gap));
            let handler = self.handler_of(&known).map(|it| it.0).filter(|&id| self.is_handler(id));
            guess.push(Guessed {
                prompt: self.identity(known.prompt),
                has_argument: !known.arguments.is_empty(),
                handler,
                has_state: known.arguments.len() > usize::from(handler.is_some()),
            });
            rest = known.below;
        }
        if guess.is_empty() {
            return self.values.guesses.get(&meta).cloned();
        }
        guess.extend(self.values.guesses.get(&rest).into_iter().flat_map(|below| below.iter()));
        guess.truncate(LONGEST);
        Some(guess.into())
    }

    /// The guess for what a lookup of `prompt` leaves of `meta`.
    pub(super) fn guess_below(&self, meta: Atom, prompt: Atom) -> Option<Guess> {
        let guess = self.guess_of(meta)?;
        Some(guess[self.position(&guess, prompt)? + 1..].into())
    }

    fn position(&self, guess: &Guess, prompt: Atom) -> Option<usize> {
        let sought = self.identity(prompt);
        let exact = guess.iter().position(|level| level.prompt == sought);
        let is_named = |identity| matches!(identity, Identity::Named(_));
        exact.or_else(|| {
            guess.iter().position(|it| {
                !it.prompt.differs(sought) && !is_named(it.prompt) && !is_named(sought)
            })
        })
    }

    /// For an operation with no handler in sight: the only one that tests for it, or the only one of all.
    fn likeliest(&self, prompt: Atom, operation: Atom) -> Option<FunctionId> {
        let handlers = Some(&self.census.handlers).filter(|all| all.len() <= HANDLERS)?;
        let fits = |&&(id, bound): &&(FunctionId, Atom)| {
            !self.old_identity(bound).differs(self.identity(prompt)) && self.nesting(id) == 0
        };
        let only = |all: Vec<FunctionId>| {
            all.first().copied().filter(|&first| all.iter().all(|&other| other == first))
        };
        let tests = |&id: &FunctionId| {
            let subject = Atom::Var(self.old[id].params[0]);
            self.old[id].blocks.iter().take(HANDLERS).any(|Block { exit, .. }| {
                match exit.transfer {
                    Transfer::Branch { test: test @ (Test::Is | Test::Has(_)), .. }
                        if exit.args[0] == subject =>
                    {
                        let args: Atoms = std::iter::once(operation)
                            .chain(exit.args[1..].iter().copied())
                            .collect();
                        args[1..].iter().all(|it| it.var().is_none())
                            && self.decide(test, &args, false).is_some_and(|it| it.0)
                    }
                    _ => false,
                }
            })
        };
        let all = || handlers.iter().filter(fits).map(|handler| handler.0);
        only(all().filter(tests).collect()).or_else(|| only(all().collect()))
    }

    pub(super) fn may_guess(&self) -> bool {
        self.goal == Goal::Handlers && !self.path.is_rare && self.allowance >= GUARD
    }

    /// If the binding of `prompt` is not known but can be guessed, goes on where the guess holds, and
    /// gives the path on which it does not. `args` are those of the `step`, which start with the prompt.
    pub(super) fn guard(&mut self, step: Op, args: &[Atom]) -> Option<Path> {
        let (prompt, operation) = (args[0], args.get(1).copied().filter(|_| step == Op::Ask));
        let Some(Search::Unknown(meta)) = self.may_guess().then(|| self.search(prompt)) else {
            return None;
        };
        // What is learned of a meta-stack outlasts the frames that are postponed in it.
        let is_settled =
            self.earliest(meta) == Rank::NEVER && self.view(meta, Form::Bound).is_none();
        if !is_settled || self.path.asked == Some(meta) || self.forwards().is_some() {
            return None;
        }
        if step == Op::Ask && self.repeats().is_some() {
            return None;
        }
        let guess = self.values.guesses.get(&meta).cloned().unwrap_or_default();
        let position = self.position(&guess, prompt);
        let handler = position
            .and_then(|position| guess[position].handler)
            .or_else(|| self.likeliest(prompt, operation?));
        let is_copied = |&id: &FunctionId| {
            self.census.summaries[id.index()].size <= CLAUSE && self.nesting(id) == 0
        };
        let handler = handler.filter(is_copied);
        let may_gain = match step {
            Op::Ask => handler.is_some(),
            // The delimiter stays until a value arrives, so only what waits to call that value can resume.
            Op::Arrive => position.is_some_and(|position| guess[position].has_argument),
            _ => position.is_some(),
        };
        if !may_gain {
            return None;
        }

        // A state that changes under a gap would have the gap taken off and put back each time. So the
        // bindings above one are tested for too, if they can be named.
        let named = |it: &Guessed| {
            if let Identity::Named(prompt) = it.prompt {
                Some(prompt).filter(|&it| it != Atom::UNIT)
            } else {
                None
            }
        };
        let above = position
            .filter(|&at| at == 0 || guess[at].has_state)
            .and_then(|at| guess[..at].iter().map(named).collect::<Option<Atoms>>());
        let is_exact = above.is_some() || matches!(self.bound, Bound::Only(_));
        self.force_all(&[prompt, meta]);
        let (other, mut below) = (self.rare_path(), meta);
        for upper in above.unwrap_or_default() {
            below = self.test_binding(below, (upper, None), true, other);
        }
        below = self.test_binding(below, (prompt, handler), is_exact, other);
        self.values.guesses.extend(position.map(|position| (below, guess[position + 1..].into())));
        Some(other)
    }

    /// Goes on where `meta` has a binding of `prompt` near its top, or if it `is_exact` on top, with
    /// this `handler` if there is one. Gives what is below that.
    fn test_binding(
        &mut self,
        meta: Atom,
        (prompt, handler): (Atom, Option<FunctionId>),
        is_exact: bool,
        other: Path,
    ) -> Atom {
        let args = self.force_all(&[prompt, meta]);
        let found = self.test(Test::Binds, &args, 1, other)[0];
        if is_exact && self.bound == Bound::Any {
            self.test(Test::Is, &[found, args[1]], 0, other);
        }
        let (above, binding, made) =
            if is_exact { (None, meta, args[1]) } else { (Some(meta), found, found) };
        let [below, frames] = [calculi::BELOW, calculi::FRAMES].map(|index| self.part(made, index));
        if let Some(id) = handler {
            self.test_handler(frames, id, other);
        }
        self.learn_outside(frames, made);
        self.learn_binding(above, binding, [below, frames, prompt]);
        below
    }

    /// Goes on where `frames` are `F[□ h]` for a closure of the old function `id`, and gives its fields.
    pub(super) fn test_handler(&mut self, frames: Atom, id: FunctionId, other: Path) -> Atoms {
        let made = self.force(frames);
        self.test(Test::Argument, &[made], 0, other);
        let handler = self.learn_argument(frames).1;
        let (made, code) = (self.force(handler), self.instance(Key::general(id, self.old), None));
        let fields = self.test(Test::Closure(code), &[made], self.old[id].free.len(), other);
        self.learn(handler, Form::Closure(id, 0), fields.clone(), true);
        fields
    }

    /// A function that holds a continuation is mostly returned out of a binding to take a state.
    pub(super) fn guard_argument(&mut self, value: Atom) -> Option<Path> {
        let is_function = matches!(self.made_as(value), Some((Form::Closure(..), _)));
        let frames = self.path.frames;
        if !(self.may_guess() && is_function && self.is_control(value)) {
            return None;
        }
        let binding =
            self.view(frames, Form::Outside).filter(|_| frames != self.path.held_frames)?[0];
        let made = self.force(frames);
        let other = self.rare_path();
        self.test(Test::Argument, &[made], 0, other);
        self.learn_argument(frames);
        self.learn_outside(frames, binding);
        Some(other)
    }

    pub(super) fn rare_path(&mut self) -> Path {
        let other = self.rare_path_from(self.path);
        self.path.point = self.draft.after(self.path.point);
        other
    }

    /// It knows only what was known on `path`, whose registers must not have changed since.
    pub(super) fn rare_path_from(&mut self, path: Path) -> Path {
        self.allowance = self.allowance.saturating_sub(GUARD);
        self.draft.branch_off(Path { is_rare: true, ..path }, smallvec![])
    }

    /// Goes on where the test holds, and gives its `count` fields. Otherwise control goes to `other`.
    pub(super) fn test(&mut self, test: Test, args: &[Atom], count: usize, other: Path) -> Atoms {
        let (fields, next) = (self.new.vars(count), self.draft.branch_off(self.path, smallvec![]));
        let atoms = fields.iter().copied().map(Atom::Var).collect();
        let transfer = Transfer::Branch { test, yes: next.label, no: other.label };
        self.draft
            .close(self.path.label, Exit { transfer, args: args.into(), fields, site: SiteId(0) });
        self.path = next;
        atoms
    }
}
