//! What is looked at now and then: the timeline, the stacks and the live heap.
//!
//! Samples fall at safe points, by work done and not by the clock, so they are the same from run to
//! run. They come half as often each time that the timeline fills. A walk of the heap
//! waits until the program has done several times the work of the last one.

use rustc_hash::FxHashMap;

use super::Watcher;
use super::accounts::blamed;
use crate::calculi;
use crate::heap::{Heap, Value};
use crate::probe::stacks::{MOST_STEPS, Stacks, waiting};
use crate::probe::{Collection, Moment, Period, Sample};

const MOST_MOMENTS: usize = 1024;
/// How many stacks are sampled for each moment.
const STACKS_PER_MOMENT: u64 = 8;
/// The accounts are copied each time that the run has grown by a quarter, and so many copies are kept.
const COPIES: usize = 8;
/// The work that pays for one step of a walk. So that a short run has samples too, it starts at
/// nothing and rises by one for every so many steps.
const WORK_PER_STEP: u64 = 128;
const STEPS_PER_RISE: u64 = 1500;

#[derive(Default)]
pub(in crate::probe) struct Samples {
    /// The peaks since the last moment.
    pub frames: i64,
    pub bindings: i64,
    lows: Option<[u64; 2]>,
    live: Option<u64>,
    pub timeline: Vec<Moment>,
    /// After so many instructions, each account that had cost anything.
    pub copies: Vec<(u64, Vec<(usize, Period)>)>,
    /// The work between two moments, less one.
    interval: u64,
    /// The work at which each is next due.
    moment_due: u64,
    stack_due: u64,
    heap_due: u64,
    taken: u64,
    heap_steps: u64,
    /// For the deepest sample of the frames, and of the meta-stack: its depth, and how many each
    /// account pushed.
    pub deepest: [(u64, FxHashMap<usize, u64>); 2],
    /// The live bytes when they last grew.
    highest: u64,
    /// How many bytes will have been promoted when the heap may have grown enough to look again.
    promoted_due: u64,
}

impl Watcher<'_, '_> {
    /// The work at which the loop should hand over.
    pub fn due(&self) -> u64 {
        self.samples.moment_due.min(self.samples.stack_due)
    }

    /// A heap grows only by what is `promoted`, so no leak stays out of sight for long.
    pub fn wants_heap(&self, work: u64, promoted: u64) -> bool {
        let Samples { moment_due, heap_due, promoted_due, .. } = self.samples;
        work >= moment_due && (work >= heap_due || promoted > promoted_due)
    }

    pub fn sample_heap(&mut self, work: u64, heap: &Heap, roots: Vec<Value>) {
        let ((bytes, steps), promoted) = (self.census(heap, roots), heap.promoted());
        let samples = &mut self.samples;
        // Growth is what matters most, and walks that each find a new high add up to a few of the last.
        let grew = bytes > samples.highest + samples.highest / 64;
        let price = price(&mut samples.heap_steps, steps);
        if grew {
            samples.highest = bytes;
        }
        samples.live = Some(bytes);
        samples.heap_due = work + if grew { price.min(4 * steps) } else { price };
        samples.promoted_due = promoted + if grew { bytes / 8 } else { 2 * samples.highest };
    }

    pub fn sample(&mut self, work: u64, stacks: &Stacks) {
        let (frames, bindings) = self.depths();
        let lows = self.samples.lows.get_or_insert([frames, bindings]);
        *lows = [frames.min(lows[0]), bindings.min(lows[1])];
        if work >= self.samples.stack_due {
            self.note_deepest(stacks);
            self.note_stack();
            let samples = &mut self.samples;
            // Uneven gaps keep the samples from falling in step with a loop.
            samples.taken += 1;
            let gap = samples.interval / STACKS_PER_MOMENT;
            let jitter = samples.taken.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
            samples.stack_due = work + gap / 2 + jitter % (gap + 1);
        }
        if work >= self.samples.moment_due {
            self.moment();
            self.samples.moment_due = work + self.samples.interval + 1;
        }
    }

    /// These are only for a viewer that draws the stacks over time.
    fn note_stack(&mut self) {
        let (at, samples) = (self.profile.instructions, &mut self.profile.samples);
        let weight = at - samples.last().map_or(0, |last| last.at);
        samples.extend((weight > 0).then_some(Sample { at, weight, stack: self.stack as usize }));
        if samples.len() == 2 * STACKS_PER_MOMENT as usize * MOST_MOMENTS {
            let merged =
                |two: &[Sample]| Sample { weight: two[0].weight + two[1].weight, ..two[1] };
            *samples = samples.chunks(2).map(merged).collect();
        }
    }

    pub fn collected(&mut self, is_major: bool) {
        let collection = Collection { at: self.profile.instructions, length: 0, is_major };
        collection.add_to(&mut self.profile.collections);
    }

    pub fn tell_origins(&mut self, heap: &mut Heap) {
        self.origins.tell(heap);
    }

    pub(in crate::probe) fn periods(&self) -> impl Iterator<Item = (usize, Period)> {
        let each =
            self.rows.iter().zip(&self.tallies).enumerate().filter(|(_, (row, _))| !row.is_lent);
        let period = each.map(|(account, (row, tally))| {
            (
                account,
                Period { runs: row.runs, cost: row.runs + tally.lent_instructions + tally.work },
            )
        });
        period.filter(|(_, period)| period.cost > 0)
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
            let bound = calculi::nodes(stacks.meta).take(MOST_STEPS).flatten().map(|(top, _)| top);
            let all = std::iter::once(stacks.frames).chain(bound).flat_map(waiting);
            self.samples.deepest[0] = (frames, tally(&mut all.filter_map(blamed)));
        }
        if deeper(bindings, self.samples.deepest[1].0) {
            let real = self.shadow.runs().take(MOST_STEPS).filter(|run| run.size().real > 0);
            self.samples.deepest[1] = (bindings, tally(&mut real.map(|run| run.account)));
        }
    }

    pub(in crate::probe) fn last_sample(&mut self) {
        self.moment();
        self.note_stack();
        self.weigh(self.profile.instructions);
    }

    fn moment(&mut self) {
        let ((frames, bindings), now) = (self.depths(), self.profile.instructions);
        if now
            >= self
                .samples
                .copies
                .last()
                .map_or(self.rows.len() as u64, |last| last.0 + last.0 / 4 + 1)
        {
            let copy = (now, self.periods().collect());
            self.samples.copies.drain(..self.samples.copies.len().saturating_sub(COPIES - 1));
            self.samples.copies.push(copy);
        }
        let samples = &mut self.samples;
        samples.timeline.push(Moment {
            instructions: self.profile.instructions,
            frames: std::mem::replace(&mut samples.frames, frames as i64) as u64,
            meta_depth: std::mem::replace(&mut samples.bindings, bindings as i64) as u64,
            lows: samples.lows.take().unwrap_or([frames, bindings]),
            live_bytes: samples.live.take(),
        });
        if samples.timeline.len() == MOST_MOMENTS {
            let merged = |pair: &[Moment]| Moment {
                instructions: pair[1].instructions,
                frames: pair[0].frames.max(pair[1].frames),
                meta_depth: pair[0].meta_depth.max(pair[1].meta_depth),
                lows: [0, 1].map(|which| pair[0].lows[which].min(pair[1].lows[which])),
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
