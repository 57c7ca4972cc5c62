//! `refocus profile`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use refocus_machines::probe::Probe;
use refocus_machines::term::Span;
use refocus_machines::{Calculus, Settings};

use super::args::{Applied, EXIT_STATUS, Limits};
use super::input::{self, Input};
use super::output::Output;
use super::{Status, interrupt, machines, report, run, show, write_err, write_out};
use crate::format::units::number;
use crate::run::engine::Engine;
use crate::text::diagnostic::Diagnostic;
use crate::tools::profile::{self, Chrome, Log, Profiled, Report};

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
    #[arg(conflicts_with_all = ["file", "term", "html", "folded", "chrome_trace"])]
    diff: Option<Vec<PathBuf>>,
}

#[derive(Args, Default)]
pub struct Outputs {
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
        let diff = profile::diff(&before, &after);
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

    let Input { program, sources, .. } = input;
    let (mut chrome, mut log) =
        (trace.as_ref().map(|_| Chrome::new(sources)), Log::wanted(sources));
    let probe = chrome.as_mut().map(|chrome| chrome as &mut dyn Probe);
    let probe = probe.or(log.as_mut().map(|log| log as &mut dyn Probe));
    let mut printed: Box<dyn Write> =
        if outputs.quiet { Box::new(io::sink()) } else { Box::new(BufWriter::new(io::stderr())) };
    let (outcome, profile) = calculus.profile(program, settings, &mut printed, probe);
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
    let Some(profile) = &profile else { return ended };

    let run = Profiled {
        program,
        sources,
        is_racket: input.is_racket,
        calculus,
        outcome: &outcome,
        profile,
    };
    let report = run.report();
    if chrome.as_ref().is_some_and(Chrome::is_cut) {
        let message =
            format!("the trace holds the first {} steps of control", number(Chrome::MOST as u64));
        show(&Diagnostic::warning(message, Span::NONE), sources);
    }
    // One that fails does not cost the others.
    let written = [
        html.map(|file| file.write(&profile::page(&run, &report))),
        folded.map(|file| file.write(&profile::folded(profile))),
        trace.zip(chrome).map(|(file, chrome)| file.write(&chrome.finish(&report))),
        Some(write_out(&match outputs.format {
            Format::Text => profile::text(&report),
            Format::Json => report.to_json(),
        })),
    ];
    written.into_iter().flatten().fold(ended, Result::and)
}

fn saved(path: &Path) -> Result<Report, Status> {
    let read = input::read(path).map_err(|error| error.to_string());
    read.and_then(|file| Report::from_json(&file.bytes)).map_err(|why| {
        report::mistake(
            format!("cannot read `{}`: {why}", path.display()),
            "save a profile with `refocus profile FILE --format json > A.json`",
        )
    })
}
