//! Confidence intervals from ranks, which assume no shape of the noise. `docs/bench.md` names the methods.

/// A ratio within this of 1 does not matter, however sure it is.
pub(super) const SMALLEST_EFFECT: f64 = 0.05;
/// An interval has to clear 1 by this much too, since timing has small biases that no number of runs removes.
const MARGIN: f64 = 0.01;
/// Fewer samples say nothing of the noise.
pub(super) const LEAST_SAMPLES: usize = 3;
/// An interval of 95% leaves this much chance on each side, which is so many standard deviations.
const TAIL: f64 = 0.025;
const DEVIATIONS: f64 = 1.959_964;
/// An outlier is so many median absolute deviations from the median, as in hyperfine. With few samples that
/// deviation may be tiny by chance, so it must also be a tenth away.
const OUTLYING: (f64, f64) = (14.826, 0.1);
/// Up to so many samples in all, their orders can be counted in 63 bits.
const EXACT: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// The times of one row. There is at least one.
pub(super) struct Samples {
    pub best: u64,
    pub median: u64,
    pub worst: u64,
    pub outliers: usize,
    /// The logarithms of the others, in order.
    kept: Vec<f64>,
}

/// The median of one row over that of another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ratio {
    pub value: f64,
    /// There is none if either has too few samples.
    pub interval: Option<Interval>,
}

pub(super) fn quotient(time: u64, other: u64) -> f64 {
    time.max(1) as f64 / other.max(1) as f64
}

fn middle(sorted: &[f64]) -> f64 {
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

impl Samples {
    pub fn new(times: &[u64]) -> Option<Samples> {
        let mut sorted = times.to_vec();
        sorted.sort_unstable();
        let (&best, &worst, count) = (sorted.first()?, sorted.last()?, sorted.len());
        let mut kept: Vec<_> = sorted.iter().map(|&time| quotient(time, 1).ln()).collect();
        let centre = middle(&kept);
        let mut distances: Vec<_> = kept.iter().map(|it| (it - centre).abs()).collect();
        distances.sort_by(f64::total_cmp);
        let fence = (OUTLYING.0 * middle(&distances)).max(OUTLYING.1.ln_1p());
        kept.retain(|it| (it - centre).abs() <= fence);
        let median = sorted[(count - 1) / 2].midpoint(sorted[count / 2]);
        Some(Samples { best, median, worst, outliers: count - kept.len(), kept })
    }

    fn are_enough(&self) -> bool {
        self.kept.len() + self.outliers >= LEAST_SAMPLES
    }

    /// That of the sign test, in nanoseconds. With under six samples it is their range.
    pub fn median_interval(&self) -> Option<Interval> {
        let count = self.kept.len() as f64;
        let cut = ((count - DEVIATIONS * count.sqrt() - 1.0) / 2.0) as usize;
        let (low, high) = match self.kept.len() + self.outliers {
            ..6 => (quotient(self.best, 1).ln(), quotient(self.worst, 1).ln()),
            _ => (self.kept[cut], self.kept[self.kept.len() - 1 - cut]),
        };
        self.are_enough().then(|| Interval::around(quotient(self.median, 1), low, high))
    }

    /// How far that interval reaches from the median, as a fraction of it.
    pub fn uncertainty(&self) -> Option<f64> {
        let (Interval { low, high }, median) = (self.median_interval()?, quotient(self.median, 1));
        Some((median - low).max(high - median) / median)
    }

    /// The interval holds the ratios that the Wilcoxon–Mann–Whitney test does not reject.
    pub fn over(&self, other: &Samples) -> Ratio {
        let (ours, theirs, value) = (&self.kept, &other.kept, quotient(self.median, other.median));
        let nth = |index| difference(ours, theirs, index);
        let last = ours.len() * theirs.len() - 1;
        let interval = (self.are_enough() && other.are_enough()).then(|| {
            match critical_rank(ours.len(), theirs.len()) {
                Some(cut) => Interval::around(value, nth(cut), nth(last - cut)),
                // Even all the differences fall short of 95%, so their range is tripled.
                None => Interval::around(value, 2.0 * nth(0) - nth(last), 2.0 * nth(last) - nth(0)),
            }
        });
        Ratio { value, interval }
    }
}

impl Interval {
    /// From logarithms. It is widened to hold the `estimate`, which is not made from ranks.
    fn around(estimate: f64, low: f64, high: f64) -> Interval {
        Interval { low: low.exp().min(estimate), high: high.exp().max(estimate) }
    }
}

impl Ratio {
    /// With no interval, only the size of the effect can tell.
    pub fn is_tie(self) -> bool {
        let is_unsure = |it: Interval| it.low <= 1.0 + MARGIN && it.high >= 1.0 - MARGIN;
        (self.value - 1.0).abs() <= SMALLEST_EFFECT || self.interval.is_some_and(is_unsure)
    }
}

/// The difference between one of `ours` and one of `theirs` that has `index` smaller ones. Both are in order.
/// It is found by bisection, since there may be too many to list.
fn difference(ours: &[f64], theirs: &[f64], index: usize) -> f64 {
    let at_most = |bound: f64| -> usize {
        ours.iter().map(|x| theirs.len() - theirs.partition_point(|y| x - y > bound)).sum()
    };
    let mut low = ours[0] - theirs[theirs.len() - 1];
    let mut high = ours[ours.len() - 1] - theirs[0];
    while high - low > 1e-12 {
        let middle = low.midpoint(high);
        *if at_most(middle) > index { &mut high } else { &mut low } = middle;
    }
    high
}

/// The greatest value of Mann and Whitney's U that is significant, for samples of these sizes.
fn critical_rank(n: usize, m: usize) -> Option<usize> {
    if n + m > EXACT {
        let (n, m) = (n as f64, m as f64);
        let rank = n * m / 2.0 - DEVIATIONS * (n * m * (n + m + 1.0) / 12.0).sqrt() - 0.5;
        return Some(rank as usize);
    }
    // The orders with each U are the coefficients of the product of (1 − qᵐ⁺ⁱ) / (1 − qⁱ).
    let mut orders = vec![0i64; n * m + 1];
    orders[0] = 1;
    for i in 1..=n {
        (m + i..orders.len()).rev().for_each(|u| orders[u] -= orders[u - m - i]);
        (i..orders.len()).for_each(|u| orders[u] += orders[u - i]);
    }
    let (allowed, mut seen) = (TAIL * orders.iter().sum::<i64>() as f64, 0);
    let too_likely = orders.iter().position(|count| {
        seen += count;
        seen as f64 > allowed
    });
    too_likely?.checked_sub(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRIALS: usize = 600;

    /// Times of about a millisecond, with noise of a heavy tail.
    struct Source {
        seed: u64,
        scale: f64,
        has_stalls: bool,
    }

    impl Source {
        fn uniform(&mut self) -> f64 {
            self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            ((self.seed >> 11) as f64 + 0.5) / (1u64 << 53) as f64
        }

        /// Student's t with two degrees of freedom, whose variance is infinite. A stall is one run in ten,
        /// and has Pareto's distribution.
        fn samples(&mut self, count: usize, factor: f64) -> Samples {
            let time = |_| {
                let p = self.uniform();
                let t = (2.0 * p - 1.0) / (2.0 * p * (1.0 - p)).sqrt();
                let stalls = self.has_stalls && self.uniform() < 0.1;
                let stall = if stalls { 1.0 / self.uniform() } else { 1.0 };
                (1e6 * factor * (self.scale * t).exp() * stall) as u64
            };
            Samples::new(&(0..count).map(time).collect::<Vec<_>>()).expect("some")
        }

        fn ratios(scale: f64, has_stalls: bool, count: usize, factor: f64) -> Vec<Ratio> {
            let mut source = Source { seed: 2016, scale, has_stalls };
            let trial = |_| source.samples(count, factor).over(&source.samples(count, 1.0));
            (0..TRIALS).map(trial).collect()
        }
    }

    #[test]
    fn equal_sources_get_a_verdict_at_most_5_times_in_100() {
        for count in [3, 4, 5, 7, 10, 20, 50] {
            for (scale, has_stalls) in [(0.01, true), (0.03, true), (0.1, false), (0.1, true)] {
                let ratios = Source::ratios(scale, has_stalls, count, 1.0);
                let verdicts = ratios.iter().filter(|it| !it.is_tie()).count();
                assert!(100 * verdicts <= 5 * TRIALS, "{verdicts} with {count} at {scale}");
            }
        }
    }

    #[test]
    fn a_slowdown_of_15_percent_is_found_90_times_in_100() {
        for (count, scale) in [(5, 0.01), (10, 0.03), (20, 0.05), (50, 0.1)] {
            let ratios = Source::ratios(scale, true, count, 1.15);
            let found = ratios.iter().filter(|it| !it.is_tie() && it.value > 1.0).count();
            assert!(100 * found >= 90 * TRIALS, "{found} with {count} at {scale}");
        }
    }

    #[test]
    fn more_samples_give_a_narrower_interval_that_holds_the_truth() {
        let mut widest = f64::INFINITY;
        for count in [3, 4, 5, 7, 10, 15, 20, 30, 40, 100] {
            let ratios = Source::ratios(0.05, true, count, 3.74);
            let intervals = || ratios.iter().map(|it| it.interval.expect("enough samples"));
            let width = intervals().map(|it| (it.high / it.low).ln()).sum::<f64>() / TRIALS as f64;
            let holding = intervals().filter(|it| (it.low..=it.high).contains(&3.74)).count();
            assert!(width < widest && 100 * holding >= 92 * TRIALS, "{count}: {width}, {holding}");
            widest = width;
        }
    }

    #[test]
    fn an_outlier_is_counted_and_changes_no_verdict() {
        let samples = |times: &[u64]| Samples::new(times).expect("some");
        for old in [&[100, 101, 90_000][..], &[100, 101, 102, 103, 90_000]] {
            let ratio = samples(&[1129, 1140, 1150]).over(&samples(old));
            assert_eq!((samples(old).outliers, ratio.is_tie()), (1, false));
            assert!(samples(&[100, 101, 102]).over(&samples(old)).is_tie());
        }
        assert_eq!(samples(&[1000, 1000, 1000, 1001, 1040]).outliers, 0);
    }

    #[test]
    fn the_critical_ranks_are_those_of_the_published_tables() {
        let sizes = [
            (3, 3),
            (3, 4),
            (3, 5),
            (4, 4),
            (5, 5),
            (10, 10),
            (7, 20),
            (20, 20),
            (30, 30),
            (40, 40),
        ];
        let ranks = sizes.map(|(n, m)| critical_rank(n, m));
        assert_eq!(ranks[..2], [None, None]);
        assert_eq!(ranks[2..], [0, 0, 2, 23, 34, 127, 317, 595].map(Some));
    }

    #[test]
    fn a_difference_is_that_of_the_sorted_list() {
        let (ours, theirs) = ([1.0, 2.5, 2.5, 7.0], [0.5, 2.0, 9.0]);
        let mut all: Vec<f64> = ours.iter().flat_map(|x| theirs.map(|y| x - y)).collect();
        all.sort_by(f64::total_cmp);
        for (index, expected) in all.into_iter().enumerate() {
            assert!((difference(&ours, &theirs, index) - expected).abs() < 1e-9);
        }
    }
}
