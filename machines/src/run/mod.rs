//! What every engine is given for a run, and what it gives back.

mod outcome;

pub use outcome::{Activation, Bound, Cause, Failure, Outcome, Stats};
pub(crate) use outcome::{BRIEF, brief};
