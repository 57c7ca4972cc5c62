//! The steps of the calculi, on what is known of `F` and `M`.

use smallvec::smallvec;

use super::Round;
use super::values::{Form, Recipe, Register};
use crate::bytecode::{Constant, SiteId};
use crate::calculi::prompt::Skipping;
use crate::compile::captures::Need;
use crate::compile::ir::{Atom, Atoms, Exit, Op, Target, Transfer};
use crate::heap::Kind;

/// How many known bindings a lookup passes.
const FURTHEST: usize = 16;

pub(super) enum Search {
    /// The fields of the binding, and what was passed as [`Form::Segment`] has it.
    Found([Atom; 3], Atoms),
    /// It came to this meta-stack, of which it knows too little.
    Unknown(Atom),
    TooFar,
}

impl Round<'_> {
    /// Takes a step on `F` or `M`, and gives its result.
    pub(super) fn control(&mut self, op: Op, args: &[Atom], site: SiteId) -> Atom {
        let (frames, meta) = (self.path.frames, self.path.meta);
        match op {
            Op::PushArgument => self.push_argument(args[0], site),
            _ if self.watched => return self.watched_control(op, args, site),
            Op::Capture => {
                if site != SiteId(0) {
                    self.path.captured = Some((frames, site));
                    if self.postponed(frames).is_some() {
                        self.values.captured.insert(frames, site);
                    }
                }
                return frames;
            }
            Op::Throw => {
                let captured = self.path.captured.filter(|it| it.0 == args[0]).map(|it| it.1);
                let is_free = args[0] == self.path.held_frames || self.postponed(args[0]).is_some();
                if let Some(site) = captured.or(self.values.captured.get(&args[0]).copied()) {
                    // No handler can pass on an operation that has been resumed.
                    self.path.performed = None;
                    if is_free {
                        self.captures.cancel(self.sites.span(site));
                        self.path.captured = None;
                    }
                }
                self.path.frames = args[0];
            }
            Op::Bindings => return meta,
            Op::Rebind => self.path.meta = args[0],
            Op::EndAt => {
                // If the prompt turns out to be unbound, the error blames this site.
                let same = self.numbered(Form::End, args.into(), site);
                self.path.frames = match self.recipe(same) {
                    Some(it) if self.sites.blamed(it.site) != self.sites.blamed(site) => {
                        self.postpone(Form::End, args.into(), site)
                    }
                    _ => same,
                };
            }
            Op::Bind if self.is_skipped(args[0]) => {}
            Op::Bind => {
                self.path.meta = self.numbered(Form::Bound, smallvec![meta, frames, args[0]], site);
                // A binding may wait only if it replaces one. Otherwise a backtrace would lack its frames.
                if self.postponed(self.path.meta).is_some()
                    && self.view(self.past_arguments(frames), Form::Outside).is_none()
                {
                    let need = std::mem::replace(&mut self.need, Need::Moves);
                    self.hold_meta(self.path.meta);
                    self.need = need;
                }
            }
            Op::Splice => self.splice(args[0], site),
            Op::Leave | Op::Arrive | Op::Collect => return self.lookup(op, args, site),
            Op::Ask => self.ask(args, site),
            _ => unreachable!("no round follows the one that writes {op:?}"),
        }
        Atom::UNIT
    }

    /// A probe sees each step. Only the frames that nothing sees are left out.
    fn watched_control(&mut self, op: Op, args: &[Atom], site: SiteId) -> Atom {
        let (args, frames) = (self.sought(args), self.path.frames);
        let keeps_frames = matches!(op, Op::Mark(_) | Op::Bind | Op::Splice);
        // A profile tells from a jump that its command ran.
        let end = Some(self.base(frames)).filter(|&base| self.postponed(base).is_some());
        if let Some(seen) = if keeps_frames && op != Op::Splice { Some(frames) } else { end } {
            self.hold_frames(seen);
        }
        if op == Op::EndAt {
            self.path.frames = self.postpone(Form::End, args, site);
            return Atom::UNIT;
        }
        let result = self.write(op, &args, site);
        if !keeps_frames {
            self.afresh(Register::Frames);
        }
        result
    }

    pub(super) fn push_argument(&mut self, value: Atom, site: SiteId) {
        let fields = smallvec![self.path.frames, value];
        self.path.frames = match self.watched {
            true => self.postpone(Form::Argument, fields, site),
            false => self.numbered(Form::Argument, fields, site),
        };
    }

    /// Takes the frame `□ V` off `F` if that is on top, and gives `V` and its site.
    pub(super) fn pop_argument(&mut self) -> Option<(Atom, SiteId)> {
        let frames = self.path.frames;
        if self.watched && self.postponed(frames).is_none() {
            return None;
        }
        let &[next, value] = self.view(frames, Form::Argument)? else { return None };
        self.path.frames = next;
        Some((value, self.recipe(frames).map_or(SiteId(0), |recipe| recipe.site)))
    }

    /// Whether the machine would leave out this binding. See `calculi::prompt`.
    fn is_skipped(&self, prompt: Atom) -> bool {
        let Some(Constant::Object(header, fields)) = self.constants.get(prompt) else {
            return false;
        };
        let skipping = |it: Skipping| {
            self.constants.value(Atom::Constant(fields[Skipping::FIELD])) == Some(it.value())
        };
        let repeats = || self.view(self.path.meta, Form::Bound).is_some_and(|top| top[2] == prompt);
        header.is(Kind::Prompt)
            && self.view(self.path.frames, Form::End) == Some(&[prompt])
            && (skipping(Skipping::Always) || skipping(Skipping::Repeats) && repeats())
    }

    fn splice(&mut self, segment: Atom, site: SiteId) {
        let passed: Atoms = match self.view(segment, Form::Segment) {
            _ if segment == Atom::EMPTY => return,
            Some(fields) => fields[4..].into(),
            None => smallvec![segment, Atom::UNIT],
        };
        for pair in passed.chunks(2).rev() {
            let below = self.path.meta;
            self.path.meta = match *pair {
                [gap, Atom::UNIT] => self.numbered(Form::Spliced, smallvec![below, gap], site),
                _ => self.numbered(Form::Bound, smallvec![below, pair[0], pair[1]], site),
            };
        }
    }

    /// *Lookup*, as far as `M` is known.
    pub(super) fn search(&self, prompt: Atom) -> Search {
        let (mut meta, mut passed) = (self.path.meta, Atoms::new());
        for _ in 0..FURTHEST {
            let step = self.views(meta).find_map(|view| match view {
                (Form::Bound, &[below, frames, bound]) if bound == prompt => {
                    Some(Err([below, frames, bound]))
                }
                (Form::Bound, &[below, frames, bound])
                    if self.identity(bound).differs(self.identity(prompt)) =>
                {
                    Some(Ok((below, [frames, bound])))
                }
                (Form::Spliced, &[below, gap])
                    if self.view(gap, Form::Gap).is_some_and(|it| it[1] == prompt) =>
                {
                    Some(Ok((below, [gap, Atom::UNIT])))
                }
                _ => None,
            });
            match step {
                Some(Ok((below, pair))) => {
                    meta = below;
                    passed.extend(pair);
                }
                Some(Err(binding)) => return Search::Found(binding, passed),
                None => return Search::Unknown(meta),
            }
        }
        Search::TooFar
    }

    /// The prompt of a lookup, and the operation that an error would show.
    fn sought(&mut self, args: &[Atom]) -> Atoms {
        // An operation that is a function would need a closure only to be shown as `<fun>`.
        let is_function = |&it: &Atom| matches!(self.made_as(it), Some((Form::Closure(..), _)));
        let count = if args.get(1).is_some_and(is_function) { 1 } else { args.len() };
        self.force_all(&args[..count])
    }

    /// `[â]₀Δ`, or a value's arrival at `â`.
    fn lookup(&mut self, op: Op, args: &[Atom], site: SiteId) -> Atom {
        let (prompt, meta) = (args[0], self.path.meta);
        if let Search::Found([below, frames, _], passed) = self.search(prompt) {
            (self.path.meta, self.path.frames) = (below, frames);
            return match *passed {
                [] => Atom::EMPTY,
                [gap, Atom::UNIT] => gap,
                _ if op != Op::Collect => Atom::UNIT,
                _ => {
                    let fields = [meta, prompt, below, frames].into_iter().chain(passed);
                    let segment = self.postpone(Form::Segment, fields.collect(), site);
                    self.values.captured.insert(segment, site);
                    segment
                }
            };
        }
        let (args, guess) = (self.sought(args), self.guess_below(meta, prompt));
        let captured = self
            .path
            .captured
            .take_if(|&mut (frames, _)| frames == self.path.frames || op == Op::Arrive);
        // Frames are cheaper to push now than when the continuation is made.
        let frames = captured.map(|(frames, site)| {
            self.note_need(site, Need::Unknown);
            self.values.captured.insert(frames, site);
            frames
        });
        self.hold_meta(meta);
        if let Some(frames) =
            frames.filter(|&frames| frames == self.path.frames || self.postponed(frames).is_some())
        {
            self.hold_frames(frames);
        }
        self.flush(self.path.held_frames);
        let segment = self.overwrite(op, &args, site);
        self.afresh(Register::Frames);
        let below = self.afresh(Register::Meta);
        self.values.guesses.extend(guess.map(|guess| (below, guess)));
        segment
    }

    /// *Apply*: gives `value` to `F`, which ends this path.
    pub(super) fn send(&mut self, value: Atom) {
        crate::deeper(|| {
            let frames = self.path.frames;
            match self.postponed(frames) {
                Some(Recipe { form: Form::Frame(_), .. }) => return self.return_to(frames, value),
                Some(&Recipe { form: Form::End, site, ref fields, .. }) if self.watched => {
                    let prompt = fields[0];
                    self.write(Op::Arrive, &[prompt], site);
                    self.afresh(Register::Frames);
                }
                _ => {}
            }
            if let Some((argument, site)) = self.pop_argument() {
                return self.apply(value, smallvec![argument], site);
            }
            if let Some(&[prompt]) = self.view(frames, Form::End).filter(|_| !self.watched) {
                let site = self.recipe(frames).map_or(SiteId(0), |recipe| recipe.site);
                let other =
                    self.is_control(value).then(|| self.guard(Op::Arrive, &[prompt])).flatten();
                return self.both_ways(other, |this| {
                    // If the prompt is not bound, the error shows the exception.
                    let is_shown =
                        this.header(value).is_some_and(|header| header.is(Kind::Construct));
                    this.lookup(Op::Arrive, &[prompt, value][..1 + usize::from(is_shown)], site);
                    this.send(value);
                });
            }
            if let Some(other) = self.guard_argument(value) {
                return self.both_ways(Some(other), |this| this.send(value));
            }
            self.resume_lazily();
            self.show_as(None);
            let value = self.force(value);
            self.need = Need::Moves;
            self.flush(self.path.frames);
            self.need = Need::Escapes;
            self.draft.close(
                self.path.label,
                Exit::new(Transfer::Give(Target::Return), smallvec![value], SiteId(0)),
            );
        })
    }
}
