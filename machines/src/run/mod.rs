//! What every engine is given for a run, and what it gives back.

#[allow(missing_docs)]
mod clock;
#[allow(missing_docs)]
pub mod data;
mod outcome;
#[allow(missing_docs)]
mod reached;
mod settings;
mod stoppable;
mod tier;

pub use clock::{Stopwatch, microseconds_since_1970};
pub use outcome::{Activation, Bound, Cause, Failure, Outcome, Stats};
pub(crate) use outcome::{BRIEF, brief};
pub use reached::{Reached, Way};
pub use settings::{Host, Settings, Tell};
pub(crate) use stoppable::stay_stoppable;
pub use tier::{Symbol, Tier};
