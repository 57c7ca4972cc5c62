//! Telling prompts apart before the program runs.

use std::rc::Rc;

use super::Round;
use crate::compile::flow::Origin;
use crate::compile::ir::{Atom, FunctionId};

/// The bindings of a meta-stack, from the top.
pub(super) type Guess = Rc<[Guessed]>;

#[derive(Clone, Copy)]
pub(super) struct Guessed {
    pub prompt: Identity,
    /// Whether its top frame is `□ V`, and the function of that `V` if it is a handler.
    pub has_argument: bool,
    pub handler: Option<FunctionId>,
    /// Whether it has another `V` than a handler, which a resumption may change.
    pub has_state: bool,
}

/// What tells prompts apart, where their atoms differ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Identity {
    Named(Atom),
    Fresh(Origin),
    Unknown,
}

impl Identity {
    pub fn differs(self, other: Identity) -> bool {
        self != other && self != Identity::Unknown && other != Identity::Unknown
    }
}

impl Round<'_> {
    pub(super) fn identity(&self, prompt: Atom) -> Identity {
        match prompt {
            Atom::Var(_) => self
                .values
                .origins
                .get(&prompt)
                .map_or(Identity::Unknown, |&it| Identity::Fresh(it)),
            _ => self.old_identity(prompt),
        }
    }

    /// The same for an atom of the old graph.
    pub(super) fn old_identity(&self, prompt: Atom) -> Identity {
        match self.origins.as_ref().map(|origins| origins.of(prompt)) {
            _ if self.constants.get(prompt).is_some() => Identity::Named(prompt),
            Some(origin @ Origin::Prompt(_)) => Identity::Fresh(origin),
            _ => Identity::Unknown,
        }
    }
}
