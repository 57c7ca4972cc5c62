//! The one driver of the loop, with or without a probe.
//!
//! It keeps the *Room* invariant. The loop stops at the first safe point past its limit, and that
//! limit is never beyond the end of the nursery, however full the nursery is when the loop starts.
//! So however often the loop hands over, a safe point leaves the whole slack free.

use std::time::Duration;

use super::Run;
use super::fast::{self, Stop};
use super::slow::Finished;
use crate::Cause;
use crate::calculi::MetaStack;
use crate::heap::{Heap, WORD};
use crate::probe::{Stacks, Watching};

/// How long printed text may wait in the output's buffer while the program computes.
const FLUSH_AFTER: Duration = Duration::from_millis(20);

impl Run<'_> {
    /// Runs to the end.
    pub(super) fn finish<M: MetaStack>(&mut self) -> Result<String, Cause> {
        self.sample();
        loop {
            let is_due = match self.stretch::<M>() {
                Stop::SafePoint => true,
                Stop::SlowPath => match self.counted_slow_path()? {
                    Finished::Answer(answer) => return Ok(answer),
                    Finished::AtEntry => self.heap.room() == 0 || self.fuel_left() == 0,
                    Finished::Within => false,
                },
            };
            if is_due {
                self.sample();
                self.safe_point()?;
            }
        }
    }

    /// Runs the loop until it hands over.
    fn stretch<M: MetaStack>(&mut self) -> Stop {
        let until = self.watcher.as_ref().map_or(self.fuel, |watcher| watcher.due().min(self.fuel));
        let work = usize::try_from(until.saturating_sub(self.fuel_used)).unwrap_or(usize::MAX);
        let limit = self.heap.limit(work.saturating_mul(WORD));
        let (stop, spent) = match self.watcher.take() {
            None => fast::run::<M, ()>(self, (), limit),
            Some(mut watcher) => {
                let stopped = fast::run::<M, _>(self, Watching::new(&mut watcher), limit);
                self.watcher = Some(watcher);
                stopped
            }
        };
        self.fuel_used += (spent / WORD) as u64;
        stop
    }

    fn counted_slow_path(&mut self) -> Result<Finished, Cause> {
        if let Some(watcher) = &mut self.watcher {
            watcher.before_slow_path(self.pc, self.heap.allocated());
        }
        let finished = self.slow_path();
        if let Some(watcher) = &mut self.watcher {
            watcher.after_slow_path(self.heap.allocated());
        }
        finished
    }

    /// The machine is at an entry, and has reached its limit.
    fn safe_point(&mut self) -> Result<(), Cause> {
        self.charge(0)?;
        if self.printed.is_some_and(|since| since.elapsed() >= FLUSH_AFTER) {
            self.printed = None;
            self.output.flush()?;
        }
        if self.heap.is_nearly_full() {
            let live = self.code.instructions[self.pc].live;
            self.with_roots(0..live, Heap::collect)?;
        }
        Ok(())
    }

    /// Lets the probe, if there is one, look at a machine that is at an entry.
    fn sample(&mut self) {
        // Without the watcher, its roots are not followed.
        let Some(mut watcher) = self.watcher.take() else { return };
        let (work, promoted) = (self.fuel_used, self.heap.promoted());
        if watcher.wants_heap(work, promoted) {
            let live = self.with_roots(0..self.code.instructions[self.pc].live, Heap::live);
            watcher.sample_heap(work, promoted, live);
        }
        watcher.sample(work, &Stacks { pc: self.pc, frames: self.frames, meta: self.meta });
        self.watcher = Some(watcher);
    }
}
