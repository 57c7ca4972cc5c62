//! Two reports side by side.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Finding, Report, Stored, position};
use crate::format::table::Table;
use crate::format::units::number;

/// How many functions, places and prompts the text shows.
const ROWS: usize = 5;

#[derive(Serialize)]
pub struct Diff<'a> {
    #[serde(skip)]
    unit: &'static str,
    totals: Vec<Change>,
    /// Their instructions, captures and skipped bindings: those that changed, the most first.
    functions: Vec<Change>,
    capture_sites: Vec<Change>,
    prompts: Vec<Change>,
    findings_gone: Vec<&'a Finding>,
    findings_new: Vec<&'a Finding>,
}

#[derive(Serialize)]
struct Change {
    name: String,
    before: u64,
    after: u64,
}

fn totals(report: &Stored) -> Vec<(&'static str, u64)> {
    let report = match report {
        Stored::Counts(report) => report,
        Stored::Time(timed) => return vec![("nanoseconds", timed.time_ns)],
    };
    vec![
        ("instructions", report.instructions),
        ("frames pushed", report.frames.pushed),
        ("peak frames", report.peak_frames),
        ("bindings pushed", report.meta_stack.pushes),
        ("peak meta depth", report.peak_meta_depth),
        ("captures", report.captures),
        ("resumes", report.resumes),
        ("lookups", report.lookups),
        ("bindings skipped", report.bindings_skipped),
        ("bytes allocated", report.memory.allocated()),
        ("peak live bytes", report.memory.peak_live),
        ("collections", report.memory.minor_collections),
    ]
}

fn counted(report: &Stored, of: fn(&Report) -> Vec<(String, u64)>) -> Vec<(String, u64)> {
    if let Stored::Counts(report) = report { of(report) } else { Vec::new() }
}

/// Things are matched by name and not by place, since an edit moves them. A count cannot be compared with a time.
pub fn diff<'a>(before: &'a Stored, after: &'a Stored) -> Option<Diff<'a>> {
    let unit = match (before, after) {
        (Stored::Counts(_), Stored::Counts(_)) => "instructions of",
        (Stored::Time(_), Stored::Time(_)) => "nanoseconds of",
        _ => return None,
    };
    let changes = |of: fn(&Stored) -> Vec<(String, u64)>| {
        let mut both: BTreeMap<String, [u64; 2]> = BTreeMap::new();
        for (side, report) in [before, after].into_iter().enumerate() {
            for (name, count) in of(report) {
                let sum = &mut both.entry(name).or_default()[side];
                *sum = sum.saturating_add(count);
            }
        }
        let changed = both.into_iter().filter(|(_, [before, after])| before != after);
        let mut changes: Vec<_> =
            changed.map(|(name, [before, after])| Change { name, before, after }).collect();
        changes.sort_by_key(|change| std::cmp::Reverse(change.before.abs_diff(change.after)));
        changes
    };
    let only = |these: &'a Stored, those: &Stored| {
        let mut others: Vec<_> = those.findings().iter().map(|finding| &finding.kind).collect();
        let unmatched = |finding: &&Finding| {
            others
                .iter()
                .position(|&kind| *kind == finding.kind)
                .map(|at| others.remove(at))
                .is_none()
        };
        these.findings().iter().filter(unmatched).collect()
    };
    let total = |((name, before), (_, after)): ((&str, u64), (&str, u64))| Change {
        name: name.into(),
        before,
        after,
    };
    Some(Diff {
        unit,
        totals: totals(before).into_iter().zip(totals(after)).map(total).collect(),
        functions: changes(|report| match report {
            Stored::Counts(it) => {
                it.functions.iter().map(|it| (it.name.clone(), it.instructions)).collect()
            }
            Stored::Time(it) => {
                it.functions.iter().map(|it| (it.name.clone(), it.self_ns)).collect()
            }
        }),
        capture_sites: changes(|report| {
            counted(report, |report| {
                let sites = report.capture_sites.iter();
                sites
                    .map(|site| (format!("{}: {}", site.function, site.text), site.captures))
                    .collect()
            })
        }),
        prompts: changes(|report| {
            counted(report, |report| {
                report
                    .meta_stack
                    .prompts
                    .iter()
                    .map(|it| (it.name.clone(), it.bindings_skipped))
                    .collect()
            })
        }),
        findings_gone: only(before, after),
        findings_new: only(after, before),
    })
}

impl Change {
    fn row(&self) -> Vec<String> {
        let ratio = self.after as f64 / self.before as f64;
        let change = match (self.before, self.after) {
            (before, after) if before == after => String::new(),
            (0, _) => "new".into(),
            (_, 0) => "gone".into(),
            _ if ratio >= 2.0 => format!("×{ratio:.1}"),
            _ if ratio <= 0.5 => format!("÷{:.1}", 1.0 / ratio),
            _ => format!("{:+.1}%", 100.0 * (ratio - 1.0)),
        };
        vec![self.name.clone(), number(self.before), number(self.after), change]
    }
}

impl Diff<'_> {
    pub fn text(&self) -> String {
        let tables = [
            ("total", &self.totals, usize::MAX),
            (self.unit, &self.functions, ROWS),
            ("captures at", &self.capture_sites, ROWS),
            ("skipped for", &self.prompts, ROWS),
        ];
        let table = |(heading, changes, most): (&'static str, &Vec<Change>, usize)| {
            let columns =
                vec![(heading, false), ("before", true), ("after", true), ("change", true)];
            let rows = changes.iter().take(most).map(Change::row).collect();
            (!changes.is_empty()).then(|| Table { columns, rows }.text())
        };
        let mut parts: Vec<_> = tables.into_iter().filter_map(table).collect();
        for (label, findings) in [("gone", &self.findings_gone), ("new", &self.findings_new)] {
            let line = |finding: &&Finding| {
                let line = format!(
                    "{label}: {} {}",
                    position(finding.place.as_ref(), ""),
                    finding.message
                );
                line.replace(char::is_control, " ") + "\n"
            };
            parts.extend(
                (!findings.is_empty()).then(|| findings.iter().take(ROWS).map(line).collect()),
            );
        }
        parts.join("\n")
    }
}
