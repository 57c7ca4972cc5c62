//! The cases of `==` that the loop decides.

use crate::bytecode::Instruction;
use crate::heap::{Kind, Value, unlikely};

/// `a == b`, if that needs no look inside an object and reaches no function.
#[inline(always)]
pub(super) fn quickly_equal(a: Value, b: Value, instruction: &Instruction) -> Option<bool> {
    if a.doubled(b).is_some() {
        return Some(a == b);
    }
    unlikely();
    let plain = match (a.is_object(), b.is_object()) {
        (false, false) => true,
        (true, false) => !a.is_function(),
        (false, true) => !b.is_function(),
        (true, true) => a.is(Kind::Cell) && b.is(Kind::Cell),
    };
    (plain && instruction.is_plain()).then_some(a == b)
}

/// The same, for the integer that `instruction` holds.
#[inline(always)]
pub(super) fn equals_integer(a: Value, instruction: &Instruction) -> Option<bool> {
    let integer = Value::small(instruction.constant);
    if a.doubled_with(integer).is_none() {
        unlikely();
        return (!a.is_function() && instruction.is_plain()).then_some(false);
    }
    Some(a == integer)
}

/// `prim_same a b`, if that needs no look inside an object.
#[inline(always)]
pub(super) fn quickly_same(a: Value, b: Value) -> Option<bool> {
    a.try_header().is_none_or(|header| header.has_identity()).then_some(a == b)
}
