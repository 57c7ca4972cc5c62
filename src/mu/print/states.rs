//! The states of the literal semantics, and the results of the transforms, as text.

use refocus_machines::semantics::Tree;
use refocus_machines::term::{Span, Term};

use super::trees::{Reifier, Style, text, whole};
use super::{Level, Printer};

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
    flat(Reifier::new(style), brackets, parts)
}

/// A term that may have free variables, and that means the same when it is read back.
pub fn open_line(tree: &Tree, style: Style) -> Line {
    let mut reifier = Reifier::new(style);
    reifier.spells_out_local_functions = true;
    flat(reifier, ("", ""), std::slice::from_ref(tree))
}

fn flat(mut reifier: Reifier, (open, close): (&str, &str), parts: &[Tree]) -> Line {
    parts.iter().for_each(|part| reifier.reserve_free(part));
    let mut bits = Vec::new();
    for part in parts {
        bits.extend([
            text(if bits.is_empty() { open } else { ", " }),
            whole(reifier.term(part, reifier.budget())),
        ]);
    }
    bits.push(text(close));
    let root = reifier.template(Some(Level::Atom), bits);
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
    let mut reifier = Reifier::new(Style { ascii, expand: true, full: true, ..Style::default() });
    let bindings = reifier.definitions(term);
    let mut printer = Printer::new(&reifier.nodes, &reifier.templates, ascii);
    let each = |binding| {
        let mut text = String::new();
        printer.binding("def ", binding);
        std::mem::take(&mut printer.out).finish(&mut text);
        text
    };
    bindings.into_iter().map(each).collect::<Vec<_>>().join("\n")
}
