//! What a run may do.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Failure;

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
    /// Leaves [`Outcome::data`](super::Outcome::data) empty, for a caller that only prints.
    #[doc(hidden)]
    pub text_only: bool,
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
            text_only: false,
        }
    }
}
