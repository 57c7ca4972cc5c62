//! Racket and Scheme, read into the core terms that `.mu` gives. See `docs/racket.md` and
//! `docs/scheme.md`.
//!
//! ```text
//! text ─read─▶ syntax ─expand─▶ module ─lower─▶ core term
//! ```
//!
//! The library is Racket too, and has the encodings of the control operators. It picks among them
//! by the *features* that the program needs, which are known only once the program is lowered. So
//! the last two steps are repeated until no feature is added.

mod expand;
mod files;
mod ir;
mod lower;
mod read;
mod spelling;
mod syntax;

use std::path::Path;

use bumpalo::Bump;
use refocus_machines::Calculus;
use refocus_machines::term::{Program, Span};
use rustc_hash::FxHashSet;

use crate::text::diagnostic::{Diagnostic, in_order};
use crate::text::source::{self, File, Sources};
use files::{Files, Root};
pub use files::{Language, looks_like_scheme};
pub use ir::Number;
use read::Reader;
pub use spelling::respell;
use syntax::Context;
pub use syntax::{Datum, Dialect, Syntax};

/// The part of the library that both dialects have, and what each adds.
const SHARED: &[&str] = &[
    include_str!("library/procedures.rkt"),
    include_str!("library/functions.rkt"),
    include_str!("library/forms.rkt"),
    include_str!("library/loops.rkt"),
    include_str!("library/sequences.rkt"),
    include_str!("library/structs.rkt"),
    include_str!("library/errors.rkt"),
    include_str!("library/numbers.rkt"),
    include_str!("library/random.rkt"),
    include_str!("library/pairs.rkt"),
    include_str!("library/lists.rkt"),
    include_str!("library/strings.rkt"),
    include_str!("library/vectors.rkt"),
    include_str!("library/equality.rkt"),
    include_str!("library/ports.rkt"),
    include_str!("library/printer.rkt"),
    include_str!("library/format.rkt"),
    include_str!("library/reader.rkt"),
    include_str!("library/contexts.rkt"),
    include_str!("library/slices.rkt"),
    include_str!("library/control.rkt"),
    include_str!("library/parameters.rkt"),
    include_str!("library/tables.rkt"),
];
const RACKET: &[&str] = &[
    include_str!("library/marks.rkt"),
    include_str!("library/sets.rkt"),
    include_str!("library/lazy.rkt"),
    include_str!("library/queues.rkt"),
    include_str!("library/regexps.rkt"),
    include_str!("library/rackunit.rkt"),
    include_str!("library/plai.rkt"),
    include_str!("library/trace.rkt"),
];
const SCHEME: &[&str] = &[
    include_str!("library/r7rs.rkt"),
    include_str!("library/conditions.rkt"),
    include_str!("library/guile.rkt"),
    include_str!("library/srfi-1.rkt"),
    include_str!("library/srfi-13.rkt"),
    include_str!("library/srfi-64.rkt"),
    include_str!("library/srfi-69.rkt"),
];

/// The features that the program needs, and the tags of the data that it can make.
type Features<'a> = FxHashSet<&'a str>;

/// What a session prints just before its latest input.
pub const LATEST: &str = "\0latest\0";

/// A program, and the same one for the machines that have no named prompts, if that differs.
pub type Encoded = (Program, Option<Program>);

/// Which machines a program is encoded for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Machines {
    #[default]
    All,
    /// This saves the time of a second encoding.
    OnlyDefault,
}

/// Reads the program in `root`, and adds the library, it and the files that it needs to `sources`.
/// The `arguments` are its command line.
pub fn load(
    (root, arguments): (File, &[i64]),
    (dialect, machines): (Dialect, Machines),
    sources: &mut Sources,
    read: &source::Reader,
) -> Result<Encoded, Vec<Diagnostic>> {
    let dialect = Dialect::declared(&root).unwrap_or(dialect);
    program((Root::File(root), arguments), (dialect, machines), sources, read)
}

/// The inputs of a REPL so far as one script, which prints its values. There is at least one.
pub fn load_session(
    inputs: &[File],
    (dialect, machines): (Dialect, Machines),
    sources: &mut Sources,
    read: &source::Reader,
) -> Result<Encoded, Vec<Diagnostic>> {
    program((Root::Session(inputs), &[]), (dialect, machines), sources, read)
}

/// Whether more text at the end could make `text` whole.
pub fn is_unfinished(text: &str, dialect: Dialect) -> bool {
    let arena = Bump::new();
    let mut reader = Reader::new(text, 1, (Context::USER, dialect), &arena);
    reader.forms().is_err_and(|error| error.is_unfinished())
}

/// Gives `take` the forms of a program that has been loaded, as they are written.
pub fn with_program<T>(
    source: &source::Source,
    take: impl FnOnce(Language, &[Syntax]) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let (arena, mut errors) = (Bump::new(), Vec::new());
    // Racket is what says so, by its `#lang` or its `module`.
    let racket = files::unit(source, Dialect::Racket, None, &mut errors, &arena);
    let unit = match racket {
        Ok(unit) if unit.language.dialect() == Dialect::Racket => unit,
        _ => files::unit(source, Dialect::Scheme, None, &mut errors, &arena)?,
    };
    take(unit.language, unit.forms)
}

/// Gives `take` the data in `text`, unless they cannot be read.
pub fn with_data<T>(
    text: &str,
    dialect: Dialect,
    take: impl FnOnce(&[Syntax]) -> Option<T>,
) -> Option<T> {
    let arena = Bump::new();
    let mut reader = Reader::new(text, 1, (Context::USER, dialect), &arena);
    take(&reader.forms().ok().filter(|_| reader.errors.is_empty())?)
}

fn library<'a>(
    (dialect, arguments): (Dialect, &[i64]),
    sources: &mut Sources,
    arena: &'a Bump,
) -> Result<Vec<Syntax<'a>>, Diagnostic> {
    let own = if dialect == Dialect::Scheme { SCHEME } else { RACKET };
    let strings: String = arguments.iter().map(|argument| format!(" \"{argument}\"")).collect();
    let given = format!("(define (%given-arguments) (%use arguments) '#({strings}))\n");
    let text = [SHARED, own, &[&given]].concat().concat();
    let source = sources.add(Path::new("<racket>"), text.into())?;
    let written = (Context::LIBRARY, Dialect::Racket);
    Reader::new(arena.alloc_str(&source.text), source.start, written, arena).forms()
}

fn program(
    (root, arguments): (Root, &[i64]),
    (dialect, machines): (Dialect, Machines),
    sources: &mut Sources,
    read: &source::Reader,
) -> Result<Encoded, Vec<Diagnostic>> {
    let (arena, is_session) = (Bump::new(), matches!(root, Root::Session(_)));
    let library = library((dialect, arguments), sources, &arena).map_err(|error| vec![error])?;
    let path = root.last().path.as_ref().unwrap_or(&root.last().name).display().to_string();
    let (files, mut errors) = Files::read(root, dialect, sources, read, &arena)?;
    let mut encode = |extra: Option<&'static str>| {
        let mut features = Features::from_iter(files.root().language.features().iter().copied());
        features.extend(is_session.then_some("session").into_iter().chain(extra));
        loop {
            let _span = tracing::info_span!("expand").entered();
            let (module, lacked) = match expand::module(&library, &files, &features, &arena) {
                Ok(expanded) if errors.is_empty() => expanded,
                expanded => {
                    errors.extend(expanded.err().into_iter().flatten());
                    errors.iter_mut().for_each(|error| dialect.name_itself(error));
                    return Err(in_order(std::mem::take(&mut errors)));
                }
            };
            let program = lower::program(&module, &mut features, sources, &path);
            if features.is_disjoint(&lacked) {
                if program.is_ok() && !arguments.is_empty() && !features.contains("arguments") {
                    return Err(vec![unread_arguments(dialect)]);
                }
                return program.map_err(|error| vec![error]);
            }
        }
    };
    let program = encode(None)?;
    let has_named_prompts =
        machines == Machines::All && Calculus::MuTp.obstacle(&program).is_some();
    Ok((program, has_named_prompts.then(|| encode(Some("flat"))).transpose()?))
}

fn unread_arguments(dialect: Dialect) -> Diagnostic {
    let first = match dialect {
        Dialect::Racket => "(vector-ref (current-command-line-arguments) 0)",
        Dialect::Scheme => "(cadr (command-line))",
    };
    Diagnostic::mistake(
        "this program takes no integers, since it never reads its command line",
        format!("the first is `(string->number {first})`"),
    )
}

fn outside(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{what} is outside the subset of Racket that refocus runs"), span)
}
