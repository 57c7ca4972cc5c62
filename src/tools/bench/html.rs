//! Results as one page, with charts in SVG and no script.

use super::analysis::range;
use super::chart::chart;
use super::tables::{ratio, time};
use super::{Results, Row, Status};
use crate::format::escape::html as escape;
use crate::format::html::head;
use crate::format::table::Table;

const COLOURS: [&str; 11] = [
    "#4477aa", "#66ccee", "#228833", "#ccbb44", "#aa3377", "#7755cc", "#ee6677", "#ee7733",
    "#009988", "#997700", "#888888",
];
/// Narrow enough for its text to be read on a phone.
const WIDTH: f64 = 420.0;

pub fn html(results: &Results) -> String {
    let rows: Vec<&Row> =
        results.results.iter().filter(|row| row.status != Status::Absent).collect();
    let mut machines: Vec<String> = Vec::new();
    for row in &rows {
        if !machines.contains(&row.runner()) {
            machines.push(row.runner());
        }
    }
    let figure = |rows: &[&Row]| {
        let swept = rows.iter().any(|row| row.arguments != rows[0].arguments);
        let (about, svg) = match swept {
            true => ("time by input, both on log scales".into(), lines(rows, &machines)),
            false => (rows[0].input(), bars(rows, &machines)),
        };
        format!(
            "<figure><figcaption>{} <span>{about}</span></figcaption>\n{svg}</figure>\n",
            escape(&rows[0].workload)
        )
    };
    let charts: String = rows.chunk_by(|a, b| a.workload == b.workload).map(figure).collect();
    let host = format!("refocus {} on {}", results.refocus, results.host);
    let notes: String = [host]
        .iter()
        .chain(&results.notes())
        .map(|note| format!("<p>{}</p>\n", escape(note)))
        .collect();
    let scrolling =
        |table: &Table| format!("<div class=\"wide\" tabindex=\"0\">{}</div>\n", table.html());
    let tables: String = results.tables().iter().map(scrolling).collect();
    let peers = results.fastest_peer.as_ref().map_or(String::new(), |_| {
        format!("<div class=\"wide\" tabindex=\"0\">{}</div>\n", chart(results))
    });
    format!(
        "{}<h1>refocus bench</h1>\n{notes}{peers}{}<main>\n{charts}</main>\n{tables}</html>\n",
        head("refocus bench", include_str!("page.css")),
        legend(&machines)
    )
}

fn legend(machines: &[String]) -> String {
    let item = |machine: &String| {
        format!(
            "<li><i style=\"background: {}\"></i>{}</li>",
            colour(machine, machines),
            escape(machine)
        )
    };
    format!(
        "<ul class=\"legend\">{}</ul>\n<p>A bar is a median time, so shorter is faster. The thin line \
         across its end runs from the best sample to the worst.</p>\n",
        machines.iter().map(item).collect::<String>()
    )
}

fn colour(machine: &str, machines: &[String]) -> &'static str {
    COLOURS[machines.iter().position(|other| other == machine).unwrap_or(0) % COLOURS.len()]
}

fn svg(height: f64, label: &str, contents: &str) -> String {
    format!(
        "<svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{label}\">\n{contents}</svg>\n"
    )
}

/// A bar for each median, and a line for the range of its samples.
fn bars(rows: &[&Row], machines: &[String]) -> String {
    const LEFT: f64 = 95.0;
    const STEP: f64 = 22.0;
    let longest = rows
        .iter()
        .filter_map(|row| range(row))
        .map(|[_, _, worst]| worst)
        .max()
        .unwrap_or(0)
        .max(1);
    let x = |nanoseconds: u64| LEFT + (WIDTH - LEFT - 140.0) * nanoseconds as f64 / longest as f64;
    let mut out = String::new();
    for (index, row) in rows.iter().enumerate() {
        let y = STEP * (index as f64 + 0.75);
        out += &format!(
            "<text x=\"{}\" y=\"{}\" text-anchor=\"end\">{}</text>",
            LEFT - 8.0,
            y + 4.0,
            escape(&row.runner())
        );
        let (after, label) = match range(row) {
            None => (LEFT, row.status.describe().to_string()),
            Some([best, median, worst]) => {
                let (top, width, fill) =
                    (y - 8.0, x(median) - LEFT, colour(&row.runner(), machines));
                out += &format!(
                    "<rect x=\"{LEFT}\" y=\"{top}\" width=\"{width:.1}\" height=\"16\" fill=\"{fill}\"/>"
                );
                out +=
                    &format!("<path class=\"range\" d=\"M{:.1} {y}H{:.1}\"/>", x(best), x(worst));
                let is_tie = row.figures.tie == Some(true);
                let ratio = row
                    .figures
                    .ratio
                    .map_or(String::new(), |it| format!(", {}", ratio(it, is_tie)));
                (x(worst) + 6.0, time(median) + &ratio)
            }
        };
        out +=
            &format!("<text class=\"faint\" x=\"{after:.1}\" y=\"{}\">{label}</text>\n", y + 4.0);
    }
    svg(STEP * (rows.len() as f64 + 0.5), "median time on each machine", &out)
}

/// A line for each machine.
fn lines(rows: &[&Row], machines: &[String]) -> String {
    const LEFT: f64 = 70.0;
    const RIGHT: f64 = WIDTH - 125.0;
    const TOP: f64 = 14.0;
    const BOTTOM: f64 = 230.0;
    let point = |row: &Row| Some((*row.arguments.first()?, row.figures.median_ns?.max(1)));
    let points: Vec<_> = rows.iter().filter_map(|row| point(row)).collect();
    let log = |input: i64| (input.max(1) as f64).log10();
    let inputs = || points.iter().map(|point| point.0);
    let (first, last) = (log(inputs().min().unwrap_or(1)), log(inputs().max().unwrap_or(1)));
    let decades = || points.iter().map(|point| point.1.ilog10());
    let (lowest, highest) = (decades().min().unwrap_or(0), decades().max().unwrap_or(0) + 1);
    let x = |input: i64| LEFT + (RIGHT - LEFT) * (log(input) - first) / (last - first).max(1e-9);
    let y = |time: u64| {
        BOTTOM
            - (BOTTOM - TOP) * ((time as f64).log10() - f64::from(lowest))
                / f64::from(highest - lowest)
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
    for input in inputs().collect::<std::collections::BTreeSet<_>>() {
        if x(input) - labelled > 60.0 {
            labelled = x(input);
            out += &format!(
                "<text class=\"faint\" x=\"{labelled:.1}\" y=\"{}\" text-anchor=\"middle\">{input}</text>\n",
                BOTTOM + 18.0
            );
        }
    }
    let present = machines
        .iter()
        .filter(|machine| rows.iter().any(|row| row.runner() == **machine && point(row).is_some()));
    for (index, machine) in present.enumerate() {
        let (fill, name) = (colour(machine, machines), escape(machine));
        let mut own: Vec<_> = rows
            .iter()
            .filter(|row| row.runner() == *machine)
            .filter_map(|row| point(row))
            .collect();
        own.sort_unstable();
        let path: Vec<_> = own
            .iter()
            .map(|&(input, median)| format!("{:.1},{:.1}", x(input), y(median)))
            .collect();
        out += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{fill}\" stroke-width=\"2\"/>",
            path.join(" ")
        );
        for (input, median) in own {
            let title = format!("<title>{name} at {input}: {}</title>", time(median));
            out += &format!(
                "<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"3.5\" fill=\"{fill}\">{title}</circle>",
                x(input),
                y(median)
            );
        }
        let at = TOP + 18.0 * index as f64;
        out += &format!("<circle cx=\"{}\" cy=\"{at}\" r=\"5\" fill=\"{fill}\"/>", RIGHT + 24.0);
        out += &format!("<text x=\"{}\" y=\"{}\">{name}</text>\n", RIGHT + 34.0, at + 4.0);
    }
    svg(BOTTOM + 26.0, "median time by input", &out)
}
