//! A failed run in words, with its place in the source.

use refocus_machines::term::{Operator, Span, Term};
use refocus_machines::{Cause, Failure, Settings};

use crate::diagnostic::Diagnostic;
use crate::expand::operator_name;
use crate::input::Input;
use crate::units::bytes;

/// How many of the bound prompts are named.
const PROMPTS: usize = 8;

pub fn explain(failure: &Failure, input: &Input, settings: &Settings) -> Diagnostic {
    let message = match &failure.cause {
        Cause::UnboundPrompt(prompt) => unbound_prompt(prompt, failure, input),
        Cause::OutOfFuel => {
            format!("out of fuel: the limit is {}", settings.fuel.unwrap_or(u64::MAX))
        }
        Cause::OutOfMemory => format!("out of memory: the limit is {}", bytes(settings.memory)),
        cause @ Cause::NotAFunction(..) if is_main(failure.place, input) => {
            format!("too many arguments: {cause}")
        }
        cause => cause.to_string(),
    };
    let mut error = placed(message, failure, input);
    if !failure.backtrace.is_empty() {
        error = error.note(backtrace(failure, input));
    }
    if !failure.bound.is_empty() && !matches!(failure.cause, Cause::UnboundPrompt(_)) {
        error = error.note(format!("prompts bound here: {}", bound(failure)));
    }
    match (&failure.cause, &failure.busiest) {
        (Cause::OutOfMemory | Cause::MemoryRefused, Some((function, count, all))) => {
            error.note(format!("`{function}` owns {count} of the {all} frames"))
        }
        _ => error,
    }
}

pub fn operator_at(place: Span, input: &Input) -> Option<Operator> {
    input.program.nodes.terms.iter().find_map(|(term, span)| match *term {
        Term::Operator(used, _) if *span == place => Some(used.operator),
        _ => None,
    })
}

/// Whether `place` is that of the call which passes the command line's integers.
pub fn is_main(place: Span, input: &Input) -> bool {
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
