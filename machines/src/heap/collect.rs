//! The two collections. When each happens, and how large the spaces are, is in `policy`.

use super::barrier::Barrier;
use super::copy::Copier;
use super::epoch::Roots;
use super::policy::{SPARE, Wanted};
use super::space::Space;
use super::{Heap, WORD};
use crate::run::{Cause, Stopwatch};

impl Heap {
    pub fn collect(&mut self, roots: &mut Roots) -> Result<(), Cause> {
        self.collect_for(Wanted::default(), roots)
    }

    /// Gets ready for one more program, whose `slack` is as in [`Heap::new`].
    pub fn renew(&mut self, slack: usize, roots: &mut Roots) -> Result<(), Cause> {
        self.minor(roots);
        let young = self.least_nursery_bytes + slack * WORD;
        if young > self.budget / 2 {
            return Err(Cause::OutOfMemory);
        }
        self.replace_nursery(young)?;
        (self.nursery_bytes, self.slack_bytes) = (self.least_nursery_bytes, slack * WORD);
        if self.old.used() > self.threshold || self.threshold + young > self.old.capacity() {
            // A heap that is too full still takes a short program, which may free it.
            if let Err(refused @ Cause::MemoryRefused) = self.major(Wanted::default(), roots) {
                return Err(refused);
            }
        }
        Ok(())
    }

    /// Empties the nursery, and leaves room for what is `wanted`.
    pub(super) fn collect_for(&mut self, wanted: Wanted, roots: &mut Roots) -> Result<(), Cause> {
        self.stats.bytes_allocated += self.nursery.used() as u64;
        let started = Stopwatch::start();
        let promoted = self.promoted;
        self.minor(roots);
        let collected = if self.needs_major(wanted) { self.major(wanted, roots) } else { Ok(()) };
        let survived = (self.promoted - promoted) as usize;
        let collected = collected.and(self.resize_nursery(survived, wanted));
        let pause = started.elapsed();
        self.pauses = (self.pauses.0 + pause, self.pauses.1.max(pause));
        collected
    }

    fn resize_nursery(&mut self, survived: usize, wanted: Wanted) -> Result<(), Cause> {
        let bytes = self.next_nursery_bytes(survived, wanted);
        let (young, had) = (bytes + self.slack_bytes, self.nursery.capacity());
        // A space that is too large is kept, to spare its page faults if it is wanted again.
        if young > had || young < had && !self.affords_nursery(had - self.slack_bytes, wanted) {
            self.replace_nursery(young)?;
        }
        self.nursery_bytes = bytes;
        Ok(())
    }

    fn replace_nursery(&mut self, bytes: usize) -> Result<(), Cause> {
        assert!(self.nursery.used() == 0 && self.barrier.bytes() == 0, "a young object is alive");
        self.nursery = Space::new(bytes)?;
        // SAFETY: (fresh) it takes the place of one that remembers nothing.
        self.barrier = unsafe { Barrier::new(self.nursery.whole()) };
        Ok(())
    }

    /// Moves what is alive in the nursery to the old space, which the threshold leaves room for.
    fn minor(&mut self, roots: &mut Roots) {
        let _span = tracing::debug_span!("minor", bytes = self.nursery.used()).entered();
        let (before, remembered) = (self.old.used(), self.barrier.bytes());
        let mut copier = Copier::<false>::new(self.nursery.filled(), &mut self.old);
        // SAFETY: (fresh) `roots` proves that no value is in use. A remembered place is in an object
        // outside the nursery, and those move or die only once a minor collection has taken every
        // place. Each collection brings the identities up to date.
        unsafe {
            roots.update(|root| copier.keep(root));
            self.barrier.drain(|place| copier.keep_at(place));
            copier.finish();
            for notes in [&mut self.identities, &mut self.origins] {
                notes.after_minor(|object| copier.survivor(object));
            }
            self.nursery.clear();
        }
        self.promoted += (self.old.used() - before) as u64;
        self.stats.minor_collections += 1;
        self.note_peak(remembered);
    }

    /// Moves what is alive in the old space to another, and frees what is dead apart.
    fn major(&mut self, wanted: Wanted, roots: &mut Roots) -> Result<(), Cause> {
        assert!(self.nursery.used() == 0 && self.barrier.bytes() == 0, "a young object is alive");
        let _span = tracing::debug_span!("major", bytes = self.old.used()).entered();
        let mut to = self.space_for_survivors(wanted)?;
        let mut copier = Copier::<true>::new(self.old.filled(), &mut to);
        // SAFETY: (fresh) as in `minor`. What is apart does not move, and its fields are kept.
        unsafe {
            roots.update(|root| copier.keep(root));
            copier.finish();
            while let Some(object) = copier.met.pop() {
                if self.apart.reach(object) {
                    copier.keep_fields(object);
                    copier.finish();
                }
            }
            let apart = &self.apart;
            for notes in [&mut self.identities, &mut self.origins] {
                notes.after_major(|it| copier.survivor(it).filter(|_| !apart.is_doomed(it)));
            }
        }
        self.note_peak(to.used());
        let mut emptied = std::mem::replace(&mut self.old, to);
        // SAFETY: (fresh) no root reaches what was not reached, or anything in the emptied space.
        unsafe {
            self.apart.sweep();
            if emptied.touched() <= SPARE.min(self.ceiling(wanted.apart)) {
                emptied.clear();
                self.spare = Some(emptied);
            }
        }
        self.stats.major_collections += 1;
        self.set_thresholds(wanted)
    }

    fn space_for_survivors(&mut self, wanted: Wanted) -> Result<Space, Cause> {
        let (capacity, ceiling) = (self.next_old_capacity(wanted), self.ceiling(wanted.apart));
        // One that will not do is freed first, so that there are never three old spaces.
        let spare =
            self.spare.take().filter(|it| it.capacity() >= capacity && it.touched() <= ceiling);
        spare.map_or_else(|| Space::new(capacity), Ok)
    }
}
