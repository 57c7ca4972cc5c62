//! The steps of control, one at a time.

use std::ops::ControlFlow;

use crate::term::Span;

/// Hears of each step of control as it happens.
pub trait Probe {
    /// [`ControlFlow::Break`] asks for no more events. The run goes on.
    fn event(&mut self, event: &Event) -> ControlFlow<()>;
}

/// A step of control, and the machine after it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event<'a> {
    /// What happened.
    pub control: Control<'a>,
    /// How many instructions have run.
    pub instructions: u64,
    /// The frames that are waiting, through the prompts.
    pub frames: u64,
    /// The bindings on the meta-stack.
    pub meta_depth: u64,
    #[doc(hidden)]
    pub place: Span,
}

/// A step of control. A prompt is given by its name without the hat, which those from
/// `new_prompt` lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control<'a> {
    /// `μα`, with a `[â]₀` directly under it.
    #[non_exhaustive]
    Capture {
        /// The captures of a run are numbered from 1.
        id: u64,
        /// The frames that it holds.
        frames: u64,
        /// The bindings that it holds.
        bindings: u64,
    },
    /// `[α]`.
    #[non_exhaustive]
    Resume {
        /// The number of its capture.
        id: u64,
        /// Whether it leaves no frame of its caller waiting.
        tail: bool,
    },
    /// `μâ` or `μ₀â`.
    #[non_exhaustive]
    Bind {
        /// `â`.
        prompt: Option<&'a str>,
        /// Whether the machine left the binding out, as no program could tell.
        skipped: bool,
    },
    /// `[â]V` or `[â]₀`.
    #[non_exhaustive]
    Lookup {
        /// `â`.
        prompt: Option<&'a str>,
        /// The bindings that it passed.
        skipped: u64,
        /// How many lookups this stands for: a value takes one for each `[â ↦ â]` in a row.
        count: u64,
    },
    /// `[Δ]`.
    #[non_exhaustive]
    Reinstall {
        /// The bindings of `Δ`.
        bindings: u64,
    },
}
