//! A number for each object that has been hashed by its identity. An address would not do, since
//! objects move, and a word in every object would be wasted on nearly all of them.
//!
//! Beside it is a *note*, where a built-in keeps what it took a long walk to learn of the object.

use super::Heap;
use super::object::require;
use super::roster::{Keyed, Roster};
use super::space::Extent;
use super::value::{Value, Word};

/// It starts as zeros, and its meaning depends on the kind of the object.
pub type Note = [u32; 3];

#[derive(Clone, Copy)]
pub(super) struct Identity {
    object: Word,
    pub number: u32,
    note: Note,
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

impl Heap {
    /// An object is given one when it is first asked for.
    pub(super) fn identity(&mut self, object: Value) -> &mut Identity {
        self.identities.of(object, self.nursery.whole())
    }

    pub fn note(&mut self, object: Value) -> &mut Note {
        require(object.is_object());
        &mut self.identity(object).note
    }

    /// The same, but it takes no memory.
    pub(super) fn noted(&self, object: Value) -> Note {
        self.note_in(&self.identities, object)
    }

    /// A probe keeps notes of its own.
    pub fn origin(&self, object: Value) -> Note {
        self.note_in(&self.origins, object)
    }

    pub fn origin_mut(&mut self, object: Value) -> &mut Note {
        require(object.is_object());
        &mut self.origins.of(object, self.nursery.whole()).note
    }

    fn note_in(&self, Identities { young, old, .. }: &Identities, object: Value) -> Note {
        let roster = if self.nursery.whole().contains(object.address()) { young } else { old };
        roster.find(&object.into()).map_or(Note::default(), |identity| identity.note)
    }
}

impl Identities {
    fn of(&mut self, object: Value, nursery: Extent) -> &mut Identity {
        let Identities { young, old, latest } = self;
        let roster = if nursery.contains(object.address()) { young } else { old };
        let object = Word::from(object);
        let entry = roster.enter(&object, || {
            *latest = latest.wrapping_add(1);
            Identity { object, number: *latest, note: Note::default() }
        });
        roster.get_mut(entry)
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
