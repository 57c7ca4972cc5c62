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
mod bench;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod check;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod cps;
mod decode;
mod derivation;
mod diagnostic;
mod distinguish;
mod engine;
mod escape;
mod expand;
mod failure;
mod fragment;
mod input;
mod print;
mod printed;
mod profile;
mod racket;
mod source;
mod syntax;
mod table;
mod trace;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod types;
mod units;

pub use api::{Answer, Error, ErrorKind, Items, Place, Program, Runner, Source, Value};
#[doc(hidden)]
pub use refocus_machines as machines;
#[doc(inline)]
pub use refocus_machines::{Calculus, Cause, Control, Event, Probe, Stats};

/// The core program of `text`, applied to `arguments`, or its errors as the command shows them.
#[doc(hidden)]
pub fn read(text: &str, arguments: &[i64]) -> Result<machines::term::Program, String> {
    let mut sources = source::Sources::default();
    let options = expand::Options { arguments: Some(arguments), ..Default::default() };
    let root = source::File { name: "<text>".into(), path: None, bytes: text.into() };
    let no_files = |_: &std::path::Path| Err(std::io::ErrorKind::Unsupported.into());
    match expand::load(root, &options, &mut sources, &no_files) {
        Ok(loaded) => Ok(loaded.program),
        Err(errors) => Err(errors.iter().map(|error| error.render(&sources, false)).collect()),
    }
}

/// `program` as `refocus expand` prints it.
#[doc(hidden)]
pub fn write(program: &machines::term::Program, ascii: bool) -> String {
    print::program(program, ascii)
}
