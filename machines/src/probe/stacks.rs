//! The stacks of a flame graph.
//!
//! How many instructions each function ran is counted, inlined or not. Only who was waiting for it is
//! sampled, and its count is shared out among those. So the graph agrees with the table of functions.

use std::collections::BTreeMap;

use super::Label;
use crate::bytecode::{Code, Entry, SiteId};
use crate::calculi::{self, lambda, prompt};
use crate::heap::{Kind, Value};

/// A walk stops after this many frames and bindings, since they may be shared without limit.
pub(super) const MOST_STEPS: usize = 1 << 24;
/// The longest cycle of labels that is folded into one turn.
const LONGEST_CYCLE: usize = 6;
/// A longer stack keeps half as many labels at each end.
const MOST_LABELS: usize = 96;

/// Labels from the top.
type Stack = Vec<Label>;

/// A machine at a safe point.
pub(crate) struct Stacks<'e> {
    pub pc: usize,
    pub frames: Value<'e>,
    pub meta: Value<'e>,
}

#[derive(Default)]
pub(super) struct Callers {
    /// Where the code of each compiled function starts, in order.
    starts: Vec<usize>,
    /// For each of those, the stacks that were found under it, with their weights.
    found: BTreeMap<usize, BTreeMap<Stack, u64>>,
    /// The last sample, and the instructions up to it.
    last: Option<(usize, Stack, u64)>,
}

impl Callers {
    pub fn new(code: &Code) -> Callers {
        let functions = code.entries.iter().filter(|(_, it)| !matches!(it, Entry::ReturnPoint(_)));
        let mut starts: Vec<_> = functions.map(|(&pc, _)| pc).collect();
        starts.sort_unstable();
        Callers { starts, ..Callers::default() }
    }

    fn owner(&self, pc: usize) -> usize {
        self.starts.partition_point(|&start| start <= pc)
    }

    /// Says how many steps it took.
    pub fn sample(&mut self, stacks: &Stacks, code: &Code, instructions: u64) -> u64 {
        self.close(instructions);
        let (stack, steps) = callers(stacks, code);
        self.last = Some((self.owner(stacks.pc), stack, instructions));
        steps
    }

    /// Weighs the last sample by the instructions since it was taken.
    pub fn close(&mut self, instructions: u64) {
        if let Some((owner, stack, since)) = self.last.take().filter(|last| instructions > last.2) {
            *self.found.entry(owner).or_default().entry(stack).or_default() += instructions - since;
        }
    }

    /// The instructions of each stack, given the site of each instruction and how often it ran.
    pub fn share_out(&self, ran: &[(usize, SiteId, u64)], code: &Code) -> Vec<(Stack, u64)> {
        let mut own: BTreeMap<(usize, Stack), u64> = BTreeMap::new();
        for &(pc, site, runs) in ran {
            *own.entry((self.owner(pc), functions(site, code).collect())).or_default() += runs;
        }
        let (unseen, mut all) = (BTreeMap::from([(vec![Label::Omitted], 1)]), BTreeMap::new());
        for ((owner, top), runs) in own {
            let found = self.found.get(&owner).unwrap_or(&unseen);
            let total: u128 = found.values().map(|&weight| u128::from(weight)).sum();
            let (mut weighed, mut given) = (0, 0);
            for (below, &weight) in found {
                weighed += u128::from(weight);
                let share = (u128::from(runs) * weighed / total) as u64 - given;
                if share > 0 {
                    *all.entry(folded(top.iter().chain(below).copied())).or_default() += share;
                    given += share;
                }
            }
        }
        all.into_iter().collect()
    }
}

/// The function of `site`, and those that it was inlined into.
fn functions(site: SiteId, code: &Code) -> impl Iterator<Item = Label> {
    let calls = std::iter::successors(Some(site), |site| code.sites[site.index()].inlined_at);
    let functions = calls.map(|site| code.sites[site.index()].function).take(MOST_LABELS);
    // The program itself is below everything, which goes without saying.
    let named = functions.enumerate().filter(|&(depth, function)| depth == 0 || function != 0);
    named.map(|(_, function)| Label::Function(function))
}

/// The frames from `top` down, without the prompt that they may end in.
pub(super) fn waiting<'e>(top: Value<'e>) -> impl Iterator<Item = Value<'e>> {
    let is_waiting = |frame: &Value| frame.is_object() && !frame.is(Kind::End);
    let below = move |frame: &Value<'e>| Some(frame.field(lambda::NEXT)).filter(is_waiting);
    std::iter::successors(Some(top).filter(is_waiting), below)
}

/// The functions and prompts that are waiting, and how many frames and bindings that is.
fn callers(stacks: &Stacks, code: &Code) -> (Stack, u64) {
    let frames = |top| waiting(top).map(Ok);
    let bound = calculi::nodes(stacks.meta)
        .flat_map(|(top, prompt)| std::iter::once(Err(prompt)).chain(frames(top)));
    let (mut labels, mut steps, mut last) = (Vec::new(), 0, None);
    for level in frames(stacks.frames).chain(bound).take(MOST_STEPS) {
        steps += 1;
        let header = level.ok().map(Value::header);
        // Recursion repeats one frame, whose function need be looked up only once.
        let repeats = std::mem::replace(&mut last, header) == header;
        match level {
            Err(prompt) => {
                let name = prompt.map_or(Some(0), |it| prompt::name(it).map(|name| name.0));
                fold(&mut labels, Label::Prompt(name));
            }
            // A `□ V` is mostly a handler, which whoever resumed has put back.
            Ok(frame) if repeats || !frame.is(Kind::Frame) => {}
            Ok(frame) => {
                if let Some(&Entry::ReturnPoint(site)) =
                    code.entries.get(&Code::pc_of(frame.header()))
                    && site.index() > 0
                {
                    functions(site, code).for_each(|label| fold(&mut labels, label));
                }
            }
        }
    }
    labels.extend((steps == MOST_STEPS).then_some(Label::Omitted));
    (folded(labels.into_iter()), steps as u64)
}

/// Adds `label`, and takes away the cycle that it completes a second time.
fn fold(labels: &mut Stack, label: Label) {
    labels.push(label);
    let repeats = |&cycle: &usize| {
        let (earlier, last) = labels.split_at(labels.len() - cycle);
        earlier.ends_with(last)
    };
    if let Some(cycle) = (1..=LONGEST_CYCLE.min(labels.len() / 2)).find(repeats) {
        labels.truncate(labels.len() - cycle);
    }
}

fn folded(all: impl Iterator<Item = Label>) -> Stack {
    let mut labels = Vec::new();
    all.for_each(|label| fold(&mut labels, label));
    if labels.len() > MOST_LABELS {
        labels.splice(MOST_LABELS / 2..labels.len() - MOST_LABELS / 2, [Label::Omitted]);
    }
    labels
}
