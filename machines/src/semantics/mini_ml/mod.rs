//! Pfenning's Mini-ML: its continuation machine (section 6.5), its contextual semantics (section
//! 6.7), and its derivations.
//!
//! Expressions are ordinary trees. Values are apart from them, and starred: `Z` is an expression
//! that takes a step to give `Z*`.

mod contextual;
mod convert;
mod derivation;
mod machine;

pub(super) use contextual::{one_step, view};
pub use convert::expression;
pub use derivation::{Computation, Derivation, Evaluation};
pub(super) use machine::{start, step};

use super::show::brief;
use super::{Form, Literal, Pattern, Text, Tree};
use crate::Cause;
use crate::term::Span;

/// The forms that only Mini-ML has. The comment gives the parts in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ml {
    Fst,
    Snd,

    /// `z*`.
    Z,
    /// `s* v`.
    S,
    /// `⟨v₁, v₂⟩*`.
    Pair,
    /// `lam* x. e`: `e`.
    Lam(Text),

    Return,
    /// `case₁ v of z ⇒ e₂ | s x ⇒ e₃`: `v`, `e₂`, `e₃`.
    Case1(Text),
    /// `⟨v₁, e₂⟩₁`.
    Pair1,
    Fst1,
    Snd1,
    App1,
    App2,

    Init,
    /// `K; λx.i`: `K`, `i`.
    Then(Text),
    /// `K ⋄ i`.
    State,
    Answer,
}

impl Ml {
    /// The variable that it binds in its part at `index`.
    pub fn binder(&self, index: usize) -> Option<&Text> {
        match (self, index) {
            (Ml::Lam(x), 0) | (Ml::Case1(x), 2) | (Ml::Then(x), 1) => Some(x),
            _ => None,
        }
    }
}

fn make<const N: usize>(form: Ml, parts: [&Tree; N], span: Span) -> Tree {
    Tree::new(Form::Ml(form), parts.map(Tree::clone), span)
}

fn is_value(e: &Tree) -> bool {
    matches!(e.form, Form::Ml(Ml::Z | Ml::S | Ml::Pair | Ml::Lam(_)))
}

/// Every pattern of an expression that binds has one variable.
fn variable(pattern: &Pattern) -> Text {
    pattern.names[0].clone()
}

/// A value as the other engines have it.
pub(super) fn unstarred(value: &Tree) -> Tree {
    value.mapped(&mut Default::default(), &mut |tree, _| {
        let form = match &tree.form {
            Form::Ml(Ml::Z) => Form::Literal(Literal::Constant("Z".into())),
            Form::Ml(Ml::S) => Form::Construct("S".into()),
            Form::Ml(Ml::Pair) => Form::Tuple,
            Form::Ml(Ml::Lam(x)) => Form::Lambda(Pattern::binding(x).into()),
            _ => return tree,
        };
        Tree::new(form, tree.parts.clone(), tree.span)
    })
}

fn no_match(value: &Tree) -> Cause {
    Cause::NoMatch(brief(&unstarred(value)))
}

/// `[v₂/x]e`, if `function` is `lam* x. e`.
fn call(function: &Tree, argument: &Tree) -> Result<Tree, Cause> {
    match function.form {
        Form::Ml(Ml::Lam(_)) => Ok(function.parts[0].substitute_one(argument)),
        _ => Err(Cause::NotAFunction(brief(&unstarred(function)), brief(&unstarred(argument)))),
    }
}

fn component(pair: &Tree, index: usize) -> Result<&Tree, Cause> {
    if matches!(pair.form, Form::Ml(Ml::Pair)) {
        Ok(&pair.parts[index])
    } else {
        Err(no_match(pair))
    }
}
