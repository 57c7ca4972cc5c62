//! The states of the literal semantics, and the results of the transforms, as text.

use std::rc::Rc;

use refocus_machines::semantics::{Text, Tree};
use refocus_machines::term::{Binding, Pattern, Span, Term, TermId};

use super::trees::{Reifier, Style, text, whole};
use super::{Apart, Level, Printer, Spellings};

pub struct Line {
    pub text: String,
    marks: Vec<usize>,
}

/// What a piece of a line is to the next step, from the outside in.
#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Part {
    Other,
    Delimiter,
    /// What is captured or discarded.
    Context,
    Redex,
}

impl Line {
    /// The `marks` are offsets in nested pairs: around the redex, then its context, then its delimiter.
    pub fn new(text: String, marks: Vec<usize>) -> Line {
        Line { text, marks }
    }

    /// The text before, in and after the redex.
    pub fn split(&self) -> [&str; 3] {
        let (start, end) = match self.marks.len() / 2 {
            0 => (self.text.len(), self.text.len()),
            pairs => (self.marks[pairs - 1], self.marks[pairs]),
        };
        [&self.text[..start], &self.text[start..end], &self.text[end..]]
    }

    /// The text from each mark to the next.
    pub fn pieces(&self) -> Vec<(Part, &str)> {
        let (pairs, inside) = (self.marks.len() / 2, [Part::Redex, Part::Context, Part::Delimiter]);
        let bounds = [&[0], &self.marks[..], &[self.text.len()]].concat();
        let piece = |(at, range): (usize, &[usize])| {
            let part = inside[..pairs].get(at.abs_diff(pairs)).copied().unwrap_or(Part::Other);
            (part, &self.text[range[0]..range[1]])
        };
        bounds.windows(2).enumerate().map(piece).collect()
    }
}

/// Closed `parts`, with commas between them and `brackets` around.
pub fn line(brackets: (&str, &str), parts: &[Tree], style: Style) -> Line {
    spelled_line(brackets, parts, style, None)
}

/// The same, with the `spellings` of a run.
pub fn spelled_line(
    brackets: (&str, &str),
    parts: &[Tree],
    style: Style,
    spellings: Option<&Rc<Spellings>>,
) -> Line {
    flat(|reifier| reifier.spellings = spellings.cloned(), style, brackets, parts)
}

/// A term that may have free variables, and that means the same when it is read back.
pub fn open_line(tree: &Tree, style: Style) -> Line {
    let parts = std::slice::from_ref(tree);
    flat(|reifier| reifier.spells_out_local_functions = true, style, ("", ""), parts)
}

fn flat(
    set_up: impl Fn(&mut Reifier),
    style: Style,
    (open, close): (&str, &str),
    parts: &[Tree],
) -> Line {
    let reify = |reserved: &[Text]| {
        let mut reifier = Reifier::new(style);
        set_up(&mut reifier);
        reserved.iter().for_each(|name| reifier.reserve(name));
        parts.iter().for_each(|part| reifier.reserve_free(part));
        let mut bits = Vec::new();
        for part in parts {
            bits.extend([
                text(if bits.is_empty() { open } else { ", " }),
                whole(reifier.term(part, reifier.budget())),
            ]);
        }
        bits.push(text(close));
        (reifier.template(Some(Level::Atom), bits), reifier)
    };
    let first = reify(&[]);
    let (root, reifier) = if first.1.hides_a_name() { reify(&first.1.named) } else { first };
    let mut printer = Printer::new(&reifier.nodes, &reifier.templates, reifier.style.ascii);
    printer.whole(root);
    let (text, marks) = printer.out.flat();
    Line { text, marks }
}

/// The end of a stack, unless it has more than `most` entries, and those from the top.
pub fn entries(stack: &Tree, most: usize, style: Style) -> (Option<Tree>, Vec<&Tree>) {
    Reifier::new(style).entries(stack, most)
}

/// A closed term on one line, inside a `let rec` of the named functions that it needs.
pub fn closed(term: &Tree) -> String {
    let mut reifier = Reifier::new(Style { full: true, ..Style::default() });
    let mut bindings = reifier.definitions(term);
    let (_, mut root) = bindings.pop().expect("the term comes last");
    if !bindings.is_empty() {
        root = reifier.nodes.term(Term::LetRec(bindings.into(), root), Span::NONE);
    }
    let mut printer = Printer::new(&reifier.nodes, &reifier.templates, false);
    printer.whole(root);
    printer.out.flat().0
}

/// A program whose `main` is `term`, with a `def` for each closed function that it needs.
pub fn definitions(term: &Tree, ascii: bool) -> String {
    definitions_apart(term, ascii, &|_| false).own
}

/// The same, but the `let`s of the library that `term` starts with become `def`s.
pub fn definitions_apart(term: &Tree, ascii: bool, is_library: &dyn Fn(Span) -> bool) -> Apart {
    let mut reifier = Reifier::new(Style { ascii, expand: true, full: true, ..Style::default() });
    let mut bindings = reifier.definitions(term);
    let (main, body) = bindings.pop().expect("the term comes last");
    let mut taken = Vec::new();
    let body = without_library(&mut reifier, body, is_library, &mut taken);
    let mut printer = Printer::new(&reifier.nodes, &reifier.templates, ascii);
    let mut text = Apart::default();
    let mut print = |binding, is_library| {
        printer.binding("def ", binding);
        text.paragraph(&mut printer, is_library);
    };
    for binding in bindings {
        // What a transform brings has no place, and goes with the library if there is one.
        let span = reifier.nodes.span(binding.1);
        print(binding, is_library(span) || span == Span::NONE && !taken.is_empty());
    }
    taken.into_iter().for_each(|binding| print(binding, true));
    print((main, body), false);
    text
}

/// `term`, with each of its first `let`s that is the library's moved to `taken`.
fn without_library(
    Reifier { nodes, .. }: &mut Reifier,
    mut term: TermId,
    is_library: &dyn Fn(Span) -> bool,
    taken: &mut Vec<Binding>,
) -> TermId {
    let mut kept = Vec::new();
    loop {
        term = match nodes[term] {
            Term::Let(pattern, bound, body) => {
                match nodes[pattern] {
                    Pattern::Var(name) if is_library(nodes.span(bound)) => {
                        taken.push((name, bound))
                    }
                    _ => kept.push((pattern, bound)),
                }
                body
            }
            Term::LetRec(ref group, body)
                if group.iter().any(|it| is_library(nodes.span(it.1))) =>
            {
                taken.extend(group.iter());
                body
            }
            _ => break,
        };
    }
    let around = |body, (pattern, bound)| nodes.term(Term::Let(pattern, bound, body), Span::NONE);
    kept.into_iter().rfold(term, around)
}
