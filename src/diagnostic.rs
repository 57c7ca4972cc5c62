//! Errors and warnings that point into the source, and the one way in which they are shown.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use refocus_machines::term::Span;

use crate::source::Sources;

#[derive(Debug)]
pub struct Diagnostic(Box<Parts>);

#[derive(Debug)]
struct Parts {
    is_error: bool,
    message: String,
    span: Span,
    label: Option<String>,
    others: Vec<(Span, String)>,
    notes: Vec<String>,
    help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>, span: Span) -> Diagnostic {
        let (message, others, notes) = (message.into(), Vec::new(), Vec::new());
        Diagnostic(Box::new(Parts {
            is_error: true,
            message,
            span,
            label: None,
            others,
            notes,
            help: None,
        }))
    }

    pub fn warning(message: impl Into<String>, span: Span) -> Diagnostic {
        let mut warning = Diagnostic::error(message, span);
        warning.0.is_error = false;
        warning
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    pub fn label(mut self, label: impl Into<String>) -> Diagnostic {
        self.0.label = Some(label.into());
        self
    }

    /// Points at a second place.
    pub fn also(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.0.others.push((span, label.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.0.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help = Some(help.into());
        self
    }

    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let parts = &*self.0;
        let level = if parts.is_error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&parts.message));

        let primary = (AnnotationKind::Primary, parts.span, parts.label.as_deref());
        let others = parts
            .others
            .iter()
            .map(|(span, label)| (AnnotationKind::Context, *span, Some(&**label)));
        let mut snippets: Vec<(u32, Snippet<_>)> = Vec::new();
        for (kind, span, label) in std::iter::once(primary).chain(others) {
            let Some(source) = sources.containing(span) else { continue };
            // A long construct is known by its first line.
            let mut range = source.range(span);
            let first_line = source.text[range.clone()].lines().next().unwrap_or("");
            range.end = range.start + first_line.trim_end().len();
            let known = snippets.iter().position(|&(start, _)| start == source.start);
            let at = known.unwrap_or(snippets.len());
            let snippet = match known {
                Some(at) => snippets.remove(at).1,
                None => Snippet::source(&source.text).path(&source.name),
            };
            snippets.insert(at, (source.start, snippet.annotation(kind.span(range).label(label))));
        }
        group = group.elements(snippets.into_iter().map(|(_, snippet)| snippet));
        group = group.elements(parts.notes.iter().map(|note| Level::NOTE.message(note)));
        group = group.elements(parts.help.iter().map(|help| Level::HELP.message(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group]) + "\n"
    }
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    let most = (length / 3).clamp(1, 3).min(length - 1);
    let close = candidates
        .filter(|candidate| length <= 64 && candidate.chars().count().abs_diff(length) <= most);
    let measured = close.map(|candidate| (strsim::osa_distance(word, candidate), candidate));
    measured.filter(|&(distance, _)| distance <= most).min().map(|(_, candidate)| candidate)
}
