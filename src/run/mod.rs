//! A loaded program, the choice of its machine and engine, and a failure in words.

pub mod choice;
pub mod engine;
pub mod failure;
pub mod input;
pub mod load;
pub mod refusal;
