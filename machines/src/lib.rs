//! The six machines of Downen and Ariola's "Delimited control and computational effects":
//! a core term in, an answer out.
//!
//! Use them through the `refocus` crate, which reads programs. The items hidden from this
//! documentation are how the two crates talk to each other, and may change in any release.

mod bytecode;
mod calculi;
mod compile;
mod heap;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod probe;
mod run;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod semantics;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod term;
mod vm;

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use calculi::Calculus;
#[doc(hidden)]
pub use calculi::Construct;
#[doc(inline)]
pub use probe::{Control, Event, Probe};
pub use run::{Activation, Bound, Cause, Failure, Outcome, Stats};
use term::Program;
#[doc(hidden)]
pub use vm::Session;

/// A machine for one calculus. [`Calculus::machine`] gives the six.
pub trait Machine: Sync {
    /// The calculus whose programs this machine accepts.
    fn calculus(&self) -> Calculus;

    /// Runs `program` to its end. What it prints goes to `output`, which is flushed.
    fn run(&self, program: &Program, settings: &Settings, output: &mut dyn Write) -> Outcome;
}

/// The limits and options of one run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// A deterministic bound on work: about one unit for each call and each word allocated.
    pub fuel: Option<u64>,
    /// The most bytes that the heap may take, copy space included.
    pub memory: u64,
    /// Whether the compiler inlines and folds. The output is the same either way.
    pub optimize: bool,
    /// Stops the run soon after it is set, from any thread.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Collects wherever a collection is possible. This is for testing the collector.
    #[doc(hidden)]
    pub stress: bool,
    /// Is told of each error that the program reports and survives.
    #[doc(hidden)]
    pub warn: Option<Warn>,
}

/// See [`Settings::warn`].
#[doc(hidden)]
#[derive(Clone)]
pub struct Warn(pub Arc<dyn Fn(&Failure) + Send + Sync + std::panic::RefUnwindSafe>);

impl std::fmt::Debug for Warn {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Warn")
    }
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            fuel: None,
            memory: 2 << 30,
            optimize: true,
            interrupt: None,
            stress: false,
            warn: None,
        }
    }
}

/// The bytecode of `program`, as text.
#[doc(hidden)]
pub fn disassemble(program: &Program, settings: &Settings) -> Result<String, Cause> {
    compile::compile(program, settings.optimize, false).map(|code| code.to_string())
}

/// Runs one level of a recursion whose depth the user's program decides, on a new piece of stack
/// if the present one is nearly full.
#[doc(hidden)]
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}

/// Marks a path of the loop that should be laid out away from the others.
#[cold]
#[inline(always)]
fn unlikely() {}
