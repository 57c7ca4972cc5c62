//! `refocus bench`.

mod measure;
mod peers;
mod plan;
mod process;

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
use crate::tools::bench::{self, Clock, Results, Size, Suite};

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Bench {
    /// Built-in workloads, `.mu` or `.rkt` files, or `-` for standard input [default: all twenty]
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
    /// An integer for `main`; repeat the flag for more
    #[arg(long, value_name = "N", conflicts_with = "size")]
    arg: Vec<OsString>,
    /// Time each of these as the first integer, and show how the cost grows
    #[arg(long, value_name = "N,N,…", value_delimiter = ',', conflicts_with = "size")]
    sweep: Vec<OsString>,
    /// What the program must print [default: for your own, what its first run prints]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    expect: Option<String>,
    /// Runs that are checked but not timed
    #[arg(long, value_name = "N", default_value_t = 1)]
    warmup: u16,
    /// Timed runs
    #[arg(long, visible_alias = "runs", value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// Give up on a run after this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Time Racket, Guile, Chez Scheme, Effekt and OCaml too, and everything as whole processes
    #[arg(long)]
    peers: bool,
    /// With --peers, only these
    #[arg(long, value_name = "NAME", value_delimiter = ',', requires = "peers", value_parser = peers::names())]
    peer: Vec<String>,
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Save the results, for --baseline
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Say what changed by more than the noise since these saved results
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write a self-contained page with charts
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// With --peers, draw each workload beside its fastest peer, as SVG
    #[arg(long, value_name = "FILE", requires = "peers")]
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
    let clock = if args.peers { Clock::ProcessCpu } else { Clock::Run };
    let baseline = args.baseline.as_deref().map(|path| read_baseline(path, clock)).transpose()?;
    let cases = plan::cases(args)?;
    let open = |path: &Option<PathBuf>| path.as_deref().map(Output::new).transpose();
    let (save, html, chart) = (open(&args.save)?, open(&args.html)?, open(&args.chart)?);
    if cfg!(debug_assertions) {
        write_err("warning: this is a debug build, so its times say little\n");
    }

    let peers = if args.peers { peers::find(&args.peer) } else { Vec::new() };
    let rows = measure::measure(&cases, &peers, args)?;
    let peers = peers
        .iter()
        .map(|peer| bench::Peer { name: peer.name.into(), version: peer.version.clone() });
    let mut results = Results::new(clock, !args.limits.no_optimize, host(), peers.collect(), rows);
    results.analyse(baseline.as_ref());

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
        }),
    ];
    // The other formats have these among their notes.
    if matches!(args.format, Format::Json | Format::Csv) {
        results.warnings().iter().for_each(|warning| write_err(&format!("warning: {warning}\n")));
    }
    written.into_iter().collect::<Result<(), _>>()?;
    let ours =
        |row: &&bench::Row| Calculus::ALL.iter().any(|calculus| calculus.name() == row.machine);
    if results.results.iter().filter(ours).any(|row| row.status == bench::Status::TimedOut) {
        mistake("a run of refocus timed out", "raise the limit with `--timeout SECONDS`");
        return Err(Status::Limit);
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
        let help = if clock == Clock::Run {
            "add `--peers`, as when it was saved"
        } else {
            "leave out `--peers`, as when it was saved"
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
