//! Each of these takes a program and gives a report.

pub mod bench;
pub mod check;
pub mod profile;
pub mod sexp;
pub mod trace;
