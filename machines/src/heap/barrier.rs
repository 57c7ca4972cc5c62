//! The write barrier. It remembers each place outside the nursery that is given a young object, so a
//! minor collection looks at those places alone, however large their objects are.

use super::object::{WORD, require};
use super::space::Extent;
use super::value::{Value, Word};

pub struct Barrier {
    /// The whole of the nursery's space.
    young: Extent,
    /// The first `count` are addresses of fields. Native code fills in the others.
    places: Vec<usize>,
    count: usize,
}

impl Barrier {
    /// # Safety
    ///
    /// It becomes the only barrier of the heap whose empty nursery is `young`.
    pub(super) unsafe fn new(young: Extent) -> Barrier {
        Barrier { young, places: vec![0; Barrier::usual_places(young.bytes())], count: 0 }
    }

    /// One for each object that a nursery of these bytes can hold.
    fn usual_places(young: usize) -> usize {
        young / (2 * WORD)
    }

    /// The size of the list for such a nursery, while it has not overflowed.
    pub(super) fn usual_bytes(young: usize) -> usize {
        Barrier::usual_places(young) * WORD
    }

    /// Whether the list had to grow, as a store cannot collect. Then a collection is due.
    pub(super) fn has_overflowed(&self) -> bool {
        !self.has_room(0)
    }

    pub(super) fn has_room(&self, places: usize) -> bool {
        self.count + places <= Barrier::usual_places(self.young.bytes())
    }

    #[inline(always)]
    fn is_young(&self, word: Word) -> bool {
        word.is_object() && self.young.contains(word.address())
    }

    /// Stores into a field, unless that would need more room to remember it.
    ///
    /// # Safety
    ///
    /// `object` is one that can change, and holds a value at `index`.
    #[inline(always)]
    pub unsafe fn try_store(&mut self, object: Value, index: usize, value: Value) -> bool {
        debug_assert!(object.header().can_change() && index < object.header().values());
        let place = object.place(index);
        // SAFETY: (fresh) the field is there, and no reference to one is ever made. No constant can
        // change, so the collector will see it.
        unsafe {
            // A place that holds a young object is remembered already.
            if self.is_young(value.into())
                && !self.young.contains(object.address())
                && !self.is_young(place.read())
            {
                let Some(next) = self.places.get_mut(self.count) else { return false };
                *next = place.addr();
                self.count += 1;
            }
            place.write(value.into());
        }
        true
    }

    #[inline(always)]
    pub(super) fn store(&mut self, object: Value, index: usize, value: Value) {
        require(object.header().can_change() && index < object.header().values());
        // SAFETY: (fresh) that was just checked.
        while !unsafe { self.try_store(object, index, value) } {
            self.places.resize((2 * self.count).max(16), 0);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.count * WORD
    }

    /// Forgets each place, and gives back what the list has grown by.
    ///
    /// # Safety
    ///
    /// `visit` leaves no young object in the place that it is given.
    pub(super) unsafe fn drain(&mut self, mut visit: impl FnMut(usize)) {
        self.places[..std::mem::take(&mut self.count)].iter().for_each(|&place| visit(place));
        self.places.truncate(Barrier::usual_places(self.young.bytes()));
        self.places.shrink_to_fit();
    }

    /// The words that native code works with, in the order of [`Barrier::YOUNG`] and the others.
    /// They are even, and so look like integers.
    pub fn lend(&mut self) -> [Word; 4] {
        let free = self.places[self.count..].as_mut_ptr_range();
        let words = [
            self.young.start(),
            self.young.bytes(),
            free.start.expose_provenance(),
            free.end.addr(),
        ];
        words.map(|word| Value::count((word / 2) as i64).into())
    }

    /// Takes note of what native code has added.
    ///
    /// # Safety
    ///
    /// `words` are what [`Barrier::lend`] last gave, moved on past places that hold young objects.
    pub(super) unsafe fn take_back(&mut self, words: &[Word]) {
        self.count = (words[Barrier::NEXT].bits() as usize - self.places.as_ptr().addr())
            / size_of::<usize>();
        assert!(self.count <= self.places.len(), "native code overran the remembered places");
    }

    pub const YOUNG: usize = 0;
    pub const YOUNG_BYTES: usize = 1;
    pub const NEXT: usize = 2;
    pub const END: usize = 3;
}
