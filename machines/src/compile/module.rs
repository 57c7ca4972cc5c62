//! All that the passes hand on to each other.

use super::captures::Captures;
use super::constants::Constants;
use super::ir::{Atom, Body};
use crate::bytecode::{ConstantId, Names, Site};
use crate::heap::{Header, Immediate};

pub struct Module {
    pub body: Body,
    pub constants: Constants,
    pub sites: Vec<Site>,
    pub names: Names,
    pub prompts: Vec<ConstantId>,
    pub bound: Bound,
    pub fresh_skipping: Immediate,
    /// That of the records of `term::wrapper`, if the program has their type.
    pub wrapper: Option<Header>,
    /// That of its several values, if it has wrappers too.
    pub several: Option<Header>,
    pub watched: bool,
    /// Whether each site says which calls it was inlined at.
    pub keeps_calls: bool,
    /// Whether it is one of the programs of a session, which see each other's frames and cells.
    pub is_linked: bool,
    pub captures: Captures,
}

/// Which prompts the meta-stack can hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    Nothing,
    /// `t̂p` alone, so every segment is empty, and a binding need not name its prompt.
    Only(Atom),
    Any,
}
