//! Time, where there is a clock.

use std::time::{Duration, Instant, SystemTime};

/// On `wasm32-unknown-unknown`, asking for the time panics.
const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// Without a clock, no time passes.
#[derive(Clone, Copy)]
pub struct Stopwatch(Option<Instant>);

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch(HAS_CLOCK.then(Instant::now))
    }

    pub fn elapsed(self) -> Duration {
        self.0.map_or(Duration::ZERO, |started| started.elapsed())
    }
}

pub fn microseconds_since_1970() -> i64 {
    let since = HAS_CLOCK.then(|| SystemTime::UNIX_EPOCH.elapsed().ok()).flatten();
    since.map_or(0, |since| since.as_micros() as i64)
}
