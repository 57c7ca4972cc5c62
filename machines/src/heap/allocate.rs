//! Allocation outside the loop: first make room, which may collect, and then fill it, which never does.

use super::Heap;
use super::bump::Bump;
use super::epoch::{Epoch, Roots};
use super::header::{Header, Kind};
use super::object::{WORD, require, word_at};
use super::policy::Wanted;
use super::value::{Value, Word};
use crate::run::Cause;

impl Heap {
    /// For what the verifier has left room for in the slack.
    pub fn nursery<'e>(&mut self, _: &'e Epoch) -> &mut Bump<'e> {
        // SAFETY: (fresh) the nursery stays for the epoch, and a young object needs no barrier.
        unsafe { self.nursery.bump() }
    }

    /// Makes room for `words`, which [`Heap::fill`] then takes.
    pub fn reserve(&mut self, words: usize, roots: &mut Roots) -> Result<(), Cause> {
        let bytes = words * WORD;
        if bytes <= self.room() {
            return Ok(());
        }
        let old = if bytes > self.least_nursery_bytes { bytes } else { 0 };
        self.collect_for(Wanted { old, apart: 0 }, roots)
    }

    /// Lets `build` allocate the `words` just reserved. Too many for the nursery go to the old space.
    pub fn fill<'e, T>(
        &mut self,
        words: usize,
        _: &'e Epoch,
        build: impl FnOnce(&mut Bump<'e>) -> T,
    ) -> T {
        let is_young = words * WORD <= self.nursery_bytes;
        assert!(is_young || self.nursery.used() == 0, "an old object could point at a young one");
        let space = if is_young { &mut self.nursery } else { &mut self.old };
        let before = space.used();
        assert!(before + words * WORD <= space.capacity(), "no room was reserved");
        // SAFETY: (fresh) both spaces stay for the epoch. The objects are young, or else there is no
        // young one, and `build` has no way to make one.
        let built = build(unsafe { space.bump() });
        let bytes = space.used() - before;
        assert!(bytes <= words * WORD, "built more than was reserved");
        if !is_young {
            self.note_old(bytes);
        }
        built
    }

    /// Whether the array with `header` starts in the nursery.
    pub fn is_small(&self, header: Header) -> bool {
        header.counted_words() <= (self.least_nursery_bytes / WORD) as u64
    }

    /// Makes room for the array with `header`.
    pub fn reserve_array(&mut self, header: Header, roots: &mut Roots) -> Result<(), Cause> {
        let bytes = header.words().saturating_mul(WORD);
        match bytes {
            _ if self.is_small(header) => self.reserve(header.words(), roots),
            _ if bytes > self.budget => Err(Cause::OutOfMemory),
            _ => self.collect_for(Wanted { old: 0, apart: bytes }, roots),
        }
    }

    /// An array of values, with what `item` gives for each index. Room has been made for it.
    pub fn array_of<'e>(
        &mut self,
        length: u32,
        _: &'e Epoch,
        mut item: impl FnMut(usize) -> Value<'e>,
    ) -> Result<Value<'e>, Cause> {
        let array = self.counted(Header::counted(Kind::Array, length))?;
        // SAFETY: (fresh) it has these items, and is given out only once they are set. It is young,
        // or else there is no young object.
        unsafe {
            for index in 0..length as usize {
                word_at(array.address()).add(1 + index).write(item(index).into());
            }
            Ok(array.fresh())
        }
    }

    /// An array of bytes or of characters, which are all 0. It needs no room to be made.
    #[inline]
    pub fn zeros<'e>(&mut self, header: Header, _: &'e Epoch) -> Result<Value<'e>, Cause> {
        require((header.is(Kind::Bytes) || header.is(Kind::Chars)) && header.size() == 0);
        let array = self.counted(header)?;
        // SAFETY: (fresh) it has these words, and none of them is a value.
        unsafe {
            word_at(array.address()).add(1).write_bytes(0, header.words() - 1);
            Ok(array.fresh())
        }
    }

    /// The array of the characters of a string or a symbol, which has `header`. It needs no room to be made.
    #[inline(always)]
    pub fn characters<'e>(
        &mut self,
        spelled: Value,
        header: Header,
        _: &'e Epoch,
    ) -> Result<Value<'e>, Cause> {
        require(header == Header::counted(Kind::Chars, header.info()));
        let (array, length) = (self.counted(header)?, header.info() as usize);
        let mut characters = self.spelling(spelled).unwrap_or_default().chars();
        // SAFETY: (fresh) it has these items, and is given out only once they are set.
        unsafe {
            let items = word_at(array.address()).add(1).cast::<u32>();
            for index in 0..length {
                let item = Value::character(characters.next().unwrap_or_default());
                items.add(index).write(item.bits() as u32);
            }
            Ok(array.fresh())
        }
    }

    /// A large integer or a fraction, with these contents. It needs no room to be made.
    pub fn exact<'e>(
        &mut self,
        kind: Kind,
        bytes: &[u8],
        _: &'e Epoch,
    ) -> Result<Value<'e>, Cause> {
        require(matches!(kind, Kind::BigInteger | Kind::Fraction));
        let length = u32::try_from(bytes.len()).map_err(|_| Cause::OutOfMemory)?;
        let number = self.counted(Header::counted(kind, length))?;
        // SAFETY: (fresh) it has so many bytes, apart from every existing object.
        unsafe {
            let contents = word_at(number.address()).add(1).cast::<u8>();
            contents.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            Ok(number.fresh())
        }
    }

    /// As [`Bump::claim`], in the nursery short of its slack, or else apart.
    #[inline(always)]
    fn counted(&mut self, header: Header) -> Result<Word, Cause> {
        let words = usize::try_from(header.counted_words()).unwrap_or(usize::MAX);
        let bytes = words.saturating_mul(WORD);
        if bytes <= self.least_nursery_bytes && self.nursery.used() + bytes <= self.nursery_bytes {
            // SAFETY: (fresh) no value comes of this.
            return Ok(unsafe { self.nursery.bump() }.claim(header, words));
        }
        self.set_apart(header, bytes)
    }

    #[cold]
    fn set_apart(&mut self, header: Header, bytes: usize) -> Result<Word, Cause> {
        assert!(header.values() == 0 || self.nursery.used() == 0, "it could point at a young one");
        if (self.outside() + self.old.used()).saturating_add(bytes) > self.budget {
            return Err(Cause::OutOfMemory);
        }
        self.note_old(bytes);
        self.apart.add(header)
    }

    /// Counts `bytes` that were never young.
    fn note_old(&mut self, bytes: usize) {
        self.stats.bytes_allocated += bytes as u64;
        self.promoted += bytes as u64;
    }
}
