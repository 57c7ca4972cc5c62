//! Results as aligned text, Markdown, LaTeX and CSV.

use std::time::Duration;

use super::analysis::{Bounds, Figures, Mean, NOISY, Verdict};
use super::statistics::{LEAST_SAMPLES, SMALLEST_EFFECT};
use super::{Clock, Peer, Results, Row, Status};
use crate::format::table::Table;
use crate::format::{escape, units};

pub(super) fn time(nanoseconds: u64) -> String {
    units::duration(Duration::from_nanos(nanoseconds))
}

fn or_blank<T>(value: Option<T>, show: impl Fn(T) -> String) -> String {
    value.map_or(String::new(), show)
}

/// With two digits that count, at least.
fn factor(ratio: f64) -> String {
    let places =
        if ratio >= 100.0 { 0 } else { (1.0 - ratio.log10().floor()).clamp(2.0, 9.0) as usize };
    format!("{ratio:.places$}")
}

pub(super) fn ratio(ratio: f64, is_tie: bool) -> String {
    format!("{}{}×", if is_tie { "tie " } else { "" }, factor(ratio))
}

fn interval(bounds: Bounds) -> String {
    or_blank(bounds.both(), |(low, high)| format!("[{}, {}]", factor(low), factor(high)))
}

fn words(parts: &[String]) -> String {
    parts.iter().filter(|part| !part.is_empty()).cloned().collect::<Vec<_>>().join(" ")
}

const SETUP: &str = "`benches/peers/setup` in the source of refocus";

type Column = (&'static str, bool, fn(&Row) -> String);

const COLUMNS: &[Column] = &[
    ("workload", false, |row| row.workload.clone()),
    ("input", true, Row::input),
    ("machine", false, Row::runner),
    ("median", true, |row| row.figures.median_ns.map_or(row.status.describe().into(), time)),
    ("within", true, |row| or_blank(row.figures.uncertainty, |it| format!("±{:.1}%", 100.0 * it))),
    ("best", true, |row| or_blank(row.figures.best_ns, time)),
    ("runs", true, |row| or_blank(row.figures.median_ns, |_| row.samples_ns.len().to_string())),
    ("outliers", true, |row| {
        or_blank(Some(row.figures.outliers).filter(|&it| it > 0), |it| it.to_string())
    }),
    ("start-up", true, |row| or_blank(row.figures.startup_ns, time)),
    ("peak heap", true, |row| or_blank(row.peak_heap_bytes, units::bytes)),
    ("ratio", true, |row| {
        or_blank(row.figures.ratio, |it| ratio(it, row.figures.tie == Some(true)))
    }),
    ("95% interval", true, |row| or_blank(row.figures.tie, |_| interval(row.figures.bounds))),
    ("fastest peer", false, |row| {
        or_blank(row.figures.fastest_peer.as_ref(), |peer| {
            words(&[peer.name.clone(), ratio(peer.ratio, peer.tie)])
        })
    }),
    ("growth", true, |row| {
        or_blank(row.figures.growth, |exponent| format!("n^{exponent:.2}").replace("-0.00", "0.00"))
    }),
    ("since baseline", false, |row| {
        or_blank(row.figures.change.as_ref(), |change| {
            let percent = |ratio: f64| format!("{:+.0}%", 100.0 * (ratio - 1.0));
            let bounds = |(low, high)| format!("[{}, {}]", percent(low), percent(high));
            let verdict = change.verdict.describe().into();
            words(&[
                or_blank(change.ratio, percent),
                or_blank(change.bounds.both(), bounds),
                verdict,
            ])
        })
    }),
    ("warning", false, |row| {
        let marks = [(row.figures.noisy, "noisy"), (row.figures.too_short, "too short")];
        marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect::<Vec<_>>().join(", ")
    }),
];

impl Results {
    /// The rows, and the means if there is more than one case. An absent peer is in the notes.
    pub(super) fn tables(&self) -> Vec<Table> {
        let rows: Vec<_> = self.results.iter().filter(|row| row.status != Status::Absent).collect();
        let columns: Vec<_> = COLUMNS
            .iter()
            .copied()
            .filter(|column| rows.iter().any(|row| !column.2(row).is_empty()))
            .collect();
        let mut tables = vec![tabulate(&columns, &rows)];
        if self.summary.iter().any(|mean| mean.cases > 1) {
            let row = |mean: &Mean| {
                let bests = [mean.best_ratio, mean.median_best_ratio, mean.worst_best_ratio];
                let medians = [ratio(mean.ratio, false), interval(mean.bounds)];
                let all = [mean.machine.clone(), mean.cases.to_string()].into_iter().chain(medians);
                all.chain(bests.map(|it| ratio(it, false))).collect()
            };
            tables.push(Table {
                columns: vec![
                    ("over all cases", false),
                    ("cases", true),
                    ("mean of medians", true),
                    ("95% interval", true),
                    ("mean of bests", true),
                    ("median of bests", true),
                    ("worst of bests", true),
                ],
                rows: self.summary.iter().chain(&self.fastest_peer).map(row).collect(),
            });
        }
        tables
    }

    /// What makes the figures less than they seem.
    pub fn warnings(&self) -> Vec<String> {
        let rows = |is_marked: fn(&Figures) -> bool| match self
            .results
            .iter()
            .filter(|row| is_marked(&row.figures))
            .count()
        {
            0 => None,
            1 => Some("1 row is".to_string()),
            count => Some(format!("{count} rows are")),
        };
        let (spread, least) = (100.0 * NOISY, time(self.clock.least()));
        let noisy = rows(|it| it.noisy).map(|rows| {
            format!("{rows} noisy, with a median that is not known within ±{spread:.0}%; quieten the machine, or raise `--budget` or `--repeats`")
        });
        let short = rows(|it| it.too_short).map(|rows| {
            format!(
                "{rows} too short to time, at under {least}; a larger input gives a ratio to trust"
            )
        });
        let few = rows(|it| it.median_ns.is_some() && it.uncertainty.is_none())
            .map(|rows| format!("{rows} without an interval, which needs {LEAST_SAMPLES} runs"));
        let stopped = self.stopped_at.as_ref().map(|case| {
            format!("these results are incomplete, since they stopped at `{}`", case.escape_debug())
        });
        [stopped, noisy, short, few].into_iter().flatten().collect()
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let any = |has: fn(&Row) -> bool| self.results.iter().any(has);
        let mut notes = vec![format!(
            "Times are the {}. A ratio is of medians, to the first row of its {}input.",
            self.clock.describe(),
            if any(|row| row.variant_of.is_some()) { "" } else { "workload and " }
        )];
        if self.clock == Clock::ProcessCpu && any(|row| row.figures.startup_ns.is_some()) {
            notes.push("The times include start-up, since not every row can tell it apart.".into());
        }
        if any(|row| row.figures.tie == Some(true)) {
            notes.push(format!(
                "In a tie the interval reaches to about 1, or the medians are within {:.0}%.",
                100.0 * SMALLEST_EFFECT
            ));
        }
        if any(|row| row.figures.outliers > 0) {
            notes.push("Outliers are left out of the intervals and the verdicts.".into());
        }
        if self.fastest_peer.is_some() {
            notes.push("Beside the fastest peer is its median over the row's, so above 1 refocus is faster.".into());
        }
        if self.summary.iter().any(|mean| mean.cases > 1) {
            notes.push("Means are geometric. The worst ratio is a peer's least, and another machine's greatest.".into());
        }
        notes.extend(self.warnings().iter().map(|warning| format!("Warning: {warning}.")));
        let peer = |peer: &Peer| {
            let name = &peer.name;
            let lacks = |row: &Row| row.machine == *name && row.status == Status::Absent;
            match (&peer.command, &peer.version) {
                (Some(command), _) => format!("{name}: {command}"),
                (_, Some(version)) if self.results.iter().any(lacks) => {
                    format!("{name}: {version}; for the built-in workloads it needs {SETUP}")
                }
                (_, Some(version)) => format!("{name}: {version}"),
                (_, None) => format!("{name}: absent; install it, or run {SETUP}"),
            }
        };
        notes.extend(self.peers.iter().map(peer));
        let verdicts: Vec<_> = self
            .results
            .iter()
            .filter_map(|row| Some(row.figures.change.as_ref()?.verdict))
            .collect();
        if !verdicts.is_empty() {
            use Verdict::*;
            let counts = [Faster, Slower, WithinNoise, TooFewRuns, NotInBaseline].map(|verdict| {
                let count = verdicts.iter().filter(|&&other| other == verdict).count();
                (count > 0 || matches!(verdict, Faster | Slower))
                    .then(|| format!("{count} {}", verdict.describe()))
            });
            notes.push(format!(
                "Since the baseline: {}.",
                counts.into_iter().flatten().collect::<Vec<_>>().join(", ")
            ));
        }
        notes.iter().map(|note| note.replace(char::is_control, " ")).collect()
    }
}

pub fn table(results: &Results) -> String {
    let tables: String = results.tables().iter().map(|table| table.text() + "\n").collect();
    tables + &results.notes().join("\n") + "\n"
}

pub fn markdown(results: &Results) -> String {
    let tables: String = results.tables().iter().map(|table| table.markdown() + "\n").collect();
    tables
        + &results
            .notes()
            .iter()
            .map(|note| format!("- {}\n", escape::markdown(&note.replace('`', ""))))
            .collect::<String>()
}

/// The notes are comments, from which to write a caption.
pub fn latex(results: &Results) -> String {
    let host = format!("refocus {} on {}", results.refocus, results.host);
    let notes: String =
        [host].iter().chain(&results.notes()).map(|note| format!("% {note}\n")).collect();
    // A page has no room for these.
    let narrow = |table: &Table| {
        table.without(&["best", "runs", "outliers", "peak heap", "fastest peer"]).latex()
    };
    notes + &results.tables().iter().map(narrow).collect::<Vec<_>>().join("\n")
}

pub fn csv(results: &Results) -> String {
    fn whole(value: Option<u64>) -> String {
        or_blank(value, |value| value.to_string())
    }
    fn fraction(value: Option<f64>) -> String {
        or_blank(value, |value| format!("{value:.4}"))
    }
    const FIELDS: &[Column] = &[
        ("workload", false, |row| row.workload.clone()),
        ("input", true, Row::input),
        ("machine", false, |row| row.machine.clone()),
        ("status", false, |row| row.status.describe().replace(' ', "_")),
        ("runs", true, |row| row.samples_ns.len().to_string()),
        ("median_ns", true, |row| whole(row.figures.median_ns)),
        ("best_ns", true, |row| whole(row.figures.best_ns)),
        ("spread", true, |row| fraction(row.figures.spread)),
        ("peak_heap_bytes", true, |row| whole(row.peak_heap_bytes)),
        ("ratio", true, |row| fraction(row.figures.ratio)),
        ("best_ratio", true, |row| fraction(row.figures.best_ratio)),
        ("growth", true, |row| fraction(row.figures.growth)),
        ("baseline_ratio", true, |row| {
            fraction(row.figures.change.as_ref().and_then(|change| change.ratio))
        }),
        ("baseline_verdict", false, |row| {
            or_blank(row.figures.change.as_ref(), |change| {
                change.verdict.describe().replace(' ', "_")
            })
        }),
        ("tier", false, |row| row.tier.clone().unwrap_or_default()),
        ("tie", false, |row| or_blank(row.figures.tie, |tie| tie.to_string())),
        ("noisy", false, |row| row.figures.noisy.to_string()),
        ("too_short", false, |row| row.figures.too_short.to_string()),
        ("fastest_peer", false, |row| {
            or_blank(row.figures.fastest_peer.as_ref(), |it| it.name.clone())
        }),
        ("fastest_peer_best_ratio", true, |row| {
            fraction(row.figures.fastest_peer.as_ref().map(|it| it.best_ratio))
        }),
        ("ratio_low", true, |row| fraction(row.figures.bounds.ratio_low)),
        ("ratio_high", true, |row| fraction(row.figures.bounds.ratio_high)),
        ("median_low_ns", true, |row| whole(row.figures.median_low_ns)),
        ("median_high_ns", true, |row| whole(row.figures.median_high_ns)),
        ("outliers", true, |row| row.figures.outliers.to_string()),
        ("startup_ns", true, |row| whole(row.figures.startup_ns)),
        ("baseline_ratio_low", true, |row| {
            fraction(row.figures.change.as_ref().and_then(|change| change.bounds.ratio_low))
        }),
        ("baseline_ratio_high", true, |row| {
            fraction(row.figures.change.as_ref().and_then(|change| change.bounds.ratio_high))
        }),
    ];
    tabulate(FIELDS, &results.results.iter().collect::<Vec<_>>()).csv()
}

fn tabulate(columns: &[Column], rows: &[&Row]) -> Table {
    Table {
        columns: columns.iter().map(|column| (column.0, column.1)).collect(),
        rows: rows.iter().map(|row| columns.iter().map(|column| column.2(row)).collect()).collect(),
    }
}
