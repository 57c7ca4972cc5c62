//! The *shape* of some values is what is known of them and does not depend on where they are. The
//! rest are its *leaves*. Code that is written for a shape takes the leaves as its parameters.

use super::prompts::Identity;
use super::values::Form;
use super::{Goal, Round};
use crate::bytecode::{Constant, SiteId};
use crate::compile::flow::Origin;
use crate::compile::ir::{Atom, Atoms, Body, FunctionId};
use crate::heap::Kind;

/// How deep a shape goes into a value, and the most fields of an object or closure in one.
const DEPTH: usize = 3;
const FIELDS: usize = 8;
/// How many leaves each further one is compared with.
const SHARED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Token {
    Leaf,
    /// A leaf that is given in a call of a closure.
    Parameter,
    /// A leaf that is a prompt from this statement.
    Prompt(Origin),
    /// The same as the leaf at this position.
    Again(usize),
    /// A constant, a global or an old closed function.
    Atom(Atom),
    /// The shapes of so many fields follow. The value is made anew from those, if it is needed.
    Postponed(Form, usize),
    /// The same, but the value is a leaf too.
    Made(Form, usize),
    Level(Level),
}

impl Token {
    pub fn has_leaf(self) -> bool {
        matches!(self, Token::Leaf | Token::Parameter | Token::Prompt(_) | Token::Made(..))
    }
}

/// One binding of `M`. Its token is followed by the shapes of:
/// - the meta-stack that starts with its gap, if it has one;
/// - its binding, or if it is stale the one that it replaces;
/// - its prompt;
/// - each `V`;
/// - unless it `is_readable`, the frames under those, and for the last level the rest of `M`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Level {
    pub has_gap: bool,
    pub is_stale: bool,
    pub is_last: bool,
    pub arguments: usize,
}

impl Level {
    /// Whether its parts can be read from its binding. One with no frames may have been skipped.
    pub fn is_readable(self) -> bool {
        !self.is_stale && self.arguments > 0
    }
}

/// An old function, and the shape of its slots and then of `M`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub function: FunctionId,
    pub tokens: Vec<Token>,
    /// Whether it stands for the function's lazy entry.
    pub is_lazy: bool,
}

impl Key {
    /// That of the instance which knows nothing.
    pub fn general(function: FunctionId, old: &Body) -> Key {
        let params = old[function].params.iter().map(|_| Token::Parameter);
        let tokens = params.chain(old[function].free.iter().map(|_| Token::Leaf)).collect();
        Key { function, tokens, is_lazy: false }
    }
}

#[derive(Default)]
pub(super) struct Shape {
    pub tokens: Vec<Token>,
    pub leaves: Atoms,
    /// The positions of the leaves that a later one may repeat.
    shared: Vec<usize>,
}

impl Shape {
    pub fn leaf(&mut self, token: Token, atom: Atom) {
        self.tokens.push(token);
        self.leaves.push(atom);
    }
}

/// What is worth knowing of a value.
#[derive(Clone, Copy)]
pub(super) struct Interest {
    pub constants: bool,
    /// The functions and prompts in it.
    pub control: bool,
    /// Whether it stays the same for as long as the shape holds.
    pub is_steady: bool,
}

/// The part of a shape that is yet to be rebuilt.
pub(super) struct Reader<'s> {
    pub tokens: &'s [Token],
    leaves: &'s [Atom],
    read: usize,
}

impl Round<'_> {
    fn is_named_prompt(&self, atom: Atom) -> bool {
        matches!(self.constants.get(atom), Some(Constant::Object(header, _)) if header.is(Kind::Prompt))
    }

    /// Whether there is a known function or prompt in `atom`.
    fn has_control(&self, atom: Atom, depth: usize) -> bool {
        match self.made_as(atom) {
            Some((Form::Closure(..), _)) => true,
            Some((Form::Data(header), fields))
                if depth > 0 && fields.len() <= FIELDS && !header.can_change() =>
            {
                fields.iter().any(|&field| self.has_control(field, depth - 1))
            }
            _ => {
                self.is_named_prompt(atom)
                    || atom == Atom::EMPTY
                    || self.values.origins.contains_key(&atom)
            }
        }
    }

    pub(super) fn describe(&self, atom: Atom, interest: Interest, shape: &mut Shape) {
        self.describe_within(atom, interest, DEPTH, shape);
    }

    fn describe_within(&self, atom: Atom, interest: Interest, depth: usize, shape: &mut Shape) {
        let has_control = interest.control && self.has_control(atom, depth);
        if atom.var().is_none() {
            let is_prompt =
                interest.control && matches!(self.old_identity(atom), Identity::Fresh(_));
            return match has_control || is_prompt || interest.constants {
                true => shape.tokens.push(Token::Atom(atom)),
                false => shape.leaf(Token::Leaf, atom),
            };
        }
        if let Some((form, fields)) =
            self.made_as(atom).filter(|it| has_control && depth > 0 && it.1.len() <= FIELDS)
        {
            match form {
                Form::Data(header) if header.has_identity() => {
                    shape.leaf(Token::Made(form, fields.len()), atom)
                }
                _ => shape.tokens.push(Token::Postponed(form, fields.len())),
            }
            return self.describe_fields(form, fields, depth - 1, shape);
        }
        // A lookup is decided, and a cell kept in a register, only if it has one name.
        let may_be_prompt = interest.control && self.goal == Goal::Handlers;
        let same = shape.shared.iter().find(|&&position| shape.leaves[position] == atom);
        if let Some(&position) = same.filter(|_| may_be_prompt || depth < DEPTH) {
            return shape.tokens.push(Token::Again(position));
        }
        if interest.is_steady && shape.shared.len() < SHARED {
            shape.shared.push(shape.leaves.len());
        }
        let origin = self.values.origins.get(&atom).filter(|_| may_be_prompt);
        shape.leaf(origin.map_or(Token::Leaf, |&it| Token::Prompt(it)), atom);
    }

    pub(super) fn describe_fields(
        &self,
        form: Form,
        fields: &[Atom],
        depth: usize,
        shape: &mut Shape,
    ) {
        for (position, &field) in fields.iter().enumerate() {
            let control = match form {
                Form::Closure(id, given) => self.wants(id, self.slot_of_field(id, given, position)),
                _ => true,
            };
            // The arity in a wrapper is a constant.
            let constants = matches!(form, Form::Data(header) if header.has_identity());
            self.describe_within(
                field,
                Interest { constants, control, is_steady: true },
                depth,
                shape,
            );
        }
    }

    /// Which slot of `id` a field of its closure is for.
    fn slot_of_field(&self, id: FunctionId, given: u8, position: usize) -> usize {
        let given = usize::from(given);
        if position < given { position } else { position - given + self.old[id].params.len() }
    }

    pub(super) fn wants(&self, id: FunctionId, slot: usize) -> bool {
        let function = &self.old[id];
        let var = function
            .params
            .get(slot)
            .unwrap_or_else(|| &function.free[slot - function.params.len()]);
        self.census.is_wanted[var.index()]
    }

    /// The first `count` values of a shape that has these leaves. If it goes on to `M`, that is set.
    pub(super) fn rebuild_slots(
        &mut self,
        tokens: &[Token],
        leaves: &[Atom],
        count: usize,
    ) -> Atoms {
        let mut reader = Reader { tokens, leaves, read: 0 };
        let slots = (0..count).map(|_| self.rebuild(&mut reader)).collect();
        self.rebuild_levels(&mut reader);
        slots
    }

    pub(super) fn rebuild(&mut self, reader: &mut Reader) -> Atom {
        let token = *reader.tokens.split_off_first().expect("a whole shape");
        let leaf = if token.has_leaf() { reader.leaves[reader.read] } else { Atom::UNIT };
        reader.read += usize::from(token.has_leaf());
        match token {
            Token::Leaf | Token::Parameter => {}
            Token::Prompt(origin) => _ = self.values.origins.insert(leaf, origin),
            Token::Again(position) => return reader.leaves[position],
            Token::Atom(atom) => return atom,
            Token::Postponed(form, count) => {
                let fields = self.rebuild_fields(reader, count);
                return match form {
                    Form::End => self.numbered(form, fields, SiteId(0)),
                    _ => self.postpone(form, fields, self.new[self.current].site),
                };
            }
            Token::Made(form, count) => {
                let fields = self.rebuild_fields(reader, count);
                self.learn(leaf, form, fields, true);
            }
            Token::Level(_) => unreachable!("a level is no value"),
        }
        leaf
    }

    pub(super) fn rebuild_fields(&mut self, reader: &mut Reader, count: usize) -> Atoms {
        (0..count).map(|_| self.rebuild(reader)).collect()
    }
}
