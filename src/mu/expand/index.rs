//! Where each name is bound and used, for an editor. A program with mistakes has these too.

use bumpalo::Bump;
use refocus_machines::term::{Name, Program, Span};

use super::{Expander, Options, Parses};
use crate::text::diagnostic::{Diagnostic, in_order};
use crate::text::source::{File, Reader, Sources};

pub struct Index {
    pub sources: Sources,
    /// The errors, or if there are none, the warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// If there are errors, it has only the parts that could be read, and cannot be run.
    pub program: Option<Program>,
    pub mentions: Vec<(Name, Span)>,
    /// Where each variable is bound. The continuation of a `try` has a place in each clause.
    pub binders: Vec<(Name, Span)>,
    /// The `def`s of every file, and of the prelude, in order.
    pub defs: Vec<(Name, Span)>,
}

/// A file of `def`s needs no `main`.
pub fn index(root: File, read: &Reader) -> Index {
    let arena = Bump::new();
    let mut expander = Expander::new(&arena, read, Sources::default(), Parses::default());
    let is_blank = root.bytes.iter().all(u8::is_ascii_whitespace);
    let (program, warnings) =
        match expander.program(root, &Options { library: true, ..Options::default() }) {
            Ok(loaded) => (Some(loaded.program), loaded.warnings),
            Err(error) => {
                expander.errors.extend((!is_blank).then_some(error));
                (None, Vec::new())
            }
        };
    let Expander { sources, errors, mentions, binder_places: binders, def_places, .. } = expander;
    let mut defs = Vec::from_iter(def_places);
    defs.sort_by_key(|it| it.1);
    let diagnostics = if errors.is_empty() { warnings } else { in_order(errors) };
    Index { sources, diagnostics, program, mentions, binders, defs }
}
