//! Letting a browser end a run.

use std::cell::Cell;

/// A yield costs far more than the smallest piece of work that asks for one.
const ASKED_FOR_A_YIELD: u32 = 64;

thread_local!(static ASKED: Cell<u32> = const { Cell::new(0) });

/// Whatever looks for an interrupt calls this too. WebKit ends a worker only when it is in
/// JavaScript, and under WASI a yield is a call to there.
#[inline]
pub(crate) fn stay_stoppable() {
    if cfg!(target_os = "wasi") {
        ASKED.set((ASKED.get() + 1) % ASKED_FOR_A_YIELD);
        if ASKED.get() == 0 {
            std::thread::yield_now();
        }
    }
}
