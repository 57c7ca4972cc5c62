//! `==`, without recursion.

use smallvec::{SmallVec, smallvec};

use super::header::{Kind, internal_kinds};
use super::object::WORD;
use super::value::Value;

/// The error is the pair at which the comparison reached a function.
type Verdict = Result<bool, (Value, Value)>;

/// Compares from left to right, up to the first difference, and says how much work that was. There
/// is no verdict if the work became `enough` first.
pub fn equal(a: Value, b: Value, enough: impl Fn(usize) -> bool) -> (Option<Verdict>, usize) {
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
