//! Cheney's copying traversal. It needs no stack, however deep the data.

use super::object::{WORD, word_at};
use super::space::{Extent, Space};
use super::{Header, Kind, Value};

/// Moves what is reachable out of the condemned extent, to the end of one space.
pub(super) struct Copier {
    condemned: Extent,
    scanned: usize,
    top: usize,
    end: usize,
}

impl Copier {
    /// `to` must have room for everything in `condemned`.
    pub fn new(condemned: Extent, to: &Space) -> Copier {
        assert!(to.used() + condemned.bytes() <= to.capacity(), "no room for the survivors");
        let top = to.bump.top;
        Copier { condemned, scanned: top, top, end: to.start() + to.capacity() }
    }

    #[inline(always)]
    pub fn keep(&mut self, value: Value) -> Value {
        let from = value.address();
        if !value.is_object() || !self.condemned.contains(from) {
            return value;
        }
        // SAFETY: (fresh) roots and fields point at objects, or at the marks left where they were.
        let header = unsafe { word_at(from).cast::<Header>().read() };
        if header.is(Kind::Moved) {
            return Value::at((header.0 >> 8) as usize);
        }
        let (to, words) = (self.top, value.header().words());
        debug_assert!(to + words * WORD <= self.end);
        // SAFETY: `new` checked that there is room for every condemned object, and each moves once. Most
        // objects have at most four words, and each space has that many to spare at its end.
        unsafe {
            word_at(to).copy_from_nonoverlapping(word_at(from), 4);
            if words > 4 {
                word_at(to).add(4).copy_from_nonoverlapping(word_at(from).add(4), words - 4);
            }
            word_at(from).cast::<Header>().write(Header((to as u64) << 8));
        }
        self.top += words * WORD;
        Value::at(to)
    }

    #[inline(always)]
    pub fn keep_fields(&mut self, object: Value) {
        let header = object.header();
        if header == Header::WATCHED_CELL {
            object.set_header(Header::OLD_CELL);
        }
        for index in 0..header.size() {
            let moved = self.keep(object.field(index));
            object.set_field(index, moved);
        }
    }

    /// Moves all that the objects kept so far can reach.
    pub fn finish(mut self, to: &mut Space) {
        while self.scanned < self.top {
            let object = Value::at(self.scanned);
            self.scanned += object.header().words() * WORD;
            self.keep_fields(object);
        }
        to.bump.top = self.top;
    }
}
