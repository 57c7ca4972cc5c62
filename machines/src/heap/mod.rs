//! The heap: a nursery, an old space and a generational copying collector.
//!
//! ```text
//!  nursery  │ objects →        │ slack │     survivors move to the old space
//!  old      │ objects →            │         copied when it is three times what last survived
//!  statics  │ the program's constants │      never collected, and points to nothing that is
//! ```
//!
//! The loop allocates without checking. It looks at the allocation pointer once for each call or
//! return, and the slack holds the most that any stretch of code allocates between two of those.
//! Cells are the only objects that change, so only they can point from old to young.
#![allow(unsafe_code)]

mod census;
mod copy;
mod equal;
mod header;
mod object;
mod space;
mod value;

use std::time::Duration;

pub use equal::equal;
pub(crate) use header::internal_kinds;
pub use header::{Header, Kind};
pub use object::{Bump, WORD};
pub use value::{Arithmetic, SmallInteger, Value};

use crate::run::{Cause, Stats, Stopwatch};
use copy::Copier;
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
    /// Old cells that may point into the nursery.
    remembered: Vec<Value>,
    /// The size that the old space may reach before it is collected.
    threshold: usize,
    /// The size that the old space may never pass: its copy has to fit the limit as well.
    ceiling: usize,
    stress: bool,
    stats: Stats,
    /// The bytes that have ever entered the old space from outside it.
    promoted: u64,
    /// The time of all collections, and of the longest.
    pub pauses: (Duration, Duration),
}

impl Heap {
    /// `slack` and `statics` are in words.
    pub fn new(memory: u64, slack: usize, statics: usize, stress: bool) -> Result<Heap, Cause> {
        let memory = usize::try_from(memory).unwrap_or(usize::MAX);
        let nursery_bytes = NURSERY.min(memory / 16).max(WORD).next_multiple_of(WORD);
        let young = nursery_bytes + slack * WORD;
        let ceiling = memory.saturating_sub(young) / 2;
        if ceiling < young {
            return Err(Cause::OutOfMemory);
        }
        let threshold = FIRST_OLD.min(ceiling - young);
        Ok(Heap {
            nursery: Space::new(young)?,
            nursery_bytes,
            least_nursery_bytes: nursery_bytes,
            slack_bytes: slack * WORD,
            old: Space::new(threshold + young)?,
            spare: None,
            statics: Space::new(statics * WORD)?,
            earlier_statics: Vec::new(),
            remembered: Vec::new(),
            threshold,
            ceiling,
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
        if young > self.ceiling {
            return Err(Cause::OutOfMemory);
        }
        self.nursery = Space::new(young)?;
        (self.nursery_bytes, self.slack_bytes) = (self.least_nursery_bytes, slack * WORD);
        self.earlier_statics
            .push(std::mem::replace(&mut self.statics, Space::new(statics * WORD)?));
        if self.old.used() > self.threshold || self.threshold + young > self.old.capacity() {
            // A heap that is too full still takes a short program, which may free it.
            if let Err(refused @ Cause::MemoryRefused) = self.major(0, roots) {
                return Err(refused);
            }
        }
        Ok(())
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

    /// The bytes that the nursery takes before only its slack is left.
    pub fn room(&self) -> usize {
        if self.stress { 0 } else { self.nursery_bytes.saturating_sub(self.nursery.used()) }
    }

    pub fn is_nearly_full(&self) -> bool {
        self.room() <= self.nursery_bytes / 8
    }

    /// The size in bytes beyond which no object can fit.
    pub fn largest(&self) -> usize {
        self.ceiling.min(u32::MAX as usize)
    }

    /// Makes room for `words`, which [`Heap::fill`] then takes. It may collect.
    pub fn reserve(&mut self, words: usize, roots: &mut Roots) -> Result<(), Cause> {
        let bytes = words * WORD;
        if bytes <= self.room() {
            return Ok(());
        }
        self.collect_for(if bytes > self.least_nursery_bytes { bytes } else { 0 }, roots)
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

    /// The write barrier: `cell` is about to hold an object.
    pub fn watch(&mut self, cell: Value) {
        if cell.header() == Header::OLD_CELL {
            cell.set_header(Header::WATCHED_CELL);
            self.remembered.push(cell);
        }
    }

    pub fn collect(&mut self, roots: &mut Roots) -> Result<(), Cause> {
        self.collect_for(0, roots)
    }

    /// Empties the nursery, and leaves room for `extra` bytes in the old space.
    fn collect_for(&mut self, extra: usize, roots: &mut Roots) -> Result<(), Cause> {
        self.stats.bytes_allocated += self.nursery.used() as u64;
        let started = Stopwatch::start();
        let promoted = self.promoted;
        self.minor(roots);
        let small_and_stressed = self.stress && self.old.used() < 1 << 12;
        let is_full = self.old.used() + extra > self.threshold || small_and_stressed;
        let collected = if is_full { self.major(extra, roots) } else { Ok(()) };
        let collected = collected.and(self.resize_nursery((self.promoted - promoted) as usize));
        let pause = started.elapsed();
        self.pauses = (self.pauses.0 + pause, self.pauses.1.max(pause));
        collected
    }

    /// A larger nursery gives its objects longer to die, and a smaller one stays in the cache. It is
    /// large only far from the limit on memory, so that it takes no room that a program needs.
    fn resize_nursery(&mut self, survived: usize) -> Result<(), Cause> {
        let (size, least) = (self.nursery_bytes, self.least_nursery_bytes);
        let wanted = match survived {
            _ if survived > size / MUCH && size < LARGEST_NURSERY => 2 * size,
            _ if survived < size / LITTLE && size > least => size / 2,
            _ => size,
        };
        let is_affordable = |bytes: usize| {
            let young = bytes + self.slack_bytes;
            self.threshold + young <= self.old.capacity()
                && self.threshold + 2 * young <= self.ceiling
        };
        let bytes = [wanted, size].into_iter().find(|&bytes| is_affordable(bytes)).unwrap_or(least);
        let (young, had) = (bytes + self.slack_bytes, self.nursery.capacity());
        // A space that is too large is kept, to spare its page faults if it is wanted again.
        if young > had || young < had && !is_affordable(had - self.slack_bytes) {
            self.nursery = Space::new(young)?;
        }
        self.nursery_bytes = bytes;
        Ok(())
    }

    fn minor(&mut self, roots: &mut Roots) {
        let _span = tracing::debug_span!("minor", bytes = self.nursery.used()).entered();
        // The threshold leaves the old space room for a whole nursery.
        let mut copier = Copier::new(self.nursery.filled(), &self.old);
        roots(&mut |root| *root = copier.keep(*root));
        for cell in self.remembered.drain(..) {
            copier.keep_fields(cell);
        }
        let before = self.old.used();
        copier.finish(&mut self.old);
        self.promoted += (self.old.used() - before) as u64;
        self.nursery.clear();
        self.stats.minor_collections += 1;
        self.note_peak(0);
    }

    fn major(&mut self, extra: usize, roots: &mut Roots) -> Result<(), Cause> {
        let _span = tracing::debug_span!("major", bytes = self.old.used()).entered();
        let young = self.least_nursery_bytes + self.slack_bytes;
        let highest = self.ceiling - young;
        let threshold_for = |live: usize| {
            ((GROWTH * live).max((SMALL_GROWTH * live).clamp(FIRST_OLD, SMALL_OLD)) + extra)
                .min(highest)
        };
        let most = threshold_for(self.old.used()).max(self.old.used());
        // The last term lets the nursery grow, once there is enough alive for that to matter.
        let capacity = most + young + if most >= NURSERY { LARGEST_NURSERY } else { 0 };
        let mut to = match self.spare.take() {
            Some(spare) if spare.capacity() >= capacity => spare,
            _ => Space::new(capacity)?,
        };
        let mut copier = Copier::new(self.old.filled(), &to);
        roots(&mut |root| *root = copier.keep(*root));
        copier.finish(&mut to);
        self.note_peak(to.used());
        let mut emptied = std::mem::replace(&mut self.old, to);
        if emptied.used() <= SPARE {
            emptied.clear();
            self.spare = Some(emptied);
        }
        self.stats.major_collections += 1;
        // If the limit forced this and less than a sixteenth is free, the run would do little but collect.
        let least_free = if self.threshold == highest { highest / 16 } else { 0 };
        self.threshold = threshold_for(self.old.used());
        if self.old.used() + extra > highest - least_free {
            return Err(Cause::OutOfMemory);
        }
        Ok(())
    }

    fn note_peak(&mut self, copy: usize) {
        let bytes = self.nursery.capacity() + self.old.used() + copy;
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
