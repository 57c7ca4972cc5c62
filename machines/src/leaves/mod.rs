//! Numbers, text and their comparison, apart from how an engine holds them. The literal engines and
//! the fast machines share these, as they share Rust's own arithmetic.

mod arithmetic;
mod classes;
pub mod data;
mod functions;
mod hash;
mod number;
pub mod numerals;
pub mod text;

pub use arithmetic::{Arithmetic, order_expects};
pub(crate) use classes::Classes;
pub use functions::{floor, math, of_float};
pub(crate) use hash::KeyHasher;
pub use number::{Number, Pay};

/// A length or a position that a program gives. One that a `usize` cannot hold is beyond everything.
pub(crate) fn natural(n: i64) -> Option<usize> {
    (n >= 0).then(|| usize::try_from(n).unwrap_or(usize::MAX))
}
