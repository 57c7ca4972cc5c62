//! The *lazy entry* of a handler: a copy that `Ask` enters with the operation and the binding, and
//! with nothing captured. It is for the `perform`s that do not know their handler.
//!
//! A clause that ends in `k (perform …)` goes on to the next handler's lazy entry by `Forward`. If that
//! one resumes lazily too, both captures cancel. If it does not, the handlers above its binding have put
//! off their captures, and it has to make those first: see [`Round::settle`].

use smallvec::smallvec;

use super::draft::{NAMELESS, Path};
use super::shapes::Key;
use super::stacks::Search;
use super::values::{Form, Rank, Register};
use super::{Goal, Round};
use crate::bytecode::SiteId;
use crate::calculi;
use crate::compile::ir::{
    Atom, Atoms, Block, Body, Exit, FunctionId, Op, Statement, Target, Test, Transfer,
};
use crate::compile::module::Bound;

#[derive(Clone, Copy)]
pub(super) struct LazyEntry {
    handler: FunctionId,
    binding: Atom,
    prompt: Atom,
    /// `F` and `M` as it is entered, and as the capture would find them.
    entered: [Atom; 2],
    settled: [Atom; 2],
    /// The same where the clause starts.
    outside: [Atom; 2],
    k: Atom,
}

/// Adds the code of `k` to the graph: `λx. (μ₀â.[Δ][β]x) h`, whose free variables are `h`, `â`, `Δ` and `β`.
pub(super) fn declare_resumption(body: &mut Body) -> FunctionId {
    let (id, site) = (body.declare(1, SiteId(0)), SiteId(0));
    let free = body.vars(4);
    let step =
        |(op, &var)| Statement { result: body.var(), op, args: smallvec![Atom::Var(var)], site };
    let steps = [Op::PushArgument, Op::Bind, Op::Splice, Op::Throw]
        .into_iter()
        .zip(&free)
        .map(step)
        .collect();
    let exit =
        Exit::new(Transfer::Give(Target::Return), smallvec![Atom::Var(body[id].params[0])], site);
    (body[id].blocks, body[id].free) = (vec![Block::new(smallvec![], steps, exit)], free.to_vec());
    id
}

impl Round<'_> {
    pub(super) fn ask_for_lazy_entry(&mut self, id: FunctionId) {
        if self.resumption.is_some() && self.old[id].params.len() == 2 {
            self.instance(Key { is_lazy: true, ..Key::general(id, self.old) }, None);
        }
    }

    /// `slots` are the operation, the binding and the free variables of the old function `handler`.
    pub(super) fn write_lazy_entry(&mut self, handler: FunctionId, mut slots: Atoms) {
        let (binding, entered) = (slots[1], [self.path.frames, self.path.meta]);
        let [below, frames] =
            [calculi::BELOW, calculi::FRAMES].map(|index| self.part(binding, index));
        let (outside, h) = self.learn_argument(frames);
        self.learn(h, Form::Closure(handler, 0), slots[2..].into(), true);
        self.learn_outside(frames, binding);
        let mut settled =
            |register| self.postpone(Form::Settled(register), Atoms::new(), SiteId(0));
        let (beta, above) = (settled(Register::Frames), settled(Register::Meta));
        let (prompt, above) = match self.bound {
            Bound::Only(prompt) => (prompt, None),
            _ => (self.part(binding, calculi::PROMPT), Some(above)),
        };
        let meta = self.learn_binding(above, binding, [below, frames, prompt]);
        let delta = self.view(meta, Form::Spliced).map_or(Atom::EMPTY, |fields| fields[1]);
        let resumption = Form::Closure(self.resumption.expect("the code of `k`"), 0);
        let k = self.postpone(resumption, smallvec![h, prompt, delta, beta], SiteId(0));
        let outside = [outside, below];
        self.entry = Some(LazyEntry {
            handler,
            binding,
            prompt,
            entered,
            settled: [beta, meta],
            outside,
            k,
        });
        ([self.path.frames, self.path.meta], slots[1]) = (outside, k);
        self.copy_function(handler, &slots, None);
    }

    /// Links the entry that is being written to its handler. One that always captures is of no use.
    fn keep_entry(&mut self, entry: LazyEntry) {
        let handler = self.instance(Key::general(entry.handler, self.old), None);
        self.new[handler].lazy_entry = Some(self.current);
    }

    /// If all that the entry would have captured is back in place, it is as if it had not.
    pub(super) fn resume_lazily(&mut self) {
        if let Some(entry) =
            self.entry.filter(|it| it.settled == [self.path.frames, self.path.meta])
        {
            [self.path.frames, self.path.meta] = entry.entered;
            self.keep_entry(entry);
            self.any_resumes = true;
        }
    }

    /// The entry that is being written, if `F` is `k □` right outside its binding.
    pub(super) fn forwards(&self) -> Option<LazyEntry> {
        let (entry, frame) = (self.entry?, self.postponed(self.path.frames)?);
        let Form::Frame(Rank(depth, label)) = frame.form else { return None };
        let Block { params, statements, exit, .. } = self.old_block(depth.0 as usize, label);
        let &[k] = self.live(depth.0 as usize, label) else { return None };
        let only_resumes = statements.is_empty()
            && matches!(exit.transfer, Transfer::Apply(Target::Return))
            && exit.args[..] == [k, params[0]].map(Atom::Var);
        (only_resumes
            && frame.fields[2] == entry.k
            && [frame.fields[0], self.path.meta] == entry.outside)
            .then_some(entry)
    }

    /// The start of a `perform`. If its handler is known, the steps that follow find that out.
    pub(super) fn ask(&mut self, args: &[Atom], site: SiteId) {
        let unknown = match self.search(args[0]) {
            Search::Found([_, frames, _], _) => {
                let handler = self.view(frames, Form::Argument).map(|fields| fields[1]);
                if handler.is_some_and(|handler| self.made_as(handler).is_some()) {
                    return;
                }
                None
            }
            Search::Unknown(meta) => Some(meta),
            Search::TooFar => None,
        };
        let args = self.force_all(args);
        if let Some(entry) = self.forwards() {
            self.keep_entry(entry);
            self.note_performed();
            self.hold(entry.entered[0], entry.entered[1]);
            self.ask_itself(&args, entry.outside[1], site);
            self.write(Op::Forward, &[entry.binding, args[0], args[1]], site);
        }
        self.flush(self.path.frames);
        self.ask_itself(&args, self.path.meta, site);
        self.write(Op::Ask, &args, site);
        self.path.asked = unknown.filter(|_| self.goal == Goal::Handlers);
    }

    /// The entry that is being written, if the next handler out is likely to be a closure of the same function.
    pub(super) fn repeats(&self) -> Option<LazyEntry> {
        self.entry.filter(|entry| self.census.is_reinstalled(entry.handler) && !self.path.is_rare)
    }

    /// If the handler that is asked in `meta` is so, the entry calls itself, and so may be a loop.
    fn ask_itself(&mut self, args: &[Atom], meta: Atom, site: SiteId) {
        let Some(entry) = self.repeats() else { return };
        let [own, below] = [entry.prompt, meta].map(|atom| self.force(atom));
        let other = self.rare_path();
        if own != args[0] {
            self.test(Test::Is, &[own, args[0]], 0, other);
        }
        let mut binding = self.test(Test::Binds, &[args[0], below], 1, other)[0];
        if let Bound::Only(_) = self.bound {
            binding = below;
        }
        let frames = self.part(binding, calculi::FRAMES);
        let fields = self.test_handler(frames, entry.handler, other);
        let slots = [args[1], binding].into_iter().chain(fields).collect();
        self.draft.close(
            self.path.label,
            Exit::new(Transfer::Call(self.current, Target::Return), slots, site),
        );
        self.path = other;
    }

    /// Makes the captures that the handlers above the entry's binding have put off, and gives
    /// `register` as that leaves it. Each goes under a frame that puts it back, as its own
    /// `k (perform …)` would have. `MetaStack::outward` sees to it that there are no others to take.
    pub(super) fn settle(&mut self, register: Register) -> Atom {
        let LazyEntry { binding, prompt, entered, settled, outside, .. } =
            self.entry.expect("a lazy entry");
        let (prompt, site) = (self.force(prompt), SiteId(0));
        self.hold(entered[0], entered[1]);
        let (is_alone, below) = (matches!(self.bound, Bound::Only(_)), self.force(outside[1]));
        let (_, meta) = (self.save(entered[0], Register::Frames), self.force(entered[1]));
        let before = self.path;
        let [head, done] = [(); 2].map(|()| self.draft.branch_off(before, smallvec![]));
        let jump = |this: &mut Self, to: Path| {
            this.draft.close(this.path.label, Exit::jump(to.label, smallvec![]))
        };

        let entering = self.draft.branch_off(before, smallvec![]);
        let nearest =
            if is_alone { meta } else { self.test(Test::Binds, &[prompt, meta], 1, entering)[0] };
        self.test(Test::Is, &[nearest, binding], 0, entering);
        jump(self, done);
        self.path = entering;
        jump(self, head);

        self.path = head;
        let [beta, meta] = [Op::Capture, Op::Bindings].map(|op| self.write(op, &[], site));
        let delta = self.write(if is_alone { Op::Leave } else { Op::Collect }, &[prompt], site);
        let (left, passed) =
            (self.write(Op::Bindings, &[], site), self.draft.branch_off(head, smallvec![]));
        self.test(Test::Is, &[left, below], 0, passed);
        self.write(Op::Throw, &[beta], site);
        self.write(Op::Rebind, &[meta], site);
        jump(self, done);

        self.path = passed;
        let back = self.return_point();
        self.write(Op::PushFrame(back.label), &[], site);
        jump(self, head);
        self.path = back;
        self.write(Op::Bind, &[prompt], site);
        if !is_alone {
            self.write(Op::Splice, &[delta], site);
        }
        self.write(Op::Throw, &[beta], site);
        let x = Atom::Var(self.draft.get(back.label).params[0]);
        self.draft.close(back.label, Exit::new(Transfer::Give(Target::Return), smallvec![x], site));

        self.path = Path { held_frames: NAMELESS, held_meta: NAMELESS, ..done };
        let made = [Op::Capture, Op::Bindings].map(|op| self.write(op, &[], site));
        settled.into_iter().zip(made).for_each(|(atom, made)| self.note_made(atom, made));
        [self.path.held_frames, self.path.held_meta] = settled;
        made[usize::from(register == Register::Meta)]
    }
}
