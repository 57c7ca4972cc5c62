//! Each of these takes a program and gives a report.

pub mod bench;
pub mod check;
pub mod defunctionalize;
pub mod editor;
pub mod expansion;
pub mod machines;
pub mod profile;
pub mod sexp;
pub mod trace;
pub mod transform;
pub mod typing;
