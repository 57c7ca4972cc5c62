//! The stacks, folded for other tools and drawn for the page.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::run::{Profiled, cut};
use crate::format::escape;
use crate::format::units::{duration, number};

/// The most boxes that are drawn, and the most characters of a name.
const BOXES: usize = 1500;
const NAME: usize = 60;

/// Each stack from its bottom, by name.
fn stacks(run: &Profiled) -> BTreeMap<Vec<String>, u64> {
    let (mut stacks, mut names) = (BTreeMap::new(), BTreeMap::new());
    for (labels, weight) in run.profile.stacks.iter().filter(|stack| stack.1 > 0) {
        let name = |&label| names.entry(label).or_insert_with(|| run.label(label)).clone();
        let mut stack: Vec<String> = labels.iter().map(name).collect();
        // The clauses of one procedure have one name.
        stack.dedup();
        *stacks.entry(stack).or_default() += weight;
    }
    stacks
}

/// A line for each stack: its names between `;`, a space, and its instructions or nanoseconds.
pub fn folded(run: &Profiled) -> String {
    let line = |(names, weight): (Vec<String>, u64)| {
        let names: Vec<_> = names.iter().map(|name| escape::folded(name)).collect();
        format!("{} {weight}\n", names.join(";"))
    };
    stacks(run).into_iter().map(line).collect()
}

/// Nested boxes, each as wide as its share of its parent.
pub(super) fn html(run: &Profiled) -> String {
    let stacks: Vec<_> = stacks(run).into_iter().collect();
    let total = stacks.iter().map(|(_, weight)| weight).sum();
    let mut least = total / 2000;
    loop {
        let prompts = (0..run.profile.prompts.len()).map(|index| run.prompt(index)).collect();
        let mut drawing = Drawing {
            out: String::new(),
            boxes: 0,
            least,
            total,
            is_time: run.mode.times,
            prompts,
        };
        drawing.draw("all", &stacks, 0, total);
        if drawing.boxes <= BOXES {
            return drawing.out;
        }
        least = 2 * least + 1;
    }
}

struct Drawing {
    out: String,
    boxes: usize,
    /// The fewest instructions that get a box.
    least: u64,
    total: u64,
    is_time: bool,
    prompts: BTreeSet<String>,
}

impl Drawing {
    /// `stacks` are in order, and share their first `depth` names. The probe bounds the depth.
    fn draw(&mut self, name: &str, stacks: &[(Vec<String>, u64)], depth: usize, parent: u64) {
        let weight: u64 = stacks.iter().map(|(_, weight)| weight).sum();
        if weight < self.least || self.boxes > BOXES {
            return;
        }
        self.boxes += 1;
        let share = |of: u64| 100.0 * weight as f64 / of.max(1) as f64;
        let is_prompt = self.prompts.contains(name);
        let (class, name) =
            (if is_prompt { " class=\"prompt\"" } else { "" }, escape::html(&cut(name, NAME)));
        let _ = write!(
            self.out,
            "<div style=\"width:{:.2}%\"><button{class} title=\"{name}: {:.1}%, {}\">{name}</button><div>",
            share(parent),
            share(self.total),
            match self.is_time {
                true => duration(std::time::Duration::from_nanos(weight)),
                false => number(weight) + " instructions",
            }
        );
        for group in stacks.chunk_by(|(a, _), (b, _)| a.get(depth) == b.get(depth)) {
            if let Some(name) = group[0].0.get(depth) {
                self.draw(name, group, depth + 1, weight);
            }
        }
        self.out += "</div></div>";
    }
}
