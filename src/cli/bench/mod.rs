//! `refocus bench`.

mod against;
mod feed;
mod measure;
mod peers;
mod plan;
mod process;
mod runs;
mod scripts;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use refocus_machines::{Calculus, Tier};

use super::args::{self, Limits};
use super::output::Output;
use super::report::mistake;
use super::{Status, input, write_err, write_out};
use crate::format::table::Table;
use crate::tools::bench::{self, Clock, Results, Size, Suite, Verdict};
use against::Against;
use plan::{Case, Origin};
pub use process::RUN_TIME;

/// The default of `--timeout`.
const TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Bench {
    /// Built-in workloads, `.mu`, Racket or Scheme files, or `-` for standard input [default: all twenty]
    #[arg(value_name = "WORKLOAD|FILE")]
    workloads: Vec<PathBuf>,
    /// A program to time, in place of a file
    #[arg(short = 'e', long = "eval", value_name = "TERM", allow_hyphen_values = true)]
    term: Option<OsString>,
    /// The built-in programs to time or list, if none is named
    #[arg(long, value_parser = args::choice::<Suite>(), default_value = "workloads")]
    suite: Suite,
    /// List the built-in workloads
    #[arg(long)]
    list: bool,
    /// Only these machines; `default` is the first that accepts each program [default: all that accept it]
    #[arg(short, long, value_name = "NAME", value_delimiter = ',', value_parser = args::machine_or_default())]
    machine: Vec<Option<Calculus>>,
    /// The tiers to time each machine on
    #[arg(long, value_delimiter = ',', value_parser = args::choice::<Tier>(), default_value = "native")]
    tier: Vec<Tier>,
    /// The input of the built-in workloads
    #[arg(long, value_parser = super::args::choice::<Size>(), default_value = "bench")]
    size: Size,
    /// An integer for the program, or `{}` for that of the sweep; repeat the flag for more
    #[arg(long, value_name = "N", conflicts_with = "size")]
    arg: Vec<OsString>,
    /// Time each of these as the first integer, or in place of `--arg {}`, and show how the cost grows
    #[arg(
        long,
        value_name = "N,N,…",
        value_delimiter = ',',
        conflicts_with = "size",
        allow_hyphen_values = true
    )]
    sweep: Vec<OsString>,
    /// Compare the programs with each other, as variants of the first
    #[arg(long)]
    variants: bool,
    /// What the program must print [default: for your own, what its first run prints]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    expect: Option<String>,
    /// Runs that are checked but not timed
    #[arg(long, value_name = "N", default_value_t = 1)]
    warmup: u16,
    /// Timed runs [default: until each median is known within 2%, or the budget is spent]
    #[arg(long, visible_alias = "runs", value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    repeats: Option<u16>,
    /// Start no more rounds of one program and input after this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds, conflicts_with = "repeats")]
    budget: Duration,
    /// Give up on a run after this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Time Racket, Guile, Chez Scheme, Effekt and OCaml too, and everything as whole processes
    #[arg(long)]
    peers: bool,
    /// Time these other systems too; your own Racket and Scheme files need no set-up
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = peers::names())]
    peer: Vec<String>,
    /// Time any command as a peer, with `{}` for the input and `{file}` for the file; no shell reads it
    #[arg(long, value_name = "NAME=COMMAND", value_parser = Against::parse)]
    against: Vec<Against>,
    /// The form of standard output
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Save the results, for --baseline
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Say what changed by more than the noise since these saved results
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// End with status 1 if a row has this verdict against the baseline
    #[arg(long, value_enum, value_name = "VERDICT", requires = "baseline")]
    fail_on: Option<FailOn>,
    /// Write a self-contained page with charts
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Draw the times and their intervals, as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Put a `reset` around each program
    #[arg(long)]
    top_prompt: bool,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
    Markdown,
    Latex,
}

#[derive(Clone, Copy, ValueEnum)]
enum FailOn {
    Slower,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds =
        text.strip_suffix('s').unwrap_or(text).parse().ok().filter(|&seconds| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds above 0")
}

pub fn bench(args: &Bench) -> Result<(), Status> {
    if args.list {
        return list(args.suite, args.format);
    }
    let mut cases = plan::cases(args)?;
    let clock = clock(args, &cases);
    let baseline = args.baseline.as_deref().map(|path| read_baseline(path, clock)).transpose()?;
    let peers = peers::find(args, &cases)?;
    refuse_to_overwrite(args, &cases)?;
    let groups = plan::groups(args, &mut cases)?;
    let open = |path: &Option<PathBuf>| path.as_deref().map(Output::new).transpose();
    let (save, html, chart) = (open(&args.save)?, open(&args.html)?, open(&args.chart)?);
    if cfg!(debug_assertions) {
        write_err("warning: this is a debug build, so its times say little\n");
    }

    let (rows, stop) = measure::measure(&groups, &peers, clock, args);
    if let Some(stop) = stop.as_ref().filter(|_| rows.is_empty()) {
        return Err(stop.status);
    }
    let peers = peers.iter().map(peers::Peer::stored).collect();
    let mut results = Results::new(clock, !args.limits.no_optimize, host(), peers, rows);
    results.stopped_at = stop.as_ref().map(|stop| stop.case.clone());
    results.analyse(baseline.as_ref());
    let is_late =
        |row: &bench::Row| row.status == bench::Status::TimedOut && results.peer_of(row).is_none();
    let timed_out = results.results.iter().any(is_late);
    let regresses = args.fail_on.is_some() && judged(&results).any(|it| it.0 == Verdict::Slower);
    let whole = |path: &Option<PathBuf>| path.as_ref()?.canonicalize().ok();
    let keeps_baseline = (stop.is_some() || timed_out || regresses)
        && whole(&args.save).is_some_and(|it| Some(it) == whole(&args.baseline));
    if keeps_baseline {
        write_err("note: the baseline is not replaced, since this command fails\n");
    }
    let save = save.filter(|_| !keeps_baseline);

    // Each result is written even if another cannot be.
    let written = [
        save.map_or(Ok(()), |file| file.write(&results.json())),
        html.map_or(Ok(()), |file| file.write(&bench::html(&results))),
        chart.map_or(Ok(()), |file| file.write(&bench::chart(&results))),
        write_out(&match args.format {
            Format::Table => bench::table(&results),
            Format::Json => results.json(),
            Format::Csv => bench::csv(&results),
            Format::Markdown => bench::markdown(&results),
            Format::Latex => bench::latex(&results),
        }),
    ];
    // The other formats have these among their notes.
    if matches!(args.format, Format::Json | Format::Csv | Format::Latex) {
        results.warnings().iter().for_each(|warning| write_err(&format!("warning: {warning}\n")));
    }
    // A reader that has gone away changes no verdict.
    let unwritten =
        written.into_iter().find_map(Result::err).filter(|it| !matches!(it, Status::Unread));
    if let Some(status) = stop.map(|stop| stop.status).or(unwritten) {
        return Err(status);
    }
    if timed_out {
        mistake("a run of refocus timed out", "raise the limit with `--timeout SECONDS`");
        return Err(Status::Limit);
    }
    args.fail_on.map_or(Ok(()), |FailOn::Slower| refuse_regressions(&results))
}

/// Start-up is set apart only if every row can tell it. `--peers` asks for whole processes.
fn clock(args: &Bench, cases: &[Case]) -> Clock {
    let has_workloads = cases.iter().any(|case| case.origin == Origin::Workload);
    match args.peers || !args.against.is_empty() || !args.peer.is_empty() && has_workloads {
        true => Clock::ProcessCpu,
        false if args.peer.is_empty() => Clock::Run,
        false => Clock::RunCpu,
    }
}

fn refuse_to_overwrite(args: &Bench, cases: &[Case]) -> Result<(), Status> {
    let mut taken: Vec<_> =
        cases.iter().filter_map(|case| case.on_disk().map(PathBuf::from)).collect();
    for path in [&args.save, &args.html, &args.chart]
        .into_iter()
        .flatten()
        .filter(|it| it.is_file() || !it.exists())
    {
        let whole =
            path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or(path.clone());
        if taken.contains(&whole) {
            return Err(mistake(
                format!("`{}` is a program or another result", path.display()),
                "write to a file of its own",
            ));
        }
        taken.push(whole);
    }
    Ok(())
}

/// A peer that refocus knows is not the user's work, so it cannot regress.
fn judged(results: &Results) -> impl Iterator<Item = (Verdict, &bench::Row)> {
    let rows = results
        .results
        .iter()
        .filter(|row| results.peer_of(row).is_none_or(|peer| peer.command.is_some()));
    rows.filter_map(|row| Some((row.figures.change.as_ref()?.verdict, row)))
}

fn refuse_regressions(results: &Results) -> Result<(), Status> {
    let verdicts: Vec<_> = judged(results).collect();
    let name = |row: &bench::Row| {
        format!("`{}` on {}", format!("{} {}", row.workload, row.input()).trim_end(), row.runner())
    };
    let slower: Vec<_> =
        verdicts.iter().filter(|it| it.0 == Verdict::Slower).map(|it| name(it.1)).collect();
    if !slower.is_empty() {
        mistake(
            format!("slower than the baseline: {}", slower.join(", ")),
            "if that is expected, save a new baseline without `--fail-on`",
        );
        return Err(Status::Failed);
    }
    let unjudged: Vec<_> = verdicts
        .iter()
        .filter(|it| matches!(it.0, Verdict::TooFewRuns | Verdict::NotInBaseline))
        .collect();
    unjudged.iter().for_each(|it| {
        write_err(&format!("warning: {} is not judged: {}\n", name(it.1), it.0.describe()))
    });
    if unjudged.len() == verdicts.len() {
        let help = "time the same programs and inputs as it has, at least 3 times each";
        return Err(mistake("`--fail-on` found nothing to compare with the baseline", help));
    }
    Ok(())
}

fn applications() -> Table {
    let row = |it: &bench::Application| vec![it.name.into(), it.about().into()];
    Table {
        columns: vec![("application", false), ("about", false)],
        rows: bench::APPLICATIONS.iter().map(row).collect(),
    }
}

fn workloads() -> Result<Table, Status> {
    let mut table = Table {
        columns: vec![
            ("workload", false),
            ("machine", false),
            ("small", true),
            ("bench", true),
            ("large", true),
            ("about", false),
        ],
        rows: Vec::new(),
    };
    for workload in bench::workloads() {
        let input = plan::load(&plan::built_in(&workload), &[], false)?;
        let machine = super::machines::choose(None, &input)?;
        let inputs = workload.cases.iter().map(|(input, _)| input.to_string());
        table.rows.push(
            [workload.name.into(), machine.to_string()]
                .into_iter()
                .chain(inputs)
                .chain([workload.about().into()])
                .collect(),
        );
    }
    Ok(table)
}

fn list(suite: Suite, format: Format) -> Result<(), Status> {
    let table = if suite == Suite::Workloads { workloads()? } else { applications() };
    write_out(&match format {
        Format::Table => table.text(),
        Format::Markdown => table.markdown(),
        Format::Csv => table.csv(),
        Format::Latex => table.latex(),
        Format::Json => table.json(),
    })
}

fn read_baseline(path: &Path, clock: Clock) -> Result<Results, Status> {
    let results = input::read(path)
        .map_err(|error| error.to_string())
        .and_then(|file| Results::from_json(&file.bytes));
    let unusable = |why: &str| format!("cannot use the baseline `{}`: {why}", path.display());
    let results = results.map_err(|why| {
        mistake(unusable(&why), "a baseline is written by `refocus bench --save FILE`")
    })?;
    if results.clock != clock {
        let help = match results.clock {
            Clock::Run => "leave out `--peers`, `--peer` and `--against`, as when it was saved",
            Clock::ProcessCpu => "add `--peers` or `--against`, as when it was saved",
            Clock::RunCpu => "give `--peer` without `--peers` or `--against`, as when it was saved",
        };
        return Err(mistake(
            unusable(&format!("its times are the {}", results.clock.describe())),
            help,
        ));
    }
    if results.host != host() {
        write_err(&format!(
            "warning: the baseline was measured on other hardware: {}\n",
            results.host.escape_debug()
        ));
    }
    Ok(results)
}

fn host() -> String {
    let description = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model =
        description.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let model = model.map_or(String::new(), |(_, model)| format!("{}, ", model.trim()));
    format!("{model}{} {}", std::env::consts::OS, std::env::consts::ARCH)
}
