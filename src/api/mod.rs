//! The library: all that other programs may rely on.

mod answer;
mod error;
pub mod kit;
mod program;
mod runner;

pub use answer::{Answer, Items, Value};
pub use error::{Error, Place};
pub use program::{Program, Source};
pub use runner::Runner;
