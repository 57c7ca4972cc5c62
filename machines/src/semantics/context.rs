//! Evaluation contexts: *decompose* and *plug* (Figures 3, 11, 20, 34, 42 and 56).
//!
//! ```text
//! E ::= □ | E t | V E        E² ::= □ | D[μâ.E²]
//! D ::= [q]E                 D² ::= [q²]E²
//! ```

use super::stuck::expected;
use super::{Form, Label, Mode, PromptId, Semantics, Tree, View};
use crate::{Bound, Cause};

/// A context, from the outside in: each tree with the index of the part that leads to the hole.
pub(super) type Context = Vec<(Tree, usize)>;

/// Splits `tree` into an evaluation context and what is in its eye. That is a redex, a `μα.c`, a
/// command `[q]V` or `[â]₀Δ.t`, a value alone, or a place where `^(p)` holds no prompt.
pub(super) fn decompose(tree: &Tree) -> (Context, Tree) {
    let (mut context, mut eye) = (Context::new(), tree.clone());
    loop {
        let next = match eye.form {
            Form::Run | Form::Reinstall => Some(1),
            Form::MuHat | Form::MuHat0 | Form::Send if checked(&eye.parts[0]).is_err() => None,
            Form::MuHat | Form::MuHat0 => Some(1),
            Form::Send => Some(1).filter(|_| !eye.parts[1].is_value),
            _ => eye.unevaluated(),
        };
        let Some(index) = next else { return (context, eye) };
        let inner = eye.parts[index].clone();
        context.push((std::mem::replace(&mut eye, inner), index));
    }
}

/// Fills the hole. An operator keeps its name if the hole is within one of its operands.
pub(super) fn plug(context: &[(Tree, usize)], mut tree: Tree) -> Tree {
    for (depth, (outer, index)) in context.iter().enumerate().rev() {
        let below = || context[depth..].iter().map(|&(_, index)| index);
        let within = |path: &Vec<usize>| below().take(path.len()).eq(path.iter().copied());
        tree = outer.with(*index, tree);
        if matches!(outer.label.as_deref(), Some(Label::Operator { operands, .. }) if operands.iter().any(within))
        {
            tree = tree.with_label(outer.label.clone());
        }
    }
    tree
}

/// The standard redex, given the eye of the evaluation context. A rule for control takes in one
/// level of the context.
pub(super) fn widen(context: &mut Context, eye: Tree) -> Tree {
    let is_control = matches!(eye.form, Form::Mu(_) | Form::Send | Form::Leave(_));
    context
        .pop_if(|(outer, _)| is_control && !matches!(outer.form, Form::Run))
        .map_or(eye, |(outer, _)| outer)
}

/// `M[â ↦ F]`.
pub(super) fn bind(m: &Tree, prompt: &Tree, f: &Tree) -> Tree {
    Tree::new(Form::Bound, [m.clone(), prompt.clone(), f.clone()], prompt.span)
}

/// `coterm`, unless it is a `^(p)` that holds something other than a prompt.
pub(super) fn checked(coterm: &Tree) -> Result<&Tree, Cause> {
    match coterm.form {
        Form::PromptIn if coterm.prompt().is_none() => match expected("a prompt", &coterm.parts) {
            super::stuck::Stuck::Failed(cause) => Err(cause),
            super::stuck::Stuck::Open => Ok(coterm),
        },
        _ => Ok(coterm),
    }
}

/// The same, for a run, which cannot go on with one that a free variable stands for.
pub(super) fn known(coterm: &Tree) -> Result<&Tree, Cause> {
    match checked(coterm)?.form {
        Form::PromptIn | Form::Free(_) if coterm.prompt().is_none() => Err(Cause::Open),
        _ => Ok(coterm),
    }
}

fn prompt_name(prompt: &Tree) -> String {
    match prompt.prompt() {
        Some(PromptId::Named(name)) => format!("^{name}"),
        _ => "<prompt>".into(),
    }
}

pub(super) fn unbound(prompt: &Tree) -> Cause {
    Cause::UnboundPrompt(prompt_name(prompt))
}

/// What errors call `prompt`, if it is one.
pub(super) fn describe(prompt: &Tree) -> Option<Bound> {
    match &prompt.form {
        Form::Prompt(PromptId::Named(name)) => Some(Bound::named(name)),
        Form::Prompt(PromptId::Fresh(serial)) => Some(Bound::fresh(*serial, prompt.span)),
        Form::PromptIn => describe(&prompt.parts[0]),
        _ => None,
    }
}

/// The prompts of a meta-stack, innermost first.
pub(super) fn bound_prompts(meta: &Tree) -> Vec<Bound> {
    let bindings = std::iter::successors(Some(meta), |m| m.parts.first());
    let prompts = bindings.filter_map(|m| describe(m.parts.get(1)?));
    Bound::tally(prompts, |bound| bound.made.ok_or_else(|| bound.name.clone()), |bound| bound)
}

/// `F[frame]`, where the frame is `term` with a hole for its part at `index`.
pub(super) fn push(f: &Tree, term: &Tree, index: usize) -> Tree {
    Tree::new(Form::Frames, [f.clone(), term.with(index, Tree::leaf(Form::Hole))], term.span)
}

/// `context` as a machine's `F` and `M`.
fn stacks(context: &Context) -> (Option<Tree>, Option<Tree>) {
    context.iter().fold((None, None), |(frames, meta), (outer, index)| {
        match (&outer.form, frames, meta) {
            (Form::Run, ..) => (None, Some(outer.parts[0].clone())),
            (Form::Send, _, meta) => (Some(outer.parts[0].clone()), meta),
            (Form::MuHat | Form::MuHat0, Some(f), Some(m)) => {
                (None, Some(bind(&m, &outer.parts[0], &f)))
            }
            (_, f, meta) => (f.map(|f| push(&f, outer, *index)), meta),
        }
    })
}

/// The program with its next redex marked, and its context as a machine's stacks.
pub(super) fn view(program: &Tree, semantics: Semantics, kept: usize) -> View {
    let (mut context, mut focus) = decompose(program);
    let (frames, meta) = stacks(&context);
    let mut redex = focus.clone();
    if semantics == Semantics::Reduction {
        redex = widen(&mut context, redex);
    }
    if let Form::Send | Form::Leave(_) | Form::MuHat | Form::MuHat0 = focus.form {
        focus =
            Tree::new(focus.form.clone(), focus.parts.clone(), focus.parts[0].span.or(focus.span));
    }
    View { mode: Mode::Reduce, parts: vec![shown(&context, &redex, kept)], focus, frames, meta }
}

/// `redex`, marked, in the innermost `kept` levels of its context.
pub(super) fn shown(context: &Context, redex: &Tree, kept: usize) -> Tree {
    within(context, redex.marked(), kept)
}

/// The same, for a `tree` that has its marks.
pub(super) fn within(context: &[(Tree, usize)], tree: Tree, kept: usize) -> Tree {
    let (hidden, span) = (context.len().saturating_sub(kept), tree.span);
    let shown = plug(&context[hidden..], tree);
    if hidden > 0 { Tree::new(Form::Elided, [shown], span) } else { shown }
}
