//! Letting a run be ended from outside: by its flag, or by a browser.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

/// A yield costs far more than the smallest piece of work between two looks at the flag.
const LOOKS_FOR_A_YIELD: u32 = 64;

thread_local!(static LOOKS: Cell<u32> = const { Cell::new(0) });

#[inline]
pub(crate) fn is_interrupted(flag: Option<&AtomicBool>) -> bool {
    // WebKit ends a worker only when it is in JavaScript, and under WASI a yield is a call to there.
    if cfg!(target_os = "wasi") {
        LOOKS.set((LOOKS.get() + 1) % LOOKS_FOR_A_YIELD);
        if LOOKS.get() == 0 {
            std::thread::yield_now();
        }
    }
    flag.is_some_and(|flag| flag.load(Ordering::Relaxed))
}
