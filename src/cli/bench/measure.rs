//! Timing. Each round runs every machine, variant and peer once, so that a noisy stretch hits them alike.

use std::process::Command;
use std::time::Instant;

use refocus_machines::{Calculus, Tier};

use super::Bench;
use super::feed::Feed;
use super::peers::{Lack, Peer};
use super::plan::Case;
use super::process::Patience;
use super::runs::{Runs, Sample};
use super::scripts::Scripts;
use crate::cli::report::mistake;
use crate::cli::{Status, interrupt, progress_bar, write_err};
use crate::tools::bench::{self, Clock, Row};
use crate::tools::check::printed::Printed;

/// Without `--repeats`: the rounds that are run whatever they cost, those before an interval is believed, and the most.
const LEAST_ROUNDS: u32 = 5;
const SETTLED_ROUNDS: u32 = 10;
const MOST_ROUNDS: u32 = 1000;

enum Runner {
    Machine(Calculus, Tier),
    Peer(Box<Command>),
    Nobody,
}

/// What ended the measuring early, and at which case.
pub(super) struct Stop {
    pub status: Status,
    pub case: String,
}

struct Measuring<'a> {
    runs: Runs<'a>,
    clock: Clock,
    peers: &'a [Peer],
    scripts: Scripts,
}

/// The rows of the groups that were finished.
pub(super) fn measure(
    groups: &[&[Case]],
    peers: &[Peer],
    clock: Clock,
    args: &Bench,
) -> (Vec<Row>, Option<Stop>) {
    let (bar, interrupted) = (progress_bar(groups.len() as u64), interrupt::on_ctrl_c());
    let patience = Patience { timeout: args.timeout, interrupted: &interrupted };
    let runs = Runs {
        args,
        bar: &bar,
        patience,
        standard_input: Feed::standard_input(args.limits.memory),
    };
    let (mut measuring, mut all) =
        (Measuring { runs, clock, peers, scripts: Scripts::default() }, Vec::new());
    for group in groups {
        match measuring.group(group) {
            Ok(rows) => all.extend(rows),
            Err(stop) => {
                bar.finish_and_clear();
                write_err(&format!(
                    "note: the measuring stopped at `{}`\n",
                    stop.case.escape_debug()
                ));
                return (all, Some(stop));
            }
        }
        bar.inc(1);
    }
    (all, None)
}

impl Measuring<'_> {
    fn rows(&mut self, case: &Case, first: &Case) -> Vec<(Runner, Row)> {
        let args = self.runs.args;
        let row = |machine: &str| Row {
            workload: case.file.name.display().to_string(),
            variant_of: args.variants.then(|| first.file.name.display().to_string()),
            arguments: case.arguments.clone(),
            machine: machine.into(),
            ..Row::default()
        };
        let mut rows = Vec::new();
        for &calculus in &case.machines {
            for &tier in Tier::ALL.iter().filter(|tier| args.tier.contains(tier)) {
                let is_default = calculus == case.input.machines()[0];
                let row = Row { tier: Some(tier.to_string()), is_default, ..row(calculus.name()) };
                rows.push((Runner::Machine(calculus, tier), row));
            }
        }
        // A short limit on each run is not meant for a compiler.
        let patience = Patience { timeout: args.timeout.max(super::TIMEOUT), ..self.runs.patience };
        for peer in self.peers {
            self.runs.bar.set_message(format!("compiling {case} for {}", peer.name()));
            let (runner, status) = match peer.command(case, &mut self.scripts, patience) {
                Ok(command) => (Runner::Peer(command.into()), bench::Status::Ok),
                Err(Lack::Absent) => (Runner::Nobody, bench::Status::Absent),
                Err(Lack::Uncompiled(why)) if !patience.is_interrupted() => {
                    (Runner::Nobody, self.runs.failed(case, peer.name(), &why))
                }
                Err(_) => (Runner::Nobody, bench::Status::Unavailable),
            };
            rows.push((runner, Row { status, ..row(peer.name()) }));
        }
        rows
    }

    fn group(&mut self, group: &[Case]) -> Result<Vec<Row>, Stop> {
        let mut rows = Vec::new();
        for case in group {
            rows.extend(
                self.rows(case, &group[0]).into_iter().map(|(runner, row)| (case, runner, row)),
            );
        }
        let known = group.iter().find_map(|case| case.expected.as_ref());
        let mut expected = known.map(|text| (Printed::line(text), "is expected".to_string()));
        let (args, mut started) = (self.runs.args, Instant::now());
        for round in 0u32.. {
            let timed = round.checked_sub(args.warmup.into());
            let is_enough = |timed: u32| match args.repeats {
                Some(repeats) => timed >= repeats.into(),
                None if timed < LEAST_ROUNDS => false,
                None if timed >= MOST_ROUNDS || started.elapsed() >= args.budget => true,
                None => timed >= SETTLED_ROUNDS && rows.iter().all(|it| it.2.is_tight()),
            };
            if timed.is_some_and(is_enough) {
                break;
            }
            for (case, runner, row) in rows.iter_mut().filter(|it| it.2.status == bench::Status::Ok)
            {
                self.runs.bar.set_message(format!("{case} on {}, run {}", row.runner(), round + 1));
                let taken = self.sample(case, runner, row, &mut expected, timed.is_some());
                taken.map_err(|status| Stop { status, case: case.to_string() })?;
            }
            // The budget is for the timed runs.
            started = if timed.is_none() { Instant::now() } else { started };
        }
        Ok(rows.into_iter().map(|it| it.2).collect())
    }

    fn sample(
        &self,
        case: &Case,
        runner: &mut Runner,
        row: &mut Row,
        expected: &mut Option<(Printed, String)>,
        is_timed: bool,
    ) -> Result<(), Status> {
        let attempt = match runner {
            &mut Runner::Machine(calculus, tier) if self.clock == Clock::Run => {
                self.runs.in_process(case, calculus, tier)
            }
            &mut Runner::Machine(calculus, tier) => self.runs.own_process(case, calculus, tier),
            Runner::Peer(command) => self.runs.peer_process(case, &row.machine, command),
            Runner::Nobody => return Ok(()),
        };
        if self.runs.patience.is_interrupted() {
            return Err(Status::Chosen(interrupt::INTERRUPTED));
        }
        let Sample { time, startup, mut printed, peak_heap, tier } = match attempt? {
            Ok(sample) => sample,
            Err(status) => {
                (row.status, row.peak_heap_bytes) = (status, None);
                (row.samples_ns, row.startup_samples_ns) = Default::default();
                return Ok(());
            }
        };
        (row.tier, row.peak_heap_bytes) = (tier, row.peak_heap_bytes.max(peak_heap));
        printed.end_line();
        self.check(&printed, expected, case, row)?;
        if is_timed {
            let apart = startup.filter(|_| self.clock == Clock::RunCpu).unwrap_or_default();
            row.samples_ns.push((time - apart).as_nanos() as u64);
            row.startup_samples_ns.extend(startup.map(|it| it.as_nanos() as u64));
        }
        Ok(())
    }

    /// Where no output is known, every run has to agree with the first.
    fn check(
        &self,
        printed: &Printed,
        expected: &mut Option<(Printed, String)>,
        case: &Case,
        row: &Row,
    ) -> Result<(), Status> {
        if expected.is_none() && *printed == Printed::line("<fun>") {
            self.runs.bar.finish_and_clear();
            let message =
                format!("`{}` answers with a function, so its work has not started", row.workload);
            return Err(mistake(message, "give `main` its integers with `--arg N`"));
        }
        let by = if row.variant_of.is_some() {
            format!("by `{}` ", row.workload)
        } else {
            String::new()
        };
        let (expected, source) = expected.get_or_insert_with(|| {
            (printed.clone(), format!("was printed {by}on {}", row.runner()))
        });
        if printed == expected {
            return Ok(());
        }
        self.runs.bar.finish_and_clear();
        let message = format!(
            "wrong answer: `{case}` on {} printed {printed}, but {expected} {source}",
            row.runner()
        );
        mistake(message, "no time is reported for a wrong answer");
        Err(Status::Failed)
    }
}
