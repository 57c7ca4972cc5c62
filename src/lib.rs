//! A virtual machine for control operators: the six machines of Downen and Ariola's "Delimited
//! control and computational effects", and the `.mu` language that runs on them.
//!
//! A [`Program`] is parsed once, and runs any number of times, on any thread:
//!
//! ```
//! use refocus::{Calculus, Program, Value};
//!
//! let program = Program::parse(r"print 1; reset (10 + shift (\k. k (k 1)))")?;
//! let mut printed = Vec::new();
//! let runner = program.runner().machine(Calculus::MuHat0).fuel(1000);
//! let answer = runner.output(&mut printed).run()?;
//! assert!(matches!(answer.value(), Value::Integer(21)));
//! assert_eq!(printed, b"1\n");
//! # Ok::<(), refocus::Error>(())
//! ```
//!
//! The library has no global state, and touches neither files nor the terminal. The items hidden
//! from this documentation serve the command, its tests and its benchmarks, and may change in any
//! release.

mod api;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod format;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod mu;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod run;
mod scheme;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod text;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod theory;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod tools;

pub use api::{Answer, Error, ErrorKind, Items, Place, Program, Runner, Source, Value};
#[doc(hidden)]
pub use refocus_machines as machines;
#[doc(inline)]
pub use refocus_machines::{Calculus, Cause, Control, Event, Probe, Stats};
