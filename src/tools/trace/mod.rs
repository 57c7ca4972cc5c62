//! Each state of a run: on a literal engine, or in the program's own terms.

mod beside;
mod filter;
mod hiding;
mod latex;
mod stacks;
mod steps;
mod terminal;
mod writer;

use std::io::{self, Write};

use refocus_machines::semantics::{Literally, Mode, Semantics, Stepper};
use refocus_machines::{Calculus, Cause, Failure, Settings};

use super::sexp;
use crate::format::choice::Choice;
use crate::mu::print::{Spellings, Style};
use crate::run::choice;
use crate::run::engine::Engine;
use crate::run::input::Input;
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Sources;
pub use filter::Filter;
use hiding::Hiding;
use steps::{Details, Rewriting, State, Steps, Viewer};
use terminal::Rows;
pub use terminal::{HIGHLIGHT, PLAIN};
pub use writer::Format;
use writer::Writer;

/// How many steps that are filtered out, or inside Racket's library, go uncounted for each one of `--steps`.
const MOST_HIDDEN: u64 = 1000;

/// What to trace, and how to show it.
pub struct Tracing<'a> {
    /// One whose states are terms. For Racket and Scheme, the direct one has S-expressions.
    pub engine: Engine,
    pub calculus: Calculus,
    pub format: Format,
    pub steps: u64,
    /// The modes whose states are shown, or none for all.
    pub only: &'a [Mode],
    pub filter: Filter,
    pub expand: bool,
    pub full: bool,
    pub colour: bool,
    /// That of the terminal, if the text goes to one.
    pub width: Option<usize>,
}

pub enum Ended {
    Answered,
    /// At the limit on steps or at a free variable, which the text says.
    Stopped(String),
    Failed(Box<Failure>),
    /// Nothing was written.
    Refused(Diagnostic),
}

/// The machine for a trace, and a warning if the steps have to be those of the encodings.
pub fn choose(
    engine: Engine,
    wanted: Option<Calculus>,
    input: &Input,
) -> Result<(Calculus, Option<Diagnostic>), Diagnostic> {
    let has_own_steps = engine == Engine::Direct && input.is_racket;
    let calculus = choice::choose_for(engine, wanted, input)?;
    Ok((calculus, choice::fallback(engine, input).filter(|_| !has_own_steps)))
}

impl Tracing<'_> {
    fn style(&self) -> Style {
        let Tracing { expand, full, .. } = *self;
        let no_segments = self.calculus == Calculus::MuTp0;
        Style { ascii: self.format == Format::Ascii, expand, full, no_segments, ..Style::default() }
    }

    fn start<'s>(
        &self,
        semantics: Semantics,
        input: &'s Input,
        settings: &'s Settings,
    ) -> (Stepper<'s>, Viewer<'s>) {
        let literally = Literally(semantics, self.calculus).settled(&input.program);
        let tree = literally.tree(&input.program).expect("an accepted program");
        let (is_open, stepper) = (!input.free.is_empty(), literally.start(tree, settings));
        let hiding = (input.is_racket && !self.expand).then(|| Hiding::of(input));
        let free = input.free.iter().map(|&(name, _)| name);
        let spellings =
            (semantics == Semantics::Direct).then(|| Spellings::new(&input.program, free).into());
        let (semantics, style) = (literally.0, self.style());
        let viewer = Viewer { semantics, style, hiding, spellings, pile: Vec::new(), kept: None };
        (if is_open { stepper.opened() } else { stepper }, viewer)
    }

    /// The engine and the calculus have been chosen for `input`.
    pub fn write(
        &self,
        input: &Input,
        settings: &Settings,
        out: &mut dyn Write,
    ) -> io::Result<Ended> {
        if let Err(error) = self.filter.check(&input.sources) {
            return Ok(Ended::Refused(error));
        }
        let (source, is_own) = (input.sources.all().nth(1), self.engine == Engine::Direct);
        let mut steps: Box<dyn Steps> = match source.filter(|_| is_own && input.is_racket) {
            Some(source) => match sexp::Run::start(source, settings) {
                Ok(run) => Box::new(Rewriting { run, style: self.style(), pile: Vec::new() }),
                Err(error) => return Ok(Ended::Refused(error)),
            },
            None => Box::new(self.start(
                self.engine.semantics().expect("a stepping engine"),
                input,
                settings,
            )),
        };
        let (&Tracing { format, colour, width, .. }, ascii) = (self, self.style().ascii);
        let rows =
            Rows { colour, ascii, is_own, width: width.or((!self.full).then_some(steps::WIDEST)) };
        let mut writer = Writer { format, rows, sources: &input.sources, out };
        let name = source.map_or("", |source| &source.name);
        writer.begin(&match is_own {
            true => format!("{name}, step by step"),
            false => format!("{name}: {}, {}", self.calculus.symbol(), self.engine.name()),
        })?;
        // The page has the machine beside each step, and that depends on the steps after it.
        let (is_held, mut held) = (
            is_own && format == Format::Html && !self.filter.picks() && self.filter.from == 0,
            Vec::new(),
        );
        let (ended, output) = self.run(&mut *steps, &input.sources, &mut |state| {
            if !is_held {
                return writer.state(&state);
            }
            held.push(state);
            Ok(())
        })?;
        if is_held {
            let mut silent = settings.clone();
            // It has to read the same lines. Racket's steps read none, and would complain twice.
            (silent.warn, silent.fuel) = (None, None);
            silent.host = silent.host.filter(|_| !input.is_racket);
            let (stepper, viewer) = self.start(Semantics::Machine, input, &silent);
            beside::attach(&mut held, stepper, viewer);
            held.iter().try_for_each(|state| writer.state(state))?;
        }
        let ending = match &ended {
            Ended::Answered | Ended::Refused(_) => None,
            Ended::Stopped(why) => Some(why.clone()),
            Ended::Failed(failure) => Some(format!("error: {failure}")),
        };
        writer.end(ending.as_deref(), &output).map(|()| ended)
    }

    /// Gives `show` each state that is wanted. The text is what was printed after the last.
    fn run(
        &self,
        steps: &mut dyn Steps,
        sources: &Sources,
        show: &mut dyn FnMut(State) -> io::Result<()>,
    ) -> io::Result<(Ended, String)> {
        let (mut step, mut hidden, mut rule, mut output) = (0, 0, State::START, String::new());
        let details = match self.format {
            Format::Json => Details::Tops,
            Format::Html => Details::Changes,
            _ => Details::None,
        };
        let (filter, mut redex_line, mut last_shown) = (&self.filter, None, None);
        let ended = loop {
            output += &steps.printed();
            let (mode, is_hidden) =
                (steps.mode(), !filter.takes(step, rule.0, redex_line) || steps.is_hidden());
            // A page has no other place for the answer.
            let is_answer = mode == Mode::Done && self.format == Format::Html;
            if is_answer || !is_hidden && (self.only.is_empty() || self.only.contains(&mode)) {
                let (shown, output) = (steps.state(details), std::mem::take(&mut output));
                let has_gap = last_shown.replace(step) != step.checked_sub(1);
                let before = (filter.picks() && has_gap && step > 0).then(|| steps.kept());
                show(State { step, rule, shown, before, redex_line, output, machine: Vec::new() })?;
            }
            if mode == Mode::Done {
                break match last_shown.is_none() && (filter.picks() || filter.from > 0) {
                    true => Ended::Stopped(format!(
                        "the run ended after {step} steps, and none is of those asked for"
                    )),
                    false => Ended::Answered,
                };
            }
            // The first state is no step, so a filter hides none there.
            hidden += u64::from(is_hidden && step >= filter.from && (step > 0 || !filter.picks()));
            let uncounted =
                hidden.min(self.steps.saturating_mul(MOST_HIDDEN)).saturating_add(filter.from);
            if step == self.steps.saturating_add(uncounted) {
                let command = if self.engine == Engine::Direct { "step" } else { "trace" };
                break Ended::Stopped(format!(
                    "stopped after {step} steps; `refocus {command} --steps N` goes further"
                ));
            }
            if filter.picks() || self.format == Format::Html {
                redex_line = filter::line_of(steps.keep(), sources);
            }
            match steps.step() {
                Ok(fired) => (step, rule) = (step + 1, fired),
                Err(failure) if matches!(failure.cause, Cause::Open) => {
                    break Ended::Stopped(failure.to_string());
                }
                Err(failure) => break Ended::Failed(failure),
            }
        };
        Ok((ended, output))
    }
}
