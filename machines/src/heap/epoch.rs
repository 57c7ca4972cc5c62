//! How the compiler of Rust knows that a value is not used after a collection.
//!
//! A [`Value`] borrows the [`Epoch`], and a collection needs the epoch for itself. What has to
//! outlast a collection is kept as a [`Word`], which cannot be looked into.
//!
//! **Invariant (fresh):** a word is *fresh* if it points to no object, or to one of the heap's as
//! they lie now. Every `Value` is fresh, and so is every field of an object that one reaches. A debug
//! build overwrites what a collection leaves behind, and checks the header at every access.

use std::marker::PhantomData;

use super::value::Word;

/// The time between two collections of one heap. Like its values, it stays on its thread.
pub struct Epoch(PhantomData<*const ()>);

impl Epoch {
    /// # Safety
    ///
    /// It is the only epoch of one heap, is given to no other, and ends before that heap does.
    pub unsafe fn begin() -> Epoch {
        Epoch(PhantomData)
    }
}

type EachRoot<'a> = dyn FnMut(&mut dyn FnMut(&mut Word)) + 'a;

/// Leave to collect: no value is in use, and these words are to stay fresh.
pub struct Roots<'a>(&'a mut EachRoot<'a>);

impl<'a> Roots<'a> {
    /// # Safety
    ///
    /// `each` calls its argument on each of some fresh words, the same ones every time, and keeps
    /// what is left in them.
    pub unsafe fn new(_: &'a mut Epoch, each: &'a mut EachRoot<'a>) -> Roots<'a> {
        Roots(each)
    }

    /// # Safety
    ///
    /// `moved` gives a word that is fresh once the collection is over.
    pub(super) unsafe fn update(&mut self, mut moved: impl FnMut(Word) -> Word) {
        (self.0)(&mut |root| *root = moved(*root));
    }
}
