//! `==`, without recursion.

use smallvec::{SmallVec, smallvec};

use crate::heap::{Kind, Value, WORD};

/// Compares from left to right, up to the first difference, and says how much work that was. The
/// error is the pair at which it reached a function. After more than `most` work the verdict
/// means nothing.
pub(super) fn equal(a: Value, b: Value, most: usize) -> (Result<bool, (Value, Value)>, usize) {
    let mut pending: SmallVec<[(Value, Value); 16]> = smallvec![(a, b)];
    let mut work = 0;
    while let Some((a, b)) = pending.pop().filter(|_| work <= most) {
        work += 1;
        if a.is_function() || b.is_function() {
            return (Err((a, b)), work);
        }
        let same = match (a.try_header(), b.try_header()) {
            (Some(header), Some(other)) if header == other => match header.kind() {
                Kind::STRING => {
                    work += a.text().len() / WORD;
                    a.text() == b.text()
                }
                Kind::CELL | Kind::PROMPT => a == b,
                _ => {
                    pending.extend((0..header.size()).rev().map(|at| (a.field(at), b.field(at))));
                    true
                }
            },
            _ => a == b,
        };
        if !same {
            return (Ok(false), work);
        }
    }
    (Ok(true), work)
}
