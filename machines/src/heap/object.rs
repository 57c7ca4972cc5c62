//! Reading and changing objects. Each function checks the kind and the index that it relies on, or
//! is `unsafe`.

use std::hash::Hasher;
use std::hint::assert_unchecked;
use std::ptr;

use super::header::{Header, Kind};
use super::value::{Value, Word};
use crate::leaves::KeyHasher;

pub const WORD: usize = size_of::<Word>();

/// How many words past an object's end [`Value::peek`] may read. Every space is that much longer.
pub(super) const OVERHANG: usize = 4;

#[inline(always)]
pub(super) fn word_at(address: usize) -> *mut Word {
    ptr::with_exposed_provenance_mut(address)
}

/// `assert!` with one call for all its uses, since many are inlined in the loop.
#[inline(always)]
pub(super) fn require(holds: bool) {
    #[cold]
    #[inline(never)]
    fn misused() -> ! {
        panic!("the heap was asked for an object, a field or room that it does not have")
    }
    if !holds {
        misused()
    }
}

impl<'e> Value<'e> {
    /// The header of a value that is known to be an object.
    #[inline(always)]
    pub fn header(self) -> Header {
        require(self.is_object());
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

    /// Where the word at `index` after the header is, or would be.
    #[inline(always)]
    pub(super) fn place(self, index: usize) -> *mut Word {
        word_at(self.address()).wrapping_add(1).wrapping_add(index)
    }

    /// A field of an object that is not counted.
    #[inline(always)]
    pub fn field(self, index: usize) -> Value<'e> {
        require(self.header().has_field(index));
        // SAFETY: (fresh) the object has that field, as was just checked.
        unsafe { self.place(index).read().fresh() }
    }

    /// Spares the next uses of [`Value::field`] their checks.
    ///
    /// # Safety
    ///
    /// This is an object that is not counted, and has at least `COUNT` fields.
    #[inline(always)]
    pub unsafe fn vouch_for_fields<const COUNT: usize>(self) {
        // SAFETY: the caller says so. A debug build checks each.
        unsafe {
            assert_unchecked(self.is_object());
            let header = self.header();
            (0..COUNT).for_each(|index| assert_unchecked(header.has_field(index)));
        }
    }

    /// A field of any object, or an item of an array of values.
    #[inline(always)]
    pub fn part(self, index: usize) -> Value<'e> {
        require(index < self.header().values());
        // SAFETY: (fresh) the object holds a value there, as was just checked.
        unsafe { self.place(index).read().fresh() }
    }

    /// The item at `position`, if this is a tuple that has one there.
    #[inline(always)]
    pub fn item(self, position: Value) -> Option<Value<'e>> {
        let index = position.as_integer()? as u64;
        let is_inside = self.is(Kind::Tuple) && index < self.header().size() as u64;
        is_inside.then(|| self.field(index as usize))
    }

    /// A field, or just past the last one a word that is not fresh. Copying a few words too many is
    /// cheaper than asking how many there are.
    ///
    /// # Safety
    ///
    /// This is an object that is not counted, and `index` is below its size plus `OVERHANG`.
    #[inline(always)]
    pub unsafe fn peek(self, index: usize) -> Word {
        debug_assert!(!self.header().is_counted() && index < self.header().size() + OVERHANG);
        // SAFETY: (fresh), and each space ends with OVERHANG initialised words. The read is
        // volatile so that two are not merged: a wide load of two recent stores stalls.
        unsafe { self.place(index).read_volatile() }
    }

    /// Stores a value that is no object, and so needs no write barrier.
    #[inline(always)]
    pub fn set_immediate(self, index: usize, value: Value) {
        require(index < self.header().values() && !value.is_object());
        // SAFETY: (fresh) the object holds a value there, and no reference to a field is ever made.
        unsafe { self.place(index).write(value.into()) }
    }

    /// What follows the header of a counted object that holds no values.
    #[inline(always)]
    fn contents(self) -> *mut [u8] {
        let header = self.header();
        require(header.is_counted() && !header.is(Kind::Array));
        ptr::slice_from_raw_parts_mut(self.place(0).cast(), header.bytes() as usize)
    }

    /// The contents of a string or an exact number, which never change.
    #[inline(always)]
    pub fn bytes(self) -> &'e [u8] {
        require(matches!(self.header().kind(), Kind::String | Kind::BigInteger | Kind::Fraction));
        // SAFETY: (fresh) they stay for the whole epoch, and `set_bytes` refuses these kinds.
        unsafe { &*self.contents() }
    }

    /// `N` bytes of the contents, from the offset `at`.
    #[inline(always)]
    pub(super) fn bytes_at<const N: usize>(self, at: usize) -> [u8; N] {
        // SAFETY: (fresh) every byte of a space is initialised, and the borrow ends here.
        let contents = unsafe { &*self.contents() };
        *contents[at..].first_chunk().expect("bytes inside the object")
    }

    pub(super) fn has_bytes_of(self, other: Value) -> bool {
        // SAFETY: (fresh) as in `bytes_at`.
        unsafe { *self.contents() == *other.contents() }
    }

    pub(super) fn hash_bytes(self, hasher: &mut KeyHasher) {
        // SAFETY: (fresh) as in `bytes_at`.
        hasher.write(unsafe { &*self.contents() });
    }

    /// The `length` bytes from `at`, of an object whose contents are never lent out.
    #[inline(always)]
    fn changeable(self, at: usize, length: usize) -> *mut u8 {
        let contents = self.contents();
        require(matches!(self.header().kind(), Kind::Bytes | Kind::Chars | Kind::Float));
        require(at <= contents.len() && length <= contents.len() - at);
        contents.cast::<u8>().wrapping_add(at)
    }

    #[inline(always)]
    pub(super) fn set_bytes<const N: usize>(self, at: usize, bytes: [u8; N]) {
        // SAFETY: (fresh) `changeable` has checked the kind and the range.
        unsafe { self.changeable(at, N).cast::<[u8; N]>().write(bytes) }
    }

    /// Copies `length` bytes from the offset `start` of `from`, which may be this very object.
    pub(super) fn copy_bytes(self, at: usize, from: Value, start: usize, length: usize) {
        // SAFETY: (fresh) `changeable` has checked both ranges, and they may overlap.
        unsafe { self.changeable(at, length).copy_from(from.changeable(start, length), length) }
    }

    /// Makes an array one that cannot change.
    pub fn freeze(self) {
        require(self.is_array());
        let frozen = Header(self.header().0 | Header::FROZEN as u64);
        // SAFETY: (fresh) an array's length does not depend on that bit.
        unsafe { word_at(self.address()).cast::<Header>().write(frozen) }
    }

    /// That of a value that is known to be a string.
    pub fn text(self) -> &'e str {
        require(self.is(Kind::String));
        debug_assert!(std::str::from_utf8(self.bytes()).is_ok());
        // SAFETY: (fresh) only `Bump::string` makes this kind, and it does so of whole `str`s.
        unsafe { std::str::from_utf8_unchecked(self.bytes()) }
    }

    pub fn as_text(self) -> Option<&'e str> {
        self.is(Kind::String).then(|| self.text())
    }

    /// The items of a list.
    pub fn items(self) -> impl Iterator<Item = Value<'e>> {
        let cells =
            std::iter::successors(Some(self), |cell| cell.is_object().then(|| cell.field(1)));
        cells.filter(|cell| cell.is_object()).map(|cell| cell.field(0))
    }
}
