//! Failures in words, and their exit statuses.

use std::io;

use refocus_machines::term::{Operator, Span, Term};
use refocus_machines::{Cause, Failure, Settings};

use super::input::Input;
use super::{Status, show};
use crate::diagnostic::Diagnostic;
use crate::expand::operator_name;
use crate::print::MAX_PRINTED;
use crate::source::Sources;
use crate::units::{bytes, number};

/// How many of the bound prompts are named.
const PROMPTS: usize = 8;

/// Reports a mistake on the command line.
pub fn mistake(message: impl Into<String>, help: &str) -> Status {
    show(&Diagnostic::error(message, Span::NONE).help(help), &Sources::default());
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

pub fn operator_at(place: Span, input: &Input) -> Option<Operator> {
    input.program.nodes.terms.iter().find_map(|(term, span)| match *term {
        Term::Operator(used, _) if *span == place => Some(used.operator),
        _ => None,
    })
}

pub fn failure(failure: &Failure, input: &Input, settings: &Settings) -> Status {
    let (message, status) = match &failure.cause {
        Cause::Output(error) => return unwritable(error),
        Cause::UnboundPrompt(prompt) => (unbound_prompt(prompt, failure, input), Status::Failed),
        Cause::OutOfFuel => (
            format!("out of fuel: the limit is {}", settings.fuel.unwrap_or(u64::MAX)),
            Status::Limit,
        ),
        Cause::OutOfMemory => {
            (format!("out of memory: the limit is {}", bytes(settings.memory)), Status::Limit)
        }
        cause @ (Cause::MemoryRefused | Cause::Interrupted) => (cause.to_string(), Status::Limit),
        cause @ (Cause::Refused(_) | Cause::TooLarge(_)) => (cause.to_string(), Status::Mistake),
        cause => (cause.to_string(), Status::Failed),
    };
    let mut error = placed(message, failure, input);
    if !failure.backtrace.is_empty() {
        error = error.note(backtrace(failure, input));
    }
    if !failure.bound.is_empty() && !matches!(failure.cause, Cause::UnboundPrompt(_)) {
        error = error.note(format!("prompts bound here: {}", bound(failure)));
    }
    error = match &failure.cause {
        Cause::OutOfFuel => {
            error.help("raise the limit with `--fuel N`, or leave the flag out for none")
        }
        Cause::OutOfMemory | Cause::MemoryRefused => {
            if let Some((function, count, all)) = &failure.busiest {
                error = error.note(format!("`{function}` owns {count} of the {all} frames"));
            }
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
            error.help("the program takes fewer integers than the command line gives it")
        }
        _ => error,
    };
    show(&error, &input.sources);
    status
}

/// Whether `place` is that of the call which passes the command line's integers.
fn is_main(place: Span, input: &Input) -> bool {
    let nodes = &input.program.nodes;
    // Only there and in encodings does a call share its place with its argument.
    let passes = |(term, span): &(Term, Span)| {
        *span == place && matches!(*term, Term::Apply(_, argument) if nodes.span(argument) == place)
    };
    operator_at(place, input).is_none() && nodes.terms.iter().any(passes)
}

/// A failure inside the prelude is blamed on the call that led there.
fn placed(message: String, failure: &Failure, input: &Input) -> Diagnostic {
    let callers = failure.backtrace.iter().map(|frame| frame.place);
    match std::iter::once(failure.place).chain(callers).find(|&place| input.sources.is_users(place))
    {
        Some(place) if place != failure.place && failure.place != Span::NONE => {
            Diagnostic::error(message, place)
                .label("in this call")
                .also(failure.place, "it stopped here")
        }
        Some(place) => Diagnostic::error(message, place),
        None => Diagnostic::error(message, failure.place),
    }
}

fn unbound_prompt(prompt: &str, failure: &Failure, input: &Input) -> String {
    let what = operator_at(failure.place, input)
        .map_or("command".into(), |operator| format!("`{}`", operator_name(operator)));
    let bound = match (failure.knows_bound, failure.bound.is_empty()) {
        (false, _) => String::new(),
        (true, true) => "; no prompt is bound here".into(),
        (true, false) => format!("; bound here: {}", bound(failure)),
    };
    if operator_at(failure.place, input) == Some(Operator::Try) {
        return format!(
            "this `try` has no clause for an operation, and no `{prompt}` encloses it{bound}"
        );
    }
    format!("no `{prompt}` encloses this {what}{bound}")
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

fn bound(failure: &Failure) -> String {
    let each = |(prompt, count): &(String, u64)| match count {
        1 => format!("`{prompt}`"),
        _ => format!("`{prompt}` ({count} times)"),
    };
    let mut names: Vec<_> = failure.bound.iter().take(PROMPTS).map(each).collect();
    if failure.bound.len() > PROMPTS {
        names.push(format!("and {} more", failure.bound.len() - PROMPTS));
    }
    names.join(", ")
}

fn backtrace(failure: &Failure, input: &Input) -> String {
    let mut text = String::from("frames that were waiting, innermost first:");
    for frame in &failure.backtrace {
        let place = input.sources.position(frame.place).unwrap_or_default();
        let times =
            if frame.count > 1 { format!(" ({} times)", frame.count) } else { String::new() };
        text += &format!("\n  in `{}` at {place}{times}", frame.function);
    }
    if failure.more_frames > 0 {
        text += &format!("\n  and {} more", failure.more_frames);
    }
    text
}
