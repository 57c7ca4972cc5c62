//! Cheney's copying traversal. It needs no stack, however deep the data.
//!
//! While it runs, a word is *good* if it was fresh before the collection or is so after it. It may
//! then point at the mark that a moved object has left.

use rustc_hash::FxHashSet;

use super::header::{Header, Kind};
use super::object::{WORD, word_at};
use super::space::{Extent, Space};
use super::value::Word;

/// Moves what is reachable out of the condemned extent, to the end of one space.
/// One that is `MAJOR` also lists, once each, the objects outside that extent that may be apart.
pub(super) struct Copier<'s, const MAJOR: bool> {
    pub met: Vec<Word>,
    listed: FxHashSet<Word>,
    condemned: Extent,
    to: &'s mut Space,
    scanned: usize,
    top: usize,
}

/// # Safety
///
/// `object` is good, and points to an object.
#[inline(always)]
unsafe fn header_of(object: Word) -> Header {
    // SAFETY: (fresh) the condemned space is not cleared until the copying is over.
    let header = unsafe { word_at(object.address()).cast::<Header>().read() };
    debug_assert!(header.is(Kind::Moved) || header.kind().is_valid(), "{object:?} is stale");
    header
}

fn moved_to(mark: Header) -> Word {
    Word::at((mark.0 >> 8) as usize)
}

impl<'s, const MAJOR: bool> Copier<'s, MAJOR> {
    /// `to` must have room for everything in `condemned`.
    pub fn new(condemned: Extent, to: &'s mut Space) -> Self {
        assert!(to.used() + condemned.bytes() <= to.capacity(), "no room for the survivors");
        let top = to.top();
        Copier { met: Vec::new(), listed: FxHashSet::default(), condemned, to, scanned: top, top }
    }

    /// # Safety
    ///
    /// `word` is good, and no value that points into the condemned extent is used again.
    #[inline(always)]
    pub unsafe fn keep(&mut self, word: Word) -> Word {
        let from = word.address();
        if !word.is_object() || !MAJOR && !self.condemned.contains(from) {
            return word;
        }
        // SAFETY: (fresh) the caller says that it is good.
        let header = unsafe { header_of(word) };
        if !self.condemned.contains(from) {
            if header.is_counted() && !header.is(Kind::Float) && self.listed.insert(word) {
                self.met.push(word);
            }
            return word;
        }
        if header.is(Kind::Moved) {
            return moved_to(header);
        }
        let (to, words) = (self.top, header.words());
        debug_assert!(to + words * WORD <= self.to.start() + self.to.capacity());
        // SAFETY: (room) `new` checked that there is room for every condemned object, and each moves
        // once. Most have at most four words, and each space has that many to spare at its end.
        unsafe {
            word_at(to).copy_from_nonoverlapping(word_at(from), 4);
            if words > 4 {
                word_at(to).add(4).copy_from_nonoverlapping(word_at(from).add(4), words - 4);
            }
            word_at(from).cast::<Header>().write(Header((to as u64) << 8));
        }
        self.top += words * WORD;
        Word::at(to)
    }

    /// # Safety
    ///
    /// As for [`Copier::keep`], of the word at the address `place`.
    #[inline(always)]
    pub unsafe fn keep_at(&mut self, place: usize) {
        // SAFETY: (fresh) the caller says so.
        unsafe { word_at(place).write(self.keep(word_at(place).read())) }
    }

    /// Says how many words the object has.
    ///
    /// # Safety
    ///
    /// As for [`Copier::keep`], and `object` is an object that is not condemned.
    #[inline(always)]
    pub unsafe fn keep_fields(&mut self, object: Word) -> usize {
        // SAFETY: (fresh) the fields of a good object are good.
        unsafe {
            let header = header_of(object);
            for index in 0..header.values() {
                self.keep_at(object.address() + (1 + index) * WORD);
            }
            header.words()
        }
    }

    /// Moves all that the objects kept so far can reach.
    pub fn finish(&mut self) {
        // SAFETY: (fresh) only `keep` has put objects there, on its callers' promise.
        unsafe {
            while self.scanned < self.top {
                self.scanned += self.keep_fields(Word::at(self.scanned)) * WORD;
            }
            self.to.set_top(self.top);
        }
    }

    /// Where an object is now that the copying is over, unless it was left behind.
    ///
    /// # Safety
    ///
    /// `object` was fresh before the collection.
    pub unsafe fn survivor(&self, object: Word) -> Option<Word> {
        if !self.condemned.contains(object.address()) {
            return Some(object);
        }
        // SAFETY: (fresh) the caller says so.
        let header = unsafe { header_of(object) };
        header.is(Kind::Moved).then(|| moved_to(header))
    }
}
