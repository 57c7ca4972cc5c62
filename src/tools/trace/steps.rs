//! The runs that can be shown: one on a literal engine, and one of S-expressions.

use std::rc::Rc;

use refocus_machines::Failure;
use refocus_machines::semantics::{Mode, Semantics, Stepper, Tree, View};
use refocus_machines::term::Span;

use super::hiding::Hiding;
use super::stacks::{self, Bound, Change, Row, Stack};
use crate::mu::print::{self, Line, Spellings, Style};
use crate::tools::sexp::{self, Layer};

/// How many levels of context are shown around the redex of a whole program.
const CONTEXT: usize = 24;
/// How many frames of a stack, and bindings of a meta-stack, JSON lists.
const LISTED: usize = 12;
/// The direct semantics shows the whole of a program with up to this many nodes.
const SMALL: u32 = 160;
/// A row of a program's own steps is broken here, if it goes to no terminal.
pub const WIDEST: usize = 200;
/// The characters of a row that are left for its state, and how often what is shown may be halved to fit there.
const WIDEST_STATE: usize = WIDEST - 24;
const HALVINGS: u32 = 4;

/// The name of a rule, and what it says.
pub type Rule = (&'static str, &'static str);

/// What is wanted of a state besides its text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Details {
    None,
    /// Its focus, and the tops of its stacks.
    Tops,
    /// Its focus, and what has changed in its stacks since this was last asked.
    Changes,
}

pub trait Steps {
    fn mode(&self) -> Mode;

    /// Whether this state is the library's own work.
    fn is_hidden(&mut self) -> bool;

    fn state(&mut self, details: Details) -> Shown;

    fn step(&mut self) -> Result<Rule, Box<Failure>>;

    /// Keeps this state until after the next step, and gives the place of its redex.
    fn keep(&mut self) -> Span;

    fn kept(&self) -> Line;

    fn printed(&mut self) -> String;
}

/// A state, and how it was reached.
pub struct State {
    pub step: u64,
    pub rule: Rule,
    pub shown: Shown,
    /// The state that the rule was applied to, if that is not shown.
    pub before: Option<Line>,
    /// The line of that state's redex, if it was asked for.
    pub redex_line: Option<usize>,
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
    pub stacks: Option<Change>,
    /// Those of the focus and of the redex.
    pub places: (Span, Span),
}

fn context(style: Style) -> usize {
    if style.full { usize::MAX } else { CONTEXT }
}

fn listed(style: Style) -> usize {
    if style.full { 1 << 12 } else { LISTED }
}

fn redex_place(view: &View) -> Span {
    let marked = |tree: &&'_ Tree| tree.is_marked;
    let inward =
        std::iter::successors(view.parts.iter().find(marked), |it| it.parts.iter().find(marked));
    inward.last().map_or(Span::NONE, |redex| redex.span)
}

/// How the views of one run are shown.
pub struct Viewer<'a> {
    pub semantics: Semantics,
    pub style: Style,
    pub hiding: Option<Hiding<'a>>,
    /// Those of a run in the program's own terms.
    pub spellings: Option<Rc<Spellings>>,
    /// The stacks of the last state that was shown.
    pub pile: Vec<(Row, Tree)>,
    pub kept: Option<View>,
}

impl Viewer<'_> {
    fn line(&self, brackets: (&str, &str), parts: &[Tree], style: Style) -> Line {
        print::spelled_line(brackets, parts, style, self.spellings.as_ref())
    }

    fn text(&self, tree: &Tree) -> String {
        self.line(("", ""), std::slice::from_ref(tree), self.style).text
    }

    fn stack<T>(&self, stack: &Tree, entry: impl Fn(&Tree) -> T) -> Stack<T> {
        let (end, entries) = print::entries(stack, listed(self.style), self.style);
        Stack {
            entries: entries.into_iter().map(entry).collect(),
            end: end.map(|end| self.text(&end)),
        }
    }

    fn change(&mut self, view: &View) -> Change {
        let mut now = Vec::new();
        let entries = |stack| print::entries(stack, usize::MAX, self.style);
        let pile_up = |frames, now: &mut Vec<_>| {
            let (end, entries) = entries(frames);
            now.extend(end.map(|end| (Row::End, end)));
            now.extend(entries.into_iter().rev().map(|entry| (Row::Frame, stacks::frame(entry))));
        };
        if let Some((base, bindings)) = view.meta.as_ref().map(entries) {
            now.extend(base.map(|base| (Row::Base, base)));
            for binding in bindings.into_iter().rev() {
                pile_up(&binding.parts[2], &mut now);
                now.push((Row::Prompt, binding.parts[1].clone()));
            }
        }
        view.frames.iter().for_each(|frames| pile_up(frames, &mut now));
        let mut pile = std::mem::take(&mut self.pile);
        let change = Change::of(&mut pile, now, stacks::is_same, |_, tree| self.text(tree));
        self.pile = pile;
        change
    }

    fn is_bracketed(&self, view: &View) -> bool {
        self.semantics == Semantics::Machine
            || view.mode == Mode::Done
                && !self.semantics.is_mini_ml()
                && self.semantics != Semantics::Direct
    }

    /// A row of a program's own steps is shortened until it `fits`.
    fn whole(&self, view: &View, fits: bool) -> Line {
        let is_own = self.semantics == Semantics::Direct;
        let brackets = match (self.is_bracketed(view), self.style.ascii) {
            (false, _) => ("", ""),
            (_, true) => ("<", ">"),
            _ => ("⟨", "⟩"),
        };
        let folds = is_own && !self.style.full;
        let full = self.style.full || is_own && view.parts[0].size <= SMALL;
        let mut line =
            self.line(brackets, &view.parts, Style { full, is_own, folds, ..self.style });
        for halvings in 0..HALVINGS {
            if fits && folds && view.mode != Mode::Done && line.text.chars().count() > WIDEST_STATE
            {
                line = self.line(
                    brackets,
                    &view.parts,
                    Style { is_own, folds, halvings, ..self.style },
                );
            }
        }
        line
    }

    pub fn shown(&mut self, view: &View, details: Details) -> Shown {
        let (line, is_bracketed) =
            (self.whole(view, details == Details::None), self.is_bracketed(view));
        let stacks = (details == Details::Changes).then(|| self.change(view));
        let frames = |stack: &Tree| self.stack(stack, |entry| self.text(&stacks::frame(entry)));
        let bound = |entry: &Tree| Bound {
            prompt: self.text(&entry.parts[1]),
            frames: frames(&entry.parts[2]),
        };
        let has_tops = details == Details::Tops;
        Shown {
            mode: view.mode,
            line,
            is_bracketed,
            focus: if details == Details::None { String::new() } else { self.text(&view.focus) },
            frames: view.frames.as_ref().filter(|_| has_tops).map(frames),
            meta: view.meta.as_ref().filter(|_| has_tops).map(|meta| self.stack(meta, bound)),
            stacks,
            places: (view.focus.span, redex_place(view)),
        }
    }
}

impl Steps for (Stepper<'_>, Viewer<'_>) {
    fn mode(&self) -> Mode {
        self.0.mode()
    }

    fn is_hidden(&mut self) -> bool {
        self.1.hiding.as_mut().is_some_and(|hiding| hiding.hides(&self.0.view(0)))
    }

    fn state(&mut self, details: Details) -> Shown {
        self.1.shown(&self.0.view(context(self.1.style)), details)
    }

    fn step(&mut self) -> Result<Rule, Box<Failure>> {
        self.0.step().map(|rule| (rule.name(), rule.statement()))
    }

    fn keep(&mut self) -> Span {
        let view = self.1.kept.insert(self.0.view(context(self.1.style)));
        redex_place(view).or(view.focus.span)
    }

    fn kept(&self) -> Line {
        self.1.whole(self.1.kept.as_ref().expect("a state that was kept"), true)
    }

    fn printed(&mut self) -> String {
        self.0.printed().unwrap_or_default()
    }
}

/// A run of S-expressions. Its stacks are the context of the redex, cut at each prompt.
pub struct Rewriting {
    pub run: sexp::Run,
    pub style: Style,
    /// The stacks of the last state that was shown. Their bottoms have no layer.
    pub pile: Vec<(Row, Option<Layer>)>,
}

impl Rewriting {
    fn text(run: &sexp::Run, style: Style, row: Row, layer: Option<&Layer>) -> String {
        match (layer, row) {
            (Some(layer), _) => run.frame(layer, style),
            (None, Row::Base) => if style.ascii { "." } else { "•" }.into(),
            (None, _) => "*".into(),
        }
    }

    fn change(&mut self) -> Change {
        let mut now = vec![(Row::Base, None), (Row::End, None)];
        for layer in self.run.layers() {
            let rows = if layer.is_prompt() { &[Row::Prompt, Row::End][..] } else { &[Row::Frame] };
            now.extend(rows.iter().map(|&row| (row, Some(layer.clone()))));
        }
        let is_same = |old: &Option<Layer>, new: &Option<Layer>| match (old, new) {
            (Some(old), Some(new)) => old.is(new),
            _ => old.is_none() && new.is_none(),
        };
        Change::of(&mut self.pile, now, is_same, |row, layer| {
            Rewriting::text(&self.run, self.style, row, layer.as_ref())
        })
    }

    fn tops(&self) -> (Stack<String>, Stack<Bound>) {
        let (layers, most) = (self.run.layers(), listed(self.style));
        let text = |row, layer| Rewriting::text(&self.run, self.style, row, layer);
        let frames_below = |top: usize| {
            let end = layers[..top].iter().rposition(Layer::is_prompt);
            let own = layers[end.map_or(0, |end| end + 1)..top].iter().rev();
            let end = text(Row::End, end.map(|end| &layers[end]));
            Stack::top(own.map(|layer| text(Row::Frame, Some(layer))), most, end)
        };
        let prompts = layers.iter().enumerate().rev().filter(|(_, layer)| layer.is_prompt());
        let bindings = prompts.map(|(at, layer)| Bound {
            prompt: text(Row::Prompt, Some(layer)),
            frames: frames_below(at),
        });
        (frames_below(layers.len()), Stack::top(bindings, most, text(Row::Base, None)))
    }
}

impl Steps for Rewriting {
    fn mode(&self) -> Mode {
        if self.run.is_done() { Mode::Done } else { Mode::Reduce }
    }

    fn is_hidden(&mut self) -> bool {
        false
    }

    fn state(&mut self, details: Details) -> Shown {
        let line = self.run.line(self.style, context(self.style));
        let (focus, place) = self.run.focus(self.style);
        let (frames, meta) = (details == Details::Tops).then(|| self.tops()).unzip();
        let stacks = (details == Details::Changes).then(|| self.change());
        let (mode, places) = (self.mode(), (place, place));
        Shown { mode, line, is_bracketed: false, focus, frames, meta, stacks, places }
    }

    fn step(&mut self) -> Result<Rule, Box<Failure>> {
        self.run.step()
    }

    fn keep(&mut self) -> Span {
        self.run.place()
    }

    fn kept(&self) -> Line {
        self.run.previous_line(self.style, context(self.style))
    }

    fn printed(&mut self) -> String {
        self.run.printed()
    }
}
