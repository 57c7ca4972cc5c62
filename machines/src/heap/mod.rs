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
#![allow(unsafe_code)]

mod apart;
mod arrays;
mod barrier;
mod census;
mod copy;
mod equal;
mod header;
mod identities;
mod numbers;
mod object;
mod roster;
mod space;
mod symbols;
mod table;
mod value;

use std::time::Duration;

pub use barrier::Barrier;
pub use equal::{Equality, equal};
pub use header::{Header, Kind};
pub(crate) use header::{counted_kinds, internal_kinds};
pub use object::{Bump, WORD};
pub use symbols::Symbols;
pub use table::{Sought, Table, Unsought};
pub use value::{SmallInteger, Value};

use crate::run::{Cause, Stats, Stopwatch};
use apart::Apart;
use copy::Copier;
use identities::Identities;
use space::Space;

/// Half of a typical second-level cache.
const NURSERY: usize = 512 << 10;
/// The nursery doubles, up to this, while more than one part in `MUCH` of it survives. It halves
/// again while less than one in `LITTLE` does.
const LARGEST_NURSERY: usize = 4 << 20;
const MUCH: usize = 16;
const LITTLE: usize = 256;
/// The old space may grow to this many times what last survived in it.
const GROWTH: usize = 3;
/// Below this size it grows faster, as memory is no concern. It still starts small, so that a loop
/// reaches its peak early.
const SMALL_OLD: usize = 4 << 20;
const SMALL_GROWTH: usize = 32;
const FIRST_OLD: usize = 1 << 10;
/// An emptied old space up to this size is kept for the next copy, to spare its page faults.
const SPARE: usize = 64 << 20;

/// Marks a path of the loop that should be laid out away from the others.
#[cold]
#[inline(always)]
pub fn unlikely() {}

/// Calls its argument on each root, which it may move.
pub type Roots<'a> = dyn FnMut(&mut dyn FnMut(&mut Value)) + 'a;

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
    statics: Space,
    /// The constants of a session's earlier programs.
    earlier_statics: Vec<Space>,
    /// See [`Heap::scratch`].
    scratch: Space,
    apart: Apart,
    pub barrier: Barrier,
    identities: Identities,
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

    /// `slack` and `statics` are in words.
    pub fn new(memory: usize, slack: usize, statics: usize, stress: bool) -> Result<Heap, Cause> {
        let nursery_bytes = NURSERY.min(memory / 16).max(WORD).next_multiple_of(WORD);
        let young = nursery_bytes + slack * WORD;
        let budget = memory.saturating_sub(young + Barrier::usual_bytes(young));
        if budget / 2 < young {
            return Err(Cause::OutOfMemory);
        }
        let (threshold, nursery) = (FIRST_OLD.min(budget / 2 - young), Space::new(young)?);
        let mut scratch = Space::new(Heap::SCRATCH * Header::FLOAT.words() * WORD)?;
        (0..Heap::SCRATCH).for_each(|_| _ = scratch.bump.float(0.0));
        Ok(Heap {
            scratch,
            barrier: Barrier::new(nursery.whole()),
            nursery,
            nursery_bytes,
            least_nursery_bytes: nursery_bytes,
            slack_bytes: slack * WORD,
            old: Space::new(threshold + young)?,
            spare: None,
            statics: Space::new(statics * WORD)?,
            earlier_statics: Vec::new(),
            apart: Apart::default(),
            identities: Identities::default(),
            symbols: Symbols::default(),
            threshold,
            outside_threshold: SMALL_OLD.min(budget / 4),
            budget,
            stress,
            stats: Stats::default(),
            promoted: 0,
            pauses: Default::default(),
        })
    }

    /// Gets ready for one more program, whose `slack` and `statics` are as in [`Heap::new`].
    pub fn renew(&mut self, slack: usize, statics: usize, roots: &mut Roots) -> Result<(), Cause> {
        self.minor(roots);
        let young = self.least_nursery_bytes + slack * WORD;
        if young > self.budget / 2 {
            return Err(Cause::OutOfMemory);
        }
        self.replace_nursery(young)?;
        (self.nursery_bytes, self.slack_bytes) = (self.least_nursery_bytes, slack * WORD);
        self.earlier_statics
            .push(std::mem::replace(&mut self.statics, Space::new(statics * WORD)?));
        if self.old.used() > self.threshold || self.threshold + young > self.old.capacity() {
            // A heap that is too full still takes a short program, which may free it.
            if let Err(refused @ Cause::MemoryRefused) = self.major(0, 0, roots) {
                return Err(refused);
            }
        }
        Ok(())
    }

    fn replace_nursery(&mut self, bytes: usize) -> Result<(), Cause> {
        self.nursery = Space::new(bytes)?;
        debug_assert_eq!(self.barrier.bytes(), 0);
        self.barrier = Barrier::new(self.nursery.whole());
        Ok(())
    }

    /// The bytes that count against the limit, and need no room for a copy.
    fn outside(&self) -> usize {
        self.apart.bytes() + self.identities.bytes() + self.symbols.bytes()
    }

    /// The size that the old space may never pass, with `coming` more bytes outside it. Its copy
    /// has to fit the limit as well.
    fn ceiling(&self, coming: usize) -> usize {
        self.budget.saturating_sub(self.outside()).saturating_sub(coming) / 2
    }

    /// Whether only a major collection can say if there is room for `coming` more bytes outside.
    fn is_crowded(&self, coming: usize) -> bool {
        let young = self.nursery_bytes + self.slack_bytes;
        // An old space that was once fuller still has those pages.
        let touched = self.old.touched().max(self.spare.as_ref().map_or(0, Space::touched));
        self.outside().saturating_add(coming) > self.outside_threshold
            || touched.max(self.threshold + young) > self.ceiling(coming)
    }

    /// The float that stands in for each one that `register` holds only within an expression.
    pub fn scratch(&self, register: usize) -> Value {
        assert!(register < Heap::SCRATCH);
        Value::at(self.scratch.start() + register * Header::FLOAT.words() * WORD)
    }

    /// Where the loop allocates, and its barrier.
    pub fn lend(&mut self) -> (Bump, &mut Barrier) {
        (self.nursery.bump, &mut self.barrier)
    }

    /// Where the constants go.
    pub fn statics(&mut self) -> &mut Bump {
        &mut self.statics.bump
    }

    /// Where the loop allocates.
    pub fn nursery(&mut self) -> &mut Bump {
        &mut self.nursery.bump
    }

    /// The limit of a loop that may do `words` of work, or is overdue already. It is never inside the
    /// slack, so it is below the allocation pointer if that is.
    pub fn limit(&self, words: Option<usize>) -> Limit {
        let (top, end) = (self.nursery.bump.address(), self.nursery.start() + self.nursery_bytes);
        let allowed =
            words.map_or(top - WORD, |words| top.saturating_add(words.saturating_mul(WORD)));
        Limit(allowed.min(end))
    }

    /// Takes the allocation pointer back from the loop.
    pub fn hand_back(&mut self, bump: Bump) {
        self.nursery.bump = bump;
        assert!(self.nursery.used() <= self.nursery.capacity(), "the loop overran the slack");
    }

    /// The bytes that the nursery takes before only its slack is left. There are none while a
    /// collection is due for another reason.
    pub fn room(&self) -> usize {
        let is_due = self.stress || self.barrier.has_overflowed();
        if is_due { 0 } else { self.nursery_bytes.saturating_sub(self.nursery.used()) }
    }

    /// A loop that allocates nothing may still fill what lies outside.
    pub fn wants_collection(&self) -> bool {
        self.room() <= self.nursery_bytes / 8 || self.is_crowded(0)
    }

    /// The size in bytes beyond which no object can fit.
    pub fn largest(&self) -> usize {
        (self.budget / 2).min(u32::MAX as usize)
    }

    /// Makes room for `words`, which [`Heap::fill`] then takes. It may collect.
    pub fn reserve(&mut self, words: usize, roots: &mut Roots) -> Result<(), Cause> {
        let bytes = words * WORD;
        if bytes <= self.room() {
            return Ok(());
        }
        self.collect_for(if bytes > self.least_nursery_bytes { bytes } else { 0 }, 0, roots)
    }

    /// Makes room for the counted object that [`Heap::counted`] then makes. It may collect.
    pub fn reserve_counted(&mut self, header: Header, roots: &mut Roots) -> Result<(), Cause> {
        let bytes = header.words().saturating_mul(WORD);
        match bytes {
            _ if bytes <= self.least_nursery_bytes => self.reserve(header.words(), roots),
            _ if bytes > self.budget => Err(Cause::OutOfMemory),
            _ => self.collect_for(0, bytes, roots),
        }
    }

    /// An object whose contents the caller sets. This never collects, and leaves the slack alone. One
    /// that holds no values needs no room to be reserved.
    pub fn counted(&mut self, header: Header) -> Result<Value, Cause> {
        let bytes = header.words() * WORD;
        if bytes <= self.least_nursery_bytes && self.nursery.used() + bytes <= self.nursery_bytes {
            return Ok(self.nursery.bump.claim(header, header.words()));
        }
        assert!(header.values() == 0 || self.nursery.used() == 0, "it could point at a young one");
        if (self.outside() + self.old.used()).saturating_add(bytes) > self.budget {
            return Err(Cause::OutOfMemory);
        }
        self.stats.bytes_allocated += bytes as u64;
        self.promoted += bytes as u64;
        self.apart.add(header)
    }

    /// The same, with these contents.
    pub fn of_bytes(&mut self, kind: Kind, bytes: &[u8]) -> Result<Value, Cause> {
        let length = u32::try_from(bytes.len()).map_err(|_| Cause::OutOfMemory)?;
        self.counted(Header::counted(kind, length)).inspect(|object| object.set_bytes(0, bytes))
    }

    /// Lets `build` allocate the `words` just reserved. Too many for the nursery go to the old
    /// space, where they need no barrier since `reserve` has emptied the nursery.
    pub fn fill<T>(&mut self, words: usize, build: impl FnOnce(&mut Bump) -> T) -> T {
        let is_young = words * WORD <= self.nursery_bytes;
        assert!(is_young || self.nursery.used() == 0, "an old object could point at a young one");
        let space = if is_young { &mut self.nursery } else { &mut self.old };
        let before = space.used();
        assert!(before + words * WORD <= space.capacity(), "no room was reserved");
        let built = build(&mut space.bump);
        let bytes = space.used() - before;
        assert!(bytes <= words * WORD, "built more than was reserved");
        if !is_young {
            self.stats.bytes_allocated += bytes as u64;
            self.promoted += bytes as u64;
        }
        built
    }

    pub fn collect(&mut self, roots: &mut Roots) -> Result<(), Cause> {
        self.collect_for(0, 0, roots)
    }

    /// Empties the nursery, and leaves room for `extra` bytes in the old space and `coming` apart.
    fn collect_for(&mut self, extra: usize, coming: usize, roots: &mut Roots) -> Result<(), Cause> {
        self.stats.bytes_allocated += self.nursery.used() as u64;
        let started = Stopwatch::start();
        let promoted = self.promoted;
        self.minor(roots);
        let small_and_stressed = self.stress && self.old.used() < 1 << 12;
        let is_full = self.old.used() + extra > self.threshold
            || self.is_crowded(coming)
            || small_and_stressed;
        let collected = if is_full { self.major(extra, coming, roots) } else { Ok(()) };
        let collected =
            collected.and(self.resize_nursery((self.promoted - promoted) as usize, coming));
        let pause = started.elapsed();
        self.pauses = (self.pauses.0 + pause, self.pauses.1.max(pause));
        collected
    }

    /// A larger nursery gives its objects longer to die, and a smaller one stays in the cache. It is
    /// large only far from the limit on memory, so that it takes no room that a program needs.
    fn resize_nursery(&mut self, survived: usize, coming: usize) -> Result<(), Cause> {
        let (size, least) = (self.nursery_bytes, self.least_nursery_bytes);
        let wanted = match survived {
            _ if survived > size / MUCH && size < LARGEST_NURSERY => 2 * size,
            _ if survived < size / LITTLE && size > least => size / 2,
            _ => size,
        };
        let ceiling = self.ceiling(coming);
        let is_affordable = |bytes: usize| {
            let young = bytes + self.slack_bytes;
            self.threshold + young <= self.old.capacity() && self.threshold + 2 * young <= ceiling
        };
        let bytes = [wanted, size].into_iter().find(|&bytes| is_affordable(bytes)).unwrap_or(least);
        let (young, had) = (bytes + self.slack_bytes, self.nursery.capacity());
        // A space that is too large is kept, to spare its page faults if it is wanted again.
        if young > had || young < had && !is_affordable(had - self.slack_bytes) {
            self.replace_nursery(young)?;
        }
        self.nursery_bytes = bytes;
        Ok(())
    }

    fn minor(&mut self, roots: &mut Roots) {
        let _span = tracing::debug_span!("minor", bytes = self.nursery.used()).entered();
        // The threshold leaves the old space room for a whole nursery.
        let mut copier = Copier::<false>::new(self.nursery.filled(), &self.old);
        roots(&mut |root| *root = copier.keep(*root));
        let remembered = self.barrier.bytes();
        self.barrier.drain(|place| copier.keep_at(place));
        let before = self.old.used();
        copier.finish(&mut self.old);
        self.identities.after_minor(|object| copier.survivor(object));
        self.promoted += (self.old.used() - before) as u64;
        self.nursery.clear();
        self.stats.minor_collections += 1;
        self.note_peak(remembered);
    }

    fn major(&mut self, extra: usize, coming: usize, roots: &mut Roots) -> Result<(), Cause> {
        let _span = tracing::debug_span!("major", bytes = self.old.used()).entered();
        let young = self.least_nursery_bytes + self.slack_bytes;
        // What is apart has to be scanned too, so it earns the old space room as well.
        let threshold_for = |live: usize, apart: usize| {
            let small = live.saturating_mul(SMALL_GROWTH).clamp(FIRST_OLD, SMALL_OLD);
            live.saturating_mul(GROWTH).saturating_add(apart / 2).max(small).saturating_add(extra)
        };
        let most = threshold_for(self.old.used(), self.apart.bytes().saturating_add(coming));
        let most = most.min(self.budget / 2 - young).max(self.old.used());
        // The last term lets the nursery grow, once there is enough alive for that to matter.
        let capacity = most + young + if most >= NURSERY { LARGEST_NURSERY } else { 0 };
        // One that will not do is freed first, so that there are never three old spaces.
        let ceiling = self.ceiling(coming);
        let spare =
            self.spare.take().filter(|it| it.capacity() >= capacity && it.touched() <= ceiling);
        let mut to = spare.map_or_else(|| Space::new(capacity), Ok)?;
        let mut copier = Copier::<true>::new(self.old.filled(), &to);
        roots(&mut |root| *root = copier.keep(*root));
        copier.finish(&mut to);
        while let Some(object) = copier.met.pop() {
            if self.apart.reach(object) {
                copier.keep_fields(object);
                copier.finish(&mut to);
            }
        }
        let apart = &self.apart;
        self.identities.after_major(|it| copier.survivor(it).filter(|_| !apart.is_doomed(it)));
        self.note_peak(to.used());
        self.apart.sweep();
        let mut emptied = std::mem::replace(&mut self.old, to);
        if emptied.touched() <= SPARE.min(self.ceiling(coming)) {
            emptied.clear();
            self.spare = Some(emptied);
        }
        self.stats.major_collections += 1;
        let Some(highest) = self.ceiling(coming).checked_sub(young) else {
            self.threshold = 0;
            return Err(Cause::OutOfMemory);
        };
        // If the limit forced this and less than a sixteenth is free, the run would do little but collect.
        let has_outside = self.outside() > 0 || coming > 0;
        let near = if has_outside { highest / 16 } else { 0 };
        let least_free = if self.threshold >= highest - near { highest / 16 } else { 0 };
        let wanted = threshold_for(self.old.used(), self.apart.bytes().saturating_add(coming));
        // Where much lies outside, more may come, and should not force a collection at once.
        let spare =
            if has_outside { highest.saturating_sub(self.old.used() + extra) / 2 } else { 0 };
        self.threshold = wanted.min(highest - spare);
        // Arithmetic cannot collect, so dead numbers must leave most of the room to the next one.
        let outside = self.outside() + coming;
        let held = outside + self.old.used();
        let free = self.budget.saturating_sub(held);
        self.outside_threshold =
            held.saturating_add(outside).max(SMALL_OLD).min(outside + free / 4);
        if self.old.used() + extra > highest - least_free {
            return Err(Cause::OutOfMemory);
        }
        Ok(())
    }

    /// `passing` is what a collection holds only until it ends.
    fn note_peak(&mut self, passing: usize) {
        let bytes = self.nursery.capacity() + self.old.used() + passing + self.outside();
        self.stats.peak_heap = self.stats.peak_heap.max(bytes as u64);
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
