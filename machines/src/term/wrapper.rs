//! How a dynamically typed front end wraps a function: as the record `Procedure~{arity, function, name}`.
//!
//! It is an ordinary record. The compiler knows the layout only to avoid making one that would be
//! taken apart at once.

pub const TYPE: &str = "Procedure~";
/// The constructor under which such a function gives a list of several values.
pub const SEVERAL: &str = "Values";
pub const SIZE: usize = 3;
pub const ARITY: usize = 0;
pub const FUNCTION: usize = 1;
pub const NAME: usize = 2;

/// The items of a wrapper, or the patterns for them, in their order.
pub fn items<T: Copy>(arity: T, function: T, name: T) -> [T; SIZE] {
    let mut items = [arity; SIZE];
    (items[ARITY], items[FUNCTION], items[NAME]) = (arity, function, name);
    items
}
