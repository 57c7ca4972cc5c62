//! Timing a machine beside ours.

use std::fmt;
use std::time::Duration;

use refocus_machines::{Core, Machine, Settings};

use super::compare::{Disagreement, Observed};
use crate::format::table::Table;
use crate::format::units::{duration, number};
use crate::tools::bench::{Clock, Size, Workload, workloads};

const ROUNDS: usize = 5;

/// A machine that takes more steps than this for each unit of our fuel is taken never to end.
const MOST_STEPS: u64 = 10_000;

/// Below this an input may be an exponent, as in `fibonacci_recursive`, so it grows by one.
const STEEP: i64 = 48;

/// The times of a machine and of ours. It displays as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timings {
    /// One for each workload that the machine's calculus accepts.
    pub rows: Vec<Timing>,
    /// The names of the other workloads.
    pub refused: Vec<&'static str>,
}

/// One workload. Each time is the median [`Stats::run_time`](crate::Stats::run_time) of five runs,
/// which the machines take in turn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// Its name, as `refocus bench` has it.
    pub workload: &'static str,
    /// The integer that it was given.
    pub input: i64,
    /// That of the machine that was given.
    pub yours: Duration,
    /// That of the fast machine of the same calculus, with the default settings.
    pub ours: Duration,
}

/// Times `machine` and our fast machine on the workloads of `refocus bench`, and checks that they agree.
///
/// A new machine may be far too slow for the usual inputs. So each input grows from a small one until
/// a run of `machine` takes `long_enough`, or it is the usual one.
pub fn time(machine: &dyn Machine, long_enough: Duration) -> Result<Timings, Disagreement> {
    let mut timings = Timings { rows: Vec::new(), refused: Vec::new() };
    for workload in workloads() {
        let [small, usual] = [Size::Small, Size::Bench].map(|size| workload.cases[size as usize].0);
        if machine.calculus().obstacle(&program(&workload, small)).is_some() {
            timings.refused.push(workload.name);
            continue;
        }
        let mut input = small;
        while input < usual && round(machine, &workload, input)?[0] < long_enough {
            input = usual.min(if input < STEEP { input + 1 } else { input + input / 2 });
        }
        let mut rounds = [[Duration::ZERO; 2]; ROUNDS];
        for times in &mut rounds {
            *times = round(machine, &workload, input)?;
        }
        let [yours, ours] = [0, 1].map(|which| {
            rounds.sort_by_key(|times| times[which]);
            rounds[ROUNDS / 2][which]
        });
        timings.rows.push(Timing { workload: workload.name, input, yours, ours });
    }
    Ok(timings)
}

fn program(workload: &Workload, input: i64) -> Core {
    crate::mu::read(workload.source, &[input]).expect("a workload has no mistake")
}

/// The time of one run of `machine`, and of one of ours.
fn round(
    machine: &dyn Machine,
    workload: &Workload,
    input: i64,
) -> Result<[Duration; 2], Disagreement> {
    let (program, mut settings) = (program(workload, input), Settings::default());
    let ours = Observed::of(machine.calculus().machine(), &program, &settings);
    settings.fuel = Some((ours.stats.fuel_used + 1000).saturating_mul(MOST_STEPS));
    let yours = Observed::of(machine, &program, &settings);
    yours.held_to(&ours, "the fast machine").map_err(|disagreement| {
        disagreement.on(format!("-- With the input {input}.\n{}", workload.source.trim_end()))
    })?;
    Ok([yours.stats.run_time, ours.stats.run_time])
}

impl fmt::Display for Timings {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let least = Duration::from_nanos(Clock::Run.least());
        let is_brief = |row: &Timing| row.yours.min(row.ours) < least;
        let cells = |row: &Timing| {
            let ratio = match row.yours.div_duration_f64(row.ours) {
                ratio if is_brief(row) => format!("({ratio:.1})"),
                ratio => format!("{ratio:.1}"),
            };
            let input = number(row.input as u64);
            vec![row.workload.into(), input, duration(row.yours), duration(row.ours), ratio]
        };
        let numbers = ["input", "yours", "ours", "yours / ours"].map(|heading| (heading, true));
        let columns = [("workload", false)].into_iter().chain(numbers).collect();
        out.write_str(&Table { columns, rows: self.rows.iter().map(cells).collect() }.text())?;
        if self.rows.iter().any(is_brief) {
            writeln!(
                out,
                "A ratio in brackets rests on a time under {} ms, which is largely that of starting.",
                least.as_millis()
            )?;
        }
        if !self.refused.is_empty() {
            writeln!(out, "Beyond this calculus: {}.", self.refused.join(", "))?;
        }
        Ok(())
    }
}
