//! A run that has been counted or timed, and what its stacks say of each function.

use std::io::{self, Write};

use refocus_machines::probe::{Label, Probe, Profile};
use refocus_machines::term::{Program, Span};
use refocus_machines::{Calculus, Cause, Fate, Outcome, Settings, Watch};
use rustc_hash::FxHashMap;

use super::{End, Place, terms};
use crate::run::failure::ErrorKind;
use crate::run::input::Input;
use crate::text::source::Sources;

/// How many characters of the source name a capture, and of an answer are kept.
const EXCERPT: usize = 24;
const ANSWER: usize = 200;

pub(super) const COLLECTOR: &str = "<collector>";

#[derive(Clone, Copy, Default)]
pub struct Mode {
    pub times: bool,
    /// Whether the library is shown as if it were the user's.
    pub expands: bool,
    /// Whether the report has the models of other runtimes.
    pub models: bool,
}

pub struct Profiled<'a> {
    pub outcome: Outcome,
    pub(super) program: &'a Program,
    pub(super) sources: &'a Sources,
    pub(super) is_racket: bool,
    pub(super) calculus: Calculus,
    pub(super) mode: Mode,
    pub(super) profile: Profile,
    /// What `run` does with each capture, and the bytes that it allocates.
    pub(super) fates: FxHashMap<Span, Fate>,
    pub(super) allocated_in_run: Option<u64>,
}

/// The functions that the user knows as one, such as the clauses of a procedure.
#[derive(Default)]
pub(super) struct Costs {
    pub name: String,
    pub place: Span,
    pub calls: u64,
    pub instructions: u64,
    pub bytes: u64,
    pub own: u64,
    pub total: u64,
}

pub(super) fn cut(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((at, _)) => format!("{}…", text[..at].trim_end()),
        None => text.into(),
    }
}

/// To four places.
pub(super) fn share(part: u64, whole: u64) -> f64 {
    (part as f64 / whole.max(1) as f64 * 1e4).round() / 1e4
}

fn end(outcome: &Outcome) -> End {
    match outcome.answer.as_ref().map_err(|failure| &failure.cause) {
        Ok(_) => End::Answer,
        Err(Cause::Interrupted) => End::Interrupt,
        Err(cause) if ErrorKind::of(cause) == ErrorKind::Limit => End::Limit,
        Err(_) => End::Failure,
    }
}

impl<'a> Profiled<'a> {
    /// The error is the outcome of a run that did not start.
    pub fn new(
        input: &'a Input,
        calculus: Calculus,
        settings: &Settings,
        mode: Mode,
        printed: &mut dyn Write,
        probe: Option<&mut dyn Probe>,
    ) -> Result<Self, Box<Outcome>> {
        let (program, reading) = (&input.program, terms::reading(input, mode.expands));
        let watch = if mode.times { Watch::Time(reading) } else { Watch::Counts(reading, probe) };
        let (outcome, profile) = calculus.profile(program, settings, printed, watch);
        let Some(profile) = profile else { return Err(Box::new(outcome)) };
        let (mut fates, mut allocated_in_run) = (FxHashMap::default(), None);
        if profile.captures > 0 {
            fates.extend(refocus_machines::fates(program, settings.optimize).unwrap_or_default());
        }
        if !mode.times && matches!(end(&outcome), End::Answer | End::Failure) {
            // A program that reads the clock may go another way, and must still end.
            let mut settings = settings.clone();
            settings.fuel = Some(outcome.stats.fuel_used.saturating_mul(2).saturating_add(1 << 20));
            let (plain, _) = calculus.profile(program, &settings, &mut io::sink(), Watch::Silently);
            allocated_in_run =
                (end(&plain) == end(&outcome)).then_some(plain.stats.bytes_allocated);
        }
        let Input { sources, is_racket, .. } = input;
        let is_racket = *is_racket;
        Ok(Profiled {
            outcome,
            program,
            sources,
            is_racket,
            calculus,
            mode,
            profile,
            fates,
            allocated_in_run,
        })
    }

    pub(super) fn name(&self) -> String {
        self.sources.all().nth(1).map_or(String::new(), |root| root.name.clone())
    }

    /// How it ended, and the answer or the cause.
    pub(super) fn ending(&self) -> (End, String) {
        let said = self
            .outcome
            .answer
            .as_ref()
            .map_or_else(|failure| failure.to_string(), |it| cut(it, ANSWER));
        (end(&self.outcome), cut(&said, ANSWER))
    }

    pub(super) fn place(&self, span: Span) -> Option<Place> {
        let place = self.sources.place(span)?;
        Some(Place { file: place.file.into(), line: place.line, column: place.column })
    }

    /// What the spans of one line have in common.
    pub(super) fn line(&self, span: Span) -> Option<(u32, usize)> {
        Some((self.sources.containing(span)?.start, self.sources.place(span)?.line))
    }

    /// The source from `span` to the end of its line or of its brackets.
    pub(super) fn excerpt(&self, span: Span) -> String {
        let Some(source) = self.sources.containing(span) else { return String::new() };
        let (rest, mut depth) = (&source.text[source.range(span).start..], 0);
        let within = |&character: &char| {
            depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
            depth >= 0 && !character.is_control() && (depth > 0 || character != ';')
        };
        let text: String = rest.chars().take_while(within).take(4 * EXCERPT).collect();
        let ends =
            [" in ", " then ", " else ", " with ", " end", " --"].map(|word| text.find(word));
        let text = text[..ends.into_iter().flatten().min().unwrap_or(text.len())].trim_end();
        cut(text.strip_suffix(" in").unwrap_or(text), EXCERPT)
    }

    pub(super) fn prompt(&self, index: usize) -> String {
        terms::prompt(
            &self.profile.prompts[index].0,
            self.sources,
            self.is_racket && !self.mode.expands,
        )
    }

    pub(super) fn label(&self, label: Label) -> String {
        match label {
            Label::Function(index) => self.profile.functions[index as usize].name.to_string(),
            Label::Prompt(index) => self.prompt(index as usize),
            Label::Collector => COLLECTOR.into(),
            Label::Omitted => "…".into(),
        }
    }

    /// In instructions, or in nanoseconds.
    pub(super) fn cost(&self) -> u64 {
        self.profile.stacks.iter().map(|stack| stack.1).sum()
    }

    /// Of each function that ran, and of the collector. The costliest come first.
    pub(super) fn costs(&self) -> Vec<Costs> {
        let (mut all, mut known) =
            (vec![Costs { name: COLLECTOR.into(), ..Costs::default() }], FxHashMap::default());
        let rows = self.profile.functions.iter().map(|function| {
            let row =
                *known.entry((&function.name, self.line(function.place))).or_insert_with(|| {
                    all.push(Costs {
                        name: function.name.to_string(),
                        place: function.place,
                        ..Costs::default()
                    });
                    all.len() - 1
                });
            all[row].calls += function.calls;
            all[row].instructions += function.instructions;
            all[row].bytes += function.bytes;
            row
        });
        let rows: Vec<_> = rows.collect();
        for (labels, cost) in self.profile.stacks.iter().filter(|stack| stack.1 > 0) {
            let row = |label: &Label| match *label {
                Label::Function(index) => Some(rows[index as usize]),
                Label::Collector => Some(0),
                Label::Prompt(_) | Label::Omitted => None,
            };
            let mut present: Vec<_> = labels.iter().filter_map(row).collect();
            present.last().into_iter().for_each(|&top| all[top].own += cost);
            present.sort_unstable();
            present.dedup();
            present.into_iter().for_each(|row| all[row].total += cost);
        }
        all.retain(|it| it.calls + it.total > 0);
        all.sort_by_key(|it| std::cmp::Reverse((it.own, it.total)));
        all
    }
}
