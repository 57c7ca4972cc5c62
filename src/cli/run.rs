//! `refocus run`.

use std::io::{self, BufWriter};

use refocus_machines::{Calculus, Stats};

use super::args::Run;
use super::{Status, input, machines, report, write_err, write_out};
use crate::units::{bytes, duration};

pub fn run(args: &Run) -> Result<(), Status> {
    // With `-e`, what looks like the file is the first integer.
    let mut source = args.source.clone();
    let first = source.file.take_if(|_| source.term.is_some());
    let integers =
        first.iter().map(|first| first.as_os_str()).chain(args.integers.iter().map(|text| &**text));
    let integers = integers.map(input::integer).collect::<Result<Vec<_>, _>>()?;
    let input = input::load(&source, Some(&integers))?;
    let calculus = machines::choose(args.machine, &input)?;

    let mut settings = args.limits.settings();
    settings.stress = args.gc_stress;
    let outcome =
        calculus.machine().run(&input.program, &settings, &mut BufWriter::new(io::stdout().lock()));
    let result = match outcome.answer {
        Ok(answer) if answer == "()" => Ok(()),
        Ok(answer) => write_out(&(answer + "\n")),
        Err(failure) => Err(report::failure(&failure, &input, &settings)),
    };
    if args.stats {
        write_err(&statistics(calculus, &outcome.stats));
    }
    result
}

fn statistics(calculus: Calculus, stats: &Stats) -> String {
    let rows = [
        ("machine", calculus.to_string()),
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
    rows.iter().map(|(name, value)| format!("{name:<17}{value}\n")).collect()
}
