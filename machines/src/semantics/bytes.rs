//! What the reference engines hold, counted for the limit on memory.

use std::cell::Cell;

const WORD: usize = 8;

thread_local! {
    /// This thread's bytes: those that are alive, and all there have been.
    static BYTES: Cell<(u64, u64)> = const { Cell::new((0, 0)) };
}

pub(super) fn live() -> u64 {
    BYTES.get().0
}

pub(super) fn allocated() -> u64 {
    BYTES.get().1
}

/// A field that counts its owner as alive. It holds words, to fit in a node's padding.
#[derive(Debug)]
pub(super) struct Counted(u32);

impl Counted {
    /// For an `Rc<T>` that owns `more` bytes elsewhere.
    pub fn shared<T>(more: usize) -> Counted {
        let words = 2 + (size_of::<T>() + more).div_ceil(WORD);
        let (counted, (live, all)) = (Counted(words.try_into().unwrap_or(u32::MAX)), BYTES.get());
        BYTES.set((live + counted.bytes(), all + counted.bytes()));
        counted
    }

    fn bytes(&self) -> u64 {
        u64::from(self.0) * WORD as u64
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        let (live, all) = BYTES.get();
        BYTES.set((live - self.bytes(), all));
    }
}
