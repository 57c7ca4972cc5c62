//! Why a command has nothing to give, in the words of its flags.

use refocus_machines::term::Operator;
use refocus_machines::{Cause, Failure, Settings};

use super::failure::{ErrorKind, explain, is_main, operator_at};
use super::input::Input;
use crate::format::units::number;
use crate::mu::print::MAX_PRINTED;
use crate::text::diagnostic::Diagnostic;

pub struct Refusal {
    pub error: Diagnostic,
    pub kind: ErrorKind,
}

impl From<Diagnostic> for Refusal {
    fn from(error: Diagnostic) -> Refusal {
        Refusal { error, kind: ErrorKind::Mistake }
    }
}

/// Refuses to print what is past the limit on output.
pub fn printable(what: &str, nodes: u64) -> Result<(), Refusal> {
    if nodes <= MAX_PRINTED {
        return Ok(());
    }
    let error = Diagnostic::mistake(
        format!("{what} is too large to print"),
        format!("the limit is {} nodes, with shared parts counted each time", number(MAX_PRINTED)),
    );
    Err(Refusal { error, kind: ErrorKind::Limit })
}

/// A failed run, and what to do about it.
pub fn advised(failure: &Failure, input: &Input, settings: &Settings) -> Refusal {
    let error = explain(failure, input, settings);
    let error = match &failure.cause {
        Cause::OutOfFuel => error.help("raise the limit with `--fuel N`"),
        Cause::OutOfMemory => error.help("raise the limit with `--memory SIZE`"),
        Cause::MemoryRefused => error.help("`--memory SIZE` sets a lower limit"),
        Cause::UnboundPrompt(prompt) => {
            error.help(delimiter_help(prompt, operator_at(failure.place, input)))
        }
        Cause::NoMatch(_) if input.sources.text(failure.place) == "handle" => error.help(
            "the value is the exception; one that the pattern of `handle` does not match is not \
             raised again",
        ),
        Cause::NotAFunction(..) if is_main(failure.place, input) => {
            error.help("what follows the program on the command line is passed to it")
        }
        _ => error,
    };
    Refusal { error, kind: ErrorKind::of(&failure.cause) }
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
