//! The cost of each line, and the finding `hot_spot`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use refocus_machines::probe::Period;
use refocus_machines::term::Span;

use super::run::Profiled;
use super::{Finding, position};
use crate::format::units::number;

/// A run that costs less has nothing worth finding. A timed one needs as many samples as that takes.
const LEAST_COST: u64 = 1_000_000;
const LEAST_SAMPLES: usize = 50;
/// A line that is called less often has no cost for each call to speak of.
const FEWEST_CALLS: u64 = 5;

#[derive(Default)]
pub(super) struct Line {
    pub cost: u64,
    /// Its costliest place.
    pub busiest: Span,
    function: u32,
    /// Each from the start of the run, as in a spot.
    periods: [Period; 3],
}

/// The costliest first.
pub(super) fn lines(run: &Profiled) -> Vec<Line> {
    let mut all: BTreeMap<_, (u64, Line)> = BTreeMap::new();
    for (&span, spot) in &run.profile.spots {
        let Some(key) = run.line(span) else { continue };
        let (most, line) = all.entry(key).or_default();
        if spot.cost > *most {
            (*most, line.busiest, line.function) = (spot.cost, span, spot.function);
        }
        line.cost += spot.cost;
        for (sum, period) in line.periods.iter_mut().zip(spot.periods) {
            (sum.runs, sum.cost) = (sum.runs.max(period.runs), sum.cost + period.cost);
        }
    }
    let mut lines: Vec<_> = all.into_values().map(|(_, line)| line).collect();
    lines.sort_by_key(|line| Reverse(line.cost));
    lines
}

/// The cost for each call in the first and the last third of the run, if it rises all through.
fn rise(costs: [Period; 3], calls: [Period; 3]) -> Option<(u64, u64)> {
    let each = |third: usize| {
        let before =
            |all: [Period; 3]| third.checked_sub(1).map_or(Period::default(), |it| all[it]);
        let count =
            Some(calls[third].runs - before(calls).runs).filter(|&it| it >= FEWEST_CALLS)?;
        Some((costs[third].cost - before(costs).cost) as f64 / count as f64)
    };
    let (first, second, last) = (each(0)?, each(1)?, each(2)?);
    (second > 1.2 * first && last > 1.05 * second && last > 1.5 * first && first > 0.0)
        .then_some((first.round() as u64, last.round() as u64))
}

/// The finding, and whether the cost rises. The line holds half of all, or else its function does.
pub(super) fn spot(run: &Profiled) -> Option<(Finding, bool)> {
    let (lines, whole, profile) = (lines(run), run.cost(), &run.profile);
    if whole < LEAST_COST || run.mode.times && profile.samples.len() < LEAST_SAMPLES {
        return None;
    }
    let line = lines.first()?;
    let percent = |cost: u64| (100.0 * cost as f64 / whole as f64).round();
    let (function, of_what) =
        (&profile.functions[line.function as usize], if run.mode.times { "time" } else { "cost" });
    let together: u64 =
        lines.iter().filter(|it| it.function == line.function).map(|it| it.cost).sum();
    let mut message = if 2 * line.cost > whole {
        format!("this line holds {}% of the {of_what}", percent(line.cost))
    } else if !run.mode.times && 2 * together > whole && function.caller.1 >= FEWEST_CALLS {
        format!(
            "`{}` holds {}% of the cost, and this line {}%",
            function.name,
            percent(together),
            percent(line.cost)
        )
    } else {
        return None;
    };
    let caller = profile.spots.get(&function.caller.0).filter(|_| function.caller.1 > 0);
    let rises = rise(line.periods, line.periods).or_else(|| rise(line.periods, caller?.periods));
    if let Some((first, last)) = rises {
        message += &format!(
            "; its cost for each call rises through the run, from {} to {} instructions",
            number(first),
            number(last)
        );
    }
    if caller.is_some() && run.line(function.caller.0) != run.line(line.busiest) {
        let at = position(run.place(function.caller.0).as_ref(), "");
        message += &format!("; `{}` is called mostly from {at}", function.name);
    }
    Some((
        Finding { kind: "hot_spot".into(), place: run.place(line.busiest), message },
        rises.is_some(),
    ))
}
