//! The start of a run in the Trace Event Format, which Perfetto and `chrome://tracing` read.
//! An instruction is shown as a microsecond.

use std::fmt::Write;
use std::ops::ControlFlow;

use refocus_machines::probe::{Control, Event, Probe};
use refocus_machines::term::Span;
use serde_json::{Value, json};

use super::{Stored, terms};
use crate::text::source::Sources;

pub struct Chrome<'a> {
    sources: &'a Sources,
    /// See [`terms::named_prompt`].
    translates: bool,
    /// The trace's events, each followed by a comma.
    out: String,
    heard: usize,
    /// In microseconds. Each step of control takes a little, so that it has a slice to link from.
    now: f64,
    /// The open spans from the outermost, each with its name and the meta-stack's depth inside it.
    open: Vec<(String, u64)>,
    /// When each capture happened.
    captures: Vec<f64>,
}

impl<'a> Chrome<'a> {
    /// How many steps of control a trace holds.
    pub const MOST: usize = 100_000;
    const STEP: f64 = 0.125;

    pub fn new(sources: &'a Sources, translates: bool) -> Self {
        Chrome {
            sources,
            translates,
            out: String::new(),
            heard: 0,
            now: 0.0,
            open: Vec::new(),
            captures: Vec::new(),
        }
    }

    pub fn is_cut(&self) -> bool {
        self.heard > Self::MOST
    }

    fn add(&mut self, phase: &str, name: &str, time: f64, mut event: Value) {
        for (key, value) in [("ph", json!(phase)), ("name", json!(name)), ("ts", json!(time))] {
            event[key] = value;
        }
        (event["cat"], event["pid"], event["tid"]) = (json!("control"), json!(1), json!(1));
        let _ = writeln!(self.out, "{event},");
    }

    fn slice(&mut self, name: &str, place: Span, mut args: Value) {
        args["at"] = json!(self.sources.position(place));
        self.add("X", name, self.now, json!({ "dur": Self::STEP, "args": args }));
        self.now += Self::STEP;
    }

    /// Ends and begins spans until they cover `depth` bindings. A new one is called `name`.
    fn reach(&mut self, depth: u64, name: &str, place: Span) {
        // Speedscope pairs an end with its beginning by name.
        while let Some((name, _)) = self.open.pop_if(|(_, inside)| *inside > depth) {
            self.add("E", &name, self.now, json!({}));
        }
        let bindings = depth - self.open.last().map_or(0, |&(_, inside)| inside);
        if bindings > 0 {
            let args = json!({ "bindings": bindings, "at": self.sources.position(place) });
            self.add("B", name, self.now, json!({ "args": args }));
            self.open.push((name.into(), depth));
        }
    }

    pub fn finish(mut self, report: &Stored) -> String {
        let Stored::Counts(report) = report else {
            unreachable!("only a counted run tells its steps")
        };
        if !self.is_cut() {
            self.now = self.now.max(report.instructions as f64);
        }
        self.reach(0, "", Span::NONE);
        for moment in &report.timeline {
            let counters = [
                ("frames", Some(moment.frames)),
                ("meta-stack", Some(moment.meta_depth)),
                ("live bytes", moment.live_bytes),
            ];
            for (name, value) in counters.into_iter().filter(|(_, value)| value.is_some()) {
                self.add(
                    "C",
                    name,
                    moment.instructions as f64,
                    json!({ "args": { "peak": value } }),
                );
            }
        }
        let process = json!({ "ph": "M", "name": "process_name", "pid": 1, "args": { "name": report.program } });
        format!("{{\"traceEvents\":[\n{}{process}\n]}}\n", self.out)
    }
}

impl Probe for Chrome<'_> {
    fn event(&mut self, event: &Event) -> ControlFlow<()> {
        self.heard += 1;
        if self.is_cut() {
            return ControlFlow::Break(());
        }
        self.now = (self.now + Self::STEP).max(event.instructions as f64);
        match event.control {
            Control::Capture { id, frames, bindings, .. } => {
                self.captures.push(self.now);
                self.slice(
                    "capture",
                    event.place,
                    json!({ "id": id, "frames": frames, "bindings": bindings }),
                );
            }
            Control::Resume { id, tail, .. } => {
                // Each resume has a flow of its own, since a flow cannot fork.
                if let Some(&captured) = self.captures.get(id as usize - 1) {
                    let (flow, within) = (self.heard, Self::STEP / 2.0);
                    self.add("s", "continuation", captured + within, json!({ "id": flow }));
                    self.add(
                        "f",
                        "continuation",
                        self.now + within,
                        json!({ "id": flow, "bp": "e" }),
                    );
                }
                self.slice("resume", event.place, json!({ "id": id, "tail": tail }));
            }
            Control::Bind { prompt, .. } => self.reach(
                event.meta_depth,
                &terms::named_prompt(prompt, self.translates),
                event.place,
            ),
            _ => self.reach(event.meta_depth, "Δ", event.place),
        }
        ControlFlow::Continue(())
    }
}
