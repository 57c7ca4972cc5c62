//! What a run may do.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::outcome::Failure;
use super::reached::Reached;
use super::tier::{Symbol, Tier};

/// The limits and options of one run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// A deterministic bound on work: about one unit for each call and each word allocated.
    pub fuel: Option<u64>,
    /// The most bytes that the heap may take, copy space included. Where addresses have 32 bits,
    /// more than 2 GiB counts as that.
    pub memory: u64,
    /// Whether the compiler inlines and folds. The output is the same either way.
    pub optimize: bool,
    /// How a fast machine runs its code. Nothing but the time depends on it.
    pub tier: Tier,
    /// Stops the run soon after it is set, from any thread.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Collects wherever a collection is possible. This is for testing the collector.
    #[doc(hidden)]
    pub stress: bool,
    /// Is told of each error that the program reports and survives. If that fails, the run ends.
    #[doc(hidden)]
    pub warn: Option<Tell<Failure, io::Result<()>>>,
    /// The process's other streams. Without it, the input is empty and complaints go nowhere.
    #[doc(hidden)]
    pub host: Option<&'static dyn Host>,
    /// Is told where native code has been put, before it runs.
    #[doc(hidden)]
    pub map: Option<Tell<[Symbol]>>,
    /// Has native code note which of its ways it takes. This is for testing the templates.
    #[doc(hidden)]
    pub reached: Option<Arc<Reached>>,
    /// Leaves [`Outcome::data`](super::Outcome::data) empty, for a caller that only prints.
    #[doc(hidden)]
    pub text_only: bool,
}

/// Standard input, standard error and the environment.
#[doc(hidden)]
pub trait Host: std::fmt::Debug + Sync + std::panic::RefUnwindSafe {
    /// With its line break. It is the same each time that it is asked for, and empty past the end.
    /// There is none if it is so far back that there was no memory to keep it.
    fn line(&self, number: usize) -> Option<String>;

    fn complain(&self, text: &str) -> io::Result<()>;

    /// As `prim_environment` gives it.
    fn environment(&self) -> String;

    /// What `prim_clock` gives on a fast machine in place of the time, so that a program can count
    /// the fuel of its parts.
    fn clock(&self, _fuel_used: u64) -> Option<i64> {
        None
    }
}

/// A function that a run reports to.
#[doc(hidden)]
pub struct Tell<T: ?Sized, R = ()>(
    pub Arc<dyn Fn(&T) -> R + Send + Sync + std::panic::RefUnwindSafe>,
);

impl<T: ?Sized, R> Clone for Tell<T, R> {
    fn clone(&self) -> Self {
        Tell(self.0.clone())
    }
}

impl<T: ?Sized, R> std::fmt::Debug for Tell<T, R> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Tell")
    }
}

impl Settings {
    /// No more than half of the address space, so that each allocation has a size that Rust allows.
    pub(crate) fn usable_memory(&self) -> usize {
        self.memory.min(1 << (usize::BITS - 1)) as usize
    }
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            fuel: None,
            memory: 2 << 30,
            optimize: true,
            tier: Tier::Native,
            interrupt: None,
            stress: false,
            warn: None,
            host: None,
            map: None,
            reached: None,
            text_only: false,
        }
    }
}
