//! Bringing the machine's `F` and `M` up to date, where other code is about to look at them.

use smallvec::smallvec;

use super::Round;
use super::draft::{NAMELESS, Path};
use super::prompts::Guess;
use super::values::{Form, Recipe, Register};
use crate::bytecode::SiteId;
use crate::compile::ir::{Atom, Atoms, Exit, Label, Op};
use crate::compile::module::Bound;

impl Round<'_> {
    /// A name for what `register` holds at the start of the open block.
    pub(super) fn at_start(&mut self, register: Register) -> Atom {
        let form = Form::Register(register, self.path.label, self.path.point);
        let atom = self.postpone(form, Atoms::new(), SiteId(0));
        self.name(register, atom)
    }

    /// The same, for what it holds now.
    pub(super) fn afresh(&mut self, register: Register) -> Atom {
        let (atom, made) = (self.at_start(register), self.write(register.read(), &[], SiteId(0)));
        self.note_made(atom, made);
        atom
    }

    fn name(&mut self, register: Register, atom: Atom) -> Atom {
        match register {
            Register::Frames => (self.path.frames, self.path.held_frames) = (atom, atom),
            Register::Meta => (self.path.meta, self.path.held_meta) = (atom, atom),
        }
        atom
    }

    /// At the start of a function, nothing is known.
    pub(super) fn enter(&mut self, guess: Option<Guess>) {
        self.at_start(Register::Frames);
        self.forget_meta(guess);
    }

    /// At the start of a block that unknown code has led to.
    pub(super) fn forget_meta(&mut self, guess: Option<Guess>) {
        if self.bound != Bound::Nothing {
            let meta = self.at_start(Register::Meta);
            self.values.guesses.extend(guess.map(|guess| (meta, guess)));
        }
    }

    /// Writes a statement that changes the registers. What they hold may be needed again.
    pub(super) fn overwrite(&mut self, op: Op, args: &[Atom], site: SiteId) -> Atom {
        if !matches!(op, Op::Bind | Op::Splice | Op::Rebind) {
            self.save(self.path.held_frames, Register::Frames);
        }
        if matches!(op, Op::Bind | Op::Splice | Op::Rebind | Op::Leave | Op::Arrive | Op::Collect) {
            self.save(self.path.held_meta, Register::Meta);
        }
        self.write(op, args, site)
    }

    /// Makes the registers hold `frames` and `meta`. To make either may disturb the other. Anything
    /// will do for one that is [`NAMELESS`].
    pub(super) fn hold(&mut self, frames: Atom, meta: Atom) {
        while ![NAMELESS, self.path.held_frames].contains(&frames)
            || ![NAMELESS, self.path.held_meta].contains(&meta)
        {
            self.hold_meta(meta);
            self.hold_frames(frames);
        }
    }

    /// Makes the machine's state the program's.
    pub(super) fn flush(&mut self, frames: Atom) {
        self.note_performed();
        self.pack_frames(frames, false);
        self.hold(frames, self.path.meta);
        self.show_as(None);
    }

    pub(super) fn hold_frames(&mut self, frames: Atom) {
        if frames == self.path.held_frames || frames == NAMELESS {
            return;
        }
        match self.postponed(frames).cloned() {
            Some(Recipe { form: Form::Frame(_), site, .. }) => {
                self.pack_frames(frames, false);
                self.hold_frames(self.base(frames));
                self.save(self.path.held_frames, Register::Frames);
                let landing = self.return_point();
                self.write(Op::PushFrame(landing.label), &[], site);
                self.land(landing, frames, false);
                self.path.point = self.draft.after(self.path.point);
            }
            Some(Recipe { form: Form::Argument, fields, site, .. }) => {
                let value = self.force(fields[1]);
                self.hold_frames(fields[0]);
                self.overwrite(Op::PushArgument, &[value], site);
            }
            Some(Recipe { form: Form::End, fields, site, .. }) => {
                let prompt = self.force(fields[0]);
                self.overwrite(Op::EndAt, &[prompt], site);
            }
            _ => {
                let made = self.force(frames);
                if frames != self.path.held_frames {
                    self.overwrite(Op::Throw, &[made], SiteId(0));
                }
            }
        }
        self.path.held_frames = frames;
    }

    pub(super) fn hold_meta(&mut self, meta: Atom) {
        if meta == self.path.held_meta || meta == NAMELESS {
            return;
        }
        match self.postponed(meta).cloned() {
            Some(Recipe { form: Form::Bound, fields, site, .. }) => {
                let prompt = self.force(fields[2]);
                self.hold(fields[1], fields[0]);
                self.overwrite(Op::Bind, &[prompt], site);
                self.path.held_meta = meta;
                let binding = self.save(meta, Register::Meta);
                self.learn_outside(fields[1], binding);
            }
            Some(Recipe { form: Form::Spliced, fields, site, .. }) => {
                let segment = self.force(fields[1]);
                self.hold_meta(fields[0]);
                self.overwrite(Op::Splice, &[segment], site);
            }
            _ => {
                let made = self.force(meta);
                if meta != self.path.held_meta {
                    self.overwrite(Op::Rebind, &[made], SiteId(0));
                }
            }
        }
        self.path.held_meta = meta;
    }

    /// Makes a [`Form::Segment`] or [`Form::Gap`], by the very step that was put off.
    pub(super) fn collect(&mut self, fields: &[Atom], site: SiteId) -> Atom {
        let prompt = self.force(fields[1]);
        self.hold_meta(fields[0]);
        let segment = self.overwrite(Op::Collect, &[prompt], site);
        // A binding with no frames may have been skipped, and then another was popped.
        let is_sure = self.view(fields[3], Form::Argument).is_some();
        (self.path.held_meta, self.path.held_frames) =
            if is_sure { (fields[2], fields[3]) } else { (NAMELESS, NAMELESS) };
        segment
    }

    /// What is left of `frames` without those that are postponed.
    pub(super) fn base(&self, mut frames: Atom) -> Atom {
        while let Some(Recipe { form: Form::Frame(_) | Form::Argument, fields, .. }) =
            self.postponed(frames)
        {
            frames = fields[0];
        }
        frames
    }

    /// The values that the postponed frames of `frames` keep.
    pub(super) fn kept_by(&self, mut frames: Atom) -> Atoms {
        let mut kept = Atoms::new();
        while let Some(Recipe { form: form @ (Form::Frame(_) | Form::Argument), fields, .. }) =
            self.postponed(frames)
        {
            kept.extend(fields[if *form == Form::Argument { 1 } else { 2 }..].iter().copied());
            frames = fields[0];
        }
        kept
    }

    pub(super) fn pack_frames(&mut self, frames: Atom, is_calm: bool) {
        self.kept_by(frames).into_iter().for_each(|atom| self.pack(atom, is_calm));
    }

    /// A block for a frame that is pushed here to return to.
    pub(super) fn return_point(&mut self) -> Path {
        let result = self.new.var();
        let landing = self.draft.branch_off(self.path, smallvec![result]);
        self.draft.returns_at(landing.point);
        landing
    }

    /// Goes on from `landing`. One frame stands for all that are postponed in `frames`, so they
    /// still are. Only a calm call is sure to leave `M` as it was.
    pub(super) fn land(&mut self, landing: Path, frames: Atom, is_calm: bool) {
        let here = std::mem::replace(&mut self.path, landing);
        let result = Atom::Var(self.draft.get(landing.label).params[0]);
        if !is_calm {
            let pushed_under = self.recipe(frames).expect("a frame").fields[1];
            self.forget_meta(self.guess_of(pushed_under));
            (self.path.captured, self.path.performed, self.path.uncaptured) = (None, None, None);
        }
        self.return_to(frames, result);
        self.path = here;
    }

    /// Takes note that `frames` are those of `binding`.
    pub(super) fn learn_outside(&mut self, frames: Atom, binding: Atom) {
        self.learn(self.past_arguments(frames), Form::Outside, smallvec![binding], true);
    }

    pub(super) fn past_arguments(&self, mut frames: Atom) -> Atom {
        const MOST: usize = 8;
        for _ in 0..MOST {
            let Some(fields) = self.view(frames, Form::Argument) else { break };
            frames = fields[0];
        }
        frames
    }

    /// What an error here has to show, if not the registers. Frames that are postponed are left
    /// out, as are those of any function that is inlined.
    pub(super) fn uncaptured(&mut self) -> Option<Atom> {
        let Path { frames, meta, held_frames, held_meta, uncaptured, .. } = self.path;
        let base = self.base(frames);
        let outside = || self.view(self.past_arguments(base), Form::Outside);
        let shown = match (base != held_frames).then(outside).flatten() {
            _ if base == held_frames => uncaptured?,
            Some(fields) if meta != held_meta => fields[0],
            _ if self.view(base, Form::End).is_none() => base,
            _ => {
                self.hold_meta(meta);
                Atom::UNIT
            }
        };
        let is_free = |recipe: &Recipe| matches!(recipe.form, Form::Register(..) | Form::Part(_));
        self.postponed(shown).is_none_or(is_free).then(|| self.force(shown))
    }

    /// Gives what follows this `uncaptured`.
    pub(super) fn show_as(&mut self, uncaptured: Option<Atom>) {
        let (label, block) = (self.path.label, self.draft.get(self.path.label));
        if block.uncaptured == uncaptured {
            return;
        }
        // The first instruction of a return point tells what its frame stands for.
        if label == Label(0) || !block.params.is_empty() || !block.statements.is_empty() {
            self.path.label = self.draft.block(Default::default(), self.path.is_rare);
            self.draft.close(label, Exit::jump(self.path.label, Atoms::new()));
        }
        self.draft.get(self.path.label).uncaptured = uncaptured;
    }

    /// Comes before each instruction that may fail.
    pub(super) fn may_fail(&mut self) {
        let uncaptured = self.uncaptured();
        self.show_as(uncaptured);
    }
}
