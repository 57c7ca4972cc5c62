//! Results as aligned text, Markdown and CSV.

use std::time::Duration;

use super::analysis::{Figures, MOST_SPREAD, Mean, Verdict};
use super::{Results, Row, Status};
use crate::format::table::Table;
use crate::format::units;

pub(super) fn time(nanoseconds: u64) -> String {
    units::duration(Duration::from_nanos(nanoseconds))
}

fn or_blank<T>(value: Option<T>, show: impl Fn(T) -> String) -> String {
    value.map_or(String::new(), show)
}

pub(super) fn ratio(ratio: f64, is_tie: bool) -> String {
    format!("{}{ratio:.2}×", if is_tie { "tie " } else { "" })
}

type Column = (&'static str, bool, fn(&Row) -> String);

const COLUMNS: &[Column] = &[
    ("workload", false, |row| row.workload.clone()),
    ("input", true, Row::input),
    ("machine", false, Row::runner),
    ("median", true, |row| row.figures.median_ns.map_or(row.status.describe().into(), time)),
    ("spread", true, |row| {
        or_blank(row.figures.spread, |spread| format!("±{:.0}%", 100.0 * spread))
    }),
    ("best", true, |row| or_blank(row.figures.best_ns, time)),
    ("peak heap", true, |row| or_blank(row.peak_heap_bytes, units::bytes)),
    ("ratio", true, |row| {
        or_blank(row.figures.ratio, |it| ratio(it, row.figures.tie == Some(true)))
    }),
    ("fastest peer", false, |row| {
        or_blank(row.figures.fastest_peer.as_ref(), |peer| {
            format!("{} {}", peer.name, ratio(peer.best_ratio, peer.tie))
        })
    }),
    ("growth", true, |row| or_blank(row.figures.growth, |exponent| format!("n^{exponent:.2}"))),
    ("since baseline", false, |row| {
        or_blank(row.figures.change.as_ref(), |change| {
            let percent =
                or_blank(change.ratio, |ratio| format!("{:+.0}% ", 100.0 * (ratio - 1.0)));
            percent + change.verdict.describe()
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
                let ratios =
                    [mean.ratio, mean.best_ratio, mean.median_best_ratio, mean.worst_best_ratio];
                let ratios = ratios.map(|it| ratio(it, false));
                [mean.machine.clone(), mean.cases.to_string()].into_iter().chain(ratios).collect()
            };
            tables.push(Table {
                columns: vec![
                    ("over all cases", false),
                    ("cases", true),
                    ("mean of medians", true),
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
        let (spread, least) = (100.0 * MOST_SPREAD, time(self.clock.least()));
        let noisy = rows(|it| it.noisy).map(|rows| {
            format!("{rows} noisy, with a spread above ±{spread:.0}%; quieten the machine, or raise `--repeats`")
        });
        let short = rows(|it| it.too_short).map(|rows| {
            format!(
                "{rows} too short to time, at under {least}; a larger input gives a ratio to trust"
            )
        });
        noisy.into_iter().chain(short).collect()
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = vec![format!(
            "Times are the {}. A ratio is to the first row of its workload and input.",
            self.clock.describe()
        )];
        if self.results.iter().any(|row| row.figures.tie == Some(true)) {
            notes.push("In a tie the samples overlap, or the medians are within 5%.".into());
        }
        if self.fastest_peer.is_some() {
            notes.push("Beside the fastest peer is its best time over the row's, so above 1 refocus is faster.".into());
        }
        if self.summary.iter().any(|mean| mean.cases > 1) {
            notes.push("Means are geometric. The worst ratio is a peer's least, and another machine's greatest.".into());
        }
        notes.extend(self.warnings().iter().map(|warning| format!("Warning: {warning}.")));
        let peer = |peer: &super::Peer| match &peer.version {
            Some(version) => format!("{}: {version}", peer.name),
            None => format!(
                "{}: absent; `benches/peers/setup` in the source of refocus installs it",
                peer.name
            ),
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
        notes
    }
}

pub fn table(results: &Results) -> String {
    let tables: String = results.tables().iter().map(|table| table.text() + "\n").collect();
    tables + &results.notes().join("\n") + "\n"
}

pub fn markdown(results: &Results) -> String {
    let tables: String = results.tables().iter().map(|table| table.markdown() + "\n").collect();
    tables + &results.notes().iter().map(|note| format!("- {note}\n")).collect::<String>()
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
    ];
    tabulate(FIELDS, &results.results.iter().collect::<Vec<_>>()).csv()
}

fn tabulate(columns: &[Column], rows: &[&Row]) -> Table {
    Table {
        columns: columns.iter().map(|column| (column.0, column.1)).collect(),
        rows: rows.iter().map(|row| columns.iter().map(|column| column.2(row)).collect()).collect(),
    }
}
