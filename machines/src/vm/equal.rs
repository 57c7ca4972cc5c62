//! `==`, without recursion.

use smallvec::{SmallVec, smallvec};

use crate::bytecode::Instruction;
use crate::heap::unlikely;
use crate::heap::{Kind, Value, WORD, internal_kinds};

/// The error is the pair at which the comparison reached a function.
type Verdict = Result<bool, (Value, Value)>;

/// Compares from left to right, up to the first difference, and says how much work that was. There
/// is no verdict if the work became `enough` first.
pub(super) fn equal(
    a: Value,
    b: Value,
    enough: impl Fn(usize) -> bool,
) -> (Option<Verdict>, usize) {
    let mut pending: SmallVec<[(Value, Value); 16]> = smallvec![(a, b)];
    let mut work = 0;
    while let Some((a, b)) = pending.pop() {
        if enough(work) {
            return (None, work);
        }
        work += 1;
        if a.is_function() || b.is_function() {
            return (Some(Err((a, b))), work);
        }
        let same = match (a.try_header(), b.try_header()) {
            (Some(header), Some(other)) if header == other => match header.kind() {
                Kind::String => {
                    work += a.text().len() / WORD;
                    a.text() == b.text()
                }
                Kind::Cell | Kind::Prompt => a == b,
                Kind::Tuple | Kind::Construct | Kind::Cons => {
                    pending.extend((0..header.size()).rev().map(|at| (a.field(at), b.field(at))));
                    true
                }
                Kind::Function(_) | internal_kinds!() => unreachable!("{header:?} is no data"),
            },
            _ => a == b,
        };
        if !same {
            return (Some(Ok(false)), work);
        }
    }
    (Some(Ok(true)), work)
}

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
    (plain && !instruction.is_guarded()).then_some(a == b)
}

/// The same, for the integer that `instruction` holds.
#[inline(always)]
pub(super) fn equals_integer(a: Value, instruction: &Instruction) -> Option<bool> {
    let integer = Value::small(instruction.constant);
    if a.doubled_with(integer).is_none() {
        unlikely();
        return (!a.is_function() && !instruction.is_guarded()).then_some(false);
    }
    Some(a == integer)
}
