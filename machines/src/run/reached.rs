//! Which ways through the templates native code has taken.

use std::collections::BTreeMap;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

/// A jump of a template, or a place in one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Way {
    pub template: &'static str,
    /// The line that wrote it.
    pub at: &'static Location<'static>,
    pub what: &'static str,
}

/// For each jump that was written, whether it was ever taken and whether it was ever passed. A place
/// has both once it is reached.
#[derive(Debug, Default)]
pub struct Reached(Mutex<BTreeMap<Way, Box<[AtomicU64; 2]>>>);

impl Reached {
    /// The addresses of the two flags, which are good for as long as this is.
    pub(crate) fn flags(&self, way: Way) -> [usize; 2] {
        let mut ways = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let flags = ways.entry(way).or_default();
        flags.each_ref().map(|flag| flag.as_ptr().expose_provenance())
    }

    pub fn ways(&self) -> Vec<(Way, [bool; 2])> {
        let ways = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_raised = |flag: &AtomicU64| flag.load(Ordering::Relaxed) != 0;
        ways.iter().map(|(&way, flags)| (way, flags.each_ref().map(is_raised))).collect()
    }
}
