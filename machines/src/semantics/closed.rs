//! An answer as a closed term that the language can write.

use rustc_hash::FxHashMap;

use super::{Form, Label, Node, Tree, mini_ml, nbe};
use crate::deeper;

/// What has been made of each tree so far. The tree is kept, so that its address stays its own.
pub(super) type Memo = FxHashMap<*const Node, (Tree, Tree)>;

impl Tree {
    /// Changes each node after its parts, and what is shared only once.
    pub(super) fn mapped(
        &self,
        memo: &mut Memo,
        change: &mut dyn FnMut(Tree, &mut Memo) -> Tree,
    ) -> Tree {
        if let Some((_, made)) = memo.get(&self.identity()) {
            return made.clone();
        }
        let parts = self.parts.iter().map(|part| deeper(|| part.mapped(memo, change))).collect();
        let label = self.label.clone().filter(|label| matches!(**label, Label::Operator { .. }));
        let made = change(Tree::labelled(self.form.clone(), parts, self.span, label), memo);
        memo.insert(self.identity(), (self.clone(), made.clone()));
        made
    }
}

/// `value` with its stacks as the contexts that they stand for, and its closures as functions.
pub fn closed_term(value: &Tree) -> Tree {
    mini_ml::unstarred(value).mapped(&mut Memo::default(), &mut written)
}

fn written(tree: Tree, memo: &mut Memo) -> Tree {
    let is_stack = |tree: &Tree| matches!(tree.form, Form::Frames | Form::Bound | Form::Hole);
    match (&tree.form, &tree.parts[..]) {
        (Form::Closure(closure), _) => nbe::read_back(closure).mapped(memo, &mut written),
        (Form::Send, [frames, term]) if is_stack(frames) => send(frames, term.clone()),
        // [Δ[â ↦ F]]c is [Δ][F]μ₀â.c
        (Form::Reinstall, [segment, command]) if is_stack(segment) => {
            let (mut segment, mut command) = (segment, command.clone());
            while let [below, prompt, frames] = &segment.parts[..] {
                command =
                    send(frames, Tree::new(Form::MuHat0, [prompt.clone(), command], tree.span));
                segment = below;
            }
            command
        }
        _ => tree,
    }
}

/// `[q[f₁]…[fₙ]]t` is `[q]f₁[…fₙ[t]]`.
fn send(mut frames: &Tree, mut term: Tree) -> Tree {
    while let (Form::Frames, [below, frame]) = (&frames.form, &frames.parts[..]) {
        (frames, term) = (below, frame.with(frame.hole(), term));
    }
    let span = term.span;
    Tree::new(Form::Send, [frames.clone(), term], span)
}
