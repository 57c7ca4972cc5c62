//! A run with a probe in its loop.

use super::Run;
use super::fast::{self, Stop};
use crate::Cause;
use crate::calculi::MetaStack;
use crate::heap::{Heap, WORD};
use crate::probe::{self, Search, Stacks, Watcher, Watching};

impl<'a> Run<'a> {
    /// [`Run::finish`], which also stops for samples.
    pub(super) fn finish_watched<M: MetaStack>(&mut self) -> Result<String, Cause> {
        self.sample();
        loop {
            let mut watcher = self.watcher.take().expect("a watched run");
            let work = usize::try_from(watcher.due().saturating_sub(self.fuel_used));
            let allowance = self.allowance().min(work.unwrap_or(usize::MAX).saturating_mul(WORD));
            let (stop, spent) = fast::run::<M, _>(self, Watching::new(&mut watcher), allowance);
            self.watcher = Some(watcher);
            self.fuel_used += (spent / WORD) as u64;
            if stop == Stop::SafePoint {
                self.sample();
                self.safe_point()?;
                continue;
            }
            let (pc, allocated) = (self.pc, self.heap.allocated());
            self.watcher().helping(pc, allocated);
            let helped = self.help();
            let allocated = self.heap.allocated();
            self.watcher().helped(allocated);
            if let Some(answer) = helped? {
                return Ok(answer);
            }
        }
    }

    fn watcher(&mut self) -> &mut Watcher<'a> {
        self.watcher.as_mut().expect("a watched run")
    }

    /// The machine is at an entry.
    fn sample(&mut self) {
        let work = self.fuel_used;
        if self.watcher().wants_heap(work) {
            // Without the watcher, its roots are not followed.
            let watcher = self.watcher.take();
            let live = self.with_roots(0..self.code.instructions[self.pc].live, Heap::live);
            self.watcher = watcher;
            self.watcher().sample_heap(work, live);
        }
        let stacks = Stacks { pc: self.pc, frames: self.frames, meta: self.meta };
        self.watcher().sample(work, &stacks);
    }

    /// Finishes the probe's side of the lookup at `pc`, if there is a probe.
    pub(super) fn search_shadow(&mut self, search: Search) -> Result<(), Cause> {
        let mut words = probe::ROOM;
        while self.watcher.is_some() {
            self.reserve(words)?;
            let (prompt, _) = self.operands();
            let Run { heap, watcher: Some(watcher), .. } = self else { break };
            match heap.fill(words, |bump| watcher.search(prompt, search, bump, words)) {
                Ok(()) => break,
                Err(more) => words = more.max(2 * words),
            }
        }
        Ok(())
    }
}
