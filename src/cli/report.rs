//! What to do about a failure, and its exit status.

use std::io;

use refocus_machines::term::{Operator, Span};
use refocus_machines::{Cause, Failure, Settings};

use super::{Status, show};
use crate::format::units::number;
use crate::mu::print::MAX_PRINTED;
use crate::run::failure::ErrorKind;
use crate::run::failure::{explain, is_main, operator_at};
use crate::run::input::Input;
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Sources;

/// Reports a mistake on the command line.
pub fn mistake(message: impl Into<String>, help: &str) -> Status {
    show(&Diagnostic::mistake(message, help), &Sources::default());
    Status::Mistake
}

/// Refuses to print what is past the limit on output.
pub fn printable(what: &str, nodes: u64) -> Result<(), Status> {
    if nodes <= MAX_PRINTED {
        return Ok(());
    }
    mistake(
        format!("{what} is too large to print"),
        &format!("the limit is {} nodes, with shared parts counted each time", number(MAX_PRINTED)),
    );
    Err(Status::Limit)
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
    let status = match &failure.cause {
        Cause::Output(error) => return unwritable(error),
        Cause::Exit(code) => return Status::Chosen(*code),
        cause => match ErrorKind::of(cause) {
            ErrorKind::Failed => Status::Failed,
            ErrorKind::Mistake => Status::Mistake,
            ErrorKind::Limit => Status::Limit,
        },
    };
    let error = explain(failure, input, settings);
    let error = match &failure.cause {
        Cause::OutOfFuel => {
            error.help("raise the limit with `--fuel N`")
        }
        Cause::OutOfMemory | Cause::MemoryRefused => {
            let raise = matches!(failure.cause, Cause::OutOfMemory);
            error.help(if raise {
                "raise the limit with `--memory SIZE`"
            } else {
                "`--memory SIZE` sets a lower limit"
            })
        }
        Cause::UnboundPrompt(prompt) => {
            error.help(delimiter_help(prompt, operator_at(failure.place, input)))
        }
        Cause::NoMatch(_) if input.sources.text(failure.place) == "handle" => error
            .help("the value is the exception; one that the pattern of `handle` does not match is not raised again"),
        Cause::NotAFunction(..) if is_main(failure.place, input) => {
            error.help("what follows the program on the command line is passed to it")
        }
        _ => error,
    };
    show(&error, &input.sources);
    status
}

fn delimiter_help(prompt: &str, operator: Option<Operator>) -> String {
    let named = match prompt {
        "^tp" => String::new(),
        "<prompt>" => " ^(p)".into(),
        _ => format!(" {prompt}"),
    };
    match operator {
        Some(Operator::Try) => {
            "an operation that matches no clause is passed outward; add a clause for it".into()
        }
        Some(Operator::Perform) => format!("put `try … with{named} … end` around it"),
        Some(Operator::Raise) => format!("put `(…) handle{named} e => …` around it"),
        Some(Operator::Get | Operator::Put) if named.is_empty() => {
            "put `alloc … in …` around it".into()
        }
        Some(Operator::Get | Operator::Put) => format!("put `alloc{named} := … in …` around it"),
        None if named.is_empty() => {
            "bind it with `mu ^tp.` or `reset`, or run with `--top-prompt`".into()
        }
        _ if named.is_empty() => "put `reset (…)` around it, or run with `--top-prompt`".into(),
        _ => format!("put `reset{named} (…)` around it"),
    }
}
