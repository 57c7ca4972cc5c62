//! Chains: objects that each hold the next in their last field.

use super::Heap;
use super::header::Kind;
use super::value::Value;

/// Of the links that a walk has passed, one in so many is noted.
const GAP: u64 = 32;

/// Goes from `link` to the `next`, which is also told the number of steps so far. Gives the link
/// that has no next, unless the way is a circle, and the number of steps.
pub(super) fn follow<'e>(
    mut link: Value<'e>,
    mut next: impl FnMut(Value<'e>, u64) -> Option<Value<'e>>,
) -> (Option<Value<'e>>, u64) {
    let (mut mark, mut steps) = (link, 0);
    while let Some(later) = next(link, steps) {
        if later == mark {
            return (None, steps);
        }
        (link, steps) = (later, steps + 1);
        if steps.is_power_of_two() {
            mark = link;
        }
    }
    (Some(link), steps)
}

impl Heap {
    /// `prim_chain`, and its work. If the chain `is_fixed`, that is constant once it is amortised.
    ///
    /// A look for a note costs more than a step, so the walk looks at `GAP` links in a row each time
    /// that it has gone twice as far.
    pub fn is_chain(&mut self, first: Value, is_fixed: bool) -> (bool, u64) {
        let header = first.try_header().filter(|it| it.is(Kind::Record) && it.size() > 0);
        let Some(header) = header else { return (first == Value::NIL, 0) };
        let last = header.size() - 1;
        let (end, steps) = follow(first, |link, steps| {
            let looks = is_fixed && (steps / GAP + 1).is_power_of_two();
            let goes_on = link.try_header() == Some(header) && !(looks && self.noted(link)[0] > 0);
            goes_on.then(|| link.field(last))
        });
        let is_noted_as_one =
            |end: Value| end.try_header() == Some(header) && self.noted(end)[1] > 0;
        let verdict = end.is_some_and(|end| end == Value::NIL || is_noted_as_one(end));
        let mut link = first;
        for _ in 0..if is_fixed { steps.saturating_sub(1) / GAP } else { 0 } {
            link = (0..GAP).fold(link, |link, _| link.field(last));
            // That it is known, and what.
            *self.note(link) = [1, verdict.into(), 0];
        }
        (verdict, steps)
    }
}
