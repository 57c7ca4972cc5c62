//! `refocus trace`.

use std::io::{self, BufWriter};

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use refocus_machines::Calculus;
use refocus_machines::semantics::{Form, Literally, Mode, View};

use super::args::{Applied, Limits};
use super::input::Input;
use super::{Status, input, machines, report, stdout_takes_colour, write_err};
use crate::mu::print::Style;
use crate::run::engine::Engine;
use crate::tools::trace::{Format, State, Writer};

/// How many levels of context are shown around the redex of a whole program.
const CONTEXT: usize = 24;

/// How many steps inside Racket's library go uncounted for each one of `--steps`.
const MOST_HIDDEN: u64 = 1000;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Trace {
    #[command(flatten)]
    applied: Applied,
    /// Whose steps to show
    #[arg(long, default_value = "machine", value_parser = engine())]
    engine: Engine,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value = "1000", value_parser = super::args::count)]
    steps: u64,
    /// Show only the states of these modes
    #[arg(long, value_name = "MODE", value_delimiter = ',', value_parser = mode())]
    only: Vec<Mode>,
    /// Show operators as their encodings from the start, and the steps inside Racket's library
    #[arg(long)]
    expand: bool,
    /// Leave nothing out of long terms and stacks
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    limits: Limits,
}

/// Those whose states are terms.
fn engine() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(["machine", "operational", "reduction", "mini-ml", "contextual"])
        .try_map(|name| Engine::from_str(&name, false))
}

fn mode() -> impl TypedValueParser<Value = Mode> {
    let named =
        |name: String| Mode::ALL.into_iter().find(|mode| mode.name() == name).ok_or("no such mode");
    PossibleValuesParser::new(Mode::ALL.map(Mode::name)).try_map(named)
}

pub fn trace(args: &Trace) -> Result<(), Status> {
    trace_of(args, &input::applied(&args.applied, false)?)
}

pub fn trace_of(args: &Trace, input: &Input) -> Result<(), Status> {
    let calculus = machines::choose_for(args.engine, args.applied.machine, input)?;
    let literally = Literally(args.engine.semantics().expect("a stepping engine"), calculus);
    let settings = input.settings(&args.limits);
    let mut stepper =
        literally.start(literally.tree(&input.program).expect("an accepted program"), &settings);
    let mut writer = Writer {
        format: args.format,
        style: Style {
            ascii: args.format == Format::Ascii,
            expand: args.expand,
            full: args.full,
            no_segments: calculus == Calculus::MuTp0,
        },
        machine: args.engine == Engine::Machine,
        done: !literally.0.is_mini_ml(),
        colour: stdout_takes_colour(),
        sources: &input.sources,
        out: &mut BufWriter::new(io::stdout().lock()),
    };
    let name = input.sources.all().nth(1).map_or("", |source| &source.name);
    let title = format!("{name}: {}, {}", calculus.symbol(), args.engine.name());
    let (mut failure, mut stopped) = (None, None);
    let mut write = || {
        writer.begin(&title)?;
        let (mut rule, mut output) = (None, String::new());
        let mut hidden = 0;
        for step in 0.. {
            let mode = stepper.mode();
            let is_hidden =
                input.is_racket && !args.expand && is_in_library(&stepper.view(0), input);
            if !is_hidden && (args.only.is_empty() || args.only.contains(&mode)) {
                let view = stepper.view(if args.full { usize::MAX } else { CONTEXT });
                writer.state(&State {
                    step,
                    rule,
                    view: &view,
                    output: &std::mem::take(&mut output),
                })?;
            }
            if mode == Mode::Done {
                break;
            }
            hidden += u64::from(is_hidden);
            if step == args.steps.saturating_add(hidden.min(args.steps.saturating_mul(MOST_HIDDEN)))
            {
                stopped = Some(format!(
                    "stopped after {step} steps; `refocus trace --steps N` goes further"
                ));
                break;
            }
            match stepper.step() {
                Ok(fired) => rule = Some(fired),
                Err(failed) => {
                    failure = Some(failed);
                    break;
                }
            }
            output.extend(stepper.printed());
        }
        writer.end(
            failure
                .as_ref()
                .map(|failure| format!("error: {failure}"))
                .or(stopped.clone())
                .as_deref(),
            &output,
        )
    };
    write().map_err(|error| report::unwritable(&error))?;
    if let Some(stopped) = stopped {
        write_err(&format!("note: {stopped}\n"));
    }
    failure.map_or(Ok(()), |failure| Err(report::failure(&failure, input, &settings)))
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
