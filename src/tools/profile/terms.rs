//! The user's names for what a profile has found: functions, prompts, and the things that hold memory.

use refocus_machines::probe::{Naming, Reading, Role};
use refocus_machines::term::Span;

use crate::run::input::Input;
use crate::text::source::Sources;

/// The named prompts of Racket's and Scheme's library, with what the user has written for each.
const PROMPTS: &[(&str, &str)] = &[
    ("tp", "^default"),
    ("handler", "<handler>"),
    ("exception_handler", "<handler>"),
    ("wind", "<dynamic-wind>"),
    ("parameters", "<parameterize>"),
    ("generator", "<generator>"),
    ("test_case", "<test-case>"),
];

const PROMPT_ROLES: &[(&str, Role)] = &[
    ("handler", Role::Handler),
    ("exception_handler", Role::Handler),
    ("wind", Role::Wind),
    ("parameters", Role::Parameter),
    ("handling", Role::Hidden),
    ("module", Role::Hidden),
];

const FUNCTION_ROLES: &[(&str, Role)] = &[
    ("%in-frame", Role::Parameter),
    ("%guarding", Role::Hidden),
    ("%rewind", Role::Hidden),
    ("%raise", Role::Raise),
    ("raise-continuable", Role::Raise),
    ("%pass-on", Role::Relay),
    ("%undelimited", Role::Undelimited),
];

/// In the order of the roles that have a depth.
pub(super) const CONTEXTS: [&str; Role::COUNTED] = ["handlers", "winds", "parameters"];

pub(super) fn reading(input: &Input, expands: bool) -> Reading {
    let users_from = input.sources.all().nth(1).map(|source| source.start).filter(|_| !expands);
    match input.is_racket && !expands {
        true => Reading { users_from, prompts: PROMPT_ROLES, functions: FUNCTION_ROLES },
        false => Reading { users_from, ..Reading::default() },
    }
}

/// A prompt as it is written, given its name. `translates` is for Racket and Scheme with their library folded.
pub(super) fn named_prompt(name: Option<&str>, translates: bool) -> String {
    let written = PROMPTS.iter().find(|it| translates && Some(it.0) == name).map(|it| it.1.into());
    written.or(name.map(|name| format!("^{name}"))).unwrap_or_else(|| "<prompt>".into())
}

pub(super) fn prompt(naming: &Naming, sources: &Sources, translates: bool) -> String {
    match naming {
        Naming::Named(name) => named_prompt(Some(name), translates),
        Naming::Made { maker: Some(maker), .. } if translates && &**maker == "%escaping" => {
            "<let/ec>".into()
        }
        &Naming::Made { place, .. } => {
            let quoted = sources.text(place).split_once('\'').map(|(_, rest)| word(rest));
            let name = quoted.filter(|name| !name.is_empty()).or_else(|| bound_to(place, sources));
            named_prompt(name.filter(|_| translates), false)
        }
    }
}

fn ends_a_word(character: char) -> bool {
    character.is_whitespace() || "()[]{}'\";,`".contains(character)
}

fn word(text: &str) -> &str {
    text.split(ends_a_word).next().unwrap_or("")
}

/// The variable that the expression at `span` is the value of, as in `let x = …`, `(define x …)` and `[x …]`.
pub(super) fn bound_to(span: Span, sources: &Sources) -> Option<&str> {
    let source = sources.containing(span).filter(|_| span != Span::NONE)?;
    let before = source.text[..source.range(span).start].trim_end();
    let last_word = |text| {
        let name = str::rsplit(text, ends_a_word).next().unwrap_or("");
        (text[..text.len() - name.len()].trim_end(), name)
    };
    let ((rest, name), openings): (_, &[&str]) = match before.strip_suffix(" =") {
        Some(before) => (last_word(before.trim_end()), &["let", "def"]),
        None => (last_word(before), &["(define", "(set!", "[", "(("]),
    };
    (!name.is_empty() && openings.iter().any(|opening| rest.ends_with(opening))).then_some(name)
}
