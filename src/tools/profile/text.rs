//! A report as tables and sentences, which the terminal and the page share.

use std::time::Duration;

use super::strategies::{Reuse, Strategy};
use super::{End, InRun, Place, Report, Stored, Timed, position};
use crate::format::table::Table;
use crate::format::units::{bytes, duration, number, several};

/// How many rows of each table, and how many findings, fit a screen.
const ROWS: usize = 5;
const SPARKS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

pub(super) struct Section {
    pub title: &'static str,
    pub lines: Vec<String>,
    pub table: Option<Table>,
}

pub fn text(report: &Stored) -> String {
    let mut out = plain(&headline(report)) + "\n";
    for Section { title, lines, table } in sections(report, ROWS) {
        out += "\n";
        for (index, line) in lines.iter().enumerate() {
            out += &format!("{:<12}{}\n", if index == 0 { title } else { "" }, plain(line));
        }
        for line in table
            .iter()
            .flat_map(|table| table.text().lines().map(String::from).collect::<Vec<_>>())
        {
            out += &format!("  {line}\n");
        }
    }
    out += if report.findings().is_empty() { "\nFindings    none\n" } else { "\nFindings\n" };
    for finding in report.findings().iter().take(ROWS) {
        let place = finding.place.as_ref().map(|place| position(Some(place), "") + ": ");
        out += &format!("  {}\n", plain(&(place.unwrap_or_default() + &finding.message)));
    }
    if report.findings().len() > ROWS {
        out += &format!("  and {} more\n", report.findings().len() - ROWS);
    }
    out
}

fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn time(nanoseconds: u64) -> String {
    duration(Duration::from_nanos(nanoseconds))
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

pub(super) fn headline(report: &Stored) -> String {
    let (machine, end, length) = match report {
        Stored::Counts(it) => (&it.machine, it.end, several(it.instructions, "instruction")),
        Stored::Time(it) => (&it.machine, it.end, time(it.time_ns)),
    };
    let end = match end {
        End::Answer => "answered",
        End::Failure => "failed",
        End::Limit => "reached a limit",
        End::Interrupt => "was interrupted",
    };
    format!("{} on {machine} {end} after {length}", report.program())
}

fn decimal(mean: f64) -> String {
    if mean >= 100.0 {
        number(mean.round() as u64)
    } else {
        format!("{mean:.1}").trim_end_matches(".0").into()
    }
}

/// With at most `most` of the rows, and none if there are none.
fn table<T>(
    columns: &[(&'static str, bool)],
    items: &[T],
    most: usize,
    row: impl Fn(&T) -> Vec<String>,
) -> Option<Table> {
    let shown = if items.len() > most + 1 { most } else { items.len() };
    let mut rows: Vec<_> = items[..shown].iter().map(row).collect();
    if shown < items.len() {
        let mut more = vec![String::new(); columns.len()];
        more[0] = format!("and {} more", items.len() - shown);
        rows.push(more);
    }
    (!rows.is_empty()).then(|| Table { columns: columns.into(), rows })
}

pub(super) fn sections(report: &Stored, most: usize) -> Vec<Section> {
    match report {
        Stored::Counts(it) => {
            let counted =
                [frames(it, most), meta_stack(it, most), captures(it, most), memory(it, most)];
            counted.into_iter().chain(strategies(it)).collect()
        }
        Stored::Time(it) => timed(it, 2 * most).into(),
    }
}

fn timed(report: &Timed, most: usize) -> [Section; 2] {
    let mut lines = vec![several(report.samples, "sample")];
    if report.samples < 100 {
        lines[0] += ", which are too few to say much; give the program more to do";
    }
    if !report.by_timer {
        lines.push(
            "taken at calls and returns, so code that allocates seems costlier than it is".into(),
        );
    }
    let columns =
        [("function", false), ("at", false), ("own time", true), ("own", true), ("total", true)];
    let functions = table(&columns, &report.functions, most, |it| {
        let place = position(it.place.as_ref(), &report.program);
        vec![
            it.name.clone(),
            place,
            time(it.self_ns),
            percent(it.self_share),
            percent(it.total_share),
        ]
    });
    let columns = [("at", false), ("own", true), ("source", false)];
    let busiest = table(&columns, &report.lines, most / 2, |it| {
        vec![position(it.place.as_ref(), &report.program), percent(it.self_share), plain(&it.text)]
    });
    let note = vec!["each with the time of the library that it calls".into()];
    [
        Section { title: "Functions", lines, table: functions },
        Section { title: "Lines", lines: note, table: busiest },
    ]
}

fn frames(report: &Report, most: usize) -> Section {
    let frames = &report.frames;
    let mut lines = vec![format!(
        "{} pushed; depth {} at the peak and {} on average",
        number(frames.pushed),
        number(report.peak_frames),
        decimal(frames.mean_depth)
    )];
    let tallest = frames.histogram.iter().map(|bucket| bucket.pushes).max().unwrap_or(0);
    if let [_, .., last] = &frames.histogram[..] {
        let spark = |pushes: u64| match pushes {
            0 => '·',
            _ => SPARKS[(7.0 * pushes as f64 / tallest as f64).round() as usize],
        };
        let sparks: String = frames.histogram.iter().map(|bucket| spark(bucket.pushes)).collect();
        lines.push(format!(
            "pushes at each depth {sparks}, for depths 1, 2–3, 4–7 and so on to {}",
            number(last.to)
        ));
    }
    let columns = [
        ("function", false),
        ("at", false),
        ("calls", true),
        ("instructions", true),
        ("own", true),
        ("total", true),
        ("allocated", true),
    ];
    let table = table(&columns, &report.functions, most, |function| {
        let place = position(function.place.as_ref(), &report.program);
        vec![
            function.name.clone(),
            place,
            number(function.calls),
            number(function.instructions),
            percent(function.self_share),
            percent(function.total_share),
            bytes(function.bytes),
        ]
    });
    Section { title: "Frames", lines, table }
}

fn meta_stack(report: &Report, most: usize) -> Section {
    let meta = &report.meta_stack;
    let line = format!(
        "{} pushed, {} skipped, {} reinstalled, {} popped; depth {} at the peak",
        number(meta.pushes),
        number(meta.pushes_skipped),
        number(meta.reinstalled),
        number(meta.pops),
        number(report.peak_meta_depth)
    );
    let columns = [("prompt", false), ("lookups", true), ("bindings skipped", true)];
    let table = table(&columns, &meta.prompts, most, |prompt| {
        vec![prompt.name.clone(), number(prompt.lookups), number(prompt.bindings_skipped)]
    });
    let depths =
        meta.contexts.iter().map(|it| format!("{} {} deep", it.kind, number(it.peak_depth)));
    let depths = Some(depths.collect::<Vec<_>>().join(", ")).filter(|all| !all.is_empty());
    let lines = [line].into_iter().chain(depths.map(|all| all + " at the peak")).collect();
    Section { title: "Meta-stack", lines, table }
}

fn captures(report: &Report, most: usize) -> Section {
    let mut lines = vec![format!(
        "{}, {}",
        several(report.captures, "capture"),
        several(report.resumes, "resume")
    )];
    let sites = &report.capture_sites;
    if !sites.is_empty() && sites.iter().all(|site| site.in_run == Some(InRun::Removed)) {
        lines[0] += "; `run` makes none of them";
    }
    if report.library_captures > 0 {
        lines[0] +=
            &format!("; the library makes {} more for itself", number(report.library_captures));
    }
    let made = sites.iter().filter(|site| site.in_run == Some(InRun::Made));
    for site in made.take(most / ROWS) {
        let place = position(site.place.as_ref(), &report.program);
        lines.extend(
            site.reason.iter().map(|reason| format!("`run` makes the one at {place}, as {reason}")),
        );
    }
    let numbers = ["captures", "frames", "bindings", "never", "once", "many", "tail", "not tail"];
    let columns: Vec<_> = [("place", false)]
        .into_iter()
        .chain(numbers.map(|name| (name, true)))
        .chain([("in run", false)])
        .collect();
    let table = table(&columns, &report.capture_sites, most, |site| {
        let place = format!("{} {}", position(site.place.as_ref(), &report.program), site.text);
        let held =
            [place, number(site.captures), decimal(site.mean_frames), decimal(site.mean_bindings)];
        let resumed = [
            site.resumed_never,
            site.resumed_once,
            site.resumed_many,
            site.tail_resumes,
            site.other_resumes,
        ];
        let in_run = site.in_run.map_or("", |it| match it {
            InRun::Made => "made",
            InRun::PutOff => "put off",
            InRun::Removed => "removed",
        });
        held.into_iter().chain(resumed.map(number)).chain([in_run.into()]).collect()
    });
    Section { title: "Captures", lines, table }
}

fn memory(report: &Report, most: usize) -> Section {
    let memory = &report.memory;
    let [frames, closures, continuations, data] =
        [memory.frames, memory.closures, memory.continuations, memory.data].map(bytes);
    let collections = match memory.minor_collections {
        0 => "no collections".into(),
        count => format!(
            "{}, {} of them major; paused for {} in all and {} at most",
            several(count, "collection"),
            number(memory.major_collections),
            time(memory.pause_total_ns),
            time(memory.pause_longest_ns)
        ),
    };
    let mut lines = vec![
        format!(
            "{} allocated: frames {frames}, closures {closures}, continuations {continuations}, data {data}",
            bytes(memory.allocated())
        ),
        format!("live over time {}, up to {}", live_sparks(report), bytes(memory.peak_live)),
        collections,
    ];
    lines.splice(1..1, memory.in_run.map(|it| format!("`run` allocates {}", bytes(it))));
    let at = |place: Option<&super::Place>| position(place, &report.program);
    let columns = [("live, about", true), ("of", false), ("made at", false), ("kept by", false)];
    let table = table(&columns, &memory.kept, most / 2, |it| {
        vec![bytes(it.bytes), it.kind.clone(), at(it.made.as_ref()), plain(&it.held(at))]
    });
    Section { title: "Memory", lines, table }
}

fn strategies(report: &Report) -> Option<Section> {
    let strategies = report.strategies.as_ref()?;
    let mut lines = vec!["a model of other runtimes, and not a measurement".to_string()];
    for Strategy { name, resumed_twice, .. } in strategies {
        let at = |place: &Option<Place>| position(place.as_ref(), &report.program);
        lines.extend(resumed_twice.as_ref().map(|Reuse { place, captured }| {
            format!(
                "{name} cannot run it: {} uses the continuation from {} a second time",
                at(place),
                at(captured)
            )
        }));
    }
    let row = |it: &Strategy| {
        let shown = |count| if it.can_run { number(count) } else { "cannot run".into() };
        vec![
            it.name.clone(),
            it.model_of.clone(),
            shown(it.frames_copied),
            shown(it.words_allocated),
        ]
    };
    let columns = vec![
        ("strategy", false),
        ("model of", false),
        ("frames copied", true),
        ("words allocated", true),
    ];
    let table = Table { columns, rows: strategies.iter().map(row).collect() };
    Some(Section { title: "Strategies", lines, table: Some(table) })
}

fn live_sparks(report: &Report) -> String {
    const WIDTH: usize = 24;
    let mut peaks = [None; WIDTH];
    for moment in &report.timeline {
        let at = WIDTH as f64 * moment.instructions as f64 / (report.instructions + 1) as f64;
        peaks[at as usize % WIDTH] = peaks[at as usize % WIDTH].max(moment.live_bytes);
    }
    let mut last = 0;
    let spark = |peak: Option<u64>| {
        last = peak.unwrap_or(last);
        SPARKS[(7.0 * last as f64 / report.memory.peak_live.max(1) as f64).round() as usize]
    };
    peaks.into_iter().map(spark).collect()
}
