//! Where the time goes, in the very code that an unwatched run has.
//!
//! The stacks can be read only when a tier hands over, so the sampler has it do that several thousand times a
//! second. Those places are chosen by fuel, which is not time. So where there is a timer, each of its *ticks*
//! says which instruction was running, and gets the stack that was last seen under the same compiled function.
//! Without one, the time since the last stop goes to the place of this one.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::places::{Places, Reading};
use super::stacks::{Label, MOST_STEPS, NO_LABELS, Path, Paths, Stacks, waiting};
use super::{Collection, Profile, Sample};
use crate::bytecode::{Code, Entry, SiteId};
use crate::calculi;
use crate::heap::{Header, Kind, Value};
use crate::run::Stopwatch;
use crate::term::Span;

/// The time between two stops, and the time that pays for one step of a walk.
const INTERVAL: u64 = 150_000;
const PRICE: u64 = 250;
/// This is the time of several ticks.
const LOST: u64 = 2_000_000;
/// A walk can always take so many steps.
const SHORT: usize = 48;
/// With more samples, each two become one.
const MOST_SAMPLES: usize = 1 << 17;

/// The waiting functions, and the innermost place of the user's among them.
#[derive(Clone, Copy)]
struct Callers(Path, Span);

#[derive(Clone, Copy)]
struct Taken {
    /// In nanoseconds from the start.
    at: u64,
    weight: u64,
    /// There is none while the collector runs.
    pc: Option<usize>,
    callers: Option<Callers>,
}

#[derive(Default)]
struct Seen {
    first: Option<Callers>,
    last: Option<Callers>,
    /// The latest path that was walked to its bottom.
    whole: Option<Path>,
}

pub(crate) struct Sampler<'a> {
    places: Places<'a>,
    paths: Paths,
    labels: Vec<Path>,
    pub clock: Stopwatch,
    pub has_ticks: bool,
    /// Where the code of each compiled function starts, in order, and what was seen under each.
    starts: Vec<usize>,
    seen: Vec<Seen>,
    frames: FxHashMap<Header, Callers>,
    samples: Vec<Taken>,
    /// How many samples go into one, and how many have gone into the last.
    stride: (usize, usize),
    collections: Vec<Collection>,
    /// The time up to which all has been sampled.
    sampled: u64,
    /// The time and the work at the last stop, and the work at the next.
    stopped: (u64, u64),
    pub due: u64,
    stops: u64,
    /// The time that has not been spent on walks, and the steps that the next long one will want.
    credit: u64,
    wanted: usize,
}

impl<'a> Sampler<'a> {
    pub fn new(code: &'a Code, reading: Reading) -> Self {
        let functions =
            code.entries.iter().filter(|it| matches!(it.1, Entry::Function(_) | Entry::Partial));
        let mut starts: Vec<_> = functions.map(|(&pc, _)| pc).collect();
        starts.sort_unstable();
        let (places, mut paths) = (Places::new(code, reading), Paths::default());
        Sampler {
            labels: (0..places.prompts.len())
                .map(|index| places.label(index, &mut paths))
                .collect(),
            places,
            paths,
            clock: Stopwatch::start(),
            has_ticks: false,
            seen: (0..=starts.len()).map(|_| Seen::default()).collect(),
            starts,
            frames: FxHashMap::default(),
            samples: Vec::new(),
            stride: (1, 0),
            collections: Vec::new(),
            sampled: 0,
            stopped: (0, 0),
            due: 0,
            stops: 0,
            credit: 0,
            wanted: 0,
        }
    }

    fn now(&self) -> u64 {
        self.clock.elapsed().as_nanos() as u64
    }

    fn owner(&self, pc: usize) -> usize {
        self.starts.partition_point(|&start| start <= pc)
    }

    /// The machine has stopped after `work`, which is due.
    pub fn stop(&mut self, work: u64, stacks: &Stacks) {
        let now = self.now();
        let (time, done) = (now - self.stopped.0, work - self.stopped.1);
        self.credit += time;
        self.look(stacks);
        if !self.has_ticks {
            self.tick(now, Some(stacks.pc));
        }
        // Uneven gaps keep the stops from falling in step with a loop.
        self.stops += 1;
        let gap = (done.saturating_mul(INTERVAL) / time.max(1)).clamp(16, 4 * done + 256);
        let jitter = self.stops.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        (self.stopped, self.due) = ((self.now(), work), work + gap / 2 + jitter % gap);
    }

    /// Notes who waits for the function at `stacks.pc`.
    pub fn look(&mut self, stacks: &Stacks) {
        let affordable = ((self.credit / PRICE) as usize).min(MOST_STEPS);
        let most = if affordable >= self.wanted { affordable.max(SHORT) } else { SHORT };
        let (Callers(mut path, place), steps) = self.walk(stacks, most);
        self.credit = self.credit.saturating_sub(steps as u64 * PRICE);
        let owner = self.owner(stacks.pc);
        if steps < most {
            (self.seen[owner].whole, self.wanted) = (Some(path), 0);
        } else {
            // The bottom of a deep stack changes slowly.
            let bottom = self.seen[owner].whole.unwrap_or_else(|| self.paths.of([Label::Omitted]));
            path = self.paths.join(bottom, path);
            self.wanted = self.wanted.max(2 * steps).min(MOST_STEPS);
        }
        let seen = &mut self.seen[owner];
        seen.last = Some(Callers(path, place));
        seen.first = seen.first.or(seen.last);
    }

    fn walk(&mut self, stacks: &Stacks, most: usize) -> (Callers, usize) {
        let frames = |top| waiting(top).map(|frame| Some(Ok(frame)));
        let bound = calculi::nodes(stacks.meta).flat_map(|node| {
            let below = node.into_iter().flat_map(move |(top, _)| frames(top));
            std::iter::once(node.map(|(_, prompt)| Err(prompt))).chain(below)
        });
        let (mut path, mut place, mut steps, mut last) = (NO_LABELS, Span::NONE, 0, None);
        for level in frames(stacks.frames).chain(bound).take(most) {
            steps += 1;
            let Some(level) = level else { continue };
            let header = level.ok().map(Value::header);
            // Recursion repeats one frame, whose function need be looked up only once.
            if std::mem::replace(&mut last, header) == header && header.is_some() {
                continue;
            }
            let Callers(own, at) = match level {
                Ok(frame) => self.of_frame(frame.header()),
                // A machine with only t̂p does not name it.
                Err(prompt) => {
                    Callers(self.labels[prompt.map_or(0, |it| self.places.prompt(it))], Span::NONE)
                }
            };
            (path, place) = (self.paths.join(own, path), place.or(at));
        }
        (Callers(path, place), steps)
    }

    fn of_frame(&mut self, header: Header) -> Callers {
        *self.frames.entry(header).or_insert_with(|| {
            // A `□ V` is mostly a handler, which whoever resumed has put back.
            match self.places.code.entries.get(&Code::pc_of(header)) {
                Some(&Entry::ReturnPoint(site))
                    if !header.is(Kind::Argument) && site != SiteId(0) =>
                {
                    let place = self.places.users(site).next().map_or(Span::NONE, |site| site.span);
                    Callers(self.places.path(site, &mut self.paths), place)
                }
                _ => Callers(NO_LABELS, Span::NONE),
            }
        })
    }

    /// The instruction at `pc`, or else the collector, was running up to the time `at`.
    pub fn tick(&mut self, at: u64, pc: Option<usize>) {
        let weight = at.saturating_sub(self.sampled);
        self.sampled += weight;
        let callers = pc.and_then(|pc| self.seen[self.owner(pc)].last);
        let taken = Taken { at, weight, pc, callers };
        match self.samples.last_mut().filter(|_| self.stride.1 > 0) {
            Some(last) => *last = merged(*last, taken),
            None => self.samples.push(taken),
        }
        self.stride.1 = (self.stride.1 + 1) % self.stride.0;
        if self.samples.len() == MOST_SAMPLES && self.stride.1 == 0 {
            self.samples = self.samples.chunks(2).map(|two| merged(two[0], two[1])).collect();
            self.stride.0 *= 2;
        }
    }

    /// The same, if that is so long since the last tick that some must have been lost.
    pub fn catch_up(&mut self, at: u64, pc: usize) {
        if at > self.sampled + LOST {
            self.tick(at, Some(pc));
        }
    }

    /// The collector has just run for `pause`. Gives the time at which it began.
    pub fn collected(&mut self, pause: Duration, is_major: bool) -> u64 {
        let (now, length) = (self.now(), pause.as_nanos() as u64);
        let at = now.saturating_sub(length);
        Collection { at, length, is_major }.add_to(&mut self.collections);
        if !self.has_ticks {
            // What came before it is left for the next stop.
            let before = self.sampled;
            self.sampled = at;
            self.tick(now, None);
            self.sampled = before + length;
        }
        at
    }

    pub fn finish(mut self) -> Profile {
        let mut profile = Profile::of(&self.places);
        let [collector, unseen, program] =
            [Label::Collector, Label::Omitted, Label::Function(0)].map(|it| self.paths.of([it]));
        let mut weights = Vec::new();
        for Taken { at, weight, pc, callers } in std::mem::take(&mut self.samples) {
            let (stack, place) = pc.map_or((collector, Span::NONE), |pc| {
                let Callers(below, caller) = callers
                    .or(self.seen[self.owner(pc)].first)
                    .unwrap_or(Callers(unseen, Span::NONE));
                let own = self.places.path(self.places.site(pc), &mut self.paths);
                let mut stack = self.paths.join(below, own);
                // The library's time goes to the innermost function of the user's.
                let labels = &self.paths.all[stack as usize];
                if !matches!(labels.last(), Some(Label::Function(_))) {
                    let function =
                        labels.iter().rfind(|it| matches!(it, Label::Function(_))).copied();
                    let top = function.map_or(program, |it| self.paths.of([it]));
                    stack = self.paths.join(stack, top);
                }
                (stack, self.places.user_site(pc).map_or(caller, |site| site.span))
            });
            weights.resize(self.paths.all.len(), 0);
            weights[stack as usize] += weight;
            profile.spots.entry(place).or_default().cost += weight;
            profile.samples.push(Sample { at, weight, stack: stack as usize });
        }
        weights.resize(self.paths.all.len(), 0);
        profile.stacks = self.paths.all.into_iter().zip(weights).collect();
        (profile.collections, profile.has_ticks) = (self.collections, self.has_ticks);
        profile
    }
}

/// One of the two, with the chance of its weight, stands for both.
fn merged(a: Taken, b: Taken) -> Taken {
    let weight = a.weight + b.weight;
    let draw = (b.at.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 16) % weight.max(1);
    Taken { weight, at: b.at, ..if draw < a.weight { a } else { b } }
}
