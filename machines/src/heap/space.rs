//! A contiguous piece of memory that is filled from its start.

use std::alloc::{GlobalAlloc, Layout, System};

use super::object::{Bump, OVERHANG, WORD, word_at};
use crate::Cause;

pub(super) struct Space {
    start: usize,
    layout: Layout,
    pub bump: Bump,
    /// The most that it held before it was last cleared.
    fullest: usize,
}

impl Space {
    /// Pages that are never filled cost nothing, so `bytes` may be generous. They come from the
    /// system, since another allocator might keep them after a collection has let them go.
    pub fn new(bytes: usize) -> Result<Space, Cause> {
        let bytes = bytes.next_multiple_of(WORD);
        let layout = Layout::from_size_align(bytes + OVERHANG * WORD, WORD)
            .map_err(|_| Cause::MemoryRefused)?;
        // SAFETY: the layout is not empty, as it includes the overhang.
        let start = unsafe { System.alloc_zeroed(layout) }.expose_provenance();
        if start == 0 {
            return Err(Cause::MemoryRefused);
        }
        Ok(Space { start, layout, bump: Bump::new(start, start + bytes), fullest: 0 })
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn capacity(&self) -> usize {
        self.layout.size() - OVERHANG * WORD
    }

    pub fn used(&self) -> usize {
        self.bump.top - self.start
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

    pub fn clear(&mut self) {
        if cfg!(debug_assertions) {
            // SAFETY: these bytes are this space's own. No kind is 0xDD, so stale values show.
            unsafe { word_at(self.start).cast::<u8>().write_bytes(0xDD, self.used()) };
        }
        self.fullest = self.touched();
        self.bump.top = self.start;
    }
}

impl Drop for Space {
    fn drop(&mut self) {
        // SAFETY: `new` allocated this address with this layout.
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
