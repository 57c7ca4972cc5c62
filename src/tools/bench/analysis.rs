//! Medians, ratios, growth, and what counts as a change.

use serde::Serialize;

use super::{Results, Row, Status};

/// Medians closer than this are the same, however tight the samples.
const LEAST_CHANGE: f64 = 0.05;
/// Fewer samples say nothing of the noise.
const LEAST_SAMPLES: usize = 3;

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
    /// Fills in every row's figures, and the summary.
    pub fn analyse(&mut self, baseline: Option<&Results>) {
        for index in 0..self.results.len() {
            let row = &self.results[index];
            let Some([best, median, worst]) = range(row) else { continue };
            let reference = self.results.iter().find(|first| first.same_case(row)).and_then(range);
            self.results[index].figures = Figures {
                median_ns: Some(median),
                best_ns: Some(best),
                spread: (row.samples_ns.len() > 1)
                    .then(|| (worst - best) as f64 / 2.0 / median.max(1) as f64),
                ratio: reference.map(|reference| quotient(median, reference[1])),
                best_ratio: reference.map(|reference| quotient(best, reference[0])),
                growth: growth(row, &self.results[..index]),
                change: baseline.and_then(|baseline| change(row, baseline)),
            };
        }

        // A reference row would only add a ratio of 1.
        let compared = self.results.chunk_by(Row::same_case).flat_map(|case| &case[1..]);
        let mut logs: Vec<(String, Vec<(f64, f64)>)> = Vec::new();
        for row in compared {
            let Some((ratio, best)) = row.figures.ratio.zip(row.figures.best_ratio) else {
                continue;
            };
            match logs.iter_mut().find(|(machine, _)| *machine == row.runner()) {
                Some((_, logs)) => logs.push((ratio.ln(), best.ln())),
                None => logs.push((row.runner(), vec![(ratio.ln(), best.ln())])),
            }
        }
        let mean = |(machine, logs): (String, Vec<(f64, f64)>)| {
            let of = |part: fn(&(f64, f64)) -> f64| {
                (logs.iter().map(part).sum::<f64>() / logs.len() as f64).exp()
            };
            Mean { machine, cases: logs.len(), ratio: of(|log| log.0), best_ratio: of(|log| log.1) }
        };
        self.summary = logs.into_iter().map(mean).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tools::bench::Clock;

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
