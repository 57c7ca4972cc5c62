//! `refocus run`.

use std::io::{self, BufWriter};

use refocus_machines::semantics::{Tree, closed_term};
use refocus_machines::{Calculus, Stats, Tier};

use super::args::Run;
use super::{Status, input, machines, perf_map, report, write_err, write_out};
use crate::format::units::{bytes, duration};
use crate::mu::print;
use crate::run::engine::Engine;
use crate::tools::profile::Log;

pub fn run(args: &Run) -> Result<(), Status> {
    if args.as_term && args.engine == Engine::Vm {
        return Err(report::mistake(
            "the fast machines keep no terms, so `--term` has none to print",
            "add `--engine nbe` or `--engine machine`",
        ));
    }
    let input = input::to_run(&args.applied)?;
    let calculus = machines::choose_for(args.engine, args.applied.machine, &input)?;

    let mut settings = input.settings(&args.limits);
    (settings.tier, settings.stress) = (args.tier.tier, args.gc_stress);
    settings.map = args.perf_map.then(perf_map::writer);
    let mut output = BufWriter::new(io::stdout().lock());
    let (outcome, tree) = match Log::wanted(&input.sources).filter(|_| args.engine == Engine::Vm) {
        Some(mut log) => (
            calculus
                .profile(
                    &input.program,
                    &settings,
                    &mut output,
                    refocus_machines::Watch::Counts(Default::default(), Some(&mut log)),
                )
                .0,
            None,
        ),
        None => args.engine.run(calculus, &input.program, &settings, &mut output),
    };
    drop(output);
    if args.perf_map && outcome.stats.tier != Some(Tier::Native) {
        write_err("warning: no native code ran, so `--perf-map` wrote nothing\n");
    }
    let result = match outcome.answer {
        Ok(answer) if answer == "()" => Ok(()),
        Ok(answer) => match tree.filter(|_| args.as_term && answer.contains("<fun>")) {
            Some(tree) => write_term(&tree),
            None => write_out(&(answer + "\n")),
        },
        Err(failure) => Err(report::failure(&failure, &input, &settings)),
    };
    if args.for_bench && result.is_ok() {
        let (stats, time) = (statistics(calculus, &outcome.stats), outcome.stats.run_time);
        write_err(&format!("\n{stats}{}{}\n", super::bench::RUN_TIME, time.as_nanos()));
    } else if args.stats {
        write_err(&statistics(calculus, &outcome.stats));
    }
    result
}

fn write_term(answer: &Tree) -> Result<(), Status> {
    let term = closed_term(answer);
    report::printable("the answer as a term", term.size.into())?;
    write_out(&(print::closed(&term) + "\n"))
}

pub fn statistics(calculus: Calculus, stats: &Stats) -> String {
    let tier = stats.tier.map(|tier| ("tier", tier.to_string()));
    let rows = [
        (
            "time",
            format!(
                "{}, after {} to compile",
                duration(stats.run_time),
                duration(stats.compile_time)
            ),
        ),
        ("fuel used", stats.fuel_used.to_string()),
        (
            "bytes allocated",
            format!("{} ({})", stats.bytes_allocated, bytes(stats.bytes_allocated)),
        ),
        (
            "collections",
            format!("{} minor, {} major", stats.minor_collections, stats.major_collections),
        ),
        ("peak heap", format!("{} ({})", stats.peak_heap, bytes(stats.peak_heap))),
    ];
    let steps = stats.steps.map(|steps| ("steps", steps.to_string()));
    let all = [("machine", calculus.to_string())].into_iter().chain(tier).chain(rows).chain(steps);
    all.map(|(name, value)| format!("{name:<17}{value}\n")).collect()
}
