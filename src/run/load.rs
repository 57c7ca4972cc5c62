//! From a file in either language to a program.

use refocus_machines::term::{MAX_INTEGER, Name, Sort, Span};

use super::choice::within_mu;
use super::input::Input;
use crate::format::choice::choices;
use crate::mu::expand::{self, Loaded, Options};
use crate::scheme::{self, Dialect, Machines};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::{File, Reader, Sources};

choices! {
    pub enum Language {
        /// The language of the paper
        Mu = "mu",
        /// A module that starts with `#lang`
        Racket = "racket",
        /// R7RS, run as a script
        Scheme = "scheme",
    }
}

impl Language {
    pub fn dialect(self) -> Option<Dialect> {
        match self {
            Language::Mu => None,
            Language::Racket => Some(Dialect::Racket),
            Language::Scheme => Some(Dialect::Scheme),
        }
    }
}

/// The errors that keep a program from loading, and the texts that they point into.
pub struct Mistakes {
    pub errors: Vec<Diagnostic>,
    pub sources: Sources,
}

/// The program in `root`, and its warnings. Without a `language`, the file says which it has.
/// `read` gives the files that it imports.
pub fn load(
    root: File,
    language: Option<Language>,
    options: &Options,
    read: &Reader,
) -> Result<(Input, Vec<Diagnostic>), Mistakes> {
    let dialect = language.map_or_else(|| Dialect::of(&root), Language::dialect);
    let (mut sources, is_racket) = (Sources::default(), dialect.is_some());
    let mistake = |message, help| Err(vec![Diagnostic::mistake(message, help)]);
    let loaded = if !is_racket {
        let hint = (language.is_none() && scheme::looks_like_scheme(&root)).then(|| {
            let message =
                format!("`{}` looks like Scheme, and is read as `.mu`", root.name.display());
            Diagnostic::mistake(message, "add `--lang scheme`, or end its name in `.scm`")
        });
        // The errors of a whole file would bury the hint. One who types a term may be learning `.mu`.
        let is_typed = root.path.is_none() && !root.bytes.contains(&b'\n');
        expand::load(root, options, &mut sources, read).map_err(|errors| {
            let kept =
                errors.into_iter().filter(|_| is_typed || hint.is_none()).collect::<Vec<_>>();
            kept.into_iter().chain(hint).collect()
        })
    } else if options.top_prompt {
        mistake(
            "each form of a Racket or Scheme program has a prompt already",
            "leave out `--top-prompt`",
        )
    } else {
        let dialect = dialect.unwrap_or(Dialect::Racket);
        let machines = if options.default_machine { Machines::OnlyDefault } else { Machines::All };
        match scheme::load(
            (root, options.arguments.unwrap_or(&[])),
            (dialect, machines),
            &mut sources,
            read,
        ) {
            Ok(encoded) => return Ok((Input::of_racket(encoded, sources), Vec::new())),
            Err(errors) => Err(errors),
        }
    };
    match loaded {
        Ok(Loaded { program, warnings, free, mode }) => {
            Ok((Input { program, sources, is_racket, free, mode, flat: None }, warnings))
        }
        Err(errors) => Err(Mistakes { errors, sources }),
    }
}

/// As [`load`], but with free names only if it does not load without.
pub fn closed_if_it_can_be(
    root: File,
    language: Option<Language>,
    options: &Options,
    read: &Reader,
) -> Result<(Input, Vec<Diagnostic>), Mistakes> {
    options.closed_first(|options| load(root.clone(), language, options, read))
}

/// A note that names the free variables and co-variables, if there are any.
pub fn free_names(input: &Input) -> Result<Option<String>, Diagnostic> {
    let binder = |&(name, _): &(Name, Span)| &input.program.nodes[name];
    let is_plain = |free: &&(Name, Span)| matches!(binder(free).sort, Sort::Var | Sort::CoVar);
    if let Some(other) = input.free.iter().find(|free| !is_plain(free)) {
        let error = Diagnostic::error(format!("nothing binds `{}`", binder(other).text), other.1);
        return Err(error.help("only `refocus reduce` takes a name for a segment or a command"));
    }
    let names: Vec<_> = input.free.iter().map(|free| format!("`{}`", binder(free).text)).collect();
    Ok((!names.is_empty()).then(|| format!("note: these names are free: {}\n", names.join(", "))))
}

/// One of the integers that a program is applied to.
pub fn integer(text: &str) -> Result<i64, Diagnostic> {
    let parsed = text.replace('_', "").parse().ok();
    parsed.filter(|n| (-MAX_INTEGER - 1..=MAX_INTEGER).contains(n)).ok_or_else(|| {
        Diagnostic::mistake(
            format!("`{text}` is not an integer of 63 bits"),
            "what follows the program is passed to it as integers",
        )
    })
}

/// Makes the program one that runs by name.
pub fn by_name(input: &mut Input) -> Result<(), Diagnostic> {
    if input.is_racket {
        let help = "leave out `--strategy name`";
        return Err(Diagnostic::mistake("Racket is a language by value", help));
    }
    within_mu(input, "call by name")?;
    input.program.call_by_name();
    Ok(())
}
