//! The one driver of both tiers, with or without a probe.
//!
//! It keeps the *Room* invariant. A tier stops at the first safe point past its limit, and that
//! limit is never beyond the end of the nursery, however full the nursery is when the tier starts.
//! So however often it hands over, a safe point leaves the whole slack free.
//!
//! The next stop is chosen only at a stop, as an amount of fuel. So it does not matter which
//! instructions a tier hands over: both stop, collect and run out at the same places.

use std::time::Duration;

use super::fast::{self, Stop};
use super::{Run, show};
use crate::calculi::MetaStack;
use crate::heap::{Heap, Value, WORD};
use crate::native::Native;
use crate::probe::{Stacks, Watching};
use crate::run::data::Data;
use crate::run::{Cause, Outcome, Settings, Stats, Stopwatch, Tier};

/// How long printed text may wait in the output's buffer while the program computes.
const FLUSH_AFTER: Duration = Duration::from_millis(20);

impl Run<'_> {
    /// Runs to the end.
    pub(super) fn finish<M: MetaStack>(&mut self, settings: &Settings) -> Outcome {
        let started = Stopwatch::start();
        let native = self.translate(&M::EMPTY, settings);
        let tier = Some(if native.is_some() { Tier::Native } else { Tier::Loop });
        let (compile_time, started) = (started.elapsed(), Stopwatch::start());
        let answer =
            self.answer::<M>(native.as_ref()).and_then(|value| Ok((value, self.show(value)?)));
        let flushed = self.output.flush();
        let run_time = started.elapsed();
        let (answer, data) = match answer.and_then(|answer| Ok(flushed.map(|()| answer)?)) {
            Ok((_, text)) if settings.text_only => (Ok(text), Data::default()),
            Ok((value, text)) => (Ok(text), show::data(value, self.words())),
            Err(cause) => (Err(self.failure(cause)), Data::default()),
        };
        let stats =
            Stats { tier, compile_time, run_time, fuel_used: self.fuel_used, ..self.heap.stats() };
        Outcome { answer, stats, data }
    }

    fn answer<M: MetaStack>(&mut self, native: Option<&Native>) -> Result<Value, Cause> {
        self.sample();
        self.plan_pause();
        loop {
            match self.stretch::<M>(native) {
                Stop::SafePoint => {
                    self.sample();
                    self.safe_point()?;
                    self.plan_pause();
                }
                Stop::SlowPath => {
                    if let Some(answer) = self.counted_slow_path()? {
                        return Ok(answer);
                    }
                    // It may have allocated more than it spent. If `Heap::limit` were left to cut
                    // the work short, the stop would depend on when the tier last handed over.
                    self.pause_after = self.pause_after.min(self.fuel_when_full());
                }
            }
        }
    }

    /// The least that can have been spent when the nursery is full.
    fn fuel_when_full(&self) -> u64 {
        self.fuel_used.saturating_add((self.heap.room() / WORD) as u64)
    }

    fn plan_pause(&mut self) {
        let full = self.fuel_when_full();
        let due = self.watcher.as_ref().map_or(u64::MAX, |watcher| watcher.due());
        self.pause_after = self.fuel.min(full).min(due.max(self.fuel_used));
    }

    /// Runs a tier until it hands over.
    fn stretch<M: MetaStack>(&mut self, native: Option<&Native>) -> Stop {
        let work = self.pause_after.checked_sub(self.fuel_used);
        let limit = self.heap.limit(work.map(|words| words as usize));
        let (stop, spent) = match (native, self.watcher.take()) {
            (Some(native), _) => self.run_natively(native, limit),
            (None, None) => fast::run::<M, ()>(self, (), limit),
            (None, Some(mut watcher)) => {
                let stopped = fast::run::<M, _>(self, Watching::new(&mut watcher), limit);
                self.watcher = Some(watcher);
                stopped
            }
        };
        self.fuel_used += (spent / WORD) as u64;
        stop
    }

    fn counted_slow_path(&mut self) -> Result<Option<Value>, Cause> {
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
        if self.heap.wants_collection() {
            let live = self.code.notes[self.pc].live;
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
            let live = self.with_roots(0..self.code.notes[self.pc].live, Heap::live);
            watcher.sample_heap(work, promoted, live);
        }
        watcher.sample(work, &Stacks { pc: self.pc, frames: self.frames, meta: self.meta });
        self.watcher = Some(watcher);
    }
}
