//! Each workload beside its fastest peer, as an SVG that stands alone.

use std::fmt::Write;

use super::tables::ratio;
use super::{Results, Row};
use crate::format::escape::html as escape;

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

pub fn chart(results: &Results) -> String {
    let cases = results.results.chunk_by(Row::same_case);
    let mut bars: Vec<_> =
        cases.filter_map(|case| Some((&case[0], case[0].figures.fastest_peer.as_ref()?))).collect();
    bars.sort_by(|a, b| b.1.best_ratio.total_cmp(&a.1.best_ratio));
    // The scale is in powers of two, and has 1 on it.
    let powers = || bars.iter().map(|(_, peer)| peer.best_ratio.log2());
    let (least, most) =
        (powers().fold(-1.0, f64::min).floor(), powers().fold(1.0, f64::max).ceil());
    let x = |power: f64| LEFT + (RIGHT - LEFT) * (power - least) / (most - least);
    let bottom = TOP + STEP * bars.len() as f64;

    let title = "How many times as fast as the fastest peer";
    let about = results.fastest_peer.as_ref().map_or("No peer ran.".into(), |all| {
        let [median, worst] =
            [all.median_best_ratio, all.worst_best_ratio].map(|it| ratio(it, false));
        format!("Best CPU times, on a log scale. The median is {median}, and the worst {worst}.")
    });
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"peers\" viewBox=\"0 0 {WIDTH} {}\" role=\"img\" \
         aria-label=\"{title}\" font-family=\"system-ui, sans-serif\" font-size=\"12\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/><g fill=\"#1c2330\">\n\
         <text x=\"12\" y=\"22\" font-size=\"15\" font-weight=\"600\">{title}</text>\n\
         <text x=\"12\" y=\"40\">{about}</text>\n",
        bottom + 48.0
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
        let (top, end) = (TOP + STEP * index as f64 + 3.0, x(peer.best_ratio.log2()));
        let fill = if peer.tie {
            TIE
        } else if peer.best_ratio > 1.0 {
            FASTER
        } else {
            SLOWER
        };
        let skipped = row.workload.chars().count().saturating_sub(NAME);
        let name: String = row.workload.chars().skip(skipped).collect();
        let _ = writeln!(
            svg,
            "<text x=\"{}\" y=\"{line}\" text-anchor=\"end\">{}{}</text>\
             <rect x=\"{:.1}\" y=\"{top}\" width=\"{:.1}\" height=\"16\" fill=\"{fill}\"/>\
             <text x=\"{}\" y=\"{line}\">{} {}</text>",
            LEFT - 8.0,
            if skipped > 0 { "…" } else { "" },
            escape(&name),
            end.min(x(0.0)),
            (end - x(0.0)).abs().max(1.0),
            RIGHT + 8.0,
            ratio(peer.best_ratio, false),
            escape(&peer.name),
            line = top + 12.0,
        );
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
    svg + "</g></svg>\n"
}
