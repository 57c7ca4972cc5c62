//! Why there is no program, or no answer.

use std::fmt;

use refocus_machines::Cause;

use crate::run::failure::ErrorKind;
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Sources;

/// The mistakes in a source, or the failure of a run. It displays as one line.
#[derive(Debug)]
pub struct Error(Box<Parts>);

#[derive(Debug)]
struct Parts {
    message: String,
    place: Option<Place>,
    report: String,
    cause: Option<Cause>,
}

/// A place in a source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the source.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Error {
    pub(super) fn new(all: &[Diagnostic], sources: &Sources, cause: Option<Cause>) -> Error {
        let place = sources.place(all[0].span());
        Error(Box::new(Parts {
            message: all[0].message().into(),
            place: place.map(|at| Place { file: at.file.into(), line: at.line, column: at.column }),
            report: all.iter().map(|each| each.render(sources, false)).collect(),
            cause,
        }))
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.run_cause().map_or(ErrorKind::Mistake, ErrorKind::of)
    }

    /// Why the run gave no answer. An error from before the run, such as one from parsing, has none.
    pub fn run_cause(&self) -> Option<&Cause> {
        self.0.cause.as_ref()
    }

    /// The place of the failure, or of the first mistake.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// All that there is to say, with the lines of source. The wording may change.
    pub fn report(&self) -> &str {
        &self.0.report
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(Place { file, line, column }) = self.place() {
            write!(out, "{file}:{line}:{column}: ")?;
        }
        out.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}
