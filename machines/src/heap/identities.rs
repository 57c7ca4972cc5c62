//! A number for each object that has been hashed by its identity. An address would not do, since
//! objects move, and a word in every object would be wasted on nearly all of them.

use super::roster::{Keyed, Roster};
use super::space::Extent;
use super::value::{Value, Word};

#[derive(Clone, Copy)]
struct Identity {
    object: Word,
    number: u32,
}

impl Keyed for Identity {
    type Key = Word;

    fn key(&self) -> &Word {
        &self.object
    }
}

/// A minor collection goes through the young ones alone.
#[derive(Default)]
pub(super) struct Identities {
    young: Roster<Identity>,
    old: Roster<Identity>,
    latest: u32,
}

impl Identities {
    /// An object is given one when it is first asked for.
    ///
    /// # Safety
    ///
    /// `nursery` is the heap's, so that each collection finds the objects that it moves.
    pub unsafe fn of(&mut self, object: Value, nursery: Extent) -> u32 {
        let (is_young, object) = (nursery.contains(object.address()), Word::from(object));
        let roster = if is_young { &mut self.young } else { &mut self.old };
        let entry = roster.enter(&object, || {
            self.latest = self.latest.wrapping_add(1);
            Identity { object, number: self.latest }
        });
        roster.get(entry).number
    }

    /// `now` says where an object is after the collection, unless it has died.
    ///
    /// # Safety
    ///
    /// That is so, since the next collection takes what it says for fresh.
    pub unsafe fn after_minor(&mut self, now: impl Fn(Word) -> Option<Word>) {
        self.young.revise(|&identity| {
            let object = now(identity.object)?;
            self.old.enter(&object, || Identity { object, ..identity });
            None
        });
    }

    /// # Safety
    ///
    /// As for [`Identities::after_minor`].
    pub unsafe fn after_major(&mut self, now: impl Fn(Word) -> Option<Word>) {
        self.old.revise(|&identity| Some(Identity { object: now(identity.object)?, ..identity }));
    }

    pub fn bytes(&self) -> usize {
        self.young.bytes() + self.old.bytes()
    }
}
