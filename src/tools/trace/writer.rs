//! States of a run, written out one at a time.

use std::io::{self, Write};

use refocus_machines::semantics::mini_ml::Ml;
use refocus_machines::semantics::{Form, Mode, Pattern, Rule, Tree, View};
use serde::Serialize;

use super::latex;
use crate::format::choice::choices;
use crate::format::{escape, html};
use crate::mu::print::{self, Line, Style};
use crate::text::source::{Place, Sources};

/// How a terminal is told to show a redex, and to stop.
pub const HIGHLIGHT: &str = "\x1b[1;4;33m";
pub const PLAIN: &str = "\x1b[0m";

/// How many frames of a stack, and bindings of a meta-stack, are listed.
const LISTED: usize = 12;

choices! {
    pub enum Format {
        Text = "text",
        Ascii = "ascii",
        Latex = "latex",
        Json = "json",
        Html = "html",
    }
}

/// A state, and how it was reached.
pub struct State<'a> {
    pub step: u64,
    pub rule: Option<Rule>,
    pub view: &'a View,
    /// What the program printed since the last state that was written.
    pub output: &'a str,
}

pub struct Writer<'a> {
    pub format: Format,
    pub style: Style,
    /// Whether states are a machine's, between `⟨` and `⟩`.
    pub machine: bool,
    /// Whether the answer is shown so too.
    pub done: bool,
    pub colour: bool,
    pub sources: &'a Sources,
    pub out: &'a mut dyn Write,
}

#[derive(Serialize)]
struct Record<'a> {
    step: u64,
    mode: &'a str,
    rule: &'a str,
    statement: &'a str,
    state: &'a str,
    /// The state before, in and after the redex.
    split: [&'a str; 3],
    focus: String,
    frames: Option<Stack<String>>,
    meta: Option<Stack<Bound>>,
    place: Option<Place<'a>>,
    output: &'a str,
}

#[derive(Serialize)]
struct Stack<T> {
    /// From the top.
    entries: Vec<T>,
    /// `None` if there are more entries.
    end: Option<String>,
}

#[derive(Serialize)]
struct Bound {
    prompt: String,
    frames: Stack<String>,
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

impl Writer<'_> {
    pub fn begin(&mut self, title: &str) -> io::Result<()> {
        match self.format {
            Format::Latex => write!(self.out, "{}", latex::preamble(title)),
            Format::Html => {
                let body = include_str!("page.html").replace("TITLE", &escape::html(title));
                write!(self.out, "{}{body}", html::head(title, include_str!("page.css")))?;
                for source in self.sources.all() {
                    let (name, text) = (escape::html(&source.name), escape::html(&source.text));
                    // A parser drops the first line break of a `pre`, and would drop each return.
                    writeln!(
                        self.out,
                        "<pre class=\"file\" data-name=\"{name}\" hidden>\n{}</pre>",
                        text.replace('\r', "&#13;")
                    )?;
                }
                writeln!(self.out, "<pre id=\"states\" hidden>")
            }
            _ => Ok(()),
        }
    }

    pub fn state(&mut self, state: &State) -> io::Result<()> {
        let line = self.line(state.view);
        let (rule, [before, redex, after]) = (state.rule.map_or("start", Rule::name), line.split());
        let subscript = if self.is_bracketed(state.view) { state.view.mode.name() } else { "" };
        match self.format {
            Format::Text | Format::Ascii => {
                for printed in state.output.lines() {
                    writeln!(self.out, "{:22}prints {printed}", "")?;
                }
                let (on, faint, off) =
                    if self.colour { (HIGHLIGHT, "\x1b[2m", PLAIN) } else { Default::default() };
                writeln!(
                    self.out,
                    "{faint}{:>4}{off}  {rule:<16}{before}{on}{redex}{off}{after}{faint}{subscript}{off}",
                    state.step
                )
            }
            Format::Latex => write!(
                self.out,
                "{}",
                latex::state(state.step, rule, line.split(), subscript, state.output)
            ),
            Format::Json | Format::Html => {
                let json = serde_json::to_string(&self.record(state, &line, rule))?;
                writeln!(
                    self.out,
                    "{}",
                    if self.format == Format::Html { escape::html(&json) } else { json }
                )
            }
        }
    }

    /// `ending` says why the trace stops, unless it has reached an answer.
    pub fn end(&mut self, ending: Option<&str>, output: &str) -> io::Result<()> {
        match self.format {
            Format::Latex => write!(self.out, "{}", latex::end(ending, output))?,
            Format::Html => {
                let [ending, output] = [ending.unwrap_or(""), output].map(escape::html);
                let script = include_str!("page.js");
                writeln!(
                    self.out,
                    "</pre>\n<p id=\"ending\" data-output=\"{output}\" hidden>{ending}</p>\n<script>\n{script}</script>\n</html>"
                )?;
            }
            Format::Text | Format::Ascii => output
                .lines()
                .try_for_each(|printed| writeln!(self.out, "{:22}prints {printed}", ""))?,
            Format::Json => {}
        }
        self.out.flush()
    }

    fn is_bracketed(&self, view: &View) -> bool {
        self.machine || self.done && view.mode == Mode::Done
    }

    fn line(&self, view: &View) -> Line {
        let brackets = if !self.is_bracketed(view) {
            ("", "")
        } else if self.style.ascii {
            ("<", ">")
        } else {
            ("⟨", "⟩")
        };
        print::line(brackets, &view.parts, self.style)
    }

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

    fn record<'r>(&'r self, state: &State<'r>, line: &'r Line, rule: &'r str) -> Record<'r> {
        let view = state.view;
        let frames = |stack: &Tree| self.stack(stack, |entry| self.text(&frame(entry)));
        let bound = |entry: &Tree| Bound {
            prompt: self.text(&entry.parts[1]),
            frames: frames(&entry.parts[2]),
        };
        let focus = &view.focus;
        Record {
            step: state.step,
            mode: view.mode.name(),
            rule,
            statement: state.rule.map_or("", Rule::statement),
            state: &line.text,
            split: line.split(),
            focus: self.text(focus),
            frames: view.frames.as_ref().map(frames),
            meta: view.meta.as_ref().map(|meta| self.stack(meta, bound)),
            place: self.sources.place(focus.span),
            output: state.output,
        }
    }
}
