//! A contiguous piece of memory that is filled from its start.

use std::alloc::{GlobalAlloc, Layout, System};

use super::bump::Bump;
use super::object::{OVERHANG, WORD, word_at};
use super::value::Word;
use crate::Cause;

pub(super) struct Space {
    start: usize,
    layout: Layout,
    bump: Bump<'static>,
    /// The most that it held before it was last cleared.
    fullest: usize,
}

impl Space {
    /// Pages that are never filled cost nothing, so `bytes` may be generous. They come from the
    /// system, since another allocator might keep them after a collection has let them go.
    pub fn new(bytes: usize) -> Result<Space, Cause> {
        let words = bytes.div_ceil(WORD);
        let layout = Layout::array::<Word>(words + OVERHANG).map_err(|_| Cause::MemoryRefused)?;
        // SAFETY: (room) the layout is not empty, as it includes the overhang.
        let start = unsafe { System.alloc_zeroed(layout) }.expose_provenance();
        if start == 0 {
            return Err(Cause::MemoryRefused);
        }
        // SAFETY: (room) the words are this space's own. `Space::bump` asks for the rest.
        let bump = unsafe { Bump::new(start, start + words * WORD) };
        Ok(Space { start, layout, bump, fullest: 0 })
    }

    /// # Safety
    ///
    /// The space is neither cleared nor dropped while a value that this makes is in use, and its
    /// objects may point at the values that this is given, with no write barrier.
    pub unsafe fn bump<'e>(&mut self) -> &mut Bump<'e> {
        // SAFETY: (fresh) the caller vouches for the lifetime, and nothing else differs.
        unsafe { &mut *(&raw mut self.bump).cast() }
    }

    /// The address of its first free word.
    pub fn top(&self) -> usize {
        self.bump.address()
    }

    /// # Safety
    ///
    /// `top` is the address of a word, and no fresh word points at or past it in this space.
    pub unsafe fn set_top(&mut self, top: usize) {
        assert!(top.wrapping_sub(self.start) <= self.capacity(), "a space was overrun");
        // SAFETY: (room) those words are inside the space, and the caller says that they are free.
        self.bump = unsafe { Bump::new(top, self.start + self.capacity()) };
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn capacity(&self) -> usize {
        self.layout.size() - OVERHANG * WORD
    }

    pub fn used(&self) -> usize {
        self.top() - self.start
    }

    /// The bytes that it has ever filled. Their pages stay with it when it is cleared.
    pub fn touched(&self) -> usize {
        self.fullest.max(self.used())
    }

    pub fn filled(&self) -> Extent {
        Extent { start: self.start, bytes: self.used() }
    }

    pub fn whole(&self) -> Extent {
        Extent { start: self.start, bytes: self.capacity() }
    }

    /// # Safety
    ///
    /// No word that points into it is taken for fresh again.
    pub unsafe fn clear(&mut self) {
        if cfg!(debug_assertions) {
            // SAFETY: (fresh) these bytes are this space's own. No kind is 0xDD, so stale values show.
            unsafe { word_at(self.start).cast::<u8>().write_bytes(0xDD, self.used()) };
        }
        self.fullest = self.touched();
        // SAFETY: (fresh) the caller says so.
        unsafe { self.set_top(self.start) }
    }
}

impl Drop for Space {
    fn drop(&mut self) {
        // SAFETY: (fresh) `new` allocated this, and `bump` asked that no value outlive it.
        unsafe { System.dealloc(word_at(self.start).cast(), self.layout) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Extent {
    start: usize,
    bytes: usize,
}

impl Extent {
    pub fn start(self) -> usize {
        self.start
    }

    pub fn bytes(self) -> usize {
        self.bytes
    }

    #[inline(always)]
    pub fn contains(self, address: usize) -> bool {
        address.wrapping_sub(self.start) < self.bytes
    }
}
