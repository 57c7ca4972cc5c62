//! One run: in this process, in another of ours, or in a peer's.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use indicatif::ProgressBar;
use refocus_machines::{Calculus, Cause, Tier};

use super::Bench;
use super::feed::Feed;
use super::plan::{Case, Origin};
use super::process::{self, Ended, Patience};
use crate::cli::report::{self, mistake};
use crate::cli::{Status, write_err};
use crate::tools::bench;
use crate::tools::check::printed::Printed;

pub(super) struct Sample {
    pub time: Duration,
    /// The part of that which was start-up, if it is known.
    pub startup: Option<Duration>,
    pub printed: Printed,
    pub peak_heap: Option<u64>,
    pub tier: Option<String>,
}

/// A sample, or why the row has none. A failure of ours ends the whole command.
pub(super) type Attempt = Result<Result<Sample, bench::Status>, Status>;

pub(super) struct Runs<'a> {
    pub args: &'a Bench,
    pub bar: &'a ProgressBar,
    pub patience: Patience<'a>,
    pub standard_input: Feed,
}

impl Sample {
    fn of(Ended { time, run_time, printed, .. }: Ended) -> Sample {
        Sample {
            time,
            startup: run_time.map(|run| time - run),
            printed,
            peak_heap: None,
            tier: None,
        }
    }
}

impl Runs<'_> {
    pub fn in_process(&self, case: &Case, calculus: Calculus, tier: Tier) -> Attempt {
        let (mut settings, overdue) =
            (self.args.limits.settings(), Arc::new(AtomicBool::new(false)));
        (settings.tier, settings.interrupt) = (tier, Some(overdue.clone()));
        let (mut printed, patience) = (Printed::default(), self.patience);
        let outcome = std::thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                let is_over = |error| error == mpsc::RecvTimeoutError::Disconnected;
                patience.wait(|_| ended.recv_timeout(WATCH).is_err_and(is_over).then_some(()));
                overdue.store(true, Ordering::Relaxed);
            });
            calculus.machine().run(&case.input.on(calculus).program, &settings, &mut printed)
        });
        match outcome.answer {
            Ok(answer) => {
                printed.answer(&answer);
                Ok(Ok(Sample {
                    time: outcome.stats.run_time,
                    startup: None,
                    printed,
                    peak_heap: Some(outcome.stats.peak_heap),
                    tier: outcome.stats.tier.map(|tier| tier.to_string()),
                }))
            }
            Err(failure) if matches!(failure.cause, Cause::Interrupted) => {
                Ok(Err(bench::Status::TimedOut))
            }
            Err(failure) => {
                self.bar.finish_and_clear();
                Err(report::failure(&failure, case.input.on(calculus), &settings))
            }
        }
    }

    /// A built-in program reads nothing, and so takes nothing from a script that calls `bench`.
    fn feed(&self, case: &Case) -> Feed {
        let is_users = matches!(case.origin, Origin::File | Origin::Term);
        if is_users { self.standard_input.clone() } else { Feed::of(&[]) }
    }

    fn refuse_a_cut(&self) -> Result<(), Status> {
        if !self.standard_input.is_cut() {
            return Ok(());
        }
        self.bar.finish_and_clear();
        mistake(
            "standard input is too long to keep for each run",
            "raise the limit with `--memory SIZE`",
        );
        Err(Status::Limit)
    }

    pub fn own_process(&self, case: &Case, calculus: Calculus, tier: Tier) -> Attempt {
        let limits = &self.args.limits;
        let ended = std::env::current_exe().and_then(|executable| {
            let (mut command, mut feed) = (Command::new(executable), self.feed(case));
            command.args([
                "run",
                "--for-bench",
                "--machine",
                calculus.name(),
                "--tier",
                tier.name(),
            ]);
            command.arg(format!("--memory={}", limits.memory));
            command.args(limits.fuel.map(|fuel| format!("--fuel={fuel}")));
            command.args(limits.no_optimize.then_some("--no-optimize"));
            command.args(self.args.top_prompt.then_some("--top-prompt"));
            match self.args.term.as_ref().filter(|_| case.origin == Origin::Term) {
                Some(term) => command.arg("--eval").arg(term).arg("--"),
                // A file is read where it is, for the sake of its imports.
                None if case.on_disk().is_some() => command.arg("--").arg(&case.file.name),
                None => {
                    feed = Feed::of(&case.file.bytes);
                    command.args(["--", "-"])
                }
            };
            command.args(case.arguments.iter().map(i64::to_string)).env_remove("RUST_LOG");
            process::run(&mut command, &feed, self.patience)
        });
        self.refuse_a_cut()?;
        match ended {
            Ok(None) => Ok(Err(bench::Status::TimedOut)),
            Ok(Some(ended @ Ended { status: Some(0), .. })) => {
                let stat = |name| {
                    let mut lines = ended.errors.lines().rev();
                    lines.find_map(|line| line.strip_prefix(name)?.split_whitespace().next())
                };
                let peak_heap = stat("peak heap").and_then(|bytes| bytes.parse().ok());
                let tier = stat("tier").map(String::from);
                Ok(Ok(Sample { peak_heap, tier, ..Sample::of(ended) }))
            }
            Ok(Some(Ended { status, errors, .. })) => {
                self.bar.finish_and_clear();
                write_err(&errors);
                Err(if status == Some(Status::Limit.code().into()) {
                    Status::Limit
                } else {
                    Status::Failed
                })
            }
            Err(error) => {
                self.bar.finish_and_clear();
                mistake(
                    format!("cannot time a process: {error}"),
                    "without peers, runs are timed in this one",
                );
                Err(Status::Failed)
            }
        }
    }

    pub fn peer_process(&self, case: &Case, peer: &str, command: &mut Command) -> Attempt {
        let ended = process::run(command, &self.feed(case), self.patience);
        self.refuse_a_cut()?;
        let why = match ended {
            Ok(None) => return Ok(Err(bench::Status::TimedOut)),
            Ok(Some(ended @ Ended { status: Some(0), .. })) => return Ok(Ok(Sample::of(ended))),
            Ok(Some(ended)) => ended.complaint(),
            Err(error) => format!("cannot run `{}`: {error}", command.get_program().display()),
        };
        Ok(Err(self.failed(case, peer, &why)))
    }

    pub fn failed(&self, case: &Case, peer: &str, why: &str) -> bench::Status {
        self.bar.suspend(|| write_err(&format!("warning: {peer} failed on `{case}`: {why}\n")));
        bench::Status::Failed
    }
}

/// How often a run in this process is looked at. It is seldom enough not to disturb the run.
const WATCH: Duration = Duration::from_millis(50);
