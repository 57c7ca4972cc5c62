//! Patterns, flat so that nothing about them recurses.

use super::{Form, Literal, Text, Tree};
use crate::term::Binary;

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Wildcard,
    Var,
    Literal(Literal),
    Tuple(usize),
    Cons,
    Construct(Text),
    Record(Text, usize),
}

#[derive(Clone, Debug)]
pub struct Pattern {
    /// Each comes before its fields.
    pub pieces: Vec<Piece>,
    /// Of its variables, from the left. The last has index 0.
    pub names: Vec<Text>,
}

pub(super) enum Matched {
    Yes(Vec<Tree>),
    No,
    /// It depends on a variable of an open term.
    Unknown,
}

impl Pattern {
    /// `_` gives the wildcard.
    pub fn var(name: &str) -> Pattern {
        match name {
            "_" => Pattern { pieces: vec![Piece::Wildcard], names: Vec::new() },
            _ => Pattern::binding(name),
        }
    }

    /// A variable, even if it is called `_`.
    pub fn binding(name: &str) -> Pattern {
        Pattern { pieces: vec![Piece::Var], names: vec![name.into()] }
    }

    pub(super) fn matches(&self, value: &Tree) -> Matched {
        let (mut pending, mut bound) =
            (smallvec::SmallVec::<[Tree; 8]>::from_elem(value.clone(), 1), Vec::new());
        for piece in &self.pieces {
            let value = pending.pop().expect("a value for each piece");
            let fits = match (piece, &value.form) {
                (Piece::Wildcard, _) => continue,
                (Piece::Var, _) => {
                    bound.push(value);
                    continue;
                }
                (_, Form::Var { .. } | Form::Free(_)) => return Matched::Unknown,
                (Piece::Literal(expected), Form::Literal(literal)) => expected == literal,
                (Piece::Tuple(size), Form::Tuple) => *size == value.parts.len(),
                (Piece::Cons, Form::Binary(Binary::Cons)) => true,
                (Piece::Construct(expected), Form::Construct(name)) => expected == name,
                (Piece::Record(name, size), Form::Object(object))
                    if object.record_type() == Some(name) =>
                {
                    pending.extend(object.items().iter().rev().cloned());
                    object.items().len() == *size
                }
                _ => false,
            };
            if !fits {
                return Matched::No;
            }
            pending.extend(value.parts.iter().rev().cloned());
        }
        Matched::Yes(bound)
    }
}
