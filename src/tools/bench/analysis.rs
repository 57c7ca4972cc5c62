//! Medians, ratios, growth, and what counts as a change.

use serde::Serialize;

use super::statistics::{Interval, Ratio, Samples, quotient};
use super::{Results, Row};

/// A median is measured well enough if its interval reaches no further than the first, and is noisy beyond the second.
pub(super) const TIGHT: f64 = 0.02;
pub(super) const NOISY: f64 = 0.1;

/// The interval of a ratio, as JSON has it.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Bounds {
    pub ratio_low: Option<f64>,
    pub ratio_high: Option<f64>,
}

impl Bounds {
    fn of(interval: Option<Interval>) -> Bounds {
        Bounds { ratio_low: interval.map(|it| it.low), ratio_high: interval.map(|it| it.high) }
    }

    pub(super) fn both(self) -> Option<(f64, f64)> {
        self.ratio_low.zip(self.ratio_high)
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Figures {
    pub median_ns: Option<u64>,
    pub median_low_ns: Option<u64>,
    pub median_high_ns: Option<u64>,
    /// How far that interval reaches, as a fraction of the median.
    #[serde(skip)]
    pub uncertainty: Option<f64>,
    pub best_ns: Option<u64>,
    /// The median of the times of start-up.
    pub startup_ns: Option<u64>,
    pub outliers: usize,
    /// Half the range of the samples, as a fraction of the median.
    pub spread: Option<f64>,
    /// The median over that of the case's first row.
    pub ratio: Option<f64>,
    #[serde(flatten)]
    pub bounds: Bounds,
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
    /// Its median over the row's.
    pub ratio: f64,
    #[serde(flatten)]
    pub bounds: Bounds,
    /// The same for the best times.
    pub best_ratio: f64,
    pub tie: bool,
}

#[derive(Debug, Serialize)]
pub struct Change {
    pub verdict: Verdict,
    /// The median over the baseline's.
    pub ratio: Option<f64>,
    #[serde(flatten)]
    pub bounds: Bounds,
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
    #[serde(flatten)]
    pub bounds: Bounds,
    pub best_ratio: f64,
    /// The median of the ratios of best times, and the one that is worst for refocus: the least of
    /// a peer's, and the greatest of another machine's.
    pub median_best_ratio: f64,
    pub worst_best_ratio: f64,
}

/// What one case adds to a mean.
#[derive(Clone, Copy)]
struct Part {
    ratio: f64,
    bounds: Bounds,
    best_ratio: f64,
}

impl Mean {
    fn of(machine: String, parts: &[Part], is_peer: bool) -> Option<Mean> {
        let mut bests: Vec<f64> = parts.iter().map(|part| part.best_ratio).collect();
        bests.sort_by(f64::total_cmp);
        let cases = bests.len();
        let mean = |of: fn(&Part) -> f64| {
            (parts.iter().map(|it| of(it).ln()).sum::<f64>() / cases as f64).exp()
        };
        // The errors of the cases are independent, so their squares add up.
        let error = |end: fn(&Part) -> Option<f64>| {
            let squares = parts.iter().map(|it| Some((end(it)? / it.ratio).ln().powi(2)));
            Some((squares.sum::<Option<f64>>()?.sqrt() / cases as f64).exp())
        };
        let ratio = mean(|it| it.ratio);
        Some(Mean {
            worst_best_ratio: *if is_peer { bests.first() } else { bests.last() }?,
            median_best_ratio: (bests[(cases - 1) / 2] * bests[cases / 2]).sqrt(),
            ratio,
            bounds: Bounds {
                ratio_low: error(|it| it.bounds.ratio_low).map(|error| ratio / error),
                ratio_high: error(|it| it.bounds.ratio_high).map(|error| ratio * error),
            },
            best_ratio: mean(|it| it.best_ratio),
            machine,
            cases,
        })
    }
}

fn change(row: &Row, baseline: &Results) -> Option<Change> {
    let samples = row.samples()?;
    let plain = |row: &'_ Row| row.workload.trim_start_matches("./").to_string();
    let case = || {
        baseline
            .results
            .iter()
            .filter(|old| plain(old) == plain(row) && old.arguments == row.arguments)
    };
    let closest = |machine: &str| {
        case().filter(|old| old.machine == machine).min_by_key(|old| old.tier != row.tier)
    };
    let old = closest(&row.machine)
        .or_else(|| closest(&case().next().filter(|_| row.is_default)?.machine));
    let Some(old) = old.and_then(Row::samples) else {
        return Some(Change {
            verdict: Verdict::NotInBaseline,
            ratio: None,
            bounds: Bounds::default(),
        });
    };
    let ratio = samples.over(&old);
    let verdict = if ratio.interval.is_none() {
        Verdict::TooFewRuns
    } else if ratio.is_tie() {
        Verdict::WithinNoise
    } else if ratio.value < 1.0 {
        Verdict::Faster
    } else {
        Verdict::Slower
    };
    Some(Change { verdict, ratio: Some(ratio.value), bounds: Bounds::of(ratio.interval) })
}

fn growth(row: &Row, earlier: &[Row]) -> Option<f64> {
    let before = earlier
        .iter()
        .rfind(|before| before.workload == row.workload && before.runner() == row.runner())?;
    let swept = row.swept(before)?;
    let inputs = row.arguments[swept] as f64 / before.arguments[swept] as f64;
    let exponent = quotient(row.samples()?.median, before.samples()?.median).ln() / inputs.ln();
    (inputs.is_normal() && exponent.is_finite()).then_some(exponent)
}

impl Results {
    pub fn peer_of(&self, row: &Row) -> Option<&super::Peer> {
        self.peers.iter().find(|peer| peer.name == row.machine)
    }

    fn fastest_peer_of(&self, row: &Row, own: &Samples) -> Option<Fastest> {
        let is_rival = |other: &&Row| {
            other.same_case(row) && other.workload == row.workload && self.peer_of(other).is_some()
        };
        let peers = self.results.iter().filter(is_rival).filter(|_| self.peer_of(row).is_none());
        let timed = peers.filter_map(|peer| Some((peer.samples()?, &peer.machine)));
        let best = timed.clone().map(|(samples, _)| samples.best).min()?;
        let ratios = timed.map(|(samples, name)| (samples.over(own), name));
        let (ratio, name) = ratios.min_by(|a, b| a.0.value.total_cmp(&b.0.value))?;
        Some(Fastest {
            name: name.clone(),
            ratio: ratio.value,
            bounds: Bounds::of(ratio.interval),
            best_ratio: quotient(best, own.best),
            tie: ratio.is_tie(),
        })
    }

    fn figures(&self, index: usize, baseline: Option<&Results>) -> Option<Figures> {
        let row = &self.results[index];
        let own @ Samples { best, median, worst, outliers, .. } = &row.samples()?;
        let first = self.results.iter().find(|other| other.same_case(row))?;
        let (reference, is_first) = (first.samples(), std::ptr::eq(first, row));
        let ratio = match is_first {
            true => Some(Ratio { value: 1.0, interval: Some(Interval { low: 1.0, high: 1.0 }) }),
            false => reference.as_ref().map(|reference| own.over(reference)),
        };
        let (interval, uncertainty) = (own.median_interval(), own.uncertainty());
        Some(Figures {
            median_ns: Some(*median),
            median_low_ns: interval.map(|it| it.low.round() as u64),
            median_high_ns: interval.map(|it| it.high.round() as u64),
            uncertainty,
            best_ns: Some(*best),
            startup_ns: Samples::new(&row.startup_samples_ns).map(|it| it.median),
            outliers: *outliers,
            spread: (row.samples_ns.len() > 1)
                .then(|| (worst - best) as f64 / 2.0 / *median.max(&1) as f64),
            ratio: ratio.map(|it| it.value),
            bounds: Bounds::of(ratio.and_then(|it| it.interval)),
            best_ratio: reference.map(|reference| quotient(*best, reference.best)),
            growth: growth(row, &self.results[..index]),
            change: baseline.and_then(|baseline| change(row, baseline)),
            tie: ratio.filter(|_| !is_first).map(Ratio::is_tie),
            noisy: uncertainty.is_some_and(|it| it > NOISY),
            too_short: *median < self.clock.least(),
            fastest_peer: self.fastest_peer_of(row, own),
        })
    }

    /// Fills in every row's figures, and the summaries.
    pub fn analyse(&mut self, baseline: Option<&Results>) {
        for index in 0..self.results.len() {
            self.results[index].figures = self.figures(index, baseline).unwrap_or_default();
        }

        // A reference row would only add a ratio of 1.
        let cases = || self.results.chunk_by(Row::same_case);
        let mut series: Vec<(&Row, Vec<Part>)> = Vec::new();
        for row in cases().flat_map(|case| &case[1..]) {
            let Figures { ratio: Some(ratio), bounds, best_ratio: Some(best_ratio), .. } =
                row.figures
            else {
                continue;
            };
            let part = Part { ratio, bounds, best_ratio };
            match series.iter_mut().find(|(first, _)| first.series() == row.series()) {
                Some((_, all)) => all.push(part),
                None => series.push((row, vec![part])),
            }
        }
        let mean = |(row, parts): &(&Row, Vec<_>)| {
            Mean::of(row.series(), parts, self.peer_of(row).is_some())
        };
        let fastest = cases().filter_map(|case| case[0].figures.fastest_peer.as_ref());
        let part = |&Fastest { ratio, bounds, best_ratio, .. }| Part { ratio, bounds, best_ratio };
        let fastest: Vec<_> = fastest.map(part).collect();
        self.summary = series.iter().filter_map(mean).collect();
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
            (1, "a", &[10 * MS, 11 * MS, 11 * MS]),
            (1, "slow", &[80 * MS, 85 * MS, 90 * MS]),
            (1, "quick", &[5 * MS, 5 * MS, 5 * MS]),
            (2, "a", &[10 * MS, 15 * MS, 30 * MS]),
            (2, "slow", &[20 * MS, 21 * MS, 21 * MS]),
            (3, "a", &[100, 100, 100]),
            (3, "slow", &[400, 400, 400]),
        ]);
        all.peers = ["slow", "quick"]
            .map(|name| Peer { name: name.into(), version: None, command: None })
            .into();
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
    fn one_lucky_run_makes_no_peer_the_fastest() {
        let mut all = results(&[
            (1, "a", &[10, 10, 10]),
            (1, "lucky", &[5, 80, 80]),
            (1, "steady", &[20, 20, 20]),
        ]);
        all.peers = ["lucky", "steady"]
            .map(|name| Peer { name: name.into(), version: None, command: None })
            .into();
        all.analyse(None);
        let fastest = all.results[0].figures.fastest_peer.as_ref().expect("a peer");
        assert_eq!((&*fastest.name, fastest.best_ratio), ("steady", 0.5));
    }

    #[test]
    fn a_change_has_to_clear_the_noise() {
        let baseline = results(&[(1, "a", &[1000, 1010, 1020])]);
        for (machine, samples, verdict) in [
            ("a", &[1270, 1300, 1330][..], Verdict::Slower),
            ("a", &[780, 800, 820], Verdict::Faster),
            ("a", &[1015, 1300, 1400], Verdict::WithinNoise),
            ("a", &[1030, 1031, 1032], Verdict::WithinNoise),
            ("a", &[1000, 1290, 1300, 1301, 1305, 1310], Verdict::Slower),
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
