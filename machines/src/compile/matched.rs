//! The matches that every path to a block has made since its last call, so that none is made again.
//!
//! This holds because no header that a pattern matches ever changes, each variable is bound once, and
//! every edge to a block is made before the block starts. Anything unknown counts as no match. The
//! fields are those of the time of the match, so they say nothing now of a record that can change.

use super::ir::{Atom, Fields, Label, Test, Transfer};
use crate::heap::Header;

/// How far back a match is looked for.
const WINDOW: usize = 8;

/// A position in `Matched::all`, from 1. It stands for that match and those before it on its path.
type Path = usize;

#[derive(Default)]
pub struct Matched {
    all: Vec<(Atom, Header, Fields, Path)>,
    present: Path,
    /// For each label, what the edges to it so far agree on.
    arriving: Vec<Option<Path>>,
}

impl Matched {
    pub fn start(&mut self, label: Label) {
        self.present = self.arriving.get(label.index()).copied().flatten().unwrap_or(0);
    }

    /// A frame returns to `label`, and should not have to keep fields for it.
    pub fn forget(&mut self, label: Label) {
        self.arrive(label, 0);
    }

    pub fn exit(&mut self, transfer: Transfer, args: &[Atom]) {
        match transfer {
            Transfer::Branch { test: Test::Has(header), fields, yes, no } => {
                self.all.push((args[0], header, fields, self.present));
                self.arrive(yes, self.all.len());
                self.arrive(no, self.present);
            }
            Transfer::Branch { .. } | Transfer::Give(_) => {
                transfer.successors().for_each(|label| self.arrive(label, self.present))
            }
            _ => transfer.successors().for_each(|label| self.forget(label)),
        }
    }

    fn arrive(&mut self, label: Label, path: Path) {
        self.arriving.resize(self.arriving.len().max(label.index() + 1), None);
        let other = self.arriving[label.index()].unwrap_or(path);
        let shared = self.back_from(path).find(|&at| self.back_from(other).any(|same| same == at));
        self.arriving[label.index()] = Some(shared.unwrap_or(0));
    }

    fn back_from(&self, path: Path) -> impl Iterator<Item = Path> {
        std::iter::successors(Some(path), |&at| Some(self.all[at.checked_sub(1)?].3))
            .take_while(|&at| at > 0)
            .take(WINDOW)
    }

    /// The subject that has just these `fields`.
    pub fn with(&self, header: Header, fields: &[Atom]) -> Option<Atom> {
        let mut earlier = self.back_from(self.present).map(|at| self.all[at - 1]);
        let has = |own: Fields| own.vars().map(Atom::Var).eq(fields.iter().copied());
        earlier.find(|&(_, other, own, _)| other == header && has(own)).map(|(subject, ..)| subject)
    }

    pub fn of(&self, subject: Atom) -> Option<(Header, Fields)> {
        let mut earlier = self.back_from(self.present).map(|at| self.all[at - 1]);
        earlier.find(|&(other, ..)| other == subject).map(|(_, header, fields, _)| (header, fields))
    }
}
