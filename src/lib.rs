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
//! Every machine is a [`Machine`]: the six fast ones, the paper's six literal ones, and your own.
//! The [`kit`] has what you need to write one, to check it and to time it.
//!
//! ```
//! use refocus::{Calculus, Program};
//!
//! let program = Program::parse("length (range 0 3)")?;
//! for calculus in Calculus::ALL {
//!     for machine in [calculus.machine(), calculus.literal_machine()] {
//!         assert_eq!(program.runner().on(machine).run()?.to_string(), "3");
//!     }
//! }
//! # Ok::<(), refocus::Error>(())
//! ```
//!
//! The default feature `cli` is the command. Without it the library needs no C compiler, and builds
//! for `wasm32-unknown-unknown`, where there is no clock and every time in [`Stats`] is zero.
//!
//! The library has no global state, and touches neither files nor the terminal. The items hidden
//! from this documentation serve the command, its tests and its benchmarks, and may change in any
//! release.

mod api;
#[cfg(feature = "cli")]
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
#[doc(hidden)]
pub mod scheme;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod text;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod theory;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod tools;

pub use api::{Answer, Error, Items, Place, Program, Runner, Source, Value, kit};
#[doc(hidden)]
pub use refocus_machines as machines;
#[doc(inline)]
pub use refocus_machines::{
    Calculus, Cause, Control, Core, Event, Failure, Machine, Outcome, Probe, Settings, Stats, Tier,
};
#[doc(inline)]
pub use run::failure::ErrorKind;
