//! Patterns, flat so that nothing about them recurses.

use super::{Form, Literal, Text, Tree};
use crate::term::{self, Binary, Name, Nodes, PatternId};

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
    /// That of the core. `bind` is told of each variable in order, and gives its text.
    pub(super) fn of(nodes: &Nodes, id: PatternId, mut bind: impl FnMut(Name) -> Text) -> Pattern {
        let (mut flat, mut pending) = (Pattern { pieces: Vec::new(), names: Vec::new() }, vec![id]);
        while let Some(pattern) = pending.pop() {
            let (piece, fields) = match &nodes[pattern] {
                term::Pattern::Wildcard => (Piece::Wildcard, &[][..]),
                term::Pattern::Var(name) => {
                    flat.names.push(bind(*name));
                    (Piece::Var, &[][..])
                }
                term::Pattern::Literal(it) => (Piece::Literal(Literal::of(nodes, it)), &[][..]),
                term::Pattern::Tuple(items) => (Piece::Tuple(items.len()), &items[..]),
                term::Pattern::Record(name, fields) => {
                    (Piece::Record(nodes[*name].into(), fields.len()), &fields[..])
                }
                term::Pattern::Cons(head, tail) => (Piece::Cons, &[*head, *tail][..]),
                term::Pattern::Construct(name, argument) => {
                    (Piece::Construct(nodes[*name].into()), &[*argument][..])
                }
            };
            flat.pieces.push(piece);
            pending.extend(fields.iter().rev());
        }
        flat
    }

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
