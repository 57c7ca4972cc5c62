//! `refocus trace` and `refocus step`.

use std::io::{self, BufWriter};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use console::Term;
use refocus_machines::semantics::Mode;

use super::args::{Applied, Limits};
use super::input::Input;
use super::{Status, input, report, stdout_takes_colour, write_err};
use crate::format::choice::Choice;
use crate::mu::expand::Options;
use crate::run::engine::Engine;
use crate::tools::trace::{self, Ended, Filter, Format, Tracing};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Trace {
    /// Whose steps to show
    #[arg(long, default_value = "machine", value_parser = engine())]
    engine: Engine,
    #[command(flatten)]
    shown: Step,
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Step {
    #[command(flatten)]
    applied: Applied,
    #[arg(long, value_parser = super::args::choice::<Format>(), default_value = "text")]
    format: Format,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value = "1000", value_parser = super::args::count)]
    steps: u64,
    /// Show only the states of these modes
    #[arg(long, value_name = "MODE", value_delimiter = ',', value_parser = mode())]
    only: Vec<Mode>,
    /// Show only the steps of these rules
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    rule: Vec<String>,
    /// Show only the steps whose redex starts on this line
    #[arg(long, value_name = "LINE")]
    at: Option<usize>,
    /// Start at this step
    #[arg(long, value_name = "N", default_value = "0", value_parser = super::args::count)]
    from: u64,
    /// Show operators as their encodings from the start, and the steps inside Racket's library
    #[arg(long)]
    expand: bool,
    /// Leave nothing out of long terms, stacks and handlers
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    limits: Limits,
}

/// Those whose states are terms.
fn engine() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new([
        "machine",
        "operational",
        "reduction",
        "direct",
        "mini-ml",
        "contextual",
    ])
    .try_map(|name| Engine::named(&name).ok_or("no such engine"))
}

fn mode() -> impl TypedValueParser<Value = Mode> {
    let named =
        |name: String| Mode::ALL.into_iter().find(|mode| mode.name() == name).ok_or("no such mode");
    PossibleValuesParser::new(Mode::ALL.map(Mode::name)).try_map(named)
}

pub fn trace(args: &Trace) -> Result<(), Status> {
    trace_of(args, &input::maybe_open(&args.shown.applied, Options::default())?)
}

pub fn step(args: &Step) -> Result<(), Status> {
    step_of(
        args,
        &input::maybe_open(
            &args.applied,
            Options { counts_arguments: true, ..Options::default() },
        )?,
    )
}

pub fn trace_of(args: &Trace, input: &Input) -> Result<(), Status> {
    show(args.engine, &args.shown, input)
}

pub fn step_of(args: &Step, input: &Input) -> Result<(), Status> {
    show(Engine::Direct, args, input)
}

fn show(engine: Engine, args: &Step, input: &Input) -> Result<(), Status> {
    let Step { format, steps, ref only, expand, full, .. } = *args;
    // The steps of the encodings are those of the operational semantics.
    let engine = if engine == Engine::Direct && expand { Engine::Operational } else { engine };
    let (calculus, fallback) =
        trace::choose(engine, args.applied.machine, input).map_err(|error| input.refuse(error))?;
    fallback.iter().for_each(|warning| super::show(warning, &input.sources));
    let settings = input.settings(&args.limits);
    let (colour, width) =
        (stdout_takes_colour(), Term::stdout().size_checked().map(|(_, columns)| columns.into()));
    let filter = Filter { rules: args.rule.clone(), line: args.at, from: args.from };
    let tracing =
        Tracing { engine, calculus, format, steps, only, filter, expand, full, colour, width };
    let ended = tracing.write(input, &settings, &mut BufWriter::new(io::stdout().lock()));
    match ended.map_err(|error| report::unwritable(&error))? {
        Ended::Answered => {}
        Ended::Stopped(why) => write_err(&format!("note: {why}\n")),
        Ended::Refused(error) => return Err(input.refuse(error)),
        Ended::Failed(failure) => return Err(report::failure(&failure, input, &settings)),
    }
    Ok(())
}
