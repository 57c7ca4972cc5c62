//! What every engine is given for a run, and what it gives back.

#[allow(missing_docs)]
mod clock;
#[allow(missing_docs)]
pub mod data;
mod interrupt;
mod outcome;
mod progress;
#[allow(missing_docs)]
mod reached;
mod settings;
mod tier;

pub use clock::{Stopwatch, microseconds_since_1970};
pub(crate) use interrupt::is_interrupted;
pub use outcome::{Activation, Bound, Cause, Failure, Outcome, Stats};
pub(crate) use outcome::{BRIEF, brief};
pub(crate) use progress::Progress;
pub use reached::{Reached, Way};
pub use settings::{Host, Settings, Tell};
pub use tier::{Symbol, Tier};
