//! Reading and making objects.
//!
//! **Invariant (fresh):** a value that points to an object is used only until the next collection,
//! unless that collection had it as a root. The loop keeps it by collecting only where the verifier
//! knows the live registers. A debug build overwrites what a collection leaves behind, and checks
//! the header at every access.
//!
//! **Invariant (room):** a [`Bump`] is asked for no more than the heap promised with it. The
//! verifier bounds what the loop allocates between two safe points, and the driver leaves that much
//! free at each. A debug build checks each object, and every build each hand-over from the loop.

use std::ptr;

use super::{Header, Kind, Value};

pub const WORD: usize = size_of::<Value>();

/// How many words past an object's end [`Value::peek`] may read. Every space is that much longer.
pub(super) const OVERHANG: usize = 4;

#[inline(always)]
pub(super) fn word_at(address: usize) -> *mut Value {
    ptr::with_exposed_provenance_mut(address)
}

impl Value {
    /// The header of a value that is known to be an object.
    #[inline(always)]
    pub fn header(self) -> Header {
        debug_assert!(self.is_object(), "{self:?} is not an object");
        // SAFETY: (fresh) the object is where the value says.
        let header = unsafe { word_at(self.address()).cast::<Header>().read() };
        debug_assert!(header.kind().is_valid(), "{self:?} is stale");
        header
    }

    #[inline(always)]
    pub fn try_header(self) -> Option<Header> {
        self.is_object().then(|| self.header())
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.is_object() && self.header().is(kind)
    }

    #[inline(always)]
    pub fn is_list(self) -> bool {
        self == Value::NIL || self.is(Kind::Cons)
    }

    #[inline(always)]
    pub fn is_function(self) -> bool {
        self.is_object() && self.header().arity().is_some()
    }

    #[inline(always)]
    pub fn field(self, index: usize) -> Value {
        debug_assert!(index < self.header().values());
        // SAFETY: (fresh), and callers know the size from the kind or from the header.
        unsafe { word_at(self.address()).add(1 + index).read() }
    }

    /// The item at `position`, if this is a tuple that has one there.
    #[inline(always)]
    pub fn item(self, position: Value) -> Option<Value> {
        let index = position.as_integer()? as u64;
        let is_inside = self.is(Kind::Tuple) && index < self.header().size() as u64;
        is_inside.then(|| self.field(index as usize))
    }

    /// A field, or just past the last one a word that must not be used. Copying a few words too
    /// many is cheaper than asking how many there are.
    #[inline(always)]
    pub fn peek(self, index: usize) -> Value {
        debug_assert!(index < self.header().size() + OVERHANG);
        // SAFETY: (fresh), and each space ends with OVERHANG initialised words. The read is
        // volatile so that two are not merged: a wide load of two recent stores stalls.
        unsafe { word_at(self.address()).add(1 + index).read_volatile() }
    }

    /// Stores into an object that needs no write barrier for `value`.
    #[inline(always)]
    pub fn set_field(self, index: usize, value: Value) {
        debug_assert!(index < self.header().values());
        // SAFETY: as in `field`; no reference into the heap is alive across a store.
        unsafe { word_at(self.address()).add(1 + index).write(value) }
    }

    /// [`Value::set_field`] for a new object. The write is volatile so that several are not first
    /// packed into a vector register, which is slower.
    #[inline(always)]
    pub fn fill_field(self, index: usize, value: Value) {
        debug_assert!(index < self.header().values());
        // SAFETY: as in `set_field`.
        unsafe { word_at(self.address()).add(1 + index).write_volatile(value) }
    }

    pub(super) fn set_header(self, header: Header) {
        debug_assert_eq!(self.header().words(), header.words());
        // SAFETY: (fresh).
        unsafe { word_at(self.address()).cast::<Header>().write(header) }
    }

    /// The contents of a counted object that holds no values. They are good until the next
    /// collection, and the next store into it.
    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        let header = self.header();
        debug_assert!(header.is_counted() && !header.is(Kind::Array));
        // SAFETY: (fresh), and its header says how long it is. A space is initialised when it is made.
        unsafe {
            std::slice::from_raw_parts(
                word_at(self.address()).add(1).cast(),
                header.bytes() as usize,
            )
        }
    }

    /// Stores `bytes` from the offset `at`. They may be the object's own.
    #[inline(always)]
    pub(super) fn set_bytes(self, at: usize, bytes: *const [u8]) {
        assert!(!self.is(Kind::Array) && at + bytes.len() <= self.bytes().len());
        // SAFETY: (fresh), and the range is checked above. Callers pass a slice that is alive, as a
        // pointer since it may overlap.
        unsafe {
            word_at(self.address()).add(1).cast::<u8>().add(at).copy_from(bytes.cast(), bytes.len())
        }
    }

    /// The text of a string, which like the value is good until the next collection.
    pub fn text(&self) -> &str {
        debug_assert!(self.is(Kind::String));
        // SAFETY: (fresh), and `Bump::string` wrote `info` bytes of whole `str`s after the header.
        unsafe {
            let start = word_at(self.address()).add(1).cast::<u8>();
            let bytes = std::slice::from_raw_parts(start, self.header().info() as usize);
            debug_assert!(std::str::from_utf8(bytes).is_ok());
            std::str::from_utf8_unchecked(bytes)
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        self.is(Kind::String).then(|| self.text())
    }

    /// The items of a list.
    pub fn items(self) -> impl Iterator<Item = Value> {
        let cells =
            std::iter::successors(Some(self), |cell| cell.is_object().then(|| cell.field(1)));
        cells.filter(|cell| cell.is_object()).map(|cell| cell.field(0))
    }
}

/// An allocation pointer. It is a plain word, so that the loop keeps it in a machine register.
#[derive(Clone, Copy)]
pub struct Bump {
    pub(super) top: usize,
    #[cfg(debug_assertions)]
    end: usize,
}

impl Bump {
    /// Where in this the pointer is.
    pub const TOP: usize = std::mem::offset_of!(Bump, top);

    #[cfg_attr(not(debug_assertions), expect(unused_variables))]
    pub(super) fn new(top: usize, end: usize) -> Bump {
        Bump {
            top,
            #[cfg(debug_assertions)]
            end,
        }
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.top
    }

    /// An object whose fields the caller sets before anything reads them. `size` is the header's,
    /// which the caller often knows at compile time.
    #[inline(always)]
    pub fn blank(&mut self, header: Header, size: usize) -> Value {
        debug_assert_eq!(header.size(), size);
        self.claim(header, 1 + size)
    }

    #[inline(always)]
    pub fn object<const N: usize>(&mut self, header: Header, fields: [Value; N]) -> Value {
        let object = self.blank(header, N);
        for (index, value) in fields.into_iter().enumerate() {
            object.fill_field(index, value);
        }
        object
    }

    /// The string that `parts` make together, which has fewer than 2³² bytes.
    pub fn string(&mut self, parts: &[&str]) -> Value {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        let header = Header::new(Kind::String, 0, length.try_into().expect("a checked length"));
        let string = self.claim(header, header.words());
        let mut next = word_at(string.address() + WORD).cast::<u8>();
        for part in parts {
            // SAFETY: (room) `claim` took `length` bytes, apart from every existing object.
            unsafe {
                next.copy_from_nonoverlapping(part.as_ptr(), part.len());
                next = next.add(part.len());
            }
        }
        string
    }

    pub fn float(&mut self, float: f64) -> Value {
        let object = self.claim(Header::FLOAT, Header::FLOAT.words());
        object.set_float(float);
        object
    }

    #[inline(always)]
    pub(super) fn claim(&mut self, header: Header, words: usize) -> Value {
        let object = Value::at(self.top);
        #[cfg(debug_assertions)]
        assert!(self.top + words * WORD <= self.end, "allocated more than was promised");
        // SAFETY: (room).
        unsafe { word_at(self.top).cast::<Header>().write(header) };
        self.top += words * WORD;
        object
    }
}
