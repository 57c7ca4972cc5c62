//! Hash tables that keep the order of insertion.
//!
//! ```text
//!  table    [entries, index, used, size, added]     `info` is its `Keys`
//!  entries  │ hash key value number │ … │ free │    an array
//!  index    │ 0 │ 3 │ 0 │ 1 │ …                     bytes; each word is 0, or the number of an entry from 1
//! ```
//!
//! An entry keeps its hash, so growing compares no keys. The index has two words for each entry
//! there is room for, and is probed in order from the hash.
//!
//! An entry's number says how many were added before it, and so outlasts a move. One that is removed
//! has the key •, and in place of its value a later entry, before which all are removed too.

use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use super::Heap;
use super::bump::Bump;
use super::chains::follow;
use super::epoch::Epoch;
use super::equal::{Equality, equal};
use super::header::{Header, Kind};
use super::object::WORD;
use super::value::Value;
use crate::leaves::{KeyHasher, Number};
use crate::run::Cause;

const ENTRIES: usize = 0;
const INDEX: usize = 1;
const USED: usize = 2;
const SIZE: usize = 3;
const ADDED: usize = 4;

const HASH: usize = 0;
const KEY: usize = 1;
const ITEM: usize = 2;
const NUMBER: usize = 3;
const ENTRY: usize = 4;

const SLOT: usize = size_of::<u32>();

/// A search pays for the slots that it looks at beyond these.
const FREE_PROBES: usize = 8;

/// How many parts or branches of a key go into its hash, if the key may be cyclic. No more identities
/// go into any hash, since each takes memory and a search cannot collect.
const HASHED: u64 = 256;

/// How a table compares its keys, and how much of one it hashes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keys {
    /// By `prim_same`, and the whole.
    Same,
    /// By `prim_alike`, and the first parts.
    AlikeByStart,
    /// By `prim_alike`, and the first *branches*, each to its end. A branch is a chain that starts
    /// at the key, or in a field that is not the last.
    AlikeByBranches,
}

impl Keys {
    fn equality(self) -> Equality {
        if self == Keys::Same { Equality::Same } else { Equality::Alike }
    }
}

#[derive(Clone, Copy)]
pub struct Table<'e>(Value<'e>);

/// What a search for a key found.
#[derive(Clone, Copy)]
pub struct Sought {
    hash: u32,
    entry: Option<usize>,
}

/// Why a search did not end.
pub enum Unsought<'e> {
    /// The key has this function in it.
    Function(Value<'e>),
    Enough,
}

impl<'e> Table<'e> {
    pub const WORDS: usize = 6;

    /// It has room for no entry.
    pub fn empty(keys: Keys, bump: &mut Bump<'e>) -> Value<'e> {
        let (header, zero) = (Header::new(Kind::Table, 5, keys as u32), Value::integer(0));
        bump.object(header, [Value::UNIT, Value::UNIT, zero, zero, zero])
    }

    pub fn of(value: Value<'e>) -> Option<Self> {
        value.is(Kind::Table).then_some(Table(value))
    }

    fn count(self, field: usize) -> usize {
        self.0.field(field).as_count() as usize
    }

    fn set_count(self, field: usize, count: usize) {
        self.0.set_immediate(field, Value::integer(count as i64));
    }

    pub fn size(self) -> usize {
        self.count(SIZE)
    }

    /// How many entries there are, with those that are removed.
    fn used(self) -> usize {
        self.count(USED)
    }

    fn capacity(self) -> usize {
        self.0.field(ENTRIES).length().unwrap_or(0) / ENTRY
    }

    fn part(self, entry: usize, part: usize) -> Value<'e> {
        self.0.field(ENTRIES).part(ENTRY * entry + part)
    }

    /// The slots of the index from that of `hash`, each with the entry that it names.
    fn probe(self, hash: u32) -> impl Iterator<Item = (usize, Option<usize>)> {
        let (index, slots) = (self.0.field(INDEX), 2 * self.capacity());
        (0..slots).map(move |step| {
            let slot = (hash as usize).wrapping_add(step) & (slots - 1);
            (slot, (u32::from_ne_bytes(index.bytes_at(SLOT * slot)) as usize).checked_sub(1))
        })
    }

    /// The first entry from `start` on that is not removed. The next search skips those at once.
    fn kept_from(self, start: usize, work: &mut u64) -> Option<usize> {
        let (used, has_gaps) = (self.used(), self.size() < self.used());
        let later = |entry: usize| {
            let is_removed = has_gaps && entry < used && self.part(entry, KEY) == Value::EMPTY;
            is_removed.then(|| self.part(entry, ITEM).as_count() as usize)
        };
        let (mut entry, mut kept) = (start, start);
        while let Some(next) = later(kept) {
            (kept, *work) = (next, *work + 1);
        }
        while let Some(next) = later(entry) {
            self.0.field(ENTRIES).set_immediate(ENTRY * entry + ITEM, Value::integer(kept as i64));
            entry = next;
        }
        (kept < used).then_some(kept)
    }

    /// The entries that are not removed.
    pub fn kept(self, work: &mut u64) -> Vec<usize> {
        let first = self.kept_from(0, work);
        std::iter::successors(first, |entry| self.kept_from(entry + 1, work)).collect()
    }

    /// The first that is not removed, of those that were added after `count` others.
    pub fn after(self, count: usize, work: &mut u64) -> Option<usize> {
        let moved_out = self.count(ADDED) - self.used();
        let (mut low, mut high) = (count.saturating_sub(moved_out), count.min(self.used()));
        while low < high {
            let middle = low.midpoint(high);
            let is_before = (self.part(middle, NUMBER).as_count() as usize) < count;
            (low, high) = if is_before { (middle + 1, high) } else { (low, middle) };
        }
        self.kept_from(low, work)
    }

    /// Its key, its value, and how many had been added with it.
    pub fn entry(self, entry: usize) -> [Value<'e>; 3] {
        let count = self.part(entry, NUMBER).as_count() + 1;
        [self.part(entry, KEY), self.part(entry, ITEM), Value::integer(count)]
    }

    /// Adds its work to `work`, and gives up when that is `enough`.
    #[inline]
    pub fn seek(
        self,
        key: Value<'e>,
        heap: &mut Heap,
        work: &mut u64,
        enough: impl Fn(u64) -> bool,
    ) -> Result<Sought, Unsought<'e>> {
        let keys = [Keys::Same, Keys::AlikeByStart, Keys::AlikeByBranches];
        let keys = keys[self.0.header().info() as usize];
        let (how, mut hasher) = (keys.equality(), KeyHasher::default());
        if key.is_object() {
            heap.hash(keys, key, &mut hasher, work, &enough)?;
        } else {
            *work += 1;
            key.hash(&mut hasher);
        }
        // The index uses the low bits, and those of a product depend on too little.
        let bits = hasher.finish();
        let hash = ((bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32;
        for (step, entry) in self.probe(hash).map_while(|(_, entry)| entry).enumerate() {
            *work += u64::from(step >= FREE_PROBES);
            if self.part(entry, HASH) != Value::integer(hash.into()) {
                continue;
            }
            let other = self.part(entry, KEY);
            if other == key && key.try_header().is_none_or(Header::has_identity) {
                return Ok(Sought { hash, entry: Some(entry) });
            }
            let (verdict, more) = equal(how, key, other, |more| enough(*work + more));
            *work += more;
            if verdict.ok_or(Unsought::Enough)? == Ok(true) {
                return Ok(Sought { hash, entry: Some(entry) });
            }
        }
        Ok(Sought { hash, entry: None })
    }

    pub fn get(self, sought: Sought) -> Option<Value<'e>> {
        sought.entry.map(|entry| self.part(entry, ITEM))
    }

    /// Its slot stays, so that a search still goes past it, until a new key takes it.
    pub fn remove(self, sought: Sought) {
        if let Some(entry) = sought.entry {
            let entries = self.0.field(ENTRIES);
            let later = Value::integer(entry as i64 + 1);
            for (part, value) in [(HASH, Value::EMPTY), (KEY, Value::EMPTY), (ITEM, later)] {
                entries.set_immediate(ENTRY * entry + part, value);
            }
            self.set_count(SIZE, self.size() - 1);
        }
    }

    /// The length of the array that [`Table::grow`] needs before the key can be set, if any.
    pub fn needs(self, sought: Sought) -> Option<usize> {
        let is_full = sought.entry.is_none() && self.used() == self.capacity();
        is_full.then(|| ENTRY * (self.size() + self.size() / 2 + 4).next_power_of_two())
    }

    /// Moves the entries that are not removed to a new array of `length`, for which room has been made.
    pub fn grow(self, length: u32, heap: &mut Heap, now: &'e Epoch) -> Result<(), Cause> {
        let entries = heap.array_of(length, now, |_| Value::EMPTY)?;
        let bytes = u32::try_from(2 * SLOT * (length as usize / ENTRY));
        let header = Header::counted(Kind::Bytes, bytes.map_err(|_| Cause::OutOfMemory)?);
        let index = heap.zeros(header, now)?;
        let (old, used, added) = (self.0.field(ENTRIES), self.used(), self.count(ADDED));
        heap.store(self.0, ENTRIES, entries);
        heap.store(self.0, INDEX, index);
        [USED, SIZE].iter().for_each(|&field| self.set_count(field, 0));
        for entry in 0..used {
            let [hash, key, item] = [HASH, KEY, ITEM].map(|part| old.part(ENTRY * entry + part));
            if key != Value::EMPTY {
                self.0.set_immediate(ADDED, old.part(ENTRY * entry + NUMBER));
                self.set(Sought { hash: hash.as_count() as u32, entry: None }, key, item, heap);
            }
        }
        self.set_count(ADDED, added);
        Ok(())
    }

    #[inline]
    pub fn set(self, sought: Sought, key: Value, item: Value, heap: &mut Heap) {
        let entries = self.0.field(ENTRIES);
        let entry = sought.entry.unwrap_or_else(|| {
            let entry = self.used();
            assert!(entry < self.capacity(), "the table was not given room");
            let is_free =
                |it: Option<usize>| it.is_none_or(|it| self.part(it, KEY) == Value::EMPTY);
            let (slot, _) =
                self.probe(sought.hash).find(|&(_, it)| is_free(it)).expect("a free slot");
            self.0.field(INDEX).set_bytes(SLOT * slot, (entry as u32 + 1).to_ne_bytes());
            entries.set_immediate(ENTRY * entry + HASH, Value::integer(sought.hash.into()));
            heap.store(entries, ENTRY * entry + KEY, key);
            entries.set_immediate(ENTRY * entry + NUMBER, self.0.field(ADDED));
            self.set_count(ADDED, self.count(ADDED) + 1);
            self.set_count(USED, entry + 1);
            self.set_count(SIZE, self.size() + 1);
            entry
        });
        heap.store(entries, ENTRY * entry + ITEM, item);
    }
}

impl Heap {
    /// No address goes into it, so it is the same after a collection, and in every run.
    #[inline]
    fn hash<'e>(
        &mut self,
        keys: Keys,
        key: Value<'e>,
        hasher: &mut KeyHasher,
        work: &mut u64,
        enough: impl Fn(u64) -> bool,
    ) -> Result<(), Unsought<'e>> {
        let how = keys.equality();
        // Each object that is open, with its next field, and its place in its branch.
        let mut pending: SmallVec<[(Value, usize, u64); 16]> = SmallVec::new();
        let limit = |limited: Keys| if keys == limited { HASHED } else { u64::MAX };
        let (mut left, mut branches_left) =
            (limit(Keys::AlikeByStart), limit(Keys::AlikeByBranches));
        let (mut next, mut identities_left) = (Some((key, 0)), HASHED);
        while let Some((part, place)) = next.filter(|_| left > 0) {
            (*work, left) = (*work + 1, left - 1);
            match part.try_header() {
                _ if enough(*work) => return Err(Unsought::Enough),
                None => part.hash(hasher),
                Some(_) if part.is_function() && how == Equality::Alike => {}
                Some(_) if part.is_function() => return Err(Unsought::Function(part)),
                Some(header) if how.stops_at(header) && identities_left == 0 => {}
                Some(header) if how.stops_at(header) => {
                    identities_left -= 1;
                    self.identity(part).number.hash(hasher);
                }
                Some(Header::FLOAT) => part.as_float().map(Number::key).hash(hasher),
                Some(header) if header.is_counted() && !header.is(Kind::Array) => {
                    *work += header.bytes() / WORD as u64;
                    part.hash_bytes(hasher);
                }
                Some(_) if place == 0 && branches_left == 0 => {}
                Some(_) if place == HASHED && how == Equality::Alike && is_endless(part, work) => {
                    break;
                }
                Some(header) => {
                    branches_left -= u64::from(place == 0);
                    header.info().hash(hasher);
                    pending.extend((header.values() > 0).then_some((part, 0, place)));
                }
            }
            next = match pending.last_mut() {
                Some((object, at, _)) if *at + 1 < object.header().values() => {
                    *at += 1;
                    Some((object.part(*at - 1), 0))
                }
                _ => pending.pop().map(|(object, at, place)| (object.part(at), place + 1)),
            };
        }
        Ok(())
    }
}

/// Whether `prim_alike` could go from last field to last field for ever.
fn is_endless(first: Value, work: &mut u64) -> bool {
    let (end, steps) = follow(first, |link, _| {
        let header = link.try_header().filter(|it| !Equality::Alike.stops_at(*it));
        Some(link.part(header.filter(|_| !link.is_function())?.values().checked_sub(1)?))
    });
    *work += steps;
    end.is_none()
}
