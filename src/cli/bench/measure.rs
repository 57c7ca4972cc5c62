//! Timing. Each round runs every machine and peer once, so that a noisy stretch hits them alike.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use indicatif::ProgressBar;
use refocus_machines::{Calculus, Cause, Tier};

use super::Bench;
use super::peers::Peer;
use super::plan::Case;
use super::process::{self, Ended};
use crate::cli::report::{self, mistake};
use crate::cli::{Status, progress_bar, write_err};
use crate::tools::bench::{self, Row};
use crate::tools::check::printed::Printed;

#[derive(Clone, Copy)]
enum Runner<'a> {
    Machine(Calculus, Tier),
    Peer(&'a Peer),
}

struct Sample {
    time: Duration,
    printed: Printed,
    peak_heap: Option<u64>,
    tier: Option<String>,
}

/// A sample, or why the row has none. A failure of ours ends the whole command.
type Attempt = Result<Result<Sample, bench::Status>, Status>;

pub(super) fn measure(cases: &[Case], peers: &[Peer], args: &Bench) -> Result<Vec<Row>, Status> {
    let rounds = u64::from(args.warmup) + u64::from(args.repeats);
    let tiers: Vec<Tier> = Tier::ALL.iter().copied().filter(|it| args.tier.contains(it)).collect();
    let runs =
        cases.iter().map(|case| case.machines.len() * tiers.len() + peers.len()).sum::<usize>()
            as u64
            * rounds;
    let bar = progress_bar(runs);
    let mut all = Vec::new();
    for case in cases {
        let runners = case
            .machines
            .iter()
            .flat_map(|&calculus| tiers.iter().map(move |&tier| Runner::Machine(calculus, tier)))
            .chain(peers.iter().map(Runner::Peer));
        let mut rows: Vec<_> = runners.map(|runner| (runner, row(case, runner))).collect();
        let mut expected =
            case.expected.as_ref().map(|text| (Printed::line(text), "is expected".to_string()));
        for round in 0..rounds {
            for (runner, row) in &mut rows {
                bar.set_message(format!("{} on {}", row.workload, row.runner()));
                bar.inc(1);
                if row.status != bench::Status::Ok {
                    continue;
                }
                let attempt = match *runner {
                    Runner::Machine(calculus, tier) if args.peers => {
                        own_process(case, calculus, tier, args, &bar)
                    }
                    Runner::Machine(calculus, tier) => in_process(case, calculus, tier, args, &bar),
                    Runner::Peer(peer) => Ok(peer_process(case, peer, args.timeout, &bar)),
                };
                match attempt? {
                    Err(status) => {
                        (row.status, row.samples_ns, row.peak_heap_bytes) =
                            (status, Vec::new(), None)
                    }
                    Ok(sample) => {
                        row.tier = sample.tier;
                        check(&sample.printed, &mut expected, row, &bar)?;
                        row.peak_heap_bytes = row.peak_heap_bytes.max(sample.peak_heap);
                        row.samples_ns.extend(
                            (round >= args.warmup.into()).then_some(sample.time.as_nanos() as u64),
                        );
                    }
                }
            }
        }
        all.extend(rows.into_iter().map(|(_, row)| row));
    }
    Ok(all)
}

fn row(case: &Case, runner: Runner) -> Row {
    let workload = case.file.name.display().to_string();
    let (machine, status) = match runner {
        Runner::Machine(calculus, _) => (calculus.name(), bench::Status::Ok),
        Runner::Peer(peer) if peer.version.is_none() => (peer.name, bench::Status::Absent),
        Runner::Peer(peer) if peer.program(case).is_some() => (peer.name, bench::Status::Ok),
        Runner::Peer(peer) => (peer.name, bench::Status::Unavailable),
    };
    Row {
        workload,
        arguments: case.arguments.clone(),
        machine: machine.into(),
        tier: if let Runner::Machine(_, tier) = runner { Some(tier.to_string()) } else { None },
        status,
        ..Row::default()
    }
}

/// Where no output is known, every run has to agree with the first.
fn check(
    printed: &Printed,
    expected: &mut Option<(Printed, String)>,
    row: &Row,
    bar: &ProgressBar,
) -> Result<(), Status> {
    if expected.is_none() && *printed == Printed::line("<fun>") {
        bar.finish_and_clear();
        let message =
            format!("`{}` answers with a function, so its work has not started", row.workload);
        return Err(mistake(message, "give `main` its integers with `--arg N`"));
    }
    let (expected, source) = expected
        .get_or_insert_with(|| (printed.clone(), format!("was printed on {}", row.runner())));
    if printed == expected {
        return Ok(());
    }
    bar.finish_and_clear();
    let case = format!("{} {}", row.workload, row.input());
    let message = format!(
        "wrong answer: `{}` on {} printed {printed}, but {expected} {source}",
        case.trim_end(),
        row.runner()
    );
    mistake(message, "no time is reported for a wrong answer");
    Err(Status::Failed)
}

fn in_process(
    case: &Case,
    calculus: Calculus,
    tier: Tier,
    args: &Bench,
    bar: &ProgressBar,
) -> Attempt {
    let (mut settings, overdue) = (args.limits.settings(), Arc::new(AtomicBool::new(false)));
    (settings.tier, settings.interrupt) = (tier, Some(overdue.clone()));
    let mut printed = Printed::default();
    let outcome = std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let _ = ended.recv_timeout(args.timeout);
            overdue.store(true, Ordering::Relaxed);
        });
        calculus.machine().run(&case.input.on(calculus).program, &settings, &mut printed)
    });
    match outcome.answer {
        Ok(answer) => {
            printed.answer(&answer);
            Ok(Ok(Sample {
                time: outcome.stats.run_time,
                printed,
                peak_heap: Some(outcome.stats.peak_heap),
                tier: outcome.stats.tier.map(|tier| tier.to_string()),
            }))
        }
        Err(failure) if matches!(failure.cause, Cause::Interrupted) => {
            Ok(Err(bench::Status::TimedOut))
        }
        Err(failure) => {
            bar.finish_and_clear();
            Err(report::failure(&failure, case.input.on(calculus), &settings))
        }
    }
}

fn own_process(
    case: &Case,
    calculus: Calculus,
    tier: Tier,
    args: &Bench,
    bar: &ProgressBar,
) -> Attempt {
    let limits = &args.limits;
    let ended = std::env::current_exe().and_then(|executable| {
        let mut command = Command::new(executable);
        command.args([
            "run",
            "--stats",
            "--machine",
            calculus.name(),
            "--tier",
            tier.name(),
            "--memory",
            &limits.memory.to_string(),
        ]);
        command.args(limits.fuel.map(|fuel| format!("--fuel={fuel}")));
        command
            .args(limits.no_optimize.then_some("--no-optimize"))
            .args(args.top_prompt.then_some("--top-prompt"));
        // A file is read where it is, for the sake of its imports.
        let on_disk = case.file.path.as_ref().is_some_and(|path| path.is_file());
        command.arg("--").arg(if on_disk { case.file.name.as_os_str() } else { "-".as_ref() });
        command.args(case.arguments.iter().map(i64::to_string)).env_remove("RUST_LOG");
        process::run(command, if on_disk { &[] } else { &case.file.bytes }, args.timeout)
    });
    match ended {
        Ok(None) => Ok(Err(bench::Status::TimedOut)),
        Ok(Some(Ended { status: Some(0), time, printed, errors })) => {
            let stat = |name| {
                errors
                    .lines()
                    .rev()
                    .find_map(|line| line.strip_prefix(name)?.split_whitespace().next())
            };
            let peak_heap = stat("peak heap").and_then(|bytes| bytes.parse().ok());
            Ok(Ok(Sample { time, printed, peak_heap, tier: stat("tier").map(String::from) }))
        }
        Ok(Some(Ended { status, errors, .. })) => {
            bar.finish_and_clear();
            write_err(&errors);
            Err(if status == Some(Status::Limit.code().into()) {
                Status::Limit
            } else {
                Status::Failed
            })
        }
        Err(error) => {
            bar.finish_and_clear();
            mistake(
                format!("cannot time a process: {error}"),
                "without `--peers`, runs are timed in this one",
            );
            Err(Status::Failed)
        }
    }
}

fn peer_process(
    case: &Case,
    peer: &Peer,
    timeout: Duration,
    bar: &ProgressBar,
) -> Result<Sample, bench::Status> {
    let workload = case.file.name.display().to_string();
    let program = peer.program(case).ok_or(bench::Status::Unavailable)?;
    let why = match process::run(peer.command(&program, &case.arguments), &[], timeout) {
        Ok(None) => return Err(bench::Status::TimedOut),
        Ok(Some(Ended { status: Some(0), time, printed, .. })) => {
            return Ok(Sample { time, printed, peak_heap: None, tier: None });
        }
        Ok(Some(ended)) => ended.errors.lines().next().unwrap_or("it said nothing").to_string(),
        Err(error) => error.to_string(),
    };
    bar.suspend(|| write_err(&format!("warning: {} failed on {workload}: {why}\n", peer.name)));
    Err(bench::Status::Failed)
}
