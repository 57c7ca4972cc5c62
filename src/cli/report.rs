//! Showing a failure, and choosing its exit status.

use std::io;

use refocus_machines::term::Span;
use refocus_machines::{Cause, Failure, Settings};

use super::{Status, show};
use crate::run::input::Input;
use crate::run::refusal::{self, Refusal};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Sources;

/// Reports a mistake on the command line.
pub fn mistake(message: impl Into<String>, help: &str) -> Status {
    show(&Diagnostic::mistake(message, help), &Sources::default());
    Status::Mistake
}

/// Refuses to print what is past the limit on output.
pub fn printable(what: &str, nodes: u64) -> Result<(), Status> {
    refusal::printable(what, nodes).map_err(|refusal| refused(refusal, &Sources::default()))
}

pub fn refused(Refusal { error, kind }: Refusal, sources: &Sources) -> Status {
    show(&error, sources);
    Status::from(kind)
}

pub fn unwritable(error: &io::Error) -> Status {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return Status::Unread;
    }
    show(
        &Diagnostic::error(format!("cannot write the output: {error}"), Span::NONE),
        &Sources::default(),
    );
    Status::Failed
}

pub fn failure(failure: &Failure, input: &Input, settings: &Settings) -> Status {
    match &failure.cause {
        Cause::Output(error) => unwritable(error),
        Cause::Exit(code) => Status::Chosen(*code),
        _ => input.refuse(refusal::advised(failure, input, settings)),
    }
}
