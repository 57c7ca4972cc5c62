//! The chart of one program: bars at one input, and lines over a sweep. Each is an SVG that a page or a file styles.

use std::collections::BTreeSet;

use super::tables::{ratio, time};
use super::{Results, Row, Status};
use crate::format::escape::html as escape;

const COLOURS: [&str; 11] = [
    "#4477aa", "#ee7733", "#228833", "#aa3377", "#66ccee", "#ccbb44", "#7755cc", "#ee6677",
    "#009988", "#997700", "#888888",
];
/// Narrow enough for its text to be read on a phone.
pub(super) const WIDTH: f64 = 420.0;
/// About the width of a character.
const CHARACTER: f64 = 6.5;
/// Of a longer name only the end is shown.
const NAME: usize = 24;

pub(super) const KEY: &str =
    "A bar or a dot is a median time. The thin line across it is its 95% interval.";

pub(super) struct Figure {
    /// Both are escaped.
    pub title: String,
    pub about: String,
    pub height: f64,
    pub contents: String,
}

/// Those that have a colour, in order.
pub(super) fn series(results: &Results) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    for row in results.results.iter().filter(|row| row.status != Status::Absent) {
        if !all.contains(&row.series()) {
            all.push(row.series());
        }
    }
    all
}

pub(super) fn colour(name: &str, series: &[String]) -> &'static str {
    COLOURS[series.iter().position(|other| other == name).unwrap_or(0) % COLOURS.len()]
}

/// It is escaped.
pub(super) fn end_of(name: &str, most: usize) -> String {
    let skipped = name.chars().count().saturating_sub(most);
    let rest: String = name.chars().skip(skipped).collect();
    escape(&format!(
        "{}{}",
        if skipped > 0 { "…" } else { "" },
        rest.replace(char::is_control, " ")
    ))
}

pub(super) fn figures(results: &Results) -> Vec<Figure> {
    let rows: Vec<_> = results.results.iter().filter(|row| row.status != Status::Absent).collect();
    let series = series(results);
    let figure = |rows: &[&Row]| {
        let (about, (height, contents)) = match rows.iter().find_map(|row| row.swept(rows[0])) {
            Some(swept) => {
                ("time by input, both on log scales".into(), lines(rows, swept, &series))
            }
            None => (rows[0].input(), bars(rows, &series)),
        };
        let title = if rows[0].variant_of.is_some() { "variants" } else { &rows[0].workload };
        Figure { title: end_of(title, 2 * NAME), about, height, contents }
    };
    rows.chunk_by(|a, b| a.subject() == b.subject()).map(figure).collect()
}

/// The least, the median and the greatest of its interval.
fn interval(row: &Row) -> Option<[u64; 3]> {
    let median = row.figures.median_ns?;
    let ends = [row.figures.median_low_ns, None, row.figures.median_high_ns];
    Some(ends.map(|end| end.unwrap_or(median).max(1)))
}

fn bars(rows: &[&Row], series: &[String]) -> (f64, String) {
    const STEP: f64 = 22.0;
    let widest = rows.iter().map(|row| row.series().chars().count().min(NAME)).max().unwrap_or(0);
    let left = 16.0 + CHARACTER * widest as f64;
    let longest = rows.iter().filter_map(|row| Some(interval(row)?[2])).max().unwrap_or(1);
    let x = |nanoseconds: u64| left + (WIDTH - left - 135.0) * nanoseconds as f64 / longest as f64;
    let mut out = String::new();
    for (index, row) in rows.iter().enumerate() {
        let (y, name) = (STEP * (index as f64 + 0.75), end_of(&row.series(), NAME));
        out += &format!(
            "<text x=\"{}\" y=\"{}\" text-anchor=\"end\">{name}</text>",
            left - 8.0,
            y + 4.0
        );
        let (after, label) = match interval(row) {
            None => (left, row.status.describe().to_string()),
            Some([low, median, high]) => {
                let (top, width, fill) = (y - 8.0, x(median) - left, colour(&row.series(), series));
                out += &format!(
                    "<rect x=\"{left}\" y=\"{top}\" width=\"{width:.1}\" height=\"16\" fill=\"{fill}\"/>"
                );
                out += &format!("<path class=\"range\" d=\"M{:.1} {y}H{:.1}\"/>", x(low), x(high));
                let is_tie = row.figures.tie == Some(true);
                let ratio = row.figures.ratio.map(|it| format!(", {}", ratio(it, is_tie)));
                (x(high) + 6.0, time(median) + &ratio.unwrap_or_default())
            }
        };
        out +=
            &format!("<text class=\"faint\" x=\"{after:.1}\" y=\"{}\">{label}</text>\n", y + 4.0);
    }
    (STEP * (rows.len() as f64 + 0.5), out)
}

/// A line for each series, over the integer at the position `swept`.
fn lines(rows: &[&Row], swept: usize, series: &[String]) -> (f64, String) {
    const LEFT: f64 = 70.0;
    const RIGHT: f64 = WIDTH - 35.0;
    const TOP: f64 = 14.0;
    const BOTTOM: f64 = 230.0;
    let point = |row: &Row| Some((*row.arguments.get(swept)?, interval(row)?));
    let points: Vec<_> = rows.iter().filter_map(|row| point(row)).collect();
    let log = |input: i64| (input.max(1) as f64).log10();
    let inputs: BTreeSet<_> = points.iter().map(|point| point.0).collect();
    let [first, last] = [inputs.first(), inputs.last()].map(|it| log(*it.unwrap_or(&1)));
    let decades = || points.iter().flat_map(|point| point.1).map(u64::ilog10);
    let (lowest, highest) = (decades().min().unwrap_or(0), decades().max().unwrap_or(0) + 1);
    let x = |input: i64| LEFT + (RIGHT - LEFT) * (log(input) - first) / (last - first).max(1e-9);
    let y = |time: u64| {
        let height = ((time as f64).log10() - f64::from(lowest)) / f64::from(highest - lowest);
        BOTTOM - (BOTTOM - TOP) * height
    };

    let mut out = String::new();
    for decade in (lowest..=highest).map(|power| 10u64.saturating_pow(power)) {
        let (at, label) = (y(decade), time(decade));
        out += &format!("<path class=\"grid\" d=\"M{LEFT} {at:.1}H{RIGHT}\"/>");
        out += &format!(
            "<text class=\"faint\" x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{label}</text>\n",
            LEFT - 8.0,
            at + 4.0
        );
    }
    let mut labelled = f64::MIN;
    for &input in &inputs {
        if x(input) - labelled > 60.0 {
            labelled = x(input);
            out += &format!(
                "<text class=\"faint\" x=\"{labelled:.1}\" y=\"{}\" text-anchor=\"middle\">{input}</text>\n",
                BOTTOM + 18.0
            );
        }
    }
    let mut key = BOTTOM + 20.0;
    for whole_name in series {
        let (fill, name) = (colour(whole_name, series), end_of(whole_name, 2 * NAME));
        let own = rows.iter().filter(|row| row.series() == *whole_name);
        let mut own: Vec<_> = own.filter_map(|row| point(row)).collect();
        if own.is_empty() {
            continue;
        }
        own.sort_unstable();
        let path: Vec<_> =
            own.iter().map(|it| format!("{:.1},{:.1}", x(it.0), y(it.1[1]))).collect();
        out += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{fill}\" stroke-width=\"2\"/>",
            path.join(" ")
        );
        for (input, [low, median, high]) in own {
            let (at, title) =
                (x(input), format!("<title>{name} at {input}: {}</title>", time(median)));
            out += &format!(
                "<circle cx=\"{at:.1}\" cy=\"{:.1}\" r=\"3\" fill=\"{fill}\">{title}</circle>\
                 <path class=\"range\" d=\"M{:.1} {:.1}h8h-4V{:.1}h4h-8\"/>",
                y(median),
                at - 4.0,
                y(low),
                y(high)
            );
        }
        key += 18.0;
        out += &format!("<circle cx=\"{LEFT}\" cy=\"{key}\" r=\"5\" fill=\"{fill}\"/>");
        out += &format!("<text x=\"{}\" y=\"{}\">{name}</text>\n", LEFT + 10.0, key + 4.0);
    }
    (key + 12.0, out)
}
