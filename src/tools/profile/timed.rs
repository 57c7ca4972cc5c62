//! From the samples of a timed run to a report.

use super::run::{Costs, Profiled, cut, share};
use super::{FORMAT, SCHEMA, Timed, TimedFunction, TimedLine, hot};

const LINES: usize = 100;
const TEXT: usize = 48;

impl Profiled<'_> {
    pub(super) fn timed(&self) -> Timed {
        let ((end, outcome), whole) = (self.ending(), self.cost());
        let function = |Costs { name, place, own, total, .. }| TimedFunction {
            name,
            place: self.place(place),
            self_ns: own,
            total_ns: total,
            self_share: share(own, whole),
            total_share: share(total, whole),
        };
        let line = |line: hot::Line| {
            let (place, source) = (self.place(line.busiest), self.sources.containing(line.busiest));
            let text = source
                .zip(place.as_ref())
                .and_then(|(source, at)| source.text.lines().nth(at.line - 1));
            let text = cut(text.unwrap_or("").trim(), TEXT);
            TimedLine { place, text, self_ns: line.cost, self_share: share(line.cost, whole) }
        };
        Timed {
            format: FORMAT.into(),
            schema: SCHEMA,
            refocus: env!("CARGO_PKG_VERSION").into(),
            program: self.name(),
            machine: self.calculus.to_string(),
            end,
            outcome,
            time_ns: whole,
            samples: self.profile.samples.len() as u64,
            by_timer: self.profile.has_ticks,
            functions: self.costs().into_iter().map(function).collect(),
            lines: hot::lines(self).into_iter().take(LINES).map(line).collect(),
            findings: hot::spot(self).map(|(finding, _)| finding).into_iter().collect(),
        }
    }
}
