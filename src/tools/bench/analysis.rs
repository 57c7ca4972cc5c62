//! Medians, ratios, growth, and what counts as a change.

use serde::Serialize;

use super::{Results, Row, Status};

/// Medians closer than this are the same, however tight the samples.
const LEAST_CHANGE: f64 = 0.05;
/// Fewer samples say nothing of the noise.
const LEAST_SAMPLES: usize = 3;
/// A greater spread is noise enough to mislead.
pub(super) const MOST_SPREAD: f64 = 0.25;

#[derive(Debug, Default, Serialize)]
pub struct Figures {
    pub median_ns: Option<u64>,
    pub best_ns: Option<u64>,
    /// Half the range of the samples, as a fraction of the median.
    pub spread: Option<f64>,
    /// The median over that of the case's first row.
    pub ratio: Option<f64>,
    /// The same for the best times.
    pub best_ratio: Option<f64>,
    /// In a sweep, `e` such that the median grew as `inputᵉ` since the input before.
    pub growth: Option<f64>,
    pub change: Option<Change>,
    /// Whether the samples do not tell it from the first row.
    pub tie: Option<bool>,
    pub noisy: bool,
    pub too_short: bool,
    /// For a row of refocus.
    pub fastest_peer: Option<Fastest>,
}

/// The peer with the best time for a case.
#[derive(Debug, Serialize)]
pub struct Fastest {
    pub name: String,
    /// Its median over the row's, and its best time over the row's.
    pub ratio: f64,
    pub best_ratio: f64,
    pub tie: bool,
}

#[derive(Debug, Serialize)]
pub struct Change {
    pub verdict: Verdict,
    /// The median over the baseline's.
    pub ratio: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Faster,
    Slower,
    WithinNoise,
    TooFewRuns,
    NotInBaseline,
}

impl Verdict {
    pub fn describe(self) -> &'static str {
        match self {
            Verdict::Faster => "faster",
            Verdict::Slower => "slower",
            Verdict::WithinNoise => "within noise",
            Verdict::TooFewRuns => "too few runs",
            Verdict::NotInBaseline => "not in baseline",
        }
    }
}

/// The geometric means of one machine's or peer's ratios.
#[derive(Debug, Serialize)]
pub struct Mean {
    pub machine: String,
    pub cases: usize,
    pub ratio: f64,
    pub best_ratio: f64,
    /// The median of the ratios of best times, and the one that is worst for refocus: the least of
    /// a peer's, and the greatest of another machine's.
    pub median_best_ratio: f64,
    pub worst_best_ratio: f64,
}

impl Mean {
    /// Of pairs of `ratio` and `best_ratio`.
    fn of(machine: String, ratios: &[(f64, f64)], is_peer: bool) -> Option<Mean> {
        let mut bests: Vec<f64> = ratios.iter().map(|ratio| ratio.1).collect();
        bests.sort_by(f64::total_cmp);
        let cases = bests.len();
        let mean = |part: fn(&(f64, f64)) -> f64| {
            (ratios.iter().map(|it| part(it).ln()).sum::<f64>() / cases as f64).exp()
        };
        Some(Mean {
            worst_best_ratio: *if is_peer { bests.first() } else { bests.last() }?,
            median_best_ratio: (bests[(cases - 1) / 2] * bests[cases / 2]).sqrt(),
            ratio: mean(|it| it.0),
            best_ratio: mean(|it| it.1),
            machine,
            cases,
        })
    }
}

/// Two rows tie if their samples overlap, or their medians are all but the same.
fn ties([least, median, greatest]: [u64; 3], other: [u64; 3]) -> bool {
    least <= other[2] && other[0] <= greatest
        || (quotient(median, other[1]) - 1.0).abs() <= LEAST_CHANGE
}

/// The least, the median and the greatest.
pub(super) fn range(row: &Row) -> Option<[u64; 3]> {
    let mut sorted = row.samples_ns.clone();
    sorted.sort_unstable();
    let (&least, &greatest) =
        sorted.first().zip(sorted.last()).filter(|_| row.status == Status::Ok)?;
    Some([least, sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]), greatest])
}

fn quotient(time: u64, other: u64) -> f64 {
    time.max(1) as f64 / other.max(1) as f64
}

/// A change is beyond the noise if every sample is on one side of all the baseline's.
fn change(row: &Row, baseline: &Results) -> Option<Change> {
    let [least, median, greatest] = range(row)?;
    let alike =
        baseline.results.iter().filter(|old| old.same_case(row) && old.machine == row.machine);
    let old = alike.min_by_key(|old| old.tier != row.tier);
    let Some((old, [old_least, old_median, old_greatest])) = old.zip(old.and_then(range)) else {
        return Some(Change { verdict: Verdict::NotInBaseline, ratio: None });
    };
    let ratio = quotient(median, old_median);
    let verdict = if row.samples_ns.len().min(old.samples_ns.len()) < LEAST_SAMPLES {
        Verdict::TooFewRuns
    } else if greatest < old_least && ratio < 1.0 - LEAST_CHANGE {
        Verdict::Faster
    } else if least > old_greatest && ratio > 1.0 + LEAST_CHANGE {
        Verdict::Slower
    } else {
        Verdict::WithinNoise
    };
    Some(Change { verdict, ratio: Some(ratio) })
}

fn growth(row: &Row, earlier: &[Row]) -> Option<f64> {
    let before = earlier
        .iter()
        .rfind(|before| before.workload == row.workload && before.runner() == row.runner())?;
    let inputs = *row.arguments.first()? as f64 / *before.arguments.first()? as f64;
    let exponent = quotient(range(row)?[1], range(before)?[1]).ln() / inputs.ln();
    (inputs.is_normal() && exponent.is_finite()).then_some(exponent)
}

impl Results {
    pub(super) fn is_peer(&self, row: &Row) -> bool {
        self.peers.iter().any(|peer| peer.name == row.machine)
    }

    fn figures(&self, index: usize, baseline: Option<&Results>) -> Option<Figures> {
        let row = &self.results[index];
        let own @ [best, median, worst] = range(row)?;
        let case = || self.results.iter().filter(|other| other.same_case(row));
        let first = case().next()?;
        let reference = range(first);
        let spread =
            (row.samples_ns.len() > 1).then(|| (worst - best) as f64 / 2.0 / median.max(1) as f64);
        let peers = case().filter(|other| self.is_peer(other) && !self.is_peer(row));
        let fastest = peers.filter_map(|peer| Some((range(peer)?, &peer.machine))).min();
        Some(Figures {
            median_ns: Some(median),
            best_ns: Some(best),
            spread,
            ratio: reference.map(|reference| quotient(median, reference[1])),
            best_ratio: reference.map(|reference| quotient(best, reference[0])),
            growth: growth(row, &self.results[..index]),
            change: baseline.and_then(|baseline| change(row, baseline)),
            tie: reference.filter(|_| !std::ptr::eq(first, row)).map(|other| ties(own, other)),
            noisy: spread.is_some_and(|spread| spread > MOST_SPREAD),
            too_short: median < self.clock.least(),
            fastest_peer: fastest.map(|(peer, name)| Fastest {
                name: name.clone(),
                ratio: quotient(peer[1], median),
                best_ratio: quotient(peer[0], best),
                tie: ties(peer, own),
            }),
        })
    }

    /// Fills in every row's figures, and the summaries.
    pub fn analyse(&mut self, baseline: Option<&Results>) {
        for index in 0..self.results.len() {
            self.results[index].figures = self.figures(index, baseline).unwrap_or_default();
        }

        // A reference row would only add a ratio of 1.
        let cases = || self.results.chunk_by(Row::same_case);
        let mut runners: Vec<(&Row, Vec<(f64, f64)>)> = Vec::new();
        for row in cases().flat_map(|case| &case[1..]) {
            let Some(ratios) = row.figures.ratio.zip(row.figures.best_ratio) else { continue };
            match runners.iter_mut().find(|(first, _)| first.runner() == row.runner()) {
                Some((_, all)) => all.push(ratios),
                None => runners.push((row, vec![ratios])),
            }
        }
        let mean =
            |(row, ratios): &(&Row, Vec<_>)| Mean::of(row.runner(), ratios, self.is_peer(row));
        let fastest = cases().filter_map(|case| case[0].figures.fastest_peer.as_ref());
        let fastest: Vec<_> = fastest.map(|peer| (peer.ratio, peer.best_ratio)).collect();
        self.summary = runners.iter().filter_map(mean).collect();
        self.fastest_peer = Mean::of("fastest peer".into(), &fastest, true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tools::bench::{Clock, Peer};

    fn results(rows: &[(i64, &str, &[u64])]) -> Results {
        let row = |&(input, machine, samples): &(i64, &str, &[u64])| Row {
            arguments: vec![input],
            machine: machine.into(),
            samples_ns: samples.into(),
            ..Row::default()
        };
        Results::new(Clock::Run, true, String::new(), Vec::new(), rows.iter().map(row).collect())
    }

    #[test]
    fn ratios_growth_and_means() {
        let mut sweep = results(&[
            (10, "a", &[30, 10, 20]),
            (10, "b", &[40]),
            (100, "a", &[1000, 3000]),
            (100, "b", &[16_000]),
        ]);
        sweep.analyse(None);
        let figures: Vec<_> = sweep.results.iter().map(|row| &row.figures).collect();
        assert_eq!(
            (figures[0].median_ns, figures[0].best_ns, figures[0].spread),
            (Some(20), Some(10), Some(0.5))
        );
        assert_eq!(
            (figures[1].ratio, figures[1].best_ratio, figures[1].growth),
            (Some(2.0), Some(4.0), None)
        );
        assert_eq!(figures[2].growth, Some(2.0));
        let [mean] = &sweep.summary[..] else { panic!("{:?}", sweep.summary) };
        assert_eq!(
            format!("{} {} {:.3} {:.3}", mean.machine, mean.cases, mean.ratio, mean.best_ratio),
            "b 2 4.000 8.000"
        );
    }

    #[test]
    fn the_fastest_peer_ties_and_warnings() {
        const MS: u64 = 1_000_000;
        let mut all = results(&[
            (1, "a", &[10 * MS, 11 * MS]),
            (1, "slow", &[80 * MS, 90 * MS]),
            (1, "quick", &[5 * MS, 6 * MS]),
            (2, "a", &[10 * MS, 30 * MS]),
            (2, "slow", &[20 * MS, 21 * MS]),
            (3, "a", &[100, 100]),
            (3, "slow", &[400, 400]),
        ]);
        all.peers = ["slow", "quick"].map(|name| Peer { name: name.into(), version: None }).into();
        all.analyse(None);
        let fastest = all.results.iter().filter_map(|row| row.figures.fastest_peer.as_ref());
        let fastest: Vec<_> = fastest.map(|it| (&*it.name, it.best_ratio, it.tie)).collect();
        assert_eq!(fastest, [("quick", 0.5, false), ("slow", 2.0, true), ("slow", 4.0, false)]);
        let summary = |mean: &Mean| (mean.cases, mean.median_best_ratio, mean.worst_best_ratio);
        assert_eq!(all.fastest_peer.as_ref().map(summary), Some((3, 2.0, 0.5)));
        assert_eq!(summary(&all.summary[0]), (3, 4.0, 2.0));
        let marked = |mark: fn(&Figures) -> bool| -> Vec<_> {
            (0..7).filter(|&index| mark(&all.results[index].figures)).collect()
        };
        assert_eq!((marked(|it| it.noisy), marked(|it| it.too_short)), (vec![3], vec![5, 6]));
        assert_eq!(marked(|it| it.tie == Some(true)), [4]);
        assert_eq!(all.warnings().len(), 2);
    }

    #[test]
    fn a_change_has_to_clear_the_noise() {
        let baseline = results(&[(1, "a", &[1000, 1010, 1020])]);
        for (machine, samples, verdict) in [
            ("a", &[1200, 1300, 1400][..], Verdict::Slower),
            ("a", &[700, 800, 900], Verdict::Faster),
            ("a", &[1015, 1300, 1400], Verdict::WithinNoise),
            ("a", &[1030, 1031, 1032], Verdict::WithinNoise),
            ("a", &[5000, 5000], Verdict::TooFewRuns),
            ("b", &[1, 2, 3], Verdict::NotInBaseline),
        ] {
            let now = results(&[(1, machine, samples)]);
            assert_eq!(
                change(&now.results[0], &baseline).map(|change| change.verdict),
                Some(verdict)
            );
        }
    }
}
