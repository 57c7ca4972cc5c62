//! The surface syntax of `.mu`: text in, a tree out. Names mean nothing yet.

pub mod ast;
mod lexer;
mod parser;
mod patterns;
mod terms;

pub use lexer::{HAT, has_hat};
pub use parser::parse;
