//! What is looked at now and then: the timeline, the stacks and the live heap.
//!
//! Samples fall at safe points, by work done and not by the clock, so they are the same from run to
//! run. They come half as often each time that the timeline fills. A walk of the stacks or the heap
//! waits until the program has done several times the work of the last one.

use rustc_hash::FxHashMap;

use super::{Label, Moment, Watcher};
use crate::bytecode::{Code, Entry};
use crate::calculi::{self, lambda, prompt};
use crate::heap::{Kind, Value};

const MOST_MOMENTS: usize = 1024;
/// How many stacks are sampled for each moment.
const STACKS_PER_MOMENT: u64 = 2;
/// The work that pays for one step of a walk. So that a short run has samples too, it starts at
/// nothing and rises by one for every so many steps.
const WORK_PER_STEP: u64 = 128;
const STEPS_PER_RISE: u64 = 1500;
/// A walk stops after this many frames and bindings, since they may be shared without limit.
const MOST_STEPS: usize = 1 << 24;
/// The longest cycle of labels that is folded into one turn.
const LONGEST_CYCLE: usize = 6;
/// A longer stack keeps half as many labels at each end.
const MOST_LABELS: usize = 96;

#[derive(Default)]
pub(super) struct Samples {
    /// The peaks since the last moment.
    pub frames: i64,
    pub bindings: i64,
    live: Option<u64>,
    pub timeline: Vec<Moment>,
    /// The instructions of each stack, which is given from the top.
    pub stacks: FxHashMap<Vec<Label>, u64>,
    /// The last stack, and the instructions up to it.
    last: (Vec<Label>, u64),
    /// The work between two moments, less one.
    interval: u64,
    /// The work at which each is next due.
    moment_due: u64,
    stack_due: u64,
    heap_due: u64,
    taken: u64,
    stack_steps: u64,
    heap_steps: u64,
    /// For the deepest sample of the frames, and of the meta-stack: its depth, and how many each
    /// instruction pushed.
    pub deepest: [(u64, FxHashMap<usize, u64>); 2],
    /// The live bytes when they last grew.
    highest: u64,
}

/// A machine at a safe point.
pub(crate) struct Stacks {
    pub pc: usize,
    pub frames: Value,
    pub meta: Value,
}

impl Watcher<'_> {
    /// The work at which the loop should hand over.
    pub fn due(&self) -> u64 {
        self.samples.moment_due.min(self.samples.stack_due)
    }

    pub fn wants_heap(&self, work: u64) -> bool {
        work >= self.samples.heap_due.max(self.samples.moment_due)
    }

    /// Finding that `bytes` are live took `steps`.
    pub fn sample_heap(&mut self, work: u64, (bytes, steps): (u64, u64)) {
        self.samples.live = Some(bytes);
        // Growth is what matters most, and walks that each find a new high add up to a few of the last.
        let grew = bytes > self.samples.highest + self.samples.highest / 16;
        let price = price(&mut self.samples.heap_steps, steps);
        if grew {
            self.samples.highest = bytes;
        }
        self.samples.heap_due = work + if grew { price.min(steps / 2) } else { price };
    }

    pub fn sample(&mut self, work: u64, stacks: &Stacks) {
        if work >= self.samples.stack_due {
            let (stack, steps) = stack(stacks, self.code);
            self.note_deepest(stacks);
            let samples = &mut self.samples;
            samples.weigh(Some(stack), self.profile.instructions);
            // Uneven gaps keep the samples from falling in step with a loop.
            samples.taken += 1;
            let gap =
                (samples.interval / STACKS_PER_MOMENT).max(price(&mut samples.stack_steps, steps));
            let jitter = samples.taken.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
            samples.stack_due = work + gap / 2 + jitter % (gap + 1);
        }
        if work >= self.samples.moment_due {
            self.moment();
            self.samples.moment_due = work + self.samples.interval + 1;
        }
    }

    fn note_deepest(&mut self, stacks: &Stacks) {
        let (frames, bindings) = self.depths();
        let tally = |pcs: &mut dyn Iterator<Item = usize>| {
            let mut counts = FxHashMap::default();
            pcs.take(MOST_STEPS).for_each(|pc| *counts.entry(pc).or_default() += 1);
            counts
        };
        let deeper = |depth: u64, before: u64| depth > before + before / 4;
        if deeper(frames, self.samples.deepest[0].0) {
            let bound = calculi::bindings(stacks.meta).take(MOST_STEPS).map(|(top, _)| top);
            let all = std::iter::once(stacks.frames).chain(bound).flat_map(waiting);
            self.samples.deepest[0] =
                (frames, tally(&mut all.map(|frame| Code::pc_of(frame.header()))));
        }
        if deeper(bindings, self.samples.deepest[1].0) {
            let real = self.shadow.runs().take(MOST_STEPS).filter(|run| run.real);
            self.samples.deepest[1] = (bindings, tally(&mut real.map(|run| run.pc)));
        }
    }

    pub(super) fn last_sample(&mut self) {
        self.moment();
        self.samples.weigh(None, self.profile.instructions);
    }

    fn moment(&mut self) {
        let (frames, bindings) = self.depths();
        let samples = &mut self.samples;
        samples.timeline.push(Moment {
            instructions: self.profile.instructions,
            frames: std::mem::replace(&mut samples.frames, frames as i64) as u64,
            meta_depth: std::mem::replace(&mut samples.bindings, bindings as i64) as u64,
            live_bytes: samples.live.take(),
        });
        if samples.timeline.len() == MOST_MOMENTS {
            let merged = |pair: &[Moment]| Moment {
                instructions: pair[1].instructions,
                frames: pair[0].frames.max(pair[1].frames),
                meta_depth: pair[0].meta_depth.max(pair[1].meta_depth),
                live_bytes: pair[0].live_bytes.max(pair[1].live_bytes),
            };
            samples.timeline = samples.timeline.chunks(2).map(merged).collect();
            samples.interval = 2 * samples.interval + 1;
        }
    }
}

/// The work that the program has to do after a walk of `steps`, before the next of its kind.
fn price(walked: &mut u64, steps: u64) -> u64 {
    *walked += steps;
    steps * (*walked / STEPS_PER_RISE).min(WORK_PER_STEP)
}

impl Samples {
    /// Gives the last stack the instructions since it was taken.
    fn weigh(&mut self, next: Option<Vec<Label>>, instructions: u64) {
        let (mut stack, since) =
            std::mem::replace(&mut self.last, (next.unwrap_or_default(), instructions));
        if stack.is_empty() {
            stack.push(Label::Function(0));
        }
        if instructions > since {
            *self.stacks.entry(stack).or_default() += instructions - since;
        }
    }
}

/// The frames from `top` down, without the prompt that they may end in.
fn waiting(top: Value) -> impl Iterator<Item = Value> {
    let is_waiting = |frame: &Value| frame.is_object() && !frame.is(Kind::END);
    let below = move |frame: &Value| Some(frame.field(lambda::NEXT)).filter(is_waiting);
    std::iter::successors(Some(top).filter(is_waiting), below)
}

/// The functions and prompts from the top, with recursion folded, and how many there were.
fn stack(stacks: &Stacks, code: &Code) -> (Vec<Label>, u64) {
    let function = |pc: usize| match code.entries.get(&pc) {
        Some(Entry::Function(site) | Entry::ReturnPoint(site)) if site.index() > 0 => {
            Some(Label::Function(code.sites[site.index()].function))
        }
        _ => None,
    };
    let frames = |top: Value| {
        waiting(top)
            // Recursion repeats one frame, whose function need be looked up only once.
            .scan(usize::MAX, move |last, frame| {
                let pc = Code::pc_of(frame.header());
                // A `□ V` is mostly a handler, which whoever resumed has put back.
                Some(
                    (std::mem::replace(last, pc) != pc && frame.is(Kind::FRAME))
                        .then(|| function(pc))
                        .flatten(),
                )
            })
    };
    let bound = calculi::bindings(stacks.meta).flat_map(|(top, prompt)| {
        let name = prompt.map_or(Some(0), |prompt| prompt::name(prompt).map(|name| name.0));
        std::iter::once(Some(Label::Prompt(name))).chain(frames(top))
    });
    let all = std::iter::once(function(stacks.pc)).chain(frames(stacks.frames)).chain(bound);

    let (mut labels, mut steps) = (Vec::new(), 0);
    for label in all.take(MOST_STEPS) {
        steps += 1;
        let Some(label) = label else { continue };
        labels.push(label);
        let repeats = |&cycle: &usize| {
            let (earlier, last) = labels.split_at(labels.len() - cycle);
            earlier.ends_with(last)
        };
        if let Some(cycle) = (1..=LONGEST_CYCLE.min(labels.len() / 2)).find(repeats) {
            labels.truncate(labels.len() - cycle);
        }
    }
    if steps == MOST_STEPS {
        labels.push(Label::Omitted);
    }
    if labels.len() > MOST_LABELS {
        labels.splice(MOST_LABELS / 2..labels.len() - MOST_LABELS / 2, [Label::Omitted]);
    }
    (labels, steps as u64)
}
