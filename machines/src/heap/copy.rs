//! Cheney's copying traversal. It needs no stack, however deep the data.

use rustc_hash::FxHashSet;

use super::object::{WORD, word_at};
use super::space::{Extent, Space};
use super::{Header, Kind, Value};

/// Moves what is reachable out of the condemned extent, to the end of one space.
/// One that is `MAJOR` also lists, once each, the objects outside that extent that may be apart.
pub(super) struct Copier<const MAJOR: bool> {
    pub met: Vec<Value>,
    listed: FxHashSet<Value>,
    condemned: Extent,
    scanned: usize,
    top: usize,
    end: usize,
}

impl<const MAJOR: bool> Copier<MAJOR> {
    /// `to` must have room for everything in `condemned`.
    pub fn new(condemned: Extent, to: &Space) -> Self {
        assert!(to.used() + condemned.bytes() <= to.capacity(), "no room for the survivors");
        let top = to.bump.top;
        Copier {
            met: Vec::new(),
            listed: FxHashSet::default(),
            condemned,
            scanned: top,
            top,
            end: to.start() + to.capacity(),
        }
    }

    #[inline(always)]
    pub fn keep(&mut self, value: Value) -> Value {
        let from = value.address();
        if !value.is_object() {
            return value;
        }
        if !self.condemned.contains(from) {
            if MAJOR
                && value.header().is_counted()
                && !value.is(Kind::Float)
                && self.listed.insert(value)
            {
                self.met.push(value);
            }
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
        for index in 0..object.header().values() {
            let moved = self.keep(object.field(index));
            object.set_field(index, moved);
        }
    }

    /// For a field that the barrier has remembered.
    pub fn keep_at(&mut self, place: usize) {
        // SAFETY: (fresh) it is in an object outside the nursery, and those move or die only in a
        // major collection, which comes after a minor one has taken every place.
        unsafe { word_at(place).write(self.keep(word_at(place).read())) }
    }

    /// Moves all that the objects kept so far can reach.
    pub fn finish(&mut self, to: &mut Space) {
        while self.scanned < self.top {
            let object = Value::at(self.scanned);
            self.scanned += object.header().words() * WORD;
            self.keep_fields(object);
        }
        to.bump.top = self.top;
    }

    /// Where an object is now that the copying is over, unless it was left behind.
    pub fn survivor(&self, object: Value) -> Option<Value> {
        if !self.condemned.contains(object.address()) {
            return Some(object);
        }
        // SAFETY: (fresh) the condemned space has not been cleared yet.
        let header = unsafe { word_at(object.address()).cast::<Header>().read() };
        header.is(Kind::Moved).then(|| Value::at((header.0 >> 8) as usize))
    }
}
