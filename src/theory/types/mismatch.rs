//! A type error, with both types at their places.

use refocus_machines::term::Span;

use super::Untyped;
use super::table::{Clash, Con, Type, Types};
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
    let mut writer = Writer::new(types, false, 0);
    let [expected, got] = [wanted.of, found].map(|shown| writer.brief(shown));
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
        _ => error,
    };
    Err(Untyped::Mismatch(error))
}
