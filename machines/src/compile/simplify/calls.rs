//! Calls and closures: what is inlined, and which instance the rest go to.

use super::shapes::{Interest, Key, Shape, Token};
use super::values::{Form, Recipe};
use super::{Goal, Round};
use crate::bytecode::SiteId;
use crate::compile::captures::Need;
use crate::compile::census::SMALL;
use crate::compile::ir::{Atom, Atoms, Body, Exit, FunctionId, Op, Target, Transfer};
use crate::compile::module::Bound;

/// The most statements and exits of a function that is inlined so that a capture may stay put off.
pub(super) const CLAUSE: usize = 400;
/// The same for one that is copied for its arguments or for `M`.
const SPECIALISED: usize = 800;
/// A larger function that is moved to its only call gets a frame, as the call would have. Its own
/// calls then do not each save the caller's variables.
const UNFRAMED: usize = 200;
/// How many copies of one function may be inlined into each other, and how many of its instances
/// may lead to each other. A recursion could go on asking for more.
const NESTED: usize = 3;
const GENERATIONS: usize = 4;
/// How far up those are looked for. Beyond that, nothing is copied.
const FURTHEST: usize = 64;

impl Round<'_> {
    /// *Reduce*, for any value. It ends this path.
    pub(super) fn apply(&mut self, function: Atom, mut args: Atoms, site: SiteId) {
        let Some((Form::Closure(id, given), fields)) = self.made_as(function) else {
            args.insert(0, function);
            return self.leave_by(Transfer::Apply, &args, false, site);
        };
        let (fields, given): (Atoms, _) = (fields.into(), usize::from(given));
        let lacks = self.old[id].params.len() - given;
        while args.len() < lacks
            && let Some((argument, _)) = self.pop_argument()
        {
            args.push(argument);
        }
        for later in args.drain(lacks.min(args.len())..).rev() {
            self.push_argument(later, site);
        }
        let slots = [&fields[..given], &args, &fields[given..]].concat().into();
        if args.len() < lacks {
            let partial = self.postpone(Form::Closure(id, (given + args.len()) as u8), slots, site);
            return self.send(partial);
        }
        let is_made = !fields.is_empty()
            && self.postponed(function).is_none_or(|it| it.form != Form::Closure(id, given as u8));
        self.call(id, slots, Some(function).filter(|_| is_made && given == 0), site);
    }

    /// Calls the old function `id`. If its `closure` is made already, the call may go through that.
    pub(super) fn call(
        &mut self,
        id: FunctionId,
        slots: Atoms,
        closure: Option<Atom>,
        site: SiteId,
    ) {
        let (summary, arity) = (&self.census.summaries[id.index()], self.old[id].params.len());
        if summary.is_rare {
            self.path.is_rare = true;
            self.draft.get(self.path.label).is_rare = true;
        } else if self.inlines(id, &slots) {
            if summary.size > UNFRAMED && !self.is_lazy() {
                self.hold_frames(self.path.frames);
            }
            return self.copy_function(id, &slots, Some(site));
        }
        let copies = !self.watched && !self.path.is_rare && summary.size <= SPECIALISED;
        let mut shape = Shape::default();
        for (slot, &atom) in slots.iter().enumerate() {
            let is_in_scope = slot >= arity && self.goal == Goal::Scopes;
            let is_steady = summary.is_steady[slot];
            let control = (copies || is_in_scope) && is_steady && self.wants(id, slot);
            self.describe(
                atom,
                Interest { constants: is_in_scope, control, is_steady },
                &mut shape,
            );
        }
        let described = shape.tokens.len();
        if copies && summary.captures {
            self.release_states();
            self.describe_levels(&mut shape);
        }
        let knows_arguments = !shape.tokens[..arity].iter().all(|&token| token == Token::Leaf);
        if !knows_arguments {
            shape.tokens[..arity].fill(Token::Parameter);
        }
        if let Some(closure) =
            closure.filter(|_| !knows_arguments && shape.tokens.len() == described)
        {
            let args = [&[closure], &slots[..arity]].concat();
            return self.leave_by(Transfer::Apply, &args, false, site);
        }
        let (key, leaves) = self.affordable(id, shape, slots);
        self.may_find_more |= knows_arguments;
        let leaves = self.force_all(&leaves);
        let is_stale = self.hold_levels_of(&key);
        let callee = self.instance(key, self.guess_of(self.path.meta));
        if is_stale {
            // The callee has all of `M` in its arguments.
            self.path.meta = self.path.held_meta;
        }
        self.leave_with(|to| Transfer::Call(callee, to), leaves, summary.is_calm, site);
    }

    /// Says whether the instance for `key` has no use for the register `M`.
    fn hold_levels_of(&mut self, key: &Key) -> bool {
        let has_levels = key.tokens.iter().any(|token| matches!(token, Token::Level(_)));
        if has_levels {
            self.hold_levels(&key.tokens);
        }
        has_levels && self.path.held_meta != self.path.meta
    }

    /// Whether the registers are not the program's `F` and `M`, by more than frames that are postponed.
    pub(super) fn is_lazy(&self) -> bool {
        self.path.meta != self.path.held_meta
            || self.base(self.path.frames) != self.path.held_frames
    }

    /// How many copies of `id` are under way, as far as can be told.
    pub(super) fn nesting(&self, id: FunctionId) -> usize {
        self.copies.iter().rev().take(FURTHEST).filter(|copy| copy.function == id).count()
    }

    fn inlines(&mut self, id: FunctionId, slots: &[Atom]) -> bool {
        let summary = &self.census.summaries[id.index()];
        if summary.is_called_once() && !std::mem::replace(&mut self.is_copied[id.index()], true) {
            return true;
        }
        // That halves its calls and frames, and its base case needs neither. A function that is to
        // be copied for its handlers is left small.
        let unrolls = matches!(self.goal, Goal::Unroll | Goal::Handlers)
            && summary.size <= SMALL
            && matches!(&self.copies[..], [own] if own.function == id)
            && !(summary.captures && self.bound != Bound::Nothing);
        let has_continuation = slots.iter().any(|&slot| self.is_control(slot));
        let keeps_lazy =
            has_continuation && self.is_lazy() && !summary.is_recursive && summary.size <= CLAUSE;
        let is_wanted = unrolls
            || (summary.is_small() || keeps_lazy && !self.path.is_rare)
                && self.nesting(id) < NESTED;
        is_wanted && self.spend(summary.size.max(1))
    }

    fn spend(&mut self, size: usize) -> bool {
        let is_enough = self.allowance >= size;
        self.allowance -= if is_enough { size } else { 0 };
        is_enough
    }

    /// The key and leaves of `shape`, or those of the instance that knows nothing if a copy costs too much.
    fn affordable(&mut self, id: FunctionId, shape: Shape, slots: Atoms) -> (Key, Atoms) {
        let key = Key { function: id, tokens: shape.tokens, is_lazy: false };
        let ancestors = std::iter::successors(Some(self.current), |&it| {
            (it != Body::MAIN).then(|| self.lineage[it.index()].1)
        });
        let kin = |it: &FunctionId| self.lineage[it.index()].0 == id;
        let is_affordable = self.instances.contains_key(&key)
            || !std::mem::replace(&mut self.is_copied[id.index()], true)
            || ancestors.take(FURTHEST).filter(kin).count() < GENERATIONS
                && self.spend(self.census.summaries[id.index()].size.max(1));
        if is_affordable { (key, shape.leaves) } else { (Key::general(id, self.old), slots) }
    }

    /// Makes a closure of the old function `id`, which has been `given` its first arguments.
    pub(super) fn closure(
        &mut self,
        id: FunctionId,
        given: u8,
        fields: &[Atom],
        site: SiteId,
    ) -> Atom {
        let open = usize::from(given)..self.old[id].params.len();
        let (mut slots, is_closed) = (Atoms::from(fields), fields.is_empty());
        slots.insert_many(open.start, open.clone().map(|_| Atom::UNIT));
        // A guard knows a handler by its code, so all its closures have the same.
        let is_handler = given == 0 && self.is_handler(id);
        let mut shape = Shape::default();
        for (slot, &atom) in slots.iter().enumerate() {
            match open.contains(&slot) {
                true => shape.leaf(Token::Parameter, atom),
                false => {
                    let control = !is_handler && self.wants(id, slot);
                    let interest = Interest { constants: !is_handler, control, is_steady: true };
                    self.describe(atom, interest, &mut shape)
                }
            }
        }
        let (mut key, leaves) = self.affordable(id, shape, slots);
        if key == Key::general(id, self.old) {
            key.tokens[..open.start].fill(Token::Leaf);
        }
        let with_leaves = key.tokens.iter().filter(|token| token.has_leaf()).zip(leaves);
        let fields: Atoms =
            with_leaves.filter(|(token, _)| **token != Token::Parameter).map(|it| it.1).collect();
        let fields = self.force_all(&fields);
        let made = self.instance(key, self.guess_of(self.path.meta));
        if is_handler {
            self.ask_for_lazy_entry(id);
        }
        if is_closed { Atom::Closed(id) } else { self.write(Op::Closure(made), &fields, site) }
    }

    fn leave_by(
        &mut self,
        transfer: fn(Target) -> Transfer,
        args: &[Atom],
        is_calm: bool,
        site: SiteId,
    ) {
        let args = self.force_all(args);
        self.leave_with(transfer, args, is_calm, site);
    }

    /// Ends this path with a call that is not inlined. Its `args` are made already.
    fn leave_with(
        &mut self,
        transfer: impl Fn(Target) -> Transfer,
        args: Atoms,
        is_calm: bool,
        site: SiteId,
    ) {
        let frames = self.path.frames;
        let is_framed = |this: &Self| {
            matches!(this.postponed(frames), Some(Recipe { form: Form::Frame(_), .. }))
        };
        self.need = Need::Call;
        // A long call would keep alive a continuation that nothing is going to resume.
        let stays_lazy = is_calm
            && is_framed(self)
            && (self.base(frames) == self.path.held_frames
                || self.kept_by(frames).iter().any(|&it| self.is_control(it)));
        if is_framed(self) {
            self.pack_frames(frames, stays_lazy);
        }
        let mut to = Target::Return;
        if !is_framed(self) {
            self.flush(frames);
        } else {
            if stays_lazy {
                self.may_fail();
            } else {
                self.hold_meta(self.path.meta);
                self.flush(self.base(frames));
            }
            if is_framed(self) {
                let landing = self.return_point();
                self.draft.get(landing.label).uncaptured =
                    self.draft.get(self.path.label).uncaptured;
                to = Target::Label(landing.label);
                self.draft.close(self.path.label, Exit::new(transfer(to), args.clone(), site));
                self.land(landing, frames, is_calm);
            } else {
                self.flush(frames);
            }
        }
        if to == Target::Return {
            self.draft.close(self.path.label, Exit::new(transfer(to), args, site));
        }
        self.need = Need::Escapes;
    }
}
