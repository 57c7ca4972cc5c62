//! States of a run, written out one at a time.

use std::io::{self, Write};

use serde::Serialize;

use super::latex;
use super::stacks::{Bound, Change, Stack};
use super::steps::{Shown, State};
use super::terminal::Rows;
use crate::format::choice::choices;
use crate::format::{escape, html};
use crate::mu::print::Part;
use crate::text::source::{Place, Sources};

choices! {
    pub enum Format {
        Text = "text",
        Ascii = "ascii",
        Latex = "latex",
        Json = "json",
        Html = "html",
    }
}

pub struct Writer<'a> {
    pub format: Format,
    pub rows: Rows,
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
    parts: Vec<(Part, &'a str)>,
    focus: &'a str,
    frames: &'a Option<Stack<String>>,
    meta: &'a Option<Stack<Bound>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stacks: &'a Option<Change>,
    place: Option<Place<'a>>,
    output: &'a str,
    /// For the page's filter: the line of the step's redex, and whether its rule is one of control.
    #[serde(skip_serializing_if = "Option::is_none")]
    filter: Option<(Option<usize>, bool)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    machine: Vec<Record<'a>>,
}

impl Writer<'_> {
    pub fn begin(&mut self, title: &str) -> io::Result<()> {
        match self.format {
            Format::Latex => write!(self.out, "{}", latex::preamble(title)),
            Format::Html => {
                let body = include_str!("page.html").replace("OWN", &self.rows.is_own.to_string());
                let body = body.replace("TITLE", &escape::html(title));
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
        let Shown { line, mode, is_bracketed, .. } = &state.shown;
        match self.format {
            Format::Text | Format::Ascii => {
                write!(self.out, "{}{}", self.rows.printed(&state.output), self.rows.state(state))
            }
            Format::Latex => {
                let mode = if *is_bracketed { mode.name() } else { "" };
                let row =
                    latex::state(state.step, state.rule.0, &line.pieces(), mode, &state.output);
                write!(self.out, "{row}")
            }
            Format::Json | Format::Html => {
                let json = serde_json::to_string(&self.record(state))?;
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
            Format::Text | Format::Ascii => write!(self.out, "{}", self.rows.printed(output))?,
            Format::Json => {}
        }
        self.out.flush()
    }

    fn record<'r>(&'r self, state: &'r State) -> Record<'r> {
        let Shown { mode, line, focus, frames, meta, stacks, places, .. } = &state.shown;
        Record {
            step: state.step,
            mode: mode.name(),
            rule: state.rule.0,
            statement: state.rule.1,
            state: &line.text,
            split: line.split(),
            parts: line.pieces().into_iter().filter(|(_, text)| !text.is_empty()).collect(),
            focus,
            frames,
            meta,
            stacks,
            place: self.sources.place(places.0),
            output: &state.output,
            filter: (self.format == Format::Html)
                .then(|| (state.redex_line, super::filter::is_control(state.rule.0))),
            machine: state.machine.iter().map(|inner| self.record(inner)).collect(),
        }
    }
}
