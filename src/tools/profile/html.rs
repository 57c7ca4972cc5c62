//! A profile as one page. Each part has a bound on its size, so the page stays under 2 MB.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::run::{Profiled, cut, share};
use super::text::{Section, headline, percent, sections};
use super::{Moment, Report, Stored, flame, position};
use crate::format::escape::html;
use crate::format::html::head;
use crate::format::units::{bytes, number};

const ROWS: usize = 40;
const CELL: usize = 160;
/// The most bytes of the listing, and the most characters of one of its lines.
const LISTING: usize = 700_000;
const LINE: usize = 240;
/// The units of a chart.
const WIDTH: f64 = 1000.0;
const HEIGHT: f64 = 100.0;

pub fn page(run: &Profiled, report: &Stored) -> String {
    let mut out = format!(
        "{}<h1>{}</h1>\n<p class=\"faint\"><code>{}</code></p>\n",
        head(&cut(report.program(), CELL), include_str!("page.css")),
        html(&headline(report)),
        html(&run.ending().1)
    );
    let counts = if let Stored::Counts(counts) = report { Some(counts) } else { None };
    if let Some(report) = counts {
        out += "<dl>";
        for (name, count) in [
            ("captures", report.captures),
            ("resumes", report.resumes),
            ("peak frames", report.peak_frames),
            ("peak meta-stack", report.peak_meta_depth),
            ("bindings skipped", report.bindings_skipped),
        ] {
            let _ = write!(out, "<div><dt>{name}</dt><dd>{}</dd></div>", number(count));
        }
        out += "</dl>\n";
    }
    out += &findings(run, report);
    if let Some(report) = counts {
        out += "<h2>Over time</h2>\n<div class=\"charts\">\n";
        out += &chart("Frames", report, |moment| Some(moment.frames), number);
        out += &chart("Meta-stack", report, |moment| Some(moment.meta_depth), number);
        out += &chart("Live heap", report, |moment| moment.live_bytes, bytes);
        out += "</div>\n";
    }
    let _ = writeln!(
        out,
        "<h2>Flame graph <span>Recursion is folded. Prompts are violet. Click to zoom.</span></h2>\n\
         <div id=\"flame\">{}</div>",
        flame::html(run)
    );
    for Section { title, lines, table } in sections(report, ROWS) {
        let _ = writeln!(out, "<h2>{title}</h2>");
        lines
            .iter()
            .for_each(|line| _ = writeln!(out, "<p>{}</p>", with_code(&cut(line, 2 * CELL))));
        if let Some(mut table) = table {
            table.rows.iter_mut().flatten().for_each(|cell| *cell = cut(cell, CELL));
            let _ = writeln!(out, "<div class=\"scroll\">{}</div>", table.html());
        }
    }
    out += &listing(run);
    out + "<script>\n" + include_str!("page.js") + "</script>\n"
}

fn findings(run: &Profiled, report: &Stored) -> String {
    let mut out = String::new();
    for finding in report.findings().iter().take(ROWS) {
        out += "<li>";
        if let Some(place) = &finding.place {
            let file = run.sources.all().position(|source| source.name == place.file).unwrap_or(0);
            let text = html(&cut(&position(Some(place), report.program()), CELL));
            let _ = write!(out, "<a href=\"#line-{file}-{}\">{text}</a> ", place.line);
        }
        out += &with_code(&cut(&finding.message, 6 * CELL));
        out += "</li>\n";
    }
    if out.is_empty() { out } else { format!("<h2>Findings</h2>\n<ul>\n{out}</ul>\n") }
}

/// What is between backquotes is code.
fn with_code(text: &str) -> String {
    let piece =
        |(index, it)| if index % 2 == 0 { html(it) } else { format!("<code>{}</code>", html(it)) };
    text.split('`').enumerate().map(piece).collect()
}

/// A peak is drawn over the whole stretch that it ends. The live heap has samples, which are joined.
fn chart(
    name: &str,
    report: &Report,
    of: fn(&Moment) -> Option<u64>,
    show: fn(u64) -> String,
) -> String {
    let points: Vec<_> = report
        .timeline
        .iter()
        .filter_map(|moment| Some((moment.instructions, of(moment)?)))
        .collect();
    let peak = points.iter().map(|&(_, value)| value).max().unwrap_or(0);
    let (mut path, mut readings) = (format!("M0 {HEIGHT}"), Vec::new());
    for &(at, value) in &points {
        let x = WIDTH * at as f64 / report.instructions.max(1) as f64;
        let y = HEIGHT * (1.0 - value as f64 / peak.max(1) as f64);
        let _ = match points.len() == report.timeline.len() {
            true => write!(path, "V{y:.1}H{x:.1}"),
            false => write!(path, "L{x:.1} {y:.1}"),
        };
        readings.push(format!("{x:.1}={}", show(value)));
    }
    format!(
        "<figure data-readings=\"{}\"><figcaption>{name} <span>up to {}</span><output></output></figcaption>\
         <svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" preserveAspectRatio=\"none\" role=\"img\" aria-label=\"{name} over time\">\
         <path d=\"{path}H{WIDTH}V{HEIGHT}Z\"/></svg><p class=\"axis\"><span>0</span><span>{} instructions</span></p></figure>\n",
        readings.join(";"),
        show(peak),
        number(report.instructions)
    )
}

/// Each file that ran, with its costs in the margin. A long one keeps its busiest lines.
fn listing(run: &Profiled) -> String {
    let (mut counts, whole): (BTreeMap<_, [u64; 5]>, _) = (BTreeMap::new(), run.cost());
    for (&span, spot) in &run.profile.spots {
        let Some(line) = run.line(span) else { continue };
        let more = [spot.cost, 0, spot.captures.count, spot.captures.resumes, spot.lookups.skipped];
        let line = counts.entry(line).or_default();
        line.iter_mut().zip(more).for_each(|(sum, more)| *sum = sum.saturating_add(more));
    }
    for costs in run.costs() {
        if let Some(line) = run.line(costs.place) {
            let total = &mut counts.entry(line).or_default()[1];
            *total = costs.total.max(*total);
        }
    }
    let headings =
        &["own", "total", "captures", "resumes", "skipped"][..if run.mode.times { 2 } else { 5 }];
    let busiest = counts.values().map(|line| line[0]).max().unwrap_or(0).max(1);

    // The prelude is first among the sources, and is shown last and only where it ran.
    let sources: Vec<_> = run.sources.all().enumerate().collect();
    let mut rows = Vec::new();
    for (order, &(file, source)) in sources.iter().cycle().skip(1).take(sources.len()).enumerate() {
        for (line, text) in (1..).zip(source.text.lines()) {
            let counted = counts.get(&(source.start, line));
            if file > 0 || counted.is_some() {
                rows.push(((order, line), file, text, counted.copied().unwrap_or_default()));
            }
        }
    }
    rows.sort_by_key(|&(place, _, _, counts)| (std::cmp::Reverse(counts[0]), place));
    let (all, mut room, mut kept) = (rows.len(), LISTING, BTreeMap::new());
    for ((order, line), file, text, counts) in rows {
        let cell = |(column, &count): (usize, &u64)| match (column, count) {
            (_, 0) => "<td>".into(),
            (0 | 1, _) => format!("<td>{}", percent(share(count, whole))),
            _ => format!("<td>{}", number(count)),
        };
        let cells: Vec<String> = counts[..headings.len()].iter().enumerate().map(cell).collect();
        let row = format!(
            "<tr id=\"line-{file}-{line}\" style=\"--heat:{:.2}\">{}<td>{line}<td>{}\n",
            counts[0] as f64 / busiest as f64,
            cells.concat(),
            html(&cut(text, LINE))
        );
        let Some(left) = room.checked_sub(row.len() + 2 * CELL * usize::from(line == 1)) else {
            break;
        };
        room = left;
        kept.insert((order, line), (file, row));
    }

    let mut out =
        String::from("<h2>Source <span>A function has its total on its first line.</span></h2>\n");
    if kept.len() < all {
        let _ = writeln!(
            out,
            "<p>The {} busiest of {} lines.</p>",
            number(kept.len() as u64),
            number(all as u64)
        );
    }
    let _ = writeln!(
        out,
        "<div class=\"scroll\"><table id=\"source\">\n<tr><th>{}<th>line<th>",
        headings.join("<th>")
    );
    let mut last = None;
    for (file, row) in kept.into_values() {
        if last.replace(file) != Some(file) && out.len() < LISTING + LISTING / 4 {
            let _ = writeln!(
                out,
                "<tr class=\"file\"><td colspan=\"{}\"><td>{}",
                headings.len() + 1,
                html(&cut(&sources[file].1.name, CELL))
            );
        }
        out += &row;
    }
    out + "</table></div>\n"
}
