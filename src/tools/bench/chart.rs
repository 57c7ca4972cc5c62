//! Charts as an SVG that stands alone.

use std::fmt::Write;

use super::figures::{self, Figure, KEY, end_of, figures};
use super::tables::ratio;
use super::{Results, Row};

const WIDTH: f64 = 680.0;
/// The bars lie between these.
const LEFT: f64 = 160.0;
const RIGHT: f64 = 540.0;
const TOP: f64 = 56.0;
const STEP: f64 = 22.0;
/// A name of more characters would be cut off at its start.
const NAME: usize = 21;
const FASTER: &str = "#228833";
const TIE: &str = "#98a2b3";
const SLOWER: &str = "#cc3311";

/// Several programs are shown beside their fastest peers if they have any. Otherwise each has a figure.
pub fn chart(results: &Results) -> String {
    let figures = figures(results);
    if let Some(svg) = beside_peers(results).filter(|_| figures.len() > 1) {
        return svg;
    }
    let (mut top, mut inside) = (0.0, String::new());
    for Figure { title, about, height, contents } in figures {
        let _ = writeln!(
            inside,
            "<g transform=\"translate(0 {})\"><text x=\"12\" y=\"-8\"><tspan font-weight=\"600\">{title}</tspan> \
             {about}</text>\n{contents}</g>",
            top + 30.0
        );
        top += 30.0 + height;
    }
    format!(
        "{}<style>.range {{ stroke: #1c2330; fill: none }} .grid {{ stroke: #d9dee7 }} .faint {{ fill: #667085 }}</style>\n\
         {inside}<text class=\"faint\" x=\"12\" y=\"{}\" font-size=\"10\">{KEY}</text></g></svg>\n",
        opening("times", "Median times", (figures::WIDTH, top + 24.0)),
        top + 14.0
    )
}

fn opening(class: &str, label: &str, (width, height): (f64, f64)) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"{class}\" viewBox=\"0 0 {width} {height}\" role=\"img\" \
         aria-label=\"{label}\" font-family=\"system-ui, sans-serif\" font-size=\"12\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/><g fill=\"#1c2330\">\n"
    )
}

/// There is none if no peer ran, or if a program ran at several inputs.
pub(super) fn beside_peers(results: &Results) -> Option<String> {
    let cases = || results.results.chunk_by(Row::same_case);
    let is_swept = cases().zip(cases().skip(1)).any(|(a, b)| a[0].subject() == b[0].subject());
    let mut bars: Vec<_> = cases()
        .filter_map(|case| Some((&case[0], case[0].figures.fastest_peer.as_ref()?)))
        .collect();
    bars.sort_by(|a, b| b.1.ratio.total_cmp(&a.1.ratio));
    let worst = bars.last().filter(|_| !is_swept)?.1.ratio;
    let median = (bars[(bars.len() - 1) / 2].1.ratio * bars[bars.len() / 2].1.ratio).sqrt();
    // The scale is in powers of two, and has 1 on it.
    let powers = || bars.iter().map(|(_, peer)| peer.ratio.log2());
    let (least, most) =
        (powers().fold(-1.0, f64::min).floor(), powers().fold(1.0, f64::max).ceil());
    let x = |power: f64| LEFT + (RIGHT - LEFT) * ((power - least) / (most - least)).clamp(0.0, 1.0);
    let bottom = TOP + STEP * bars.len() as f64;

    let title = "How many times as fast as the fastest peer";
    let [median, worst] = [median, worst].map(|it| ratio(it, false));
    let mut svg = format!(
        "{}<text x=\"12\" y=\"22\" font-size=\"15\" font-weight=\"600\">{title}</text>\n\
         <text x=\"12\" y=\"40\">Median CPU times, with 95% intervals, on a log scale. The median is {median}, \
         and the worst {worst}.</text>\n",
        opening("peers", title, (WIDTH, bottom + 48.0))
    );
    let gap = ((most - least) / 7.0).ceil() as i32;
    for power in (least as i32..=most as i32).filter(|power| power % gap == 0) {
        let (at, stroke) = (x(power.into()), if power == 0 { "#1c2330" } else { "#d9dee7" });
        let label = format!("{}{}", if power < 0 { "1/" } else { "" }, 2f64.powi(power.abs()));
        let _ = writeln!(
            svg,
            "<path d=\"M{at:.1} {TOP}V{bottom}\" stroke=\"{stroke}\"/>\
             <text x=\"{at:.1}\" y=\"{}\" text-anchor=\"middle\">{label}</text>",
            bottom + 15.0
        );
    }
    for (index, (row, peer)) in bars.iter().enumerate() {
        let (top, end) = (TOP + STEP * index as f64 + 3.0, x(peer.ratio.log2()));
        let fill = if peer.tie {
            TIE
        } else if peer.ratio > 1.0 {
            FASTER
        } else {
            SLOWER
        };
        let _ = writeln!(
            svg,
            "<text x=\"{}\" y=\"{line}\" text-anchor=\"end\">{}</text>\
             <rect x=\"{:.1}\" y=\"{top}\" width=\"{:.1}\" height=\"16\" fill=\"{fill}\"/>\
             <text x=\"{}\" y=\"{line}\">{} {}</text>",
            LEFT - 8.0,
            end_of(&row.workload, NAME),
            end.min(x(0.0)),
            (end - x(0.0)).abs().max(1.0),
            RIGHT + 8.0,
            ratio(peer.ratio, false),
            end_of(&peer.name, 12),
            line = top + 12.0,
        );
        if let Some((low, high)) = peer.bounds.both() {
            let (from, to, line) = (x(low.log2()), x(high.log2()), top + 8.0);
            let _ = writeln!(svg, "<path d=\"M{from:.1} {line}H{to:.1}\" stroke=\"#1c2330\"/>");
        }
    }
    let legend = [(FASTER, "refocus is faster"), (TIE, "a tie"), (SLOWER, "the peer is faster")];
    for (index, (fill, meaning)) in legend.into_iter().enumerate() {
        let (at, top) = (LEFT + 135.0 * index as f64, bottom + 27.0);
        let _ = writeln!(
            svg,
            "<rect x=\"{at}\" y=\"{top}\" width=\"12\" height=\"12\" fill=\"{fill}\"/>\
             <text x=\"{}\" y=\"{}\">{meaning}</text>",
            at + 17.0,
            top + 10.0
        );
    }
    Some(svg + "</g></svg>\n")
}
