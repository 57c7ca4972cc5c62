//! What templates call without handing over. Work that would pass the limit is declined, so that
//! it is the driver that stops for fuel and that collects.

use crate::asm::State;
use crate::calculi::prompt;
use crate::heap::{self, Equality, Kind, Value, WORD};

/// `a == b`, for two objects.
pub(super) extern "C" fn equal(state: &mut State) {
    let (a, b) = (state.a, state.b);
    if a.is(Kind::Cell) && b.is(Kind::Cell) {
        state.a = Value::boolean(a == b);
        return;
    }
    if let Some((a, b)) = a.as_float().zip(b.as_float()) {
        state.a = Value::boolean(a == b);
        return;
    }
    let most = state.allowance().unwrap_or(0) as u64;
    state.a = match heap::equal(Equality::Equal, a, b, |work| work > most) {
        (Some(Ok(equal)), work) if work <= most => {
            state.limit -= (work as usize - 1) * WORD;
            Value::boolean(equal)
        }
        _ => State::DECLINED,
    };
}

/// Whether the strings `a` and `b` have the same text.
pub(super) extern "C" fn same_text(state: &mut State) {
    state.a = Value::boolean(state.a.text() == state.b.text());
}

/// `a ++ b`, if both are strings.
pub(super) extern "C" fn append_strings(state: &mut State) {
    let (a, b) = (state.a, state.b);
    let fits = a.is(Kind::String)
        && b.is(Kind::String)
        && state.allowance() > Some((a.text().len() + b.text().len()).div_ceil(WORD));
    state.a = if fits { state.bump.string(&[a.text(), b.text()]) } else { State::DECLINED };
}

/// The prompt of the instruction `a`, whose skipping is `b`.
pub(super) extern "C" fn new_prompt(state: &mut State) {
    if state.allowance() < Some(prompt::WORDS) {
        state.a = State::DECLINED;
        return;
    }
    state.fresh_prompts += 1;
    let (pc, skipping) = (state.a.as_count() as usize, state.b);
    state.a = prompt::fresh(state.fresh_prompts, pc, skipping, &mut state.bump);
}
