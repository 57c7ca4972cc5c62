//! Numbered entries that can be found by a key, for the tables beside the heap.
//!
//! An ordinary hash table is copied when it grows or when its keys change, and the allocator may keep
//! each copy. So it can take three times its size. This one is rebuilt where it is.

use std::hash::{BuildHasher, Hash};
use std::ops::{Index, IndexMut};

use rustc_hash::FxBuildHasher;

pub(super) trait Keyed {
    type Key: Hash + Eq + ?Sized;

    fn key(&self) -> &Self::Key;
}

#[derive(Clone, Debug)]
pub(super) struct Roster<T> {
    entries: Chunks<T>,
    /// Each is 0, or the number of an entry from 1. At most half are taken, and they are probed in
    /// order from the hash.
    slots: Chunks<u32>,
}

impl<T> Default for Roster<T> {
    fn default() -> Self {
        Roster { entries: Chunks(Vec::new()), slots: Chunks(Vec::new()) }
    }
}

impl<T: Keyed> Roster<T> {
    /// The number of the entry with this key, which is `new` if there was none. Only a new one takes memory.
    pub fn enter(&mut self, key: &T::Key, new: impl FnOnce() -> T) -> usize {
        self.number(key).unwrap_or_else(|| {
            let count = self.entries.len();
            if 2 * count >= self.slots.len() {
                self.index();
            }
            let slot = self.seek(key, |_| false);
            self.entries.push(new());
            self.slots[slot] = count as u32 + 1;
            count
        })
    }

    fn number(&self, key: &T::Key) -> Option<usize> {
        let slot = (self.slots.len() > 0).then(|| self.seek(key, |entry| entry.key() == key))?;
        (self.slots[slot] as usize).checked_sub(1)
    }

    pub fn find(&self, key: &T::Key) -> Option<&T> {
        self.number(key).map(|number| self.get(number))
    }

    /// The first slot for `key` that is free, or whose entry `is_sought`.
    fn seek(&self, key: &T::Key, is_sought: impl Fn(&T) -> bool) -> usize {
        let mask = self.slots.len() - 1;
        // Neighbouring addresses have to land far apart.
        let hash = FxBuildHasher.hash_one(key);
        let mut slot = (hash.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & mask;
        while self.slots[slot].checked_sub(1).is_some_and(|it| !is_sought(self.get(it as usize))) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// Fills the slots anew, with room for one more entry at least.
    fn index(&mut self) {
        let count = self.entries.len();
        self.slots.zero((2 * count + 2).next_power_of_two());
        for number in 0..count {
            let slot = self.seek(self.get(number).key(), |_| false);
            self.slots[slot] = number as u32 + 1;
        }
    }

    pub fn get(&self, number: usize) -> &T {
        &self.entries[number]
    }

    /// The entry has to keep its key.
    pub fn get_mut(&mut self, number: usize) -> &mut T {
        &mut self.entries[number]
    }

    /// Replaces each entry or drops it, which changes the numbers.
    pub fn revise(&mut self, mut revised: impl FnMut(&T) -> Option<T>) {
        let mut kept = 0;
        for number in 0..self.entries.len() {
            if let Some(entry) = revised(&self.entries[number]) {
                self.entries[kept] = entry;
                kept += 1;
            }
        }
        self.entries.truncate(kept);
        if kept == 0 { self.slots.truncate(0) } else { self.index() }
    }

    pub fn bytes(&self) -> usize {
        self.entries.len() * size_of::<T>() + self.slots.len() * size_of::<u32>()
    }
}

/// A vector that grows without moving. Every chunk but the last is full, and none is empty.
#[derive(Clone, Debug)]
struct Chunks<T>(Vec<Vec<T>>);

const CHUNK: usize = 1 << 12;

impl<T> Chunks<T> {
    fn len(&self) -> usize {
        self.0.last().map_or(0, |last| (self.0.len() - 1) * CHUNK + last.len())
    }

    fn push(&mut self, item: T) {
        match self.0.last_mut().filter(|last| last.len() < CHUNK) {
            Some(last) => last.push(item),
            None => self.0.push(vec![item]),
        }
    }

    fn truncate(&mut self, length: usize) {
        self.0.truncate(length.div_ceil(CHUNK));
        if let Some(last) = self.0.get_mut(length / CHUNK) {
            last.truncate(length % CHUNK);
        }
    }
}

impl Chunks<u32> {
    /// Makes it `length` zeros.
    fn zero(&mut self, length: usize) {
        self.0.resize_with(length.div_ceil(CHUNK), Vec::new);
        for (at, chunk) in self.0.iter_mut().enumerate() {
            chunk.clear();
            chunk.resize(CHUNK.min(length - at * CHUNK), 0);
        }
    }
}

impl<T> Index<usize> for Chunks<T> {
    type Output = T;

    fn index(&self, at: usize) -> &T {
        &self.0[at / CHUNK][at % CHUNK]
    }
}

impl<T> IndexMut<usize> for Chunks<T> {
    fn index_mut(&mut self, at: usize) -> &mut T {
        &mut self.0[at / CHUNK][at % CHUNK]
    }
}
