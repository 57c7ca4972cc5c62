//! The shape of `M`: a *level* for each binding at its top that is known.
//!
//! A level knows its prompt, and the frames `□ V` right outside it: the handler, and any state that is
//! passed through the answer. If a resumption has changed one of those, the level is *stale*: its
//! binding is not made until something looks at `M`. So a loop keeps such a state in a register.

use smallvec::{SmallVec, smallvec};

use super::draft::NAMELESS;
use super::shapes::{Interest, Level, Reader, Shape, Token};
use super::values::{Form, Recipe};
use super::{Goal, Round};
use crate::bytecode::SiteId;
use crate::calculi::{self, lambda};
use crate::compile::ir::{Atom, Atoms, FunctionId};
use crate::heap::Kind;

const LEVELS: usize = 6;
const ARGUMENTS: usize = 4;

/// A binding that is known.
pub(super) struct Known {
    /// The meta-stack that starts with the gap above it, if it has one.
    pub above: Option<Atom>,
    pub binding: Atom,
    pub below: Atom,
    pub prompt: Atom,
    pub arguments: Atoms,
    pub outside: Atom,
}

impl Round<'_> {
    /// The bindings that are known at the top of `meta`.
    pub(super) fn known(&self, mut meta: Atom) -> impl Iterator<Item = Known> {
        std::iter::from_fn(move || {
            let (above, binding) = self.views(meta).find_map(|view| match view {
                (Form::Bound, _) => Some((None, meta)),
                (Form::Spliced, &[binding, gap]) if self.postponed(meta).is_none() => {
                    let is_own =
                        self.view(gap, Form::Gap)?[1] == self.view(binding, Form::Bound)?[2];
                    is_own.then_some((Some(meta), binding))
                }
                _ => None,
            })?;
            let &[below, mut outside, prompt] = self.view(binding, Form::Bound)? else {
                return None;
            };
            let mut arguments = Atoms::new();
            while let Some(&[next, value]) =
                self.view(outside, Form::Argument).filter(|_| arguments.len() < ARGUMENTS)
            {
                arguments.push(value);
                outside = next;
            }
            meta = below;
            Some(Known { above, binding, below, prompt, arguments, outside })
        })
        .take(LEVELS)
    }

    /// The function that is the first `V` of `known`, with its free variables.
    pub(super) fn handler_of(&self, known: &Known) -> Option<(FunctionId, &[Atom])> {
        match self.made_as(*known.arguments.first()?)? {
            (Form::Closure(id, 0), fields) => Some((id, fields)),
            _ => None,
        }
    }

    /// The bindings that have a level, each with the one that it replaces if it is stale.
    fn levels(&self) -> SmallVec<[(Known, Option<Atom>); 4]> {
        let (mut all, mut is_stale) = (SmallVec::<[(Known, _); 4]>::new(), true);
        for known in self.known(self.path.meta).take_while(|_| self.goal == Goal::Handlers) {
            // A recursion that installs a handler at each turn would have no end of shapes.
            let kind = |it: &Known| {
                (self.identity(it.prompt), self.handler_of(it).map(|handler| handler.0))
            };
            if all.iter().any(|(other, _)| kind(other) == kind(&known)) {
                break;
            }
            // A binding that has never been made would be missing from a backtrace.
            let replaced = self.view(known.outside, Form::Outside).map(|fields| fields[0]);
            let is_postponed =
                matches!(self.postponed(known.binding), Some(it) if it.form == Form::Bound);
            is_stale &= is_postponed && replaced.is_some() && known.above.is_none();
            all.push((known, replaced.filter(|_| is_stale)));
        }
        all
    }

    /// While its levels are stale, the register `M` would keep the old states alive. So it gets
    /// bindings with no states, which only a backtrace looks at.
    pub(super) fn release_states(&mut self) {
        let stale: Vec<_> = self
            .levels()
            .into_iter()
            .filter_map(|(known, replaced)| replaced.map(|_| known))
            .collect();
        let handler_in = |this: &Self, known: &Known| {
            this.handler_of(known).filter(|it| this.is_handler(it.0)).map(|_| known.arguments[0])
        };
        let has_state =
            |known: &Known| known.arguments.len() > usize::from(handler_in(self, known).is_some());
        if self.path.held_meta == NAMELESS || !stale.iter().any(has_state) {
            return;
        }
        let mut meta = stale[stale.len() - 1].below;
        for known in stale.iter().rev() {
            let handler = handler_in(self, known);
            let kept = (0..known.arguments.len())
                .map(|position| handler.filter(|_| position == 0).unwrap_or(Atom::UNIT));
            let frames = kept.rfold(known.outside, |next, value| {
                self.postpone(Form::Argument, smallvec![next, value], SiteId(0))
            });
            meta = self.postpone(Form::Bound, smallvec![meta, frames, known.prompt], SiteId(0));
        }
        let frames = self.path.held_frames;
        self.hold(frames, meta);
    }

    pub(super) fn describe_levels(&self, shape: &mut Shape) {
        let all = self.levels();
        for (position, (known, replaced)) in all.iter().enumerate() {
            let (is_stale, count) = (replaced.is_some(), all.len());
            let (has_gap, is_last, arguments) =
                (known.above.is_some(), position + 1 == count, known.arguments.len());
            let level = Level { has_gap, is_stale, is_last, arguments };
            shape.tokens.push(Token::Level(level));
            known.above.into_iter().for_each(|above| shape.leaf(Token::Leaf, above));
            shape.leaf(Token::Leaf, replaced.unwrap_or(known.binding));
            self.describe(
                known.prompt,
                Interest { constants: true, control: true, is_steady: true },
                shape,
            );
            for (position, &value) in known.arguments.iter().enumerate() {
                let handler = self.handler_of(known).filter(|_| position == 0);
                let Some((id, fields)) = handler else {
                    self.describe_state(value, level, shape);
                    continue;
                };
                let form = Form::Closure(id, 0);
                match level.is_readable() {
                    true => shape.tokens.push(Token::Postponed(form, fields.len())),
                    false => shape.leaf(Token::Made(form, fields.len()), value),
                }
                self.describe_fields(form, fields, 2, shape);
            }
            if !level.is_readable() {
                shape.leaf(Token::Leaf, known.outside);
                if is_last {
                    shape.leaf(Token::Leaf, known.below);
                }
            }
        }
    }

    /// A state that is a new tuple is passed as its items.
    fn describe_state(&self, state: Atom, level: Level, shape: &mut Shape) {
        match self.postponed(state) {
            _ if level.is_readable() => shape.tokens.push(Token::Atom(Atom::UNIT)),
            Some(&Recipe { form: form @ Form::Data(header), ref fields, .. })
                if header.is(Kind::Tuple) && fields.len() <= ARGUMENTS =>
            {
                shape.tokens.push(Token::Postponed(form, fields.len()));
                fields.iter().for_each(|&item| shape.leaf(Token::Leaf, item));
            }
            _ => shape.leaf(Token::Leaf, state),
        }
    }

    /// Gets the register `M` ready for code that takes a shape with these `tokens`.
    pub(super) fn hold_levels(&mut self, tokens: &[Token]) {
        let top = tokens
            .iter()
            .find_map(|token| if let Token::Level(level) = token { Some(level) } else { None });
        if !top.is_some_and(|level| level.is_stale) {
            self.hold_meta(self.path.meta);
        }
    }

    /// Sets `M` to the levels that are left in `reader`, if there are any.
    pub(super) fn rebuild_levels(&mut self, reader: &mut Reader) {
        if let Some(&Token::Level(top)) = reader.tokens.first() {
            self.path.meta = self.rebuild_level(reader);
            self.path.held_meta = if top.is_stale { NAMELESS } else { self.path.meta };
        }
    }

    fn rebuild_level(&mut self, reader: &mut Reader) -> Atom {
        let Some(&Token::Level(level)) = reader.tokens.split_off_first() else {
            unreachable!("a level follows")
        };
        let above = level.has_gap.then(|| self.rebuild(reader));
        let (binding, prompt) = (self.rebuild(reader), self.rebuild(reader));
        let frames = if level.is_readable() {
            let frames = self.part(binding, calculi::FRAMES);
            (0..level.arguments).fold(frames, |frames, _| {
                let (next, value) = self.learn_argument(frames);
                if let Some(&Token::Postponed(form, count)) = reader.tokens.split_off_first() {
                    let fields = self.rebuild_fields(reader, count);
                    self.learn(value, form, fields, true);
                }
                next
            });
            frames
        } else {
            let (values, outside) =
                (self.rebuild_fields(reader, level.arguments), self.rebuild(reader));
            let push =
                |next, value| self.numbered(Form::Argument, smallvec![next, value], SiteId(0));
            values.into_iter().rfold(outside, push)
        };
        self.learn_outside(frames, binding);
        let below = match (level.is_last, level.is_readable()) {
            (false, _) => self.rebuild_level(reader),
            (true, true) => self.part(binding, calculi::BELOW),
            (true, false) => self.rebuild(reader),
        };
        if level.is_stale {
            return self.numbered(Form::Bound, smallvec![below, frames, prompt], SiteId(0));
        }
        self.learn_binding(above, binding, [below, frames, prompt])
    }

    pub(super) fn part(&mut self, object: Atom, index: usize) -> Atom {
        self.postpone(Form::Part(index as u8), smallvec![object], SiteId(0))
    }

    /// Takes note that `frames` are `next[□ V]`, and gives those two.
    pub(super) fn learn_argument(&mut self, frames: Atom) -> (Atom, Atom) {
        let [next, value] = [lambda::NEXT, lambda::NEXT + 1].map(|index| self.part(frames, index));
        self.learn(frames, Form::Argument, smallvec![next, value], true);
        (next, value)
    }

    /// Takes note of the fields of `binding`, and that it is the nearest of its prompt in `above`. Gives the upper of the two.
    pub(super) fn learn_binding(
        &mut self,
        above: Option<Atom>,
        binding: Atom,
        fields: [Atom; 3],
    ) -> Atom {
        self.learn(binding, Form::Bound, fields.into(), true);
        let (Some(above), [below, frames, prompt]) = (above, fields) else { return binding };
        let gap = self.postpone(Form::Gap, smallvec![above, prompt, below, frames], SiteId(0));
        self.learn(above, Form::Spliced, smallvec![binding, gap], true);
        above
    }
}
