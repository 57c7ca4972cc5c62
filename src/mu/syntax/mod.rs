//! The surface syntax of `.mu`: text in, a tree out. Names mean nothing yet.

pub mod ast;
pub mod habits;
mod lexer;
mod parser;
mod patterns;
mod recovery;
mod terms;
mod typography;

pub use lexer::{KEYWORDS, has_hat};
pub use parser::{MAX_NESTING, parse};
