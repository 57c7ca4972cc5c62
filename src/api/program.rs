//! From text to a program.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use refocus_machines::term::{MAX_INTEGER, Span};
use refocus_machines::{Calculus, Core};

use super::{Error, Runner};
use crate::mu::expand::Options;
use crate::run::input::Input;
use crate::run::load::{Mistakes, load};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::{File, Sources};

type Importer<'a> = dyn Fn(&Path) -> io::Result<Vec<u8>> + 'a;

/// The text of a program, and how to read it.
///
/// ```
/// let program = refocus::Source::new("main.mu", "import \"twice.mu\" def main n = twice n")
///     .imports(|_path| Ok(b"def twice n = n + n".to_vec()))
///     .arguments(&[21])
///     .parse()?;
/// assert_eq!(program.runner().run()?.to_string(), "42");
/// # Ok::<(), refocus::Error>(())
/// ```
#[must_use]
pub struct Source<'a> {
    file: File,
    arguments: Vec<i64>,
    importer: Box<Importer<'a>>,
}

impl<'a> Source<'a> {
    /// `name` is what errors call the text, and what its imports are relative to. The text is
    /// Racket if the name ends in `.rkt` or the text starts with `#lang`. It is Scheme if the name
    /// ends in `.scm`, and otherwise `.mu`.
    pub fn new(name: impl Into<PathBuf>, text: impl Into<Vec<u8>>) -> Source<'a> {
        Source {
            file: File { name: name.into(), path: None, bytes: text.into() },
            arguments: Vec::new(),
            importer: Box::new(|_| Err(io::Error::other("this program may import nothing"))),
        }
    }

    /// The integers for `main`, or for the term. They have 63 bits.
    pub fn arguments(self, integers: &[i64]) -> Self {
        Source { arguments: integers.into(), ..self }
    }

    /// Lets `import` read through `read`, such as `|path| std::fs::read(path)`. Without this, an
    /// `import` is an error.
    pub fn imports(self, read: impl Fn(&Path) -> io::Result<Vec<u8>> + 'a) -> Self {
        Source { importer: Box::new(read), ..self }
    }

    /// The program, or all of its mistakes as one error.
    pub fn parse(self) -> Result<Program, Error> {
        if let Some(n) =
            self.arguments.iter().find(|n| !(-MAX_INTEGER - 1..=MAX_INTEGER).contains(n))
        {
            let error =
                Diagnostic::error(format!("`{n}` is not an integer of 63 bits"), Span::NONE);
            return Err(Error::new(&[error], &Sources::default(), None));
        }
        let options = Options { arguments: Some(&self.arguments), ..Options::default() };
        let read = |name: &Path| {
            Ok(File { name: name.into(), path: Some(normal(name)), bytes: (self.importer)(name)? })
        };
        let root = File { path: Some(normal(&self.file.name)), ..self.file };
        let (input, warnings) = load(root, None, &options, &read)
            .map_err(|Mistakes { errors, sources }| Error::new(&errors, &sources, None))?;
        let warnings = warnings.iter().map(|each| each.render(&input.sources, false)).collect();
        Ok(Program { input, warnings })
    }
}

/// `path` without `.` and `..`, so that a file has one name however it is reached.
fn normal(path: &Path) -> PathBuf {
    use std::path::Component::{CurDir, ParentDir};
    path.components().fold(PathBuf::new(), |mut normal, part| {
        match part {
            CurDir => {}
            ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            _ => normal.push(part),
        }
        normal
    })
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Source").field("name", &self.file.name).finish_non_exhaustive()
    }
}

/// A program that has no mistake. Threads may share it.
pub struct Program {
    pub(super) input: Input,
    warnings: Vec<String>,
}

impl Program {
    /// A program that takes no arguments and imports nothing. [`Source`] reads the others.
    pub fn parse(text: &str) -> Result<Program, Error> {
        Source::new("<text>", text).parse()
    }

    /// The calculi whose machines accept the program. The first is its default.
    pub fn machines(&self) -> Vec<Calculus> {
        self.input.machines()
    }

    /// What [`Machine::run`](crate::Machine::run) takes, on any of those machines.
    pub fn core(&self) -> &Core {
        &self.input.on(Calculus::Lambda).program
    }

    /// What the program probably does not mean, as the command shows it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A run on the default machine, with no limit on fuel and 2 GiB of memory, whose output is
    /// discarded.
    pub fn runner(&self) -> Runner<'_> {
        Runner::new(self)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Program").field("machines", &self.machines()).finish_non_exhaustive()
    }
}
