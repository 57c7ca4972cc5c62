//! Making objects. Each function checks that there is room, and leaves no field unset.
//!
//! **Invariant (room):** the two tiers allocate without that check. The verifier bounds what they
//! allocate between two safe points, and the driver leaves that much free at each. A debug build
//! checks each object of the loop, and every build each hand-over from either tier.

use std::hint::assert_unchecked;
use std::marker::PhantomData;

use super::header::{Header, Kind};
use super::object::{WORD, require, word_at};
use super::value::{Value, Word};

/// The sole right to fill a stretch of memory. It is two words, so that the loop keeps it in registers.
pub struct Bump<'e> {
    top: usize,
    end: usize,
    /// It takes values of this epoch and gives them, so `'e` may neither grow nor shrink.
    epoch: PhantomData<fn(Value<'e>) -> Value<'e>>,
}

impl<'e> Bump<'e> {
    /// Where in this the pointer is.
    pub const TOP: usize = std::mem::offset_of!(Bump, top);

    /// # Safety
    ///
    /// The words from `top` to `end` are in a space that stays for `'e`, and nothing else fills them.
    /// An object there may point at any value that this is given, with no write barrier.
    pub(super) unsafe fn new(top: usize, end: usize) -> Self {
        Bump { top, end, epoch: PhantomData }
    }

    #[inline(always)]
    pub fn address(&self) -> usize {
        self.top
    }

    /// Calls `act` with this at another address, so that the loop's own can stay in registers
    /// although `act` is not inlined.
    #[inline(always)]
    pub fn moved<T>(&mut self, act: impl FnOnce(&mut Self) -> T) -> T {
        // If `act` panics, this is left with no room, and not with room that is taken.
        let full = Bump { top: self.end, ..*self };
        let mut moved = std::mem::replace(self, full);
        let result = act(&mut moved);
        self.top = moved.top;
        result
    }

    #[inline(always)]
    fn has_room(&self, words: usize) -> bool {
        words <= (self.end - self.top) / WORD
    }

    /// Spares the next object the check of the room for it.
    ///
    /// # Safety
    ///
    /// There is room for `words`.
    #[inline(always)]
    pub unsafe fn vouch_for_room(&self, words: usize) {
        // SAFETY: the caller says so. A debug build checks it.
        unsafe { assert_unchecked(self.has_room(words)) }
    }

    /// Spares the next object the checks of its header and of the room for it.
    ///
    /// # Safety
    ///
    /// `header` is that of an object of `size` fields, and there is room for one.
    #[inline(always)]
    pub unsafe fn vouch_for(&self, header: Header, size: usize) {
        // SAFETY: the caller says so. A debug build checks both.
        unsafe {
            assert_unchecked(header.is_of_fields(size));
            self.vouch_for_room(1 + size);
        }
    }

    /// The object with `header`, whose `size` fields `field` gives in order. The caller often knows
    /// the size at compile time.
    #[inline(always)]
    pub fn object_of(
        &mut self,
        header: Header,
        size: usize,
        mut field: impl FnMut(usize) -> Value<'e>,
    ) -> Value<'e> {
        require(header.is_of_fields(size));
        debug_assert!(header.kind().is_valid());
        let object = self.claim(header, 1 + size);
        // SAFETY: (fresh) the object has these fields, and is given out only once they are set. The
        // writes are volatile so that they are not first packed into a vector register, which is slower.
        unsafe {
            for index in 0..size {
                word_at(object.address()).add(1 + index).write_volatile(field(index).into());
            }
            object.fresh()
        }
    }

    #[inline(always)]
    pub fn object<const N: usize>(&mut self, header: Header, fields: [Value<'e>; N]) -> Value<'e> {
        self.object_of(header, N, |index| fields[index])
    }

    /// The list of `items`, followed by `tail`.
    pub fn list(&mut self, items: impl Iterator<Item = Value<'e>>, tail: Value<'e>) -> Value<'e> {
        let mut cells = items.map(|item| self.object(Header::CONS, [item, tail]));
        let Some(first) = cells.next() else { return tail };
        cells.fold(first, |last, cell| {
            // SAFETY: (fresh) both are list cells in this one space, so no barrier is needed.
            unsafe { last.place(1).write(cell.into()) };
            cell
        });
        first
    }

    /// The string that `parts` make together, which has fewer than 2³² bytes.
    pub fn string(&mut self, parts: &[&str]) -> Value<'e> {
        let length: u64 = parts.iter().map(|part| part.len() as u64).sum();
        let header = Header::counted(Kind::String, length.try_into().expect("a checked length"));
        let string = self.claim(header, header.words());
        let mut next = word_at(string.address() + WORD).cast::<u8>();
        // SAFETY: (fresh) `claim` took `length` bytes, apart from every existing object.
        unsafe {
            for part in parts {
                next.copy_from_nonoverlapping(part.as_ptr(), part.len());
                next = next.add(part.len());
            }
            string.fresh()
        }
    }

    pub fn float(&mut self, float: f64) -> Value<'e> {
        // SAFETY: (fresh) a float has no fields, and any bits are one.
        let object = unsafe { self.claim(Header::FLOAT, Header::FLOAT.words()).fresh() };
        object.set_float(float);
        object
    }

    /// Takes `words`, and writes `header` in the first. The word is fresh only once the rest are
    /// what the header says.
    #[inline(always)]
    pub(super) fn claim(&mut self, header: Header, words: usize) -> Word {
        require(words > 0 && self.has_room(words));
        let object = Word::at(self.top);
        // SAFETY: (room) was just checked, and `top` is the address of a word.
        unsafe {
            word_at(self.top).cast::<Header>().write(header);
            assert_unchecked(object.is_object());
        }
        self.top += words * WORD;
        object
    }
}
