//! Watching a run: the probe parameter of the loop, and the profile that comes of it.
//!
//! A watched program is compiled so that each capture, resume and call of a named function is an
//! instruction, which `watcher` counts as it runs. `shadow` keeps the meta-stack as the calculus
//! has it, and the watcher looks at the stacks and the heap now and then. The `sampler` needs
//! none of that, and times the code of an ordinary run. Both speak of the user's `places`.

mod event;
mod places;
mod profile;
mod sampler;
mod shadow;
mod stacks;
mod watcher;

pub use event::{Control, Event, Probe};
pub use places::{Naming, Reading, Role};
pub use profile::{
    Captures, Collection, Function, Lookups, Moment, Period, Profile, Sample, Signals, Spot,
};
pub(crate) use sampler::Sampler;
pub use stacks::Label;
pub(crate) use stacks::Stacks;
pub use watcher::{Holder, Survivors, Traffic};
pub(crate) use watcher::{Watcher, Watching};

use crate::bytecode::{Instruction, Opcode, Variant};
use crate::heap::{Bump, Header, Value};

/// How a command comes to search the meta-stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Search {
    /// `[â]V`.
    Arrive,
    /// `[â]₀_.t`.
    Leave,
    /// `[â]₀Δ.t`.
    Collect,
}

impl Search {
    #[inline(always)]
    pub fn of(instruction: &Instruction) -> Search {
        match instruction.opcode {
            Opcode::Collect => Search::Collect,
            _ if instruction.variant == Variant::Arriving => Search::Arrive,
            _ => Search::Leave,
        }
    }
}

/// What the loop tells of its steps. `()` does nothing, and so costs nothing.
pub(crate) trait Probing<'e> {
    const WATCHES: bool = false;

    /// The instruction at `pc` starts, with the allocation pointer at `bump`.
    #[inline(always)]
    fn instruction<const OPCODE: usize>(&mut self, _pc: usize, _bump: &Bump<'e>) {}

    /// The loop hands over.
    #[inline(always)]
    fn stop(&mut self) {}

    /// One more field for the frame that is about to be pushed.
    #[inline(always)]
    fn note(&mut self, _frame: Header) -> Option<Value<'e>> {
        None
    }

    #[inline(always)]
    fn push(&mut self, _frame: Value<'e>) {}

    /// The loop has allocated data or a closure.
    #[inline(always)]
    fn made(&mut self, _object: Value<'e>) {}

    #[inline(always)]
    fn stored(&mut self, _object: Value<'e>) {}

    #[inline(always)]
    fn pop(&mut self, _frame: Value<'e>) {}

    /// `F` becomes a co-term with no frame on it.
    #[inline(always)]
    fn jump(&mut self) {}

    /// `μα`: gives what `α` stands for.
    #[inline(always)]
    fn capture(
        &mut self,
        frames: Value<'e>,
        _with_segment: bool,
        _bump: &mut Bump<'e>,
    ) -> Value<'e> {
        frames
    }

    /// `[α]`: gives the frames of what [`Probing::capture`] gave.
    #[inline(always)]
    fn resume(&mut self, captured: Value<'e>) -> Value<'e> {
        captured
    }

    /// After `μâ`.
    #[inline(always)]
    fn bind(
        &mut self,
        _prompt: Value<'e>,
        _frames: Value<'e>,
        _pushed: bool,
        _bump: &mut Bump<'e>,
    ) {
    }

    /// Before a lookup. Says `false` if it needs more room than the loop has.
    #[inline(always)]
    fn search(&mut self, _prompt: Value<'e>, _search: Search, _bump: &mut Bump<'e>) -> bool {
        true
    }

    /// After a lookup: gives what `Δ` stands for.
    #[inline(always)]
    fn found(
        &mut self,
        _search: Search,
        _frames: Value<'e>,
        segment: Value<'e>,
        _: &mut Bump<'e>,
    ) -> Value<'e> {
        segment
    }

    /// Before `[Δ]`: gives the segment of what [`Probing::found`] gave.
    #[inline(always)]
    fn segment(&self, collected: Value<'e>) -> Value<'e> {
        collected
    }

    /// After `[Δ]`.
    #[inline(always)]
    fn splice(&mut self, _collected: Value<'e>, _bump: &mut Bump<'e>) {}
}

impl Probing<'_> for () {}
