//! Hash tables that keep the order of insertion.
//!
//! ```text
//!  table    [entries, index, used, size]      `info` is 1 if `prim_alike` compares its keys
//!  entries  │ hash key value │ … │ free │     an array; a removed entry has the key •
//!  index    │ 0 │ 3 │ 0 │ 1 │ …               bytes; each word is 0, or the number of an entry from 1
//! ```
//!
//! An entry keeps its hash, so growing compares no keys. The index has two words for each entry
//! there is room for, and is probed in order from the hash.

use std::hash::{Hash, Hasher};

use smallvec::{SmallVec, smallvec};

use super::Heap;
use super::bump::Bump;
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

const HASH: usize = 0;
const KEY: usize = 1;
const ITEM: usize = 2;
const ENTRY: usize = 3;

const SLOT: usize = size_of::<u32>();

/// A search pays for the slots that it looks at beyond these.
const FREE_PROBES: usize = 8;

/// How many parts of a key go into its hash, if the key may be cyclic. No more identities go into
/// any hash, since each takes memory and a search cannot collect.
const HASHED: u64 = 256;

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
    pub const WORDS: usize = 5;

    /// It has room for no entry.
    pub fn empty(how: Equality, bump: &mut Bump<'e>) -> Value<'e> {
        let header = Header::new(Kind::Table, 4, u32::from(how == Equality::Alike));
        bump.object(header, [Value::UNIT, Value::UNIT, Value::integer(0), Value::integer(0)])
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
    pub fn used(self) -> usize {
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

    pub fn items(self) -> impl DoubleEndedIterator<Item = [Value<'e>; 2]> {
        let all = (0..self.used()).map(move |entry| [KEY, ITEM].map(|part| self.part(entry, part)));
        all.filter(|[key, _]| *key != Value::EMPTY)
    }

    /// Adds its work to `work`, and gives up when that is `enough`.
    pub fn seek(
        self,
        key: Value<'e>,
        heap: &mut Heap,
        work: &mut u64,
        enough: impl Fn(u64) -> bool,
    ) -> Result<Sought, Unsought<'e>> {
        let how = if self.0.header().info() == 1 { Equality::Alike } else { Equality::Same };
        let hash = heap.hash(how, key, work, &enough)?;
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
            [HASH, KEY, ITEM]
                .iter()
                .for_each(|part| entries.set_immediate(ENTRY * entry + part, Value::EMPTY));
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
        let (old, used) = (self.0.field(ENTRIES), self.used());
        heap.store(self.0, ENTRIES, entries);
        heap.store(self.0, INDEX, index);
        [USED, SIZE].iter().for_each(|&field| self.set_count(field, 0));
        for entry in 0..used {
            let [hash, key, item] = [HASH, KEY, ITEM].map(|part| old.part(ENTRY * entry + part));
            if key != Value::EMPTY {
                self.set(Sought { hash: hash.as_count() as u32, entry: None }, key, item, heap);
            }
        }
        Ok(())
    }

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
            self.set_count(USED, entry + 1);
            self.set_count(SIZE, self.size() + 1);
            entry
        });
        heap.store(entries, ENTRY * entry + ITEM, item);
    }
}

impl Heap {
    /// No address goes into it, so it is the same after a collection, and in every run.
    fn hash<'e>(
        &mut self,
        how: Equality,
        key: Value<'e>,
        work: &mut u64,
        enough: impl Fn(u64) -> bool,
    ) -> Result<u32, Unsought<'e>> {
        let mut hasher = KeyHasher::default();
        let mut pending: SmallVec<[Value; 16]> = smallvec![key];
        let mut left = if how == Equality::Alike { HASHED } else { u64::MAX };
        let mut identities_left = HASHED;
        while let Some(part) = pending.pop().filter(|_| left > 0) {
            (*work, left) = (*work + 1, left - 1);
            match part.try_header() {
                _ if enough(*work) => return Err(Unsought::Enough),
                None => part.hash(&mut hasher),
                Some(_) if part.is_function() && how == Equality::Alike => {}
                Some(_) if part.is_function() => return Err(Unsought::Function(part)),
                Some(header) if how.stops_at(header) && identities_left == 0 => {}
                Some(header) if how.stops_at(header) => {
                    identities_left -= 1;
                    // SAFETY: (fresh) that is this heap's nursery.
                    unsafe { self.identities.of(part, self.nursery.whole()) }.hash(&mut hasher);
                }
                Some(Header::FLOAT) => part.as_float().map(Number::key).hash(&mut hasher),
                Some(header) if header.is_counted() && !header.is(Kind::Array) => {
                    *work += header.bytes() / WORD as u64;
                    part.hash_bytes(&mut hasher);
                }
                Some(header) => {
                    header.info().hash(&mut hasher);
                    let reached = left.min(header.values() as u64) as usize;
                    pending.extend((0..reached).rev().map(|at| part.part(at)));
                }
            }
        }
        // The index uses the low bits, and those of a product depend on too little.
        let bits = hasher.finish();
        Ok(((bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32)
    }
}
