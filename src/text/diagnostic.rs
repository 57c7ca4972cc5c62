//! Errors and warnings that point into the source, and the one way in which they are shown.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use refocus_machines::term::Span;

use crate::text::source::{MAX_SOURCE, Source, Sources, Unusable};

/// After this many errors the rest are not looked into.
pub const MAX_ERRORS: usize = 100;

#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    is_error: bool,
    is_unfinished: bool,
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
            is_unfinished: false,
            message,
            span,
            label: None,
            others,
            notes,
            help: None,
        }))
    }

    /// An error that has no place in the source.
    pub fn mistake(message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message, Span::NONE).help(help)
    }

    pub fn warning(message: impl Into<String>, span: Span) -> Diagnostic {
        let mut warning = Diagnostic::error(message, span);
        warning.0.is_error = false;
        warning
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn is_error(&self) -> bool {
        self.0.is_error
    }

    /// Its label and its help, for one who sees the place already.
    pub fn remarks(&self) -> impl Iterator<Item = &str> {
        self.0.label.iter().chain(&self.0.help).map(String::as_str)
    }

    pub fn reword(&mut self, old: &str, new: &str) {
        self.0.message = self.0.message.replace(old, new);
    }

    /// Says that more text at the end could mend it.
    pub fn unfinished(mut self) -> Diagnostic {
        self.0.is_unfinished = true;
        self
    }

    pub fn is_unfinished(&self) -> bool {
        self.0.is_unfinished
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
        let mut marks: Vec<(&Source, Vec<_>)> = Vec::new();
        for (kind, span, label) in std::iter::once(primary).chain(others) {
            let Some(source) = sources.containing(span) else { continue };
            // A long construct is known by its first line.
            let mut range = source.range(span);
            let first_line = source.text[range.clone()].lines().next().unwrap_or("");
            range.end = range.start + first_line.trim_end().len();
            match marks.iter_mut().find(|(known, _)| known.start == source.start) {
                Some((_, marks)) => marks.push((kind, range, label)),
                None => marks.push((source, vec![(kind, range, label)])),
            }
        }
        group = group.elements(marks.into_iter().map(|(source, marks)| {
            // Only the lines that are marked, so that an error costs the same in any file.
            let starts = || marks.iter().map(|(_, range, _)| range.start);
            let (line, first) = source.line_at(starts().min().unwrap_or(0));
            let (_, last) = source.line_at(starts().max().unwrap_or(0));
            let shown = marks.into_iter().map(|(kind, range, label)| {
                kind.span(range.start - first.start..range.end - first.start).label(label)
            });
            Snippet::source(&source.text[first.start..last.end])
                .line_start(line)
                .path(&source.name)
                .annotations(shown)
        }));
        group = group.elements(parts.notes.iter().map(|note| Level::NOTE.message(note)));
        group = group.elements(parts.help.iter().map(|help| Level::HELP.message(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group]) + "\n"
    }
}

impl From<Unusable> for Diagnostic {
    fn from(unusable: Unusable) -> Diagnostic {
        match unusable {
            Unusable::TooLarge(name) => Diagnostic::mistake(
                format!("`{name}` is too large"),
                format!("a program may have {} MiB of source, with its imports", MAX_SOURCE >> 20),
            ),
            Unusable::Undecodable(fault, place) => {
                Diagnostic::error(fault, place).help("save the file as UTF-8")
            }
        }
    }
}

/// `errors` in the order of the source, and no more of them than [`MAX_ERRORS`].
pub fn in_order(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    errors.sort_by_key(|error| (error.span() == Span::NONE, error.span()));
    if errors.len() > MAX_ERRORS {
        errors.truncate(MAX_ERRORS);
        let message = format!("there are more than {MAX_ERRORS} errors; the rest are not shown");
        errors.push(Diagnostic::error(message, Span::NONE));
    }
    errors
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    let most = (length / 3).clamp(1, 3).min(length.saturating_sub(1));
    let close = candidates
        .filter(|candidate| length <= 64 && candidate.chars().count().abs_diff(length) <= most);
    let measured = close.map(|candidate| (strsim::osa_distance(word, candidate), candidate));
    measured.filter(|&(distance, _)| distance <= most).min().map(|(_, candidate)| candidate)
}
