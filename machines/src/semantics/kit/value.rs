//! The values of a machine that is not ours.

use std::fmt;

use super::shared::Shared;
use crate::semantics::show::brief;
use crate::semantics::{Form, Literal, Tree};

/// Data that a primitive has made, or a `T` of the machine's own, such as a closure. Data may hold
/// a `T`, and treats it as a function. A clone is cheap.
///
/// It displays as `show` writes it, cut short if it is long, which is how a [`Cause`](crate::Cause)
/// wants it.
pub struct Value<T>(pub(super) Held<T>);

/// The first two spare the commonest values a tree, and are never kept as one.
pub(super) enum Held<T> {
    Integer(i64),
    Bool(bool),
    Own(Shared<T>),
    Tree(Tree),
}

impl<T: 'static> Value<T> {
    /// One of the machine's own.
    pub fn own(own: T) -> Self {
        Value(Held::Own(Shared::new(own)))
    }

    /// What [`Value::own`] was given, unless this is data.
    pub fn as_own(&self) -> Option<&T> {
        if let Held::Own(own) = &self.0 { Some(own) } else { None }
    }

    pub(super) fn of_tree(tree: Tree) -> Self {
        Value(match &tree.form {
            &Form::Literal(Literal::Integer(n)) => Held::Integer(n),
            &Form::Literal(Literal::Bool(truth)) => Held::Bool(truth),
            Form::Own(own) => Shared::recovered(own).map_or(Held::Tree(tree), Held::Own),
            _ => Held::Tree(tree),
        })
    }

    pub(super) fn into_tree(self) -> Tree {
        match self.0 {
            Held::Integer(n) => Tree::leaf(Form::Literal(Literal::Integer(n))),
            Held::Bool(truth) => Tree::leaf(Form::Literal(Literal::Bool(truth))),
            Held::Own(own) => Tree::leaf(Form::Own(own.erased())),
            Held::Tree(tree) => tree,
        }
    }

    pub(super) fn is(&self, literal: &Literal) -> bool {
        match &self.0 {
            &Held::Integer(n) => *literal == Literal::Integer(n),
            &Held::Bool(truth) => *literal == Literal::Bool(truth),
            Held::Own(_) => false,
            Held::Tree(tree) => matches!(&tree.form, Form::Literal(own) if own == literal),
        }
    }
}

impl<T> Clone for Value<T> {
    fn clone(&self) -> Self {
        Value(match &self.0 {
            &Held::Integer(n) => Held::Integer(n),
            &Held::Bool(truth) => Held::Bool(truth),
            Held::Own(own) => Held::Own(own.clone()),
            Held::Tree(tree) => Held::Tree(tree.clone()),
        })
    }
}

impl<T: 'static> fmt::Display for Value<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&brief(&self.clone().into_tree()))
    }
}

impl<T: 'static> fmt::Debug for Value<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
