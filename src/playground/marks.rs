//! What the editor shows while a program is typed. Nothing here runs it.

use refocus::Calculus;
use refocus::run::choice::choose;
use refocus::run::input::Input;
use refocus::run::load::Mistakes;
use refocus::text::diagnostic::Diagnostic;
use refocus::text::source::Sources;
use refocus::tools::machines::objection;
use serde::Serialize;

use super::request::Request;

#[derive(Serialize)]
pub struct Review {
    marks: Vec<Mark>,
    /// All six, or none if the program has errors.
    machines: Vec<Verdict>,
}

#[derive(Serialize)]
struct Mark {
    /// The start and the end in UTF-16 units, as an editor counts, if it has a place in the program.
    range: Option<[usize; 2]>,
    severity: &'static str,
    message: String,
}

#[derive(Serialize)]
struct Verdict {
    name: &'static str,
    objection: Option<String>,
}

pub fn review(request: &Request) -> Review {
    let (diagnostics, machines, sources) = match request.load() {
        Err(Mistakes { errors, sources }) => (errors, Vec::new(), sources),
        Ok((input, warnings)) => {
            let verdict =
                |&it: &Calculus| Verdict { name: it.name(), objection: objection(it, &input) };
            let refusal =
                choose(request.machine(), request.machine().map_or(&input, |it| input.on(it)))
                    .err();
            let all = refusal.into_iter().chain(warnings).chain(free(&input)).collect();
            (all, Calculus::ALL.iter().map(verdict).collect(), input.sources)
        }
    };
    let marks = diagnostics.iter().map(|it| mark(it, &sources, &request.program)).collect();
    Review { marks, machines }
}

/// A view that takes an open term would otherwise leave a misspelt name unmarked.
fn free(input: &Input) -> impl Iterator<Item = Diagnostic> {
    input.free.iter().take(refocus::text::diagnostic::MAX_ERRORS).map(|&(name, span)| {
        Diagnostic::warning(format!("`{}` is free", input.program.nodes[name].text), span)
    })
}

fn mark(diagnostic: &Diagnostic, sources: &Sources, typed: &str) -> Mark {
    let span = diagnostic.span();
    let range = sources.containing(span).filter(|_| sources.is_users(span)).map(|source| {
        let dropped_mark = usize::from(typed.starts_with('\u{FEFF}'));
        let bytes = source.range(span);
        [bytes.start, bytes.end].map(|at| dropped_mark + source.text[..at].encode_utf16().count())
    });
    let lines: Vec<_> = [diagnostic.message()].into_iter().chain(diagnostic.remarks()).collect();
    let severity = if diagnostic.is_error() { "error" } else { "warning" };
    Mark { range, severity, message: lines.join("\n") }
}
