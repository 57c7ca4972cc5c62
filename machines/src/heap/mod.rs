//! The heap: a nursery, an old space and a generational copying collector.
//!
//! ```text
//!  nursery  │ objects →        │ slack │     survivors move to the old space
//!  old      │ objects →            │         copied when it is three times what last survived
//!  apart    │ one large object │ …           never copied; freed when the old space is collected
//!  statics  │ the program's constants │      never collected, and points to nothing that is
//! ```
//!
//! The loop allocates without checking. It looks at the allocation pointer once for each call or
//! return, and the slack holds the most that any stretch of code allocates between two of those.
//! Only a store can point from old to young, and every store goes through the barrier.
//!
//! Once there is a heap and its epoch, no use of the safe functions here can break memory: see
//! `epoch`, `object` and `bump`.
#![allow(unsafe_code)]

mod allocate;
mod apart;
mod arrays;
mod barrier;
mod bump;
mod census;
mod chains;
mod collect;
mod copy;
mod epoch;
mod equal;
mod header;
mod identities;
mod numbers;
mod object;
mod policy;
mod roster;
mod space;
mod statics;
mod symbols;
mod table;
#[cfg(test)]
mod tests;
mod value;

use std::time::Duration;

pub use barrier::Barrier;
pub use bump::Bump;
pub use epoch::{Epoch, Roots};
pub use equal::{Equality, equal};
pub use header::{Header, Kind};
pub(crate) use header::{counted_kinds, internal_kinds};
pub use object::WORD;
pub use statics::{Constant, ConstantId};
pub use symbols::Symbols;
pub use table::{Keys, Sought, Table, Unsought};
pub use value::{Immediate, SmallInteger, Value, Word};

use crate::run::{Cause, Stats};
use apart::Apart;
use identities::Identities;
use space::Space;
use statics::Statics;

/// Marks a path of the loop that should be laid out away from the others.
#[cold]
#[inline(always)]
pub fn unlikely() {}

/// The address past which the loop stops at its next safe point. Only [`Heap::limit`] makes one.
#[derive(Clone, Copy)]
pub struct Limit(usize);

impl Limit {
    #[inline(always)]
    pub fn address(self) -> usize {
        self.0
    }
}

pub struct Heap {
    nursery: Space,
    /// The nursery's size without its slack.
    nursery_bytes: usize,
    /// The size that it starts at, and has whenever memory is short.
    least_nursery_bytes: usize,
    slack_bytes: usize,
    old: Space,
    spare: Option<Space>,
    statics: Statics,
    /// See [`Heap::scratch`].
    scratch: Space,
    apart: Apart,
    barrier: Barrier,
    identities: Identities,
    origins: Identities,
    pub symbols: Symbols,
    /// The size that the old space may reach before it is collected.
    threshold: usize,
    /// The same, for what is [`Heap::outside`].
    outside_threshold: usize,
    /// What the limit on memory leaves beside the nursery and the barrier's list.
    budget: usize,
    stress: bool,
    stats: Stats,
    /// The bytes that have ever entered the old space from outside it.
    promoted: u64,
    /// The time of all collections, and of the longest.
    pub pauses: (Duration, Duration),
}

impl Heap {
    pub const SCRATCH: usize = 64;

    /// `slack` is in words.
    ///
    /// # Safety
    ///
    /// The heap is never mixed with another. It is not swapped for one, and neither gets the other's
    /// values, [`Bump`] or [`Roots`]. No type can tell one heap from another.
    pub unsafe fn new(memory: usize, slack: usize, stress: bool) -> Result<Heap, Cause> {
        let nursery_bytes = policy::NURSERY.min(memory / 16).max(WORD).next_multiple_of(WORD);
        let young = nursery_bytes.saturating_add(slack.saturating_mul(WORD));
        let budget = memory.saturating_sub(young.saturating_add(Barrier::usual_bytes(young)));
        if budget / 2 < young {
            return Err(Cause::OutOfMemory);
        }
        let (threshold, nursery) = (policy::FIRST_OLD.min(budget / 2 - young), Space::new(young)?);
        let mut scratch = Space::new(Heap::SCRATCH * Header::FLOAT.words() * WORD)?;
        // SAFETY: (fresh) a float points at nothing, and none is used here.
        (0..Heap::SCRATCH).for_each(|_| _ = unsafe { scratch.bump() }.float(0.0));
        // SAFETY: (fresh) both go into the heap.
        let (barrier, statics) = unsafe { (Barrier::new(nursery.whole()), Statics::new()) };
        Ok(Heap {
            scratch,
            barrier,
            nursery,
            nursery_bytes,
            least_nursery_bytes: nursery_bytes,
            slack_bytes: slack * WORD,
            old: Space::new(threshold + young)?,
            spare: None,
            statics,
            apart: Apart::default(),
            identities: Identities::default(),
            origins: Identities::default(),
            symbols: Symbols::default(),
            threshold,
            outside_threshold: policy::SMALL_OLD.min(budget / 4),
            budget,
            stress,
            stats: Stats::default(),
            promoted: 0,
            pauses: Default::default(),
        })
    }

    /// Makes those of `constants` that come after the ones that it has.
    pub fn add_constants(&mut self, constants: &[Constant]) -> Result<(), Cause> {
        self.statics.extend(constants)
    }

    /// It needs no epoch, since a constant never moves.
    pub fn constant(&self, id: ConstantId) -> Value<'_> {
        self.statics.get(id)
    }

    /// The float that stands in for each one that `register` holds only within an expression.
    pub fn scratch(&self, register: usize) -> Word {
        assert!(register < Heap::SCRATCH);
        Word::at(self.scratch.start() + register * Header::FLOAT.words() * WORD)
    }

    /// That float, now with the value `float`.
    pub fn set_scratch<'e>(&mut self, register: usize, float: f64, _: &'e Epoch) -> Value<'e> {
        // SAFETY: (fresh) `new` made these floats, and they never move.
        let scratch = unsafe { self.scratch(register).fresh() };
        scratch.set_float(float);
        scratch
    }

    /// The limit of a loop that may do `words` of work, or is overdue already. It is never inside the
    /// slack, so it is below the allocation pointer if that is.
    pub fn limit(&self, words: Option<usize>) -> Limit {
        let (top, end) = (self.nursery.top(), self.nursery.start() + self.nursery_bytes);
        let allowed =
            words.map_or(top - WORD, |words| top.saturating_add(words.saturating_mul(WORD)));
        Limit(allowed.min(end))
    }

    /// A copy of the nursery's [`Bump`], for a tier to keep in registers, and the barrier.
    ///
    /// # Safety
    ///
    /// Nothing else is done with the heap until [`Heap::hand_back`] has the copy, or ever again.
    pub unsafe fn lend<'e>(&mut self, _: &'e Epoch) -> (Bump<'e>, &mut Barrier) {
        let end = self.nursery.start() + self.nursery.capacity();
        // SAFETY: (room) the caller leaves the nursery to the copy, and a young object needs no barrier.
        (unsafe { Bump::new(self.nursery.top(), end) }, &mut self.barrier)
    }

    /// # Safety
    ///
    /// `bump` is what [`Heap::lend`] last gave, and is not used again. Native code gives back the
    /// `words` of the barrier too: see [`Barrier::take_back`].
    #[inline]
    pub unsafe fn hand_back(&mut self, bump: &Bump, words: Option<&[Word]>) {
        // SAFETY: (room) it has filled the nursery up to there with objects.
        unsafe {
            self.nursery.set_top(bump.address());
            words.into_iter().for_each(|words| self.barrier.take_back(words));
        }
    }

    pub fn remembered(&self) -> usize {
        self.barrier.bytes()
    }

    /// Whether so many stores are sure not to make a collection due.
    pub fn can_remember(&self, stores: usize) -> bool {
        self.barrier.has_room(stores)
    }

    /// `passing` is what a collection holds only until it ends.
    fn note_peak(&mut self, passing: usize) {
        let bytes = self.nursery.capacity() + self.old.used() + passing + self.outside();
        self.stats.peak_heap = self.stats.peak_heap.max(bytes as u64);
    }

    pub fn major_collections(&self) -> u64 {
        self.stats.major_collections
    }

    pub fn promoted(&self) -> u64 {
        self.promoted
    }

    pub fn allocated(&self) -> u64 {
        self.stats.bytes_allocated + self.nursery.used() as u64
    }

    pub fn stats(&mut self) -> Stats {
        self.note_peak(0);
        Stats { bytes_allocated: self.allocated(), ..self.stats }
    }
}
