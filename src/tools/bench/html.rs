//! Results as one page, with charts in SVG and no script.

use super::Results;
use super::chart::beside_peers;
use super::figures::{Figure, KEY, WIDTH, colour, figures, series};
use crate::format::escape::html as escape;
use crate::format::html::head;
use crate::format::table::Table;

pub fn html(results: &Results) -> String {
    let figure = |Figure { title, about, height, contents }| {
        format!(
            "<figure><figcaption>{title} <span>{about}</span></figcaption>\n<svg viewBox=\"0 0 {WIDTH} {height}\" \
             role=\"img\" aria-label=\"median times\">\n{contents}</svg>\n</figure>\n"
        )
    };
    let charts: String = figures(results).into_iter().map(figure).collect();
    let host = format!("refocus {} on {}", results.refocus, results.host);
    let notes: String = [host]
        .iter()
        .chain(&results.notes())
        .map(|note| format!("<p>{}</p>\n", escape(note)))
        .collect();
    let scrolling = |inside: String| format!("<div class=\"wide\" tabindex=\"0\">{inside}</div>\n");
    let tables: String = results.tables().iter().map(Table::html).map(scrolling).collect();
    let peers = beside_peers(results).map(scrolling).unwrap_or_default();
    format!(
        "{}<h1>refocus bench</h1>\n{notes}{peers}{}<main>\n{charts}</main>\n{tables}</html>\n",
        head("refocus bench", include_str!("page.css")),
        legend(&series(results))
    )
}

fn legend(series: &[String]) -> String {
    let item = |name: &String| {
        format!("<li><i style=\"background: {}\"></i>{}</li>", colour(name, series), escape(name))
    };
    format!(
        "<ul class=\"legend\">{}</ul>\n<p>{KEY}</p>\n",
        series.iter().map(item).collect::<String>()
    )
}
