//! Write a machine of your own, check it against the paper's, and time it beside ours.
//!
//! Implement [`Machine`](crate::Machine) with [`run`]. That gives you the program as a [`Command`]
//! over the eight forms of [`Term`], whatever language it was written in. You decide how to keep
//! environments, functions and continuations, and put those in a [`Value`] with [`Value::own`]. The
//! [`Runtime`] does the rest: data, primitives, printing and limits.
//!
//! Then [`compare`] and [`compare_generated`] hold your machine to the paper's, and [`time`] runs it
//! on the workloads. `examples/cek.rs` does all of this for λμt̂p. Here is an evaluator for λ that
//! knows only primitives, and so is soon found out:
//!
//! ```
//! use std::io::Write;
//! use refocus::kit::{self, CoTerm, Command, Runtime, Term, Value};
//! use refocus::{Calculus, Cause, Core, Machine, Outcome, Program, Settings};
//!
//! fn evaluate(term: &Term, runtime: &mut Runtime) -> Result<Value<()>, Cause> {
//!     runtime.step()?;
//!     match term {
//!         Term::Primitive(primitive, operands) => {
//!             let values: Result<Vec<_>, _> = operands.iter().map(|it| evaluate(it, runtime)).collect();
//!             runtime.apply(primitive, &values?)
//!         }
//!         Term::LetRec(_, body) => evaluate(body, runtime),
//!         _ => Err(Cause::Error("not yet".into())),
//!     }
//! }
//!
//! struct Calculator;
//!
//! impl Machine for Calculator {
//!     fn calculus(&self) -> Calculus {
//!         Calculus::Lambda
//!     }
//!
//!     fn run(&self, program: &Core, settings: &Settings, output: &mut dyn Write) -> Outcome {
//!         kit::run(self.calculus(), program, settings, output, |command, runtime| match &*command {
//!             Command::Send(CoTerm::Top, term) => evaluate(term, runtime),
//!             _ => unreachable!("a program of λ is `[*]t`"),
//!         })
//!     }
//! }
//!
//! let program = Program::parse("(1 + 2 * 3, [true])")?;
//! assert_eq!(program.runner().on(&Calculator).run()?.to_string(), "(7, [true])");
//! assert_eq!(kit::compare(&Calculator, &program, 1000)?.answered, 1);
//! assert!(kit::compare_generated(&Calculator, 100, 0).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compare;
mod time;

pub use compare::{Agreement, Disagreement, compare, compare_generated};
#[doc(inline)]
pub use refocus_machines::kit::*;
pub use time::{Timing, Timings, time};
