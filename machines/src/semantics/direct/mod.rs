//! The direct semantics: each operator by its own rule, on the term as it was written. It knows
//! nothing of the encodings, and so is a test of them.

mod contexts;
mod fallback;
mod rules;

use super::context::{bind, plug, push, within};
use super::{Form, Mode, Rule, State, Tree, View, World, convert};
use crate::Cause;
use crate::term::Program;
use contexts::{Split, is_delimiter};
pub use fallback::{Obstacle, obstacle};

/// The program as a term, unless it has an [`obstacle`].
pub(super) fn term(program: &Program) -> Option<Tree> {
    obstacle(program).is_none().then(|| convert::written(program, fallback::reading(program)))
}

pub(super) fn state(term: Tree) -> State {
    if term.is_value { State::Done(term) } else { State::Whole(term) }
}

pub(super) fn step(program: &Tree, world: &mut World) -> Result<(Rule, State), Cause> {
    let (rule, next) = Split::of(program).contract(world)?;
    Ok((rule, state(next)))
}

/// The program with its marks, and its context as stacks: a delimiter is a binding.
pub(super) fn view(program: &Tree, kept: usize) -> View {
    let split = Split::of(program);
    let (mut frames, mut meta) = (Tree::leaf(Form::Top), Tree::leaf(Form::Empty));
    for frame @ (outer, index) in &split.context {
        if is_delimiter(frame) {
            (meta, frames) = (bind(&meta, &outer.parts[0], &frames), outer.parts[0].clone());
        } else {
            frames = push(&frames, outer, *index);
        }
    }
    let (mut context, mut marked) = (&split.context[..], split.redex.marked());
    if let Some(reach) = split.reach() {
        let taken;
        (context, taken) = context.split_at(reach.start);
        marked = within(taken, marked, kept).marked();
        if let Some((delimiter, outer)) = context.split_last().filter(|_| reach.is_delimited) {
            (context, marked) = (outer, plug(std::slice::from_ref(delimiter), marked).marked());
        }
    }
    View {
        mode: Mode::Reduce,
        parts: vec![within(context, marked, kept)],
        focus: split.actor().unwrap_or(&split.redex).clone(),
        frames: Some(frames),
        meta: Some(meta),
    }
}
