//! Which ways through the templates native code has taken.

use std::collections::BTreeMap;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

/// A template, and the line that wrote one of its jumps.
type Jump = (&'static str, &'static Location<'static>);

/// For each jump that was written, whether it was ever taken and whether it was ever passed.
#[derive(Debug, Default)]
pub struct Reached(Mutex<BTreeMap<Jump, Box<[AtomicU64; 2]>>>);

impl Reached {
    /// The addresses of the two flags, which are good for as long as this is.
    pub(crate) fn flags(&self, template: &'static str, at: &'static Location) -> [usize; 2] {
        let mut jumps = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let flags = jumps.entry((template, at)).or_default();
        flags.each_ref().map(|flag| flag.as_ptr().expose_provenance())
    }

    pub fn jumps(&self) -> Vec<(Jump, [bool; 2])> {
        let jumps = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_raised = |flag: &AtomicU64| flag.load(Ordering::Relaxed) != 0;
        jumps.iter().map(|(&jump, flags)| (jump, flags.each_ref().map(is_raised))).collect()
    }
}
