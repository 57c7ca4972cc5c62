//! What a machine of your own is made of. It decides how to keep environments, functions and
//! continuations, and leaves data, primitives, printing and limits to this.
#![deny(missing_docs)]

mod runtime;
mod shared;
mod term;
mod translate;
mod value;

pub use runtime::{Runtime, run};
pub use shared::Shared;
pub use term::{CoTerm, Command, Pattern, Primitive, Prompt, Term};
pub use value::Value;
