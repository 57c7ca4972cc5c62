//! The counted objects that have a space each, and so never move: those that are too large to copy,
//! and the numbers that did not fit in the nursery when nothing could be collected.

use rustc_hash::FxHashMap;

use super::header::Header;
use super::object::WORD;
use super::space::Space;
use super::value::Word;
use crate::run::Cause;

/// What an object costs beyond its words: its entry in a table that grows by doubling, and the ends
/// of its space.
const OVERHEAD: usize = 256;

#[derive(Default)]
pub(super) struct Apart {
    /// Each with whether the collection under way has reached it.
    objects: FxHashMap<Word, (Space, bool)>,
    bytes: usize,
}

impl Apart {
    /// As [`Bump::claim`](super::Bump::claim).
    pub fn add(&mut self, header: Header) -> Result<Word, Cause> {
        let mut space = Space::new(header.words().saturating_mul(WORD))?;
        // SAFETY: (fresh) no value comes of this.
        let object = unsafe { space.bump() }.claim(header, header.words());
        self.bytes += space.capacity() + OVERHEAD;
        self.objects.insert(object, (space, false));
        Ok(object)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn has(&self, object: Word) -> bool {
        self.objects.contains_key(&object)
    }

    /// Whether `object` is one of these, and had not been reached.
    ///
    /// # Safety
    ///
    /// A major collection is under way, and keeps the object's fields if this says `true`.
    pub unsafe fn reach(&mut self, object: Word) -> bool {
        self.objects.get_mut(&object).is_some_and(|(_, reached)| !std::mem::replace(reached, true))
    }

    pub fn is_doomed(&self, object: Word) -> bool {
        self.objects.get(&object).is_some_and(|&(_, reached)| !reached)
    }

    /// Frees those that were not reached.
    ///
    /// # Safety
    ///
    /// No word that points at one of those is taken for fresh again.
    pub unsafe fn sweep(&mut self) {
        self.objects.retain(|_, (_, reached)| std::mem::take(reached));
        self.bytes = self.objects.values().map(|(space, _)| space.capacity() + OVERHEAD).sum();
    }
}
