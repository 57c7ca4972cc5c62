//! A type error, with both types at their places.

use refocus_machines::term::Span;

use super::Untyped;
use super::table::{Clash, Con, Type, Types, View};
use super::text::Writer;
use crate::text::diagnostic::Diagnostic;

/// The type that something must have, and the place that says so.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub of: Type,
    pub by: Span,
    /// What is said at that place, before the type.
    pub because: &'static str,
}

pub(super) fn expect(
    types: &mut Types,
    found: Type,
    at: Span,
    wanted: Wanted,
) -> Result<(), Untyped> {
    let Err(clash) = types.unify(found, wanted.of) else { return Ok(()) };
    let write = |shows_answers| {
        let mut writer = Writer::new(types, false, 0);
        writer.shows_answers = shows_answers;
        [wanted.of, found].map(|shown| writer.brief(shown))
    };
    // Beside a type that changes the answer, the clash may be that the other must not.
    let [expected, got] = write(write(false).iter().filter(|it| it.contains('/')).count() == 1);
    let is_variant = |it: Type| matches!(types.view(it), View::Variant { .. });
    let mut error = Diagnostic::error(format!("expected `{expected}`, found `{got}`"), at)
        .label(format!("this has type `{got}`"))
        .also(wanted.by, format!("{} `{expected}`", wanted.because));
    if clash == Clash::Circular {
        error = error.note("a type would have to contain itself");
    }
    error = match (types.con(found), types.con(wanted.of)) {
        (Some(Con::Cont), Some(Con::Arrow)) | (Some(Con::Arrow), Some(Con::Cont)) => {
            error.help("in a typed program a continuation is not a function: write `throw k v`")
        }
        (Some(Con::Int), Some(Con::Float)) | (Some(Con::Float), Some(Con::Int)) => {
            error.help(crate::mu::syntax::habits::MIXED)
        }
        (Some(Con::Nat | Con::Option), _) | (_, Some(Con::Nat | Con::Option))
            if is_variant(found) || is_variant(wanted.of) =>
        {
            error.note("`Z` and `S` are only of `nat`, and `Some` and `None` only of `option`")
        }
        _ => error,
    };
    Err(Untyped::Mismatch(error))
}
