//! `refocus profile`.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use refocus_machines::probe::{Event, Probe};
use refocus_machines::term::Span;
use refocus_machines::{Calculus, Settings};

use super::args::{Applied, EXIT_STATUS, Limits};
use super::input::{self, Input};
use super::output::Output;
use super::{Status, interrupt, machines, report, run, show, write_err, write_out};
use crate::format::units::number;
use crate::run::engine::Engine;
use crate::text::diagnostic::Diagnostic;
use crate::tools::profile::{self, Chrome, Firefox, Log, Mode, Profiled, Stored};

#[derive(Args)]
#[command(allow_negative_numbers = true, after_help = EXIT_STATUS)]
pub struct Profile {
    #[command(flatten)]
    applied: Applied,
    /// Only `vm` can be profiled
    #[arg(long, value_parser = super::args::choice::<Engine>(), default_value = "vm", hide = true)]
    engine: Engine,
    #[command(flatten)]
    limits: Limits,
    /// Print the machine, the time and the use of memory, on standard error
    #[arg(long)]
    stats: bool,
    #[arg(long, hide = true)]
    gc_stress: bool,
    #[command(flatten)]
    outputs: Outputs,
    /// Compare two profiles that `--format json` wrote, and run nothing
    #[arg(long, num_args = 2, value_names = ["A.json", "B.json"])]
    #[arg(conflicts_with_all = ["file", "term", "html", "folded", "chrome_trace", "firefox", "time", "strategies"])]
    diff: Option<Vec<PathBuf>>,
}

#[derive(Args, Default)]
pub struct Outputs {
    /// Sample the time of the code that `run` executes, and count nothing
    #[arg(long, conflicts_with = "chrome_trace")]
    time: bool,
    /// Show the functions, captures and prompts of the library, and do not charge them to your calls
    #[arg(long)]
    expand: bool,
    /// Model the frames that other runtimes would copy, and the words that they would allocate
    #[arg(long, conflicts_with_all = ["time", "expand"])]
    strategies: bool,
    /// Discard what the program prints, which otherwise goes to standard error
    #[arg(short, long)]
    quiet: bool,
    /// The form of the report on standard output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Write a self-contained page with charts, a flame graph and the source
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write folded stacks, for flame-graph tools and speedscope
    #[arg(long, value_name = "FILE")]
    folded: Option<PathBuf>,
    /// Write a trace for Perfetto, with prompts as spans and captures linked to their resumes
    #[arg(long, value_name = "FILE")]
    chrome_trace: Option<PathBuf>,
    /// Write a profile for the Firefox Profiler, with markers for captures, resumes and collections
    #[arg(long, value_name = "FILE")]
    firefox: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

pub fn profile(args: &Profile) -> Result<(), Status> {
    if let Some([before, after]) = args.diff.as_deref() {
        let (before, after) = (saved(before)?, saved(after)?);
        let diff = profile::diff(&before, &after).ok_or_else(|| {
            report::mistake(
                "only one of these profiles is of time",
                "make both with `--time`, or both without",
            )
        })?;
        return write_out(&match args.outputs.format {
            Format::Text => diff.text(),
            Format::Json => serde_json::to_string_pretty(&diff).expect("plain data") + "\n",
        });
    }
    if args.engine != Engine::Vm {
        return Err(report::mistake(
            "only the fast machines can be profiled",
            "leave `--engine` out, or see the other engines' steps with `refocus trace`",
        ));
    }
    let input = input::to_run(&args.applied)?;
    let calculus = machines::choose(args.applied.machine, &input)?;
    let mut settings = input.settings(&args.limits);
    settings.stress = args.gc_stress;
    settings.interrupt = Some(interrupt::on_ctrl_c());
    watch(&input, calculus, &settings, &args.outputs, args.stats)
}

pub fn watch(
    input: &Input,
    calculus: Calculus,
    settings: &Settings,
    outputs: &Outputs,
    stats: bool,
) -> Result<(), Status> {
    let open = |path: &Option<PathBuf>| path.as_deref().map(Output::new).transpose();
    let (html, folded, trace) =
        (open(&outputs.html)?, open(&outputs.folded)?, open(&outputs.chrome_trace)?);

    let (viewer, sources) = (open(&outputs.firefox)?, &input.sources);
    let mut chrome =
        trace.as_ref().map(|_| Chrome::new(sources, input.is_racket && !outputs.expand));
    let (mut firefox, mut log) =
        (viewer.as_ref().map(|_| Firefox::default()), Log::wanted(sources));
    let probes = [
        chrome.as_mut().map(|it| it as &mut dyn Probe),
        firefox.as_mut().map(|it| it as &mut dyn Probe),
        log.as_mut().map(|it| it as &mut dyn Probe),
    ];
    let mut probes = Several(probes.into_iter().flatten().collect());
    let mut printed: Box<dyn Write> =
        if outputs.quiet { Box::new(io::sink()) } else { Box::new(BufWriter::new(io::stderr())) };
    let mode = Mode { times: outputs.time, expands: outputs.expand, models: outputs.strategies };
    let run = Profiled::new(input, calculus, settings, mode, &mut printed, Some(&mut probes));
    let outcome = run.as_ref().map_or_else(|outcome| &**outcome, |run| &run.outcome);
    let ended = match &outcome.answer {
        Ok(answer) => {
            if answer != "()" && !outputs.quiet {
                write_err(&format!("{answer}\n"));
            }
            Ok(())
        }
        Err(failure) => Err(report::failure(failure, input, settings)),
    };
    if stats {
        write_err(&run::statistics(calculus, &outcome.stats));
    }
    let Ok(run) = run else { return ended };

    let report = run.report();
    let cuts = [
        (
            chrome.as_ref().is_some_and(Chrome::is_cut),
            "the trace holds",
            Chrome::MOST,
            "steps of control",
        ),
        (
            firefox.as_ref().is_some_and(Firefox::is_cut),
            "the markers are of",
            Firefox::MOST,
            "captures and resumes",
        ),
    ];
    for (_, what, most, steps) in cuts.into_iter().filter(|cut| cut.0) {
        let message = format!("{what} the first {} {steps}", number(most as u64));
        show(&Diagnostic::warning(message, Span::NONE), sources);
    }
    // One that fails does not cost the others.
    let written = [
        html.map(|file| file.write(&profile::page(&run, &report))),
        folded.map(|file| file.write(&profile::folded(&run))),
        viewer.zip(firefox).map(|(file, firefox)| file.write(&firefox.finish(&run))),
        trace.zip(chrome).map(|(file, chrome)| file.write(&chrome.finish(&report))),
        Some(write_out(&match outputs.format {
            Format::Text => profile::text(&report),
            Format::Json => report.to_json(),
        })),
    ];
    written.into_iter().flatten().fold(ended, Result::and)
}

/// Each hears of the steps until it has had enough.
struct Several<'a>(Vec<&'a mut dyn Probe>);

impl Probe for Several<'_> {
    fn event(&mut self, event: &Event) -> ControlFlow<()> {
        self.0.retain_mut(|probe| probe.event(event).is_continue());
        if self.0.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

fn saved(path: &Path) -> Result<Stored, Status> {
    let read = input::read(path).map_err(|error| error.to_string());
    read.and_then(|file| Stored::from_json(&file.bytes)).map_err(|why| {
        report::mistake(
            format!("cannot read `{}`: {why}", path.display()),
            "save a profile with `refocus profile FILE --format json > A.json`",
        )
    })
}
