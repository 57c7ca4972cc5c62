//! The one driver of both tiers, with or without a probe.
//!
//! It keeps the *Room* invariant. A tier stops at the first safe point past its limit, and that
//! limit is never beyond the end of the nursery, however full the nursery is when the tier starts.
//! So however often it hands over, a safe point leaves the whole slack free.
//!
//! The next stop is chosen only at a stop, as an amount of fuel. So it does not matter which
//! instructions a tier hands over: both stop, collect and run out at the same places.
//!
//! **Invariant (sorted):** `F` is a frame whenever it is used, and an instruction that takes frames, a
//! segment, a binding or a prompt gets one. Each object has the shape that `heap::Kind` gives its kind,
//! and each closure and frame has a header from the code, and the fields that it was made with. The
//! verifier does not know this: "Memory safety" in `ARCHITECTURE.md` lists what it rests on.
#![allow(unsafe_code)]

use std::ops::ControlFlow;
use std::time::Duration;

use super::fast::{self, Stop};
use super::state::Registers;
use super::{Run, show};
use crate::asm;
use crate::bytecode::{BARRIER, CALLER};
use crate::calculi::MetaStack;
use crate::heap::{Epoch, Heap, Limit, Value, WORD, Word};
use crate::native::{Exit, Native, Ticks};
use crate::probe::{Stacks, Watching};
use crate::run::data::Data;
use crate::run::{Cause, Outcome, Settings, Stats, Stopwatch, Tier};

/// How long printed text may wait in the output's buffer while the program computes.
const FLUSH_AFTER: Duration = Duration::from_millis(20);

impl Run<'_> {
    /// Runs to the end.
    ///
    /// # Safety
    ///
    /// The run has not started, and its memory has just been made or renewed for its code. That is
    /// what the compiler made of programs that `M` accepts, and is watched just if the run has a
    /// watcher. Its heap has no epoch now. If this panics, the run is dropped.
    pub(super) unsafe fn finish<M: MetaStack>(&mut self, settings: &Settings) -> Outcome {
        let started = Stopwatch::start();
        let native = self.translate(M::TEMPLATES, settings);
        let tier = Some(if native.is_some() { Tier::Native } else { Tier::Loop });
        let (compile_time, started) = (started.elapsed(), Stopwatch::start());
        // SAFETY: (fresh) a run is finished once, so this is the only epoch of its heap.
        let now = &mut unsafe { Epoch::begin() };
        if let Some(timer) = &mut self.timer {
            // SAFETY: the file stays where it is for the run, and the timer ends just below or is dropped before it.
            timer.ticks =
                native.as_ref().and_then(|_| unsafe { Ticks::start(self.state.caller()) });
            (timer.sampler.clock, timer.sampler.has_ticks) =
                (Stopwatch::start(), timer.ticks.is_some());
        }
        // SAFETY: (verified) the code was translated for this run just above.
        let halted = unsafe { self.run_to_halt::<M>(native.as_ref(), now) };
        self.timer.iter_mut().for_each(|timer| timer.ticks = None);
        let answer = halted.and_then(|()| {
            let [value, ..] = self.state.operands(now);
            Ok((value, self.show(value)?))
        });
        let flushed = self.output.flush();
        let run_time = started.elapsed();
        let (answer, data) = match answer.and_then(|answer| Ok(flushed.map(|()| answer)?)) {
            Ok((_, text)) if settings.text_only => (Ok(text), Data::default()),
            Ok((value, text)) => (Ok(text), show::data(value, self.words())),
            Err(cause) => (Err(self.failure(cause, now)), Data::default()),
        };
        let fuel_used = self.fuel_used;
        let stats = Stats { tier, compile_time, run_time, fuel_used, ..self.state.heap.stats() };
        Outcome { answer, stats, data }
    }

    /// # Safety
    ///
    /// As for [`Run::finish`], and `native`, if any, was translated for this run and for `M`.
    unsafe fn run_to_halt<M: MetaStack>(
        &mut self,
        native: Option<&Native>,
        now: &mut Epoch,
    ) -> Result<(), Cause> {
        self.sample(now);
        self.plan_pause(now);
        loop {
            // SAFETY: (room) the start and each safe point leave the slack free, and the verifier's
            // bound covers what a slow path takes of it. (sorted) The slow paths do what the loop would.
            let (stop, pc) = (unsafe { self.stretch::<M>(native, now) }, self.state.pc());
            match stop {
                Stop::SafePoint => {
                    self.sample(now);
                    self.time(pc, native, now);
                    self.safe_point(now)?;
                    self.time(pc, native, now);
                    self.plan_pause(now);
                }
                Stop::SlowPath => {
                    let finished = self.counted_slow_path(now);
                    self.time(pc, native, now);
                    if finished?.is_break() {
                        return Ok(());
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
        self.fuel_used.saturating_add((self.state.heap.room() / WORD) as u64)
    }

    fn plan_pause(&mut self, now: &Epoch) {
        let full = self.fuel_when_full();
        let due = self.state.watcher(now).map_or(u64::MAX, |watcher| watcher.due());
        let due = self.timer.as_ref().map_or(due, |timer| timer.sampler.due);
        self.pause_after = self.fuel.min(full).min(due.max(self.fuel_used));
    }

    /// Runs a tier until it hands over.
    ///
    /// # Safety
    ///
    /// As for [`Run::run_to_halt`], and the state is one that [`fast::run`] can go on from.
    unsafe fn stretch<M: MetaStack>(&mut self, native: Option<&Native>, now: &Epoch) -> Stop {
        let work = self.pause_after.checked_sub(self.fuel_used);
        let limit = self.state.heap.limit(work.map(|words| words as usize));
        // SAFETY: (verified) a tier does the instructions of the code, and the caller vouches for the rest.
        let (stop, spent) = unsafe {
            let (registers, heap, watcher) = self.state.open(now);
            let (stop, spent) = match (native, watcher) {
                (Some(native), _) => {
                    run_natively(native, registers, heap, &mut self.fresh_prompts, limit, now)
                }
                (None, None) => fast::run::<M, _>(self.code, registers, heap, (), limit, now),
                (None, Some(watcher)) => {
                    let probe = Watching::new(watcher);
                    fast::run::<M, _>(self.code, registers, heap, probe, limit, now)
                }
            };
            registers.has_entered = stop == Stop::SafePoint;
            (stop, spent)
        };
        self.fuel_used += (spent / WORD) as u64;
        stop
    }

    #[inline(always)]
    fn counted_slow_path(&mut self, now: &mut Epoch) -> Result<ControlFlow<()>, Cause> {
        if !self.code.watched {
            return self.slow_path(now);
        }
        let (pc, [first, ..]) = (self.state.pc(), self.state.operands(now));
        if let Some((watcher, heap)) = self.state.watched(now) {
            watcher.before_slow_path(pc, heap.allocated(), self.fuel_used, first);
        }
        let finished = self.slow_path(now);
        let result = self.state.result_of(pc, now);
        if let Some((watcher, heap)) = self.state.watched(now) {
            watcher.after_slow_path(heap, self.fuel_used, result);
        }
        finished
    }

    /// The machine is at an entry, and has reached its limit.
    fn safe_point(&mut self, now: &mut Epoch) -> Result<(), Cause> {
        self.check_limits()?;
        if self.printed.is_some_and(|since| since.elapsed() >= FLUSH_AFTER) {
            self.printed = None;
            self.output.flush()?;
        }
        if !self.state.heap.wants_collection() {
            return Ok(());
        }
        let majors = self.state.heap.major_collections();
        self.state.collect(now)?;
        if let Some((watcher, heap)) = self.state.watched(now) {
            watcher.collected(heap.major_collections() > majors);
        }
        Ok(())
    }

    /// Lets the probe, if there is one, look at a machine that is at an entry.
    fn sample(&mut self, now: &Epoch) {
        self.time_safe_point(now);
        let (work, promoted) = (self.fuel_used, self.state.heap.promoted());
        let Some(watcher) = self.state.watcher(now) else { return };
        let roots = watcher.wants_heap(work, promoted).then(|| self.state.live(now));
        let (pc, (frames, meta)) = (self.state.pc(), self.state.stacks(now));
        let Some((watcher, heap)) = self.state.watched(now) else { return };
        watcher.tell_origins(heap);
        if let Some(roots) = roots {
            watcher.sample_heap(work, heap, roots);
        }
        watcher.sample(work, &Stacks { pc, frames, meta });
    }
}

/// What [`fast::run`] is to the loop.
///
/// # Safety
///
/// The same, and `native` was translated for that code and heap.
unsafe fn run_natively(
    native: &Native,
    registers: &mut Registers,
    heap: &mut Heap,
    fresh_prompts: &mut u64,
    limit: Limit,
    now: &Epoch,
) -> (Stop, usize) {
    assert!(registers.entering.is_none(), "native code makes every call itself");
    // SAFETY: (fresh) `F` and `M` are roots. (room) Native code has the nursery and the barrier to
    // itself until they are taken back, and the caller vouches for what `Native::run` needs.
    unsafe {
        let (bump, barrier) = heap.lend(now);
        let (start, words) = (bump.address(), barrier.lend());
        registers.file[BARRIER..][..words.len()].copy_from_slice(&words);
        let mut state = asm::State {
            frames: registers.frames.fresh(),
            meta: registers.meta.fresh(),
            bump,
            limit: limit.address(),
            file: registers.file.as_mut_ptr().expose_provenance(),
            a: Value::UNIT,
            b: Value::UNIT,
            resume: 0,
            lender: heap,
            now,
            fresh_prompts: *fresh_prompts,
        };
        let stop;
        (stop, registers.pc) = match native.run(registers.pc, &mut state) {
            Exit::SafePoint(pc) => (Stop::SafePoint, pc),
            Exit::SlowPath(pc) => (Stop::SlowPath, pc),
        };
        (registers.frames, registers.meta) = (state.frames.into(), state.meta.into());
        let spent = (state.bump.address() - start) + (limit.address() - state.limit);
        *fresh_prompts = state.fresh_prompts;
        // A tick that comes from here on is in no routine.
        (&raw mut registers.file[CALLER]).write_volatile(Word::UNIT);
        heap.hand_back(&state.bump, Some(&registers.file[BARRIER..]));
        (stop, spent)
    }
}
