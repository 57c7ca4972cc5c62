//! The sampled stacks, folded for other tools and drawn for the page.

use std::collections::BTreeMap;
use std::fmt::Write;

use refocus_machines::probe::{Label, Profile};

use super::gather::cut;
use super::prompt_name;
use crate::format::escape;
use crate::format::units::number;

/// The most boxes that are drawn, and the most characters of a name.
const BOXES: usize = 1500;
const NAME: usize = 60;

/// Each stack from its bottom, by name.
fn stacks(profile: &Profile) -> BTreeMap<Vec<String>, u64> {
    let name = |label: &Label| match *label {
        Label::Function(index) => profile.functions[index as usize].name.to_string(),
        Label::Prompt(index) => {
            prompt_name(index.and_then(|index| profile.prompts[index as usize].0.as_deref()))
        }
        Label::Omitted => "…".into(),
    };
    let mut stacks = BTreeMap::new();
    for (labels, weight) in &profile.stacks {
        *stacks.entry(labels.iter().rev().map(name).collect()).or_default() += weight;
    }
    stacks
}

/// A line for each stack: its names between `;`, a space, and its instructions.
pub fn folded(profile: &Profile) -> String {
    let line = |(names, weight): (Vec<String>, u64)| {
        let names: Vec<_> = names.iter().map(|name| escape::folded(name)).collect();
        format!("{} {weight}\n", names.join(";"))
    };
    stacks(profile).into_iter().map(line).collect()
}

/// Nested boxes, each as wide as its share of its parent.
pub(super) fn html(profile: &Profile) -> String {
    let stacks: Vec<_> = stacks(profile).into_iter().collect();
    let total = stacks.iter().map(|(_, weight)| weight).sum();
    let mut least = total / 2000;
    loop {
        let mut drawing = Drawing { out: String::new(), boxes: 0, least, total };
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
}

impl Drawing {
    /// `stacks` are in order, and share their first `depth` names. The sampler bounds the depth.
    fn draw(&mut self, name: &str, stacks: &[(Vec<String>, u64)], depth: usize, parent: u64) {
        let weight: u64 = stacks.iter().map(|(_, weight)| weight).sum();
        if weight < self.least || self.boxes > BOXES {
            return;
        }
        self.boxes += 1;
        let share = |of: u64| 100.0 * weight as f64 / of.max(1) as f64;
        let is_prompt = name.starts_with('^') || name == "<prompt>";
        let (class, name) =
            (if is_prompt { " class=\"prompt\"" } else { "" }, escape::html(&cut(name, NAME)));
        let _ = write!(
            self.out,
            "<div style=\"width:{:.2}%\"><button{class} title=\"{name}: {:.1}%, about {} instructions\">{name}</button><div>",
            share(parent),
            share(self.total),
            number(weight)
        );
        for group in stacks.chunk_by(|(a, _), (b, _)| a.get(depth) == b.get(depth)) {
            if let Some(name) = group[0].0.get(depth) {
                self.draw(name, group, depth + 1, weight);
            }
        }
        self.out += "</div></div>";
    }
}
