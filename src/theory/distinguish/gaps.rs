//! Contexts with parts still to be chosen. A gap is a stuck term whose place gives its number, so
//! the literal machine says which one it reached.

use std::rc::Rc;

use refocus_machines::deeper;
use refocus_machines::semantics::{Form, Literal, Pattern, Tree};
use refocus_machines::term::{Span, Unary};

use crate::theory::types::Type;

/// The number of the gap that stands for Ω.
pub const LOOP: usize = u32::MAX as usize;

/// What is known of a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Unknown,
    Typed(Type),
    /// It becomes the answer of the program, or of a `reset`.
    Answer,
}

#[derive(Clone, Copy)]
pub enum Variable {
    Value(Sort),
    /// A continuation that takes such a value, and does not return.
    Jump(Sort),
    /// One that `shift` has captured, which returns an answer.
    Composable(Sort),
}

pub struct Gap {
    pub sort: Sort,
    /// Outermost first. The hole is bound outside them all.
    pub scope: Rc<[Variable]>,
}

pub fn gap(number: usize) -> Tree {
    let place = Span { start: number as u32, end: u32::MAX };
    Tree::new(Form::Unary(Unary::Negate), [literal(Literal::Unit)], place)
}

pub fn number(place: Span) -> Option<usize> {
    (place.end == u32::MAX).then_some(place.start as usize)
}

pub fn literal(literal: Literal) -> Tree {
    Tree::leaf(Form::Literal(literal))
}

pub fn lambda(name: &str, body: Tree) -> Tree {
    Tree::new(Form::Lambda(Rc::new(Pattern::binding(name))), [body], Span::NONE)
}

pub fn apply(function: Tree, argument: Tree) -> Tree {
    Tree::new(Form::Apply, [function, argument], Span::NONE)
}

/// `context` with `filling` for that gap. It is the very same tree if it has no such gap.
pub fn filled(context: &Tree, gap: usize, filling: &Tree) -> Tree {
    let fill = |tree: &Tree| (number(tree.span) == Some(gap)).then(|| filling.clone());
    replaced(context, &fill).unwrap_or_else(|| context.clone())
}

/// `context` with 0 for the gaps that no run has reached.
pub fn completed(context: &Tree) -> Tree {
    let fill = |tree: &Tree| {
        number(tree.span).filter(|&gap| gap != LOOP).map(|_| literal(Literal::Integer(0)))
    };
    replaced(context, &fill).unwrap_or_else(|| context.clone())
}

/// `None` if `replacement` changes no part of `tree`.
pub fn replaced(tree: &Tree, replacement: &dyn Fn(&Tree) -> Option<Tree>) -> Option<Tree> {
    if let Some(new) = replacement(tree) {
        return Some(new);
    }
    let mut changed: Option<Tree> = None;
    for (index, part) in tree.parts.iter().enumerate() {
        if let Some(part) = deeper(|| replaced(part, replacement)) {
            changed = Some(changed.as_ref().unwrap_or(tree).with(index, part));
        }
    }
    match &tree.label {
        Some(label) => changed.map(|changed| changed.with_label(Some(label.clone()))),
        None => changed,
    }
}
