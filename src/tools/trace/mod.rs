//! Each state of a run on a literal engine.

mod latex;
mod writer;

use std::io::{self, Write};

use refocus_machines::semantics::{Form, Literally, Mode, View};
use refocus_machines::{Calculus, Failure, Settings};

use crate::format::choice::Choice;
use crate::mu::print::Style;
use crate::run::engine::Engine;
use crate::run::input::Input;
pub use writer::{Format, HIGHLIGHT, PLAIN};
use writer::{State, Writer};

/// How many levels of context are shown around the redex of a whole program.
const CONTEXT: usize = 24;

/// How many steps inside Racket's library go uncounted for each one of `--steps`.
const MOST_HIDDEN: u64 = 1000;

/// What to trace, and how to show it.
pub struct Tracing<'a> {
    /// One whose states are terms.
    pub engine: Engine,
    pub calculus: Calculus,
    pub format: Format,
    pub steps: u64,
    /// The modes whose states are shown, or none for all.
    pub only: &'a [Mode],
    pub expand: bool,
    pub full: bool,
    pub colour: bool,
}

pub enum Ended {
    Answered,
    /// At the limit on steps, which the text says.
    Stopped(String),
    Failed(Box<Failure>),
}

impl Tracing<'_> {
    /// The engine and the calculus have been chosen for `input`.
    pub fn write(
        &self,
        input: &Input,
        settings: &Settings,
        out: &mut dyn Write,
    ) -> io::Result<Ended> {
        let Tracing { engine, calculus, format, steps, only, expand, full, colour } = *self;
        let literally = Literally(engine.semantics().expect("a stepping engine"), calculus);
        let mut stepper =
            literally.start(literally.tree(&input.program).expect("an accepted program"), settings);
        let ascii = format == Format::Ascii;
        let mut writer = Writer {
            format,
            style: Style { ascii, expand, full, no_segments: calculus == Calculus::MuTp0 },
            machine: engine == Engine::Machine,
            done: !literally.0.is_mini_ml(),
            colour,
            sources: &input.sources,
            out,
        };
        let name = input.sources.all().nth(1).map_or("", |source| &source.name);
        writer.begin(&format!("{name}: {}, {}", calculus.symbol(), engine.name()))?;
        let (mut step, mut hidden, mut rule, mut output) = (0, 0, None, String::new());
        let ended = loop {
            let mode = stepper.mode();
            let is_hidden = input.is_racket && !expand && is_in_library(&stepper.view(0), input);
            if !is_hidden && (only.is_empty() || only.contains(&mode)) {
                let view = stepper.view(if full { usize::MAX } else { CONTEXT });
                writer.state(&State {
                    step,
                    rule,
                    view: &view,
                    output: &std::mem::take(&mut output),
                })?;
            }
            if mode == Mode::Done {
                break Ended::Answered;
            }
            hidden += u64::from(is_hidden);
            if step == steps.saturating_add(hidden.min(steps.saturating_mul(MOST_HIDDEN))) {
                break Ended::Stopped(format!(
                    "stopped after {step} steps; `refocus trace --steps N` goes further"
                ));
            }
            match stepper.step() {
                Ok(fired) => (step, rule) = (step + 1, Some(fired)),
                Err(failure) => break Ended::Failed(failure),
            }
            output.extend(stepper.printed());
        };
        let ending = match &ended {
            Ended::Answered => None,
            Ended::Stopped(why) => Some(why.clone()),
            Ended::Failed(failure) => Some(format!("error: {failure}")),
        };
        writer.end(ending.as_deref(), &output).map(|()| ended)
    }
}

/// Whether a state is the library's own work. What acts on the frames or the meta-stack is not.
fn is_in_library(view: &View, input: &Input) -> bool {
    let focus = &view.focus;
    let waiting = view.frames.as_ref().filter(|_| focus.is_value);
    let place = match waiting.map(|frames| frames.parts.last()) {
        Some(Some(frame)) => frame.span,
        // A value at the end of its frames.
        Some(None) => return false,
        None => focus.span,
    };
    let is_control = view.frames.is_none() || matches!(focus.form, Form::Mu(_) | Form::MuHat);
    !is_control && !input.sources.is_users(place)
}
