//! What the driver does for a timed run.

use std::time::Duration;

use super::Run;
use crate::bytecode::Code;
use crate::heap::Epoch;
use crate::native::{Native, Ticks};
use crate::probe::{Profile, Reading, Sampler, Stacks};

pub(super) struct Timer<'a> {
    pub sampler: Sampler<'a>,
    pub ticks: Option<Ticks>,
    /// The collector's time and its major collections, when they were last looked at.
    collected: (Duration, u64),
}

impl<'a> Timer<'a> {
    pub fn new(code: &'a Code, reading: Reading) -> Self {
        Timer { sampler: Sampler::new(code, reading), ticks: None, collected: Default::default() }
    }

    pub fn finish(self: Box<Self>) -> Profile {
        drop(self.ticks);
        self.sampler.finish()
    }
}

impl Run<'_> {
    /// The machine is at an entry.
    pub(super) fn time_safe_point(&mut self, now: &Epoch) {
        if let Some(timer) = self.timer.as_mut().filter(|it| self.fuel_used >= it.sampler.due) {
            let (pc, (frames, meta)) = (self.state.pc(), self.state.stacks(now));
            timer.sampler.stop(self.fuel_used, &Stacks { pc, frames, meta });
        }
    }

    /// Takes the ticks so far. One that came outside native code and the collector belongs to `pc`.
    #[inline(always)]
    pub(super) fn time(&mut self, pc: usize, native: Option<&Native>, now: &Epoch) {
        if let Some(timer) = &self.timer
            && (timer.ticks.as_ref().is_some_and(Ticks::are_waiting)
                || timer.collected.0 != self.state.heap.pauses.0)
        {
            self.take_ticks(pc, native, now);
        }
    }

    fn take_ticks(&mut self, pc: usize, native: Option<&Native>, now: &Epoch) {
        let Some(Timer { sampler, ticks, collected }) = self.timer.as_deref_mut() else { return };
        let (pauses, majors) = (self.state.heap.pauses.0, self.state.heap.major_collections());
        let before = std::mem::replace(collected, (pauses, majors));
        let pause =
            (pauses > before.0).then(|| sampler.collected(pauses - before.0, majors > before.1));
        let mut has_looked = false;
        while let Some((at, found)) =
            ticks.as_mut().zip(native).and_then(|(it, native)| it.next(native))
        {
            if let Some(start) = pause.filter(|&start| at >= start) {
                sampler.catch_up(start, pc);
                sampler.tick(at, None);
                continue;
            }
            // A built-in may take long, in a function that hardly ever comes to a stop.
            if found.is_none()
                && !std::mem::replace(&mut has_looked, true)
                && self.state.pc().abs_diff(pc) <= 1
            {
                let (frames, meta) = self.state.stacks(now);
                sampler.look(&Stacks { pc, frames, meta });
            }
            sampler.tick(at, found.or(Some(pc)));
        }
    }
}
