//! Ctrl-C as a request to stop the program that is running.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::SIGINT;
use signal_hook::flag;

/// The status of a process that SIGINT ended, as shells give it.
pub const INTERRUPTED: u8 = 128 + SIGINT as u8;

/// A flag that Ctrl-C sets. One that finds it set ends the process.
pub fn on_ctrl_c() -> Arc<AtomicBool> {
    let set = Arc::new(AtomicBool::new(false));
    // If this fails, Ctrl-C ends the process as usual.
    let _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED.into(), set.clone())
        .and_then(|_| flag::register(SIGINT, set.clone()));
    set
}
