//! A failed run in words, with its place in the source.

use refocus_machines::term::{Command, CommandId, Operator, Prompt, Span, Term};
use refocus_machines::{Activation, Bound, Cause, Failure, Settings};

use crate::format::units::bytes;
use crate::mu::expand::operator_name;
use crate::mu::syntax::habits;
use crate::run::input::Input;
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Sources;

/// The kinds of [`Error`](crate::Error), which the command's exit statuses tell apart too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program failed as it ran.
    Failed,
    /// The source has a mistake, or is beyond the machine.
    Mistake,
    /// The run reached a limit, or was interrupted.
    Limit,
}

impl ErrorKind {
    /// The command's exit status.
    #[doc(hidden)]
    pub fn status(self) -> u8 {
        match self {
            ErrorKind::Failed => 1,
            ErrorKind::Mistake => 2,
            ErrorKind::Limit => 3,
        }
    }

    pub(crate) fn of(cause: &Cause) -> ErrorKind {
        match cause {
            Cause::Refused(_) | Cause::TooLarge(_) | Cause::Malformed(_) => ErrorKind::Mistake,
            Cause::OutOfFuel
            | Cause::OutOfMemory
            | Cause::MemoryRefused
            | Cause::TooManyItems
            | Cause::NumberTooLarge
            | Cause::Interrupted => ErrorKind::Limit,
            _ => ErrorKind::Failed,
        }
    }
}

/// How many of the bound prompts are named.
const PROMPTS: usize = 8;

pub fn explain(failure: &Failure, input: &Input, settings: &Settings) -> Diagnostic {
    let performer = performer(failure, input);
    let message = match &failure.cause {
        Cause::UnboundPrompt(prompt) => unbound_prompt(prompt, performer, failure, input),
        Cause::OutOfFuel => {
            format!("out of fuel: the limit is {}", settings.fuel.unwrap_or(u64::MAX))
        }
        Cause::OutOfMemory => format!("out of memory: the limit is {}", bytes(settings.memory)),
        cause @ Cause::NotAFunction(..) if is_main(failure.place, input) => {
            format!("too many arguments: {cause}")
        }
        cause => cause.to_string(),
    };
    let place = performer.unwrap_or(failure.place);
    let mut error = placed(message, place, failure, &input.sources, input.is_racket);
    if let Some(value) = &failure.carried {
        error = match operator_at(place, input) {
            Some(Operator::Raise) => error.label(format!("raises `{value}`")),
            Some(Operator::Perform) => error.label(format!("performs `{value}`")),
            // The literal engines know only of the latest `perform`, which may be another.
            Some(Operator::Try) if failure.knows_bound => {
                error.label(format!("passes on `{value}`"))
            }
            _ => error,
        };
    }
    if performer.is_some() {
        error = error.also(failure.place, "the outermost `try` passed it on");
    }
    let fresh = failure.sought.iter().chain(failure.bound.iter().take(PROMPTS));
    for (name, made) in fresh.filter_map(|prompt| Some((&prompt.name, prompt.made?))) {
        let made = input.sources.position(made).unwrap_or_default();
        error = error.note(format!("`{name}` was made at {made}"));
    }
    if let Cause::WrongOperands(_, got) = &failure.cause
        && (got.contains("`True`") || got.contains("`False`"))
    {
        error = error.help(habits::BOOLEAN);
    }
    if let Cause::WrongOperands(expected, got) = &failure.cause
        && expected.contains("float")
        && got.split('`').any(|operand| operand.parse::<i64>().is_ok())
    {
        error = error.help(habits::MIXED);
    }
    if !input.is_racket
        && !failure.bound.is_empty()
        && !matches!(failure.cause, Cause::UnboundPrompt(_))
    {
        error = error.note(format!("prompts bound here: {}", bound(failure)));
    }
    match (&failure.cause, &failure.busiest) {
        (Cause::OutOfMemory | Cause::MemoryRefused, Some((function, count, all))) => {
            error.note(format!("`{function}` owns {count} of the {all} frames"))
        }
        _ => error,
    }
}

/// The `perform` whose operation no `try` had a clause for, if that is the failure.
fn performer(failure: &Failure, input: &Input) -> Option<Span> {
    if failure.performed == Span::NONE || operator_at(failure.place, input) != Some(Operator::Try) {
        return None;
    }
    // An operation that is written by hand notes no place, so the latest may be another's.
    let nodes = &input.program.nodes;
    let leaves = (0..).map(CommandId).zip(&nodes.commands).filter_map(|(id, (command, span))| {
        let Command::Leave(prompt, ..) = *command else { return None };
        Some((prompt, *span, nodes.performs.contains_key(&id)))
    });
    let (sought, ..) = leaves.clone().find(|&(_, span, _)| span == failure.place)?;
    let is_other =
        |prompt| matches!((prompt, sought), (Prompt::Named(a), Prompt::Named(b)) if a != b);
    let mut by_hand = leaves.filter(|&(.., is_perform)| !is_perform);
    by_hand.all(|(prompt, ..)| is_other(prompt)).then_some(failure.performed)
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

/// An error that a Racket program reported before it went on.
pub fn survived(failure: &Failure, sources: &Sources) -> Diagnostic {
    placed(failure.to_string(), failure.place, failure, sources, true)
}

/// A failure inside the prelude is blamed on the call that led there. Racket's library has the
/// encodings in it, which would only be in the way, so it can be `hidden`. What a CPS transform adds
/// has no place at all.
fn placed(
    message: String,
    place: Span,
    failure: &Failure,
    sources: &Sources,
    hidden: bool,
) -> Diagnostic {
    let is_shown = |place| !hidden || sources.is_users(place);
    let callers = failure.backtrace.iter().map(|frame| frame.place);
    let inner = Some(place).filter(|&place| is_shown(place)).unwrap_or(Span::NONE);
    let error = match std::iter::once(inner).chain(callers).find(|&place| sources.is_users(place)) {
        Some(place) if place != inner && inner != Span::NONE => {
            Diagnostic::error(message, place).label("in this call").also(inner, "it stopped here")
        }
        None if inner == Span::NONE => {
            match failure.visited.iter().find(|&&place| sources.is_users(place)) {
                Some(&place) => Diagnostic::error(message, place).label("the run was last here"),
                None => Diagnostic::error(message, inner),
            }
        }
        place => Diagnostic::error(message, place.unwrap_or(inner)),
    };
    let frames: Vec<_> = failure.backtrace.iter().filter(|frame| is_shown(frame.place)).collect();
    if frames.is_empty() {
        error
    } else {
        error.note(backtrace(&frames, failure.more_frames, sources))
    }
}

fn unbound_prompt(
    prompt: &str,
    performer: Option<Span>,
    failure: &Failure,
    input: &Input,
) -> String {
    let prompt = failure.sought.as_ref().map_or(prompt, |sought| &sought.name);
    let what = operator_at(failure.place, input)
        .map_or("command".into(), |operator| format!("`{}`", operator_name(operator)));
    let bound = match (failure.knows_bound, failure.bound.is_empty()) {
        (false, _) => String::new(),
        (true, true) => "; no prompt is bound here".into(),
        (true, false) => format!("; bound here: {}", bound(failure)),
    };
    if performer.is_some() {
        return format!("no `try` on `{prompt}` has a clause for this operation{bound}");
    }
    if operator_at(failure.place, input) == Some(Operator::Try) {
        return format!(
            "this `try` has no clause for an operation, and no `{prompt}` encloses it{bound}"
        );
    }
    format!("no `{prompt}` encloses this {what}{bound}")
}

fn bound(failure: &Failure) -> String {
    let each = |Bound { name, count, has_others, .. }: &Bound| match (count, has_others) {
        (1, _) => format!("`{name}`"),
        (_, false) => format!("`{name}` ({count} times)"),
        (_, true) => format!("`{name}` ({count} times, with others made there)"),
    };
    let mut names: Vec<_> = failure.bound.iter().take(PROMPTS).map(each).collect();
    if failure.bound.len() > PROMPTS {
        names.push(format!("and {} more", failure.bound.len() - PROMPTS));
    }
    names.join(", ")
}

fn backtrace(frames: &[&Activation], more: u64, sources: &Sources) -> String {
    let mut text = String::from("frames that were waiting, innermost first:");
    for frame in frames {
        let place = sources.position(frame.place).unwrap_or_default();
        let times =
            if frame.count > 1 { format!(" ({} times)", frame.count) } else { String::new() };
        text += &format!("\n  in `{}` at {place}{times}", frame.function);
    }
    if more > 0 {
        text += &format!("\n  and {more} more");
    }
    text
}
