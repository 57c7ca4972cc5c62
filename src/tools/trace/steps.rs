//! The runs that can be shown: one on a literal engine, and one of S-expressions.

use refocus_machines::Failure;
use refocus_machines::semantics::mini_ml::Ml;
use refocus_machines::semantics::{Form, Mode, Pattern, Semantics, Stepper, Tree, View};
use refocus_machines::term::Span;
use serde::Serialize;

use crate::mu::print::{self, Line, Style};
use crate::text::source::Sources;
use crate::tools::sexp;

/// How many levels of context are shown around the redex of a whole program.
const CONTEXT: usize = 24;
/// How many frames of a stack, and bindings of a meta-stack, are listed.
const LISTED: usize = 12;
/// The direct semantics shows the whole of a program with up to this many nodes.
const SMALL: u32 = 160;

/// The name of a rule, and what it says.
pub type Rule = (&'static str, &'static str);

pub trait Steps {
    fn mode(&self) -> Mode;

    /// Whether this state is the library's own work.
    fn is_hidden(&self) -> bool;

    /// With `details` unset, only the text is filled in.
    fn state(&self, details: bool) -> Shown;

    fn step(&mut self) -> Result<Rule, Box<Failure>>;

    fn printed(&mut self) -> String;
}

/// A state, and how it was reached.
pub struct State {
    pub step: u64,
    pub rule: Rule,
    pub shown: Shown,
    /// What the program printed since the last state that was written.
    pub output: String,
    /// What the paper's machine does from here to the next.
    pub machine: Vec<State>,
}

impl State {
    pub const START: Rule = ("start", "");
}

pub struct Shown {
    pub mode: Mode,
    pub line: Line,
    /// Whether it is a machine's, between `⟨` and `⟩`.
    pub is_bracketed: bool,
    pub focus: String,
    pub frames: Option<Stack<String>>,
    pub meta: Option<Stack<Bound>>,
    /// Those of the focus and of the redex.
    pub places: (Span, Span),
}

#[derive(Serialize)]
pub struct Stack<T> {
    /// From the top.
    entries: Vec<T>,
    /// `None` if there are more entries.
    end: Option<String>,
}

#[derive(Serialize)]
pub struct Bound {
    prompt: String,
    frames: Stack<String>,
}

fn context(style: Style) -> usize {
    if style.full { usize::MAX } else { CONTEXT }
}

/// How the views of one engine are shown.
#[derive(Clone, Copy)]
pub struct Viewer<'a> {
    pub semantics: Semantics,
    pub style: Style,
    /// Those of a Racket program whose library is hidden.
    pub hiding: Option<&'a Sources>,
}

/// The top frame of a stack. Mini-ML's is a function.
fn frame(entry: &Tree) -> Tree {
    let top = entry.parts[1].clone();
    match &entry.form {
        Form::Ml(Ml::Then(x)) => {
            Tree::new(Form::Lambda(Pattern::binding(x).into()), [top], entry.span)
        }
        _ => top,
    }
}

impl Viewer<'_> {
    fn text(&self, tree: &Tree) -> String {
        print::line(("", ""), std::slice::from_ref(tree), self.style).text
    }

    fn stack<T>(&self, stack: &Tree, entry: impl Fn(&Tree) -> T) -> Stack<T> {
        let (end, entries) =
            print::entries(stack, if self.style.full { 1 << 12 } else { LISTED }, self.style);
        Stack {
            entries: entries.into_iter().map(entry).collect(),
            end: end.map(|end| self.text(&end)),
        }
    }

    pub fn shown(&self, view: &View, details: bool) -> Shown {
        let is_direct = self.semantics == Semantics::Direct;
        let is_bracketed = self.semantics == Semantics::Machine
            || view.mode == Mode::Done && !self.semantics.is_mini_ml() && !is_direct;
        let brackets = match (is_bracketed, self.style.ascii) {
            (false, _) => ("", ""),
            (_, true) => ("<", ">"),
            _ => ("⟨", "⟩"),
        };
        let full = self.style.full || is_direct && view.parts[0].size <= SMALL;
        let frames = |stack: &Tree| self.stack(stack, |entry| self.text(&frame(entry)));
        let bound = |entry: &Tree| Bound {
            prompt: self.text(&entry.parts[1]),
            frames: frames(&entry.parts[2]),
        };
        let marked = |tree: &&'_ Tree| tree.is_marked;
        let inward = std::iter::successors(view.parts.iter().find(marked), |it| {
            it.parts.iter().find(marked)
        });
        Shown {
            mode: view.mode,
            line: print::line(
                brackets,
                &view.parts,
                Style { full, is_own: is_direct, ..self.style },
            ),
            is_bracketed,
            focus: if details { self.text(&view.focus) } else { String::new() },
            frames: view.frames.as_ref().filter(|_| details).map(frames),
            meta: view.meta.as_ref().filter(|_| details).map(|meta| self.stack(meta, bound)),
            places: (view.focus.span, inward.last().map_or(Span::NONE, |redex| redex.span)),
        }
    }

    /// What acts on the frames or the meta-stack is never the library's own work.
    pub fn hides(&self, view: impl FnOnce() -> View) -> bool {
        let Some(sources) = self.hiding else { return false };
        let View { focus, frames, .. } = view();
        let waiting = frames.as_ref().filter(|_| focus.is_value);
        let place = match waiting.map(|frames| frames.parts.last()) {
            Some(Some(frame)) => frame.span,
            // A value at the end of its frames.
            Some(None) => return false,
            None => focus.span,
        };
        let is_control = frames.is_none() || matches!(focus.form, Form::Mu(_) | Form::MuHat);
        !is_control && !sources.is_users(place)
    }
}

impl Steps for (Stepper<'_>, Viewer<'_>) {
    fn mode(&self) -> Mode {
        self.0.mode()
    }

    fn is_hidden(&self) -> bool {
        self.1.hides(|| self.0.view(0))
    }

    fn state(&self, details: bool) -> Shown {
        self.1.shown(&self.0.view(context(self.1.style)), details)
    }

    fn step(&mut self) -> Result<Rule, Box<Failure>> {
        self.0.step().map(|rule| (rule.name(), rule.statement()))
    }

    fn printed(&mut self) -> String {
        self.0.printed().unwrap_or_default()
    }
}

impl Steps for (sexp::Run, Style) {
    fn mode(&self) -> Mode {
        if self.0.is_done() { Mode::Done } else { Mode::Reduce }
    }

    fn is_hidden(&self) -> bool {
        false
    }

    fn state(&self, _: bool) -> Shown {
        let (line, (focus, place)) = (self.0.line(self.1, context(self.1)), self.0.focus(self.1));
        let (mode, places) = (self.mode(), (place, place));
        Shown { mode, line, is_bracketed: false, focus, frames: None, meta: None, places }
    }

    fn step(&mut self) -> Result<Rule, Box<Failure>> {
        self.0.step()
    }

    fn printed(&mut self) -> String {
        self.0.printed()
    }
}
