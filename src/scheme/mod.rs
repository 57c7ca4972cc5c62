//! A subset of Racket, read into the core terms that `.mu` gives. See `docs/racket.md`.
//!
//! ```text
//! text ─read─▶ syntax ─expand─▶ module ─lower─▶ core term
//! ```
//!
//! The library is Racket too, and has the encodings of the control operators. It picks among them
//! by the *features* that the program needs, which are known only once the program is lowered. So
//! the last two steps are repeated until no feature is added.

mod expand;
mod ir;
mod lexemes;
mod lower;
mod read;
mod spelling;
mod syntax;

use std::path::Path;

use bumpalo::Bump;
use refocus_machines::term::{Program, Span};
use rustc_hash::FxHashSet;

use crate::text::decode::decode;
use crate::text::diagnostic::{Diagnostic, in_order};
use crate::text::source::{File, Sources};
use read::Reader;
pub use spelling::respell;
use syntax::Context;

const LIBRARY: &str = concat!(
    include_str!("library/procedures.rkt"),
    include_str!("library/forms.rkt"),
    include_str!("library/loops.rkt"),
    include_str!("library/structs.rkt"),
    include_str!("library/errors.rkt"),
    include_str!("library/numbers.rkt"),
    include_str!("library/pairs.rkt"),
    include_str!("library/lists.rkt"),
    include_str!("library/strings.rkt"),
    include_str!("library/vectors.rkt"),
    include_str!("library/equality.rkt"),
    include_str!("library/printer.rkt"),
    include_str!("library/contexts.rkt"),
    include_str!("library/control.rkt"),
);

/// The features that the program needs, and the tags of the data that it can make.
type Features<'a> = FxHashSet<&'a str>;

/// Whether the name of `file` or its first form says that it is Racket.
pub fn is_racket(file: &File) -> bool {
    let text = decode(&file.bytes[..file.bytes.len().min(1 << 16)]).0;
    file.name.extension().is_some_and(|extension| extension == "rkt")
        || matches!(Reader::new(&text, 0, Context::USER, &Bump::new()).language(), Ok(Some(_)))
}

/// Reads the module in `root`, and adds the library and it to `sources`.
pub fn load(root: File, sources: &mut Sources) -> Result<Program, Vec<Diagnostic>> {
    let arena = Bump::new();
    let mut reader = |name: &Path, bytes, context| {
        let source = sources.add(name, bytes).map_err(|error| vec![error.into()])?;
        Ok::<_, Vec<_>>(Reader::new(arena.alloc_str(&source.text), source.start, context, &arena))
    };
    let mut library = reader(Path::new("<racket>"), LIBRARY.into(), Context::LIBRARY)?;
    let library = library.forms().map_err(|error| vec![error])?;
    let mut reader = reader(&root.name, root.bytes, Context::USER)?;
    let read = language(&mut reader, &root.name).and_then(|name| Ok((name, reader.forms()?)));
    let mut errors = reader.errors;
    let (language, forms) = match read {
        Ok(read) => read,
        Err(error) => {
            errors.push(error);
            return Err(in_order(errors));
        }
    };
    let path = root.path.unwrap_or(root.name).display().to_string();
    let mut features = Features::default();
    loop {
        let _span = tracing::info_span!("expand").entered();
        let (module, lacked) = match expand::module(&library, language, &forms, &features, &arena) {
            Ok(expanded) if errors.is_empty() => expanded,
            expanded => {
                errors.extend(expanded.err().into_iter().flatten());
                return Err(in_order(errors));
            }
        };
        let program = lower::program(&module, &mut features, sources, &path);
        if features.is_disjoint(&lacked) {
            return program.map_err(|error| vec![error]);
        }
    }
}

fn language<'a>(reader: &mut Reader<'a>, file: &Path) -> Result<&'a str, Diagnostic> {
    match reader.language()? {
        Some((name @ ("racket" | "racket/base"), _)) => Ok(name),
        Some((name, span)) => Err(outside(&format!("`#lang {name}`"), span)),
        None => Err(Diagnostic::error(format!("`{}` has no `#lang`", file.display()), Span::NONE)
            .help("start it with `#lang racket` or `#lang racket/base`")),
    }
}

fn outside(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{what} is outside the subset of Racket that refocus runs"), span)
}
