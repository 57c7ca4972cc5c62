//! When to collect, and how large the spaces are. Nothing here touches an object.
//!
//! The limit on memory, less the nursery, is the *budget*. What lies *outside* the copied spaces
//! comes out of it first. The old space may take half of the rest, its *ceiling*, since its copy
//! needs the other half. Its *threshold* is the size at which it is collected: a multiple of what
//! last survived, so that copying costs a constant for each word allocated, but under the ceiling.

use super::Heap;
use super::space::Space;
use crate::run::Cause;

/// Half of a typical second-level cache.
pub(super) const NURSERY: usize = 512 << 10;
/// The nursery doubles, up to this, while more than one part in `MUCH` of it survives. It halves
/// again while less than one in `LITTLE` does.
const LARGEST_NURSERY: usize = 4 << 20;
const MUCH: usize = 16;
const LITTLE: usize = 256;
/// The old space may grow to this many times what last survived in it.
const GROWTH: usize = 3;
/// Below this size it grows faster, as memory is no concern. It still starts small, so that a loop
/// reaches its peak early.
pub(super) const SMALL_OLD: usize = 4 << 20;
const SMALL_GROWTH: usize = 32;
pub(super) const FIRST_OLD: usize = 1 << 10;
/// An emptied old space up to this size is kept for the next copy, to spare its page faults.
pub(super) const SPARE: usize = 64 << 20;
/// A run at its limit fails unless one part in so many is free, since it would do little but collect.
const LEAST_FREE: usize = 16;

/// What a collection has to leave room for.
#[derive(Clone, Copy, Default)]
pub(super) struct Wanted {
    /// Bytes in the old space.
    pub old: usize,
    /// Bytes in a space of their own.
    pub apart: usize,
}

impl Heap {
    /// The bytes that count against the limit, and need no room for a copy.
    pub(super) fn outside(&self) -> usize {
        self.apart.bytes() + self.identities.bytes() + self.origins.bytes() + self.symbols.bytes()
    }

    /// The size that the old space may never pass, with `coming` more bytes outside it.
    pub(super) fn ceiling(&self, coming: usize) -> usize {
        self.budget.saturating_sub(self.outside()).saturating_sub(coming) / 2
    }

    /// The bytes that the nursery takes before only its slack is left. There are none while a
    /// collection is due for another reason.
    pub fn room(&self) -> usize {
        let is_due = self.stress || self.barrier.has_overflowed();
        if is_due { 0 } else { self.nursery_bytes.saturating_sub(self.nursery.used()) }
    }

    /// The size in bytes beyond which no object can fit.
    pub fn largest(&self) -> usize {
        (self.budget / 2).min(u32::MAX as usize)
    }

    /// A loop that allocates nothing may still fill what lies outside.
    pub fn wants_collection(&self) -> bool {
        self.room() <= self.nursery_bytes / 8 || self.is_crowded(0)
    }

    /// Whether only a major collection can say if there is room for `coming` more bytes outside.
    fn is_crowded(&self, coming: usize) -> bool {
        let young = self.nursery_bytes + self.slack_bytes;
        // An old space that was once fuller still has those pages.
        let touched = self.old.touched().max(self.spare.as_ref().map_or(0, Space::touched));
        self.outside().saturating_add(coming) > self.outside_threshold
            || touched.max(self.threshold + young) > self.ceiling(coming)
    }

    /// Whether a major collection follows the minor one that has just ended.
    pub(super) fn needs_major(&self, wanted: Wanted) -> bool {
        let is_small_and_stressed = self.stress && self.old.used() < 1 << 12;
        self.old.used() + wanted.old > self.threshold
            || self.is_crowded(wanted.apart)
            || is_small_and_stressed
    }

    /// A larger nursery gives its objects longer to die, and a smaller one stays in the cache.
    pub(super) fn next_nursery_bytes(&self, survived: usize, wanted: Wanted) -> usize {
        let (size, least) = (self.nursery_bytes, self.least_nursery_bytes);
        let best = match survived {
            _ if survived > size / MUCH && size < LARGEST_NURSERY => 2 * size,
            _ if survived < size / LITTLE && size > least => size / 2,
            _ => size,
        };
        [best, size].into_iter().find(|&bytes| self.affords_nursery(bytes, wanted)).unwrap_or(least)
    }

    /// A nursery is large only far from the limit, so that it takes no room that a program needs.
    pub(super) fn affords_nursery(&self, bytes: usize, wanted: Wanted) -> bool {
        let young = bytes + self.slack_bytes;
        self.threshold + young <= self.old.capacity()
            && self.threshold + 2 * young <= self.ceiling(wanted.apart)
    }

    /// What one minor collection can add to the old space, when memory is short.
    fn least_young(&self) -> usize {
        self.least_nursery_bytes + self.slack_bytes
    }

    /// The threshold that there would be with no limit, if all that is in the old space is alive.
    fn free_threshold(&self, wanted: Wanted) -> usize {
        let (live, apart) = (self.old.used(), self.apart.bytes().saturating_add(wanted.apart));
        let if_small = live.saturating_mul(SMALL_GROWTH).clamp(FIRST_OLD, SMALL_OLD);
        // What is apart has to be scanned too, so it earns the old space room as well.
        let if_large = live.saturating_mul(GROWTH).saturating_add(apart / 2);
        if_large.max(if_small).saturating_add(wanted.old)
    }

    /// The space to copy into is made before anyone knows what survives, so it is sized for all.
    pub(super) fn next_old_capacity(&self, wanted: Wanted) -> usize {
        let highest = self.budget / 2 - self.least_young();
        let threshold = self.free_threshold(wanted).min(highest).max(self.old.used());
        // The nursery may grow once there is enough alive for that to matter.
        let growth = if threshold >= NURSERY { LARGEST_NURSERY } else { 0 };
        threshold + self.least_young() + growth
    }

    /// Decides, after a major collection, when the next is due. Fails if the heap is too full to go on.
    pub(super) fn set_thresholds(&mut self, wanted: Wanted) -> Result<(), Cause> {
        let Some(highest) = self.ceiling(wanted.apart).checked_sub(self.least_young()) else {
            self.threshold = 0;
            return Err(Cause::OutOfMemory);
        };
        let (needed, outside) = (self.old.used() + wanted.old, self.outside() + wanted.apart);
        // The ceiling moves with what lies outside, so a threshold that is near it counts as at it.
        let nearness = if outside > 0 { highest / LEAST_FREE } else { 0 };
        let was_at_limit = self.threshold >= highest - nearness;

        // More may come outside, and should not force a collection at once: it gets half of the room.
        let left_for_outside = if outside > 0 { highest.saturating_sub(needed) / 2 } else { 0 };
        self.threshold = self.free_threshold(wanted).min(highest - left_for_outside);
        self.outside_threshold = self.next_outside_threshold(outside);

        let least_free = if was_at_limit { highest / LEAST_FREE } else { 0 };
        if needed > highest - least_free { Err(Cause::OutOfMemory) } else { Ok(()) }
    }

    /// What lies `outside` may grow by as much as the whole heap holds. But it takes at most a quarter
    /// of what is free: arithmetic cannot collect, so dead numbers must leave room for the next one.
    fn next_outside_threshold(&self, outside: usize) -> usize {
        let held = outside + self.old.used();
        let free = self.budget.saturating_sub(held);
        outside.saturating_add(held).max(SMALL_OLD).min(outside + free / 4)
    }
}
