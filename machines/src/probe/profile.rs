//! The counts of a run, gathered by function and by place.

use std::collections::BTreeMap;
use std::time::Duration;

use super::places::{Naming, Places, Role};
use super::{Label, Survivors, Traffic, Watcher};
use crate::bytecode::{Code, Entry, Flow, Opcode};
use crate::heap::Header;
use crate::heap::unlikely;
use crate::term::Span;

/// `docs/profiling.md` says what each number means. A timed run has no counts, and its costs are nanoseconds.
#[derive(Debug)]
pub struct Profile {
    pub instructions: u64,
    pub frames_pushed: u64,
    pub peak_frames: u64,
    /// Of the depths after each push.
    pub depth_sum: u128,
    /// How many pushes reached a depth from 2ⁱ to 2ⁱ⁺¹ − 1.
    pub depths: [u64; 64],
    pub meta_pushes: u64,
    pub pushes_skipped: u64,
    pub reinstalled: u64,
    pub meta_pops: u64,
    pub peak_meta_depth: u64,
    pub captures: u64,
    /// Those that the library has made for itself, which are not among `captures`.
    pub library_captures: u64,
    /// For each of the roles that have a depth.
    pub peak_contexts: [u64; Role::COUNTED],
    /// The bytes of frames, closures, continuations and data.
    pub allocated: [u64; 4],
    pub pause_total: Duration,
    pub pause_longest: Duration,
    /// In the order of [`Label::Function`].
    pub functions: Vec<Function>,
    /// In the order of [`Label::Prompt`].
    pub prompts: Vec<(Naming, Lookups)>,
    pub spots: BTreeMap<Span, Spot>,
    pub timeline: Vec<Moment>,
    /// Each from the bottom, with its cost, which may be 0.
    pub stacks: Vec<(Box<[Label]>, u64)>,
    pub samples: Vec<Sample>,
    pub collections: Vec<Collection>,
    /// The live bytes at the latest look at what they are, and what they were.
    pub survivors: (u64, Vec<Survivors>),
    pub traffic: Traffic,
    /// Whether a timer has said where a timed run was.
    pub has_ticks: bool,
}

/// What ran for `weight`, up to the time `at`.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub at: u64,
    pub weight: u64,
    /// An index into [`Profile::stacks`].
    pub stack: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Collection {
    pub at: u64,
    pub length: u64,
    pub is_major: bool,
}

impl Collection {
    /// A long run keeps the first of its minor collections, and more of the others.
    pub(super) fn add_to(self, all: &mut Vec<Collection>) {
        const MOST: usize = 20_000;
        all.extend((all.len() < if self.is_major { 2 * MOST } else { MOST }).then_some(self));
    }
}

impl Profile {
    /// With nothing counted yet.
    pub(super) fn of(places: &Places) -> Profile {
        let function = |name: &str| Function { name: name.into(), ..Function::default() };
        let mut functions: Vec<_> =
            places.code.names.functions.iter().map(|name| function(name)).collect();
        // The first site of a function is where it is declared.
        for site in places.code.sites.iter().filter(|site| site.function > 0) {
            let function = &mut functions[site.function as usize];
            function.place = function.place.or(site.span);
        }
        Profile {
            instructions: 0,
            frames_pushed: 0,
            peak_frames: 0,
            depth_sum: 0,
            depths: [0; 64],
            meta_pushes: 0,
            pushes_skipped: 0,
            reinstalled: 0,
            meta_pops: 0,
            peak_meta_depth: 0,
            captures: 0,
            library_captures: 0,
            peak_contexts: Default::default(),
            allocated: [0; 4],
            pause_total: Duration::ZERO,
            pause_longest: Duration::ZERO,
            functions,
            prompts: places.prompts.iter().map(|it| (it.0.clone(), Lookups::default())).collect(),
            spots: BTreeMap::new(),
            timeline: Vec::new(),
            stacks: Vec::new(),
            samples: Vec::new(),
            collections: Vec::new(),
            survivors: Default::default(),
            traffic: Traffic::default(),
            has_ticks: false,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: Box<str>,
    pub place: Span,
    pub calls: u64,
    pub instructions: u64,
    pub bytes: u64,
    /// The place outside it that is known to call it most, and how often that ran.
    pub caller: (Span, u64),
}

/// What happened at one place of the source.
#[derive(Clone, Debug, Default)]
pub struct Spot {
    pub function: u32,
    pub instructions: u64,
    /// Those, and the work of built-ins.
    pub cost: u64,
    /// Up to about a third of the run, two thirds, and its end.
    pub periods: [Period; 3],
    pub bytes: u64,
    pub captures: Captures,
    /// Where those are written, which may be in the library.
    pub written: Vec<Span>,
    pub signals: Signals,
    pub lookups: Lookups,
    /// How many frames of the deepest sample were pushed here, and how many bindings.
    pub frames_waiting: u64,
    pub bindings_waiting: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Period {
    /// Of its busiest instruction.
    pub runs: u64,
    pub cost: u64,
}

/// What shows that an operation or an exception is passed on, from one handler to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signals {
    /// The captures that came further out than the one before, with no resume between.
    pub captured_again: u64,
    pub raises: u64,
    /// The same for raises, with no new handler between.
    pub raised_again: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Captures {
    pub count: u64,
    /// What they held together, and the most that one did.
    pub frames: u64,
    pub most_frames: u64,
    pub bindings: u64,
    pub most_bindings: u64,
    /// How many were resumed at least once, and at least twice.
    pub resumed: u64,
    pub resumed_again: u64,
    pub resumes: u64,
    pub tail_resumes: u64,
}

impl Captures {
    #[inline(always)]
    pub(super) fn hold(&mut self, frames: u64, bindings: u64) {
        self.frames = self.frames.saturating_add(frames);
        if frames > self.most_frames {
            unlikely();
            self.most_frames = frames;
        }
        if bindings > 0 {
            self.bindings = self.bindings.saturating_add(bindings);
            self.most_bindings = self.most_bindings.max(bindings);
        }
    }

    /// The latest one, which `held` so many frames, holds a segment too.
    pub(super) fn extend(&mut self, held: u64, frames: u64, bindings: u64) {
        self.frames -= held.min(self.frames);
        self.hold(held + frames, bindings);
    }

    fn merge(&mut self, other: &Captures) {
        self.count += other.count;
        self.frames = self.frames.saturating_add(other.frames);
        self.most_frames = self.most_frames.max(other.most_frames);
        self.bindings = self.bindings.saturating_add(other.bindings);
        self.most_bindings = self.most_bindings.max(other.most_bindings);
        self.resumed += other.resumed;
        self.resumed_again += other.resumed_again;
        self.resumes += other.resumes;
        self.tail_resumes += other.tail_resumes;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Lookups {
    pub count: u64,
    pub skipped: u64,
}

impl Lookups {
    #[inline(always)]
    pub fn add(&mut self, count: u64, skipped: u64) {
        self.count = self.count.wrapping_add(count);
        self.skipped = self.skipped.saturating_add(skipped);
    }
}

/// The peaks of a stretch of the run, which ends after `instructions`.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub instructions: u64,
    pub frames: u64,
    pub meta_depth: u64,
    /// The least depths of the two that were seen.
    pub lows: [u64; 2],
    /// `None` if the heap was not looked at.
    pub live_bytes: Option<u64>,
}

const FRAMES: usize = 0;
const CLOSURES: usize = 1;
const CONTINUATIONS: usize = 2;
const DATA: usize = 3;

impl Watcher<'_, '_> {
    pub fn finish(mut self, pauses: (Duration, Duration)) -> Profile {
        self.last_sample();
        let (survivors, last) = (self.survivors(), self.periods().collect());
        let Watcher {
            code,
            mut profile,
            samples,
            rows,
            tallies,
            places,
            paths,
            mut weights,
            ages,
            ..
        } = self;
        (profile.pause_total, profile.pause_longest) = pauses;
        (profile.timeline, profile.survivors) = (samples.timeline, survivors);
        profile.traffic = ages.finish(&places);
        weights.resize(paths.all.len(), 0);
        profile.stacks = paths.all.into_iter().zip(weights).collect();
        let peak = |of: fn(&Moment) -> u64| profile.timeline.iter().map(of).max().unwrap_or(0);
        (profile.peak_frames, profile.peak_meta_depth) =
            (peak(|moment| moment.frames), peak(|moment| moment.meta_depth));

        let whose = |account: usize| {
            places.user_site(account).map_or((0, Span::NONE), |it| (it.function, it.span))
        };
        for (pc, (row, tally)) in rows.iter().zip(tallies).enumerate() {
            let opcode = code.instructions.get(pc).map(|instruction| instruction.opcode);
            if row.runs > 0 {
                profile.note_call(pc, row.runs, &places);
                let kind = allocation(code, pc).0;
                profile.allocated[kind] +=
                    row.runs * u64::from(row.bytes) + row.varying - row.argument_bytes;
                profile.allocated[FRAMES] += row.argument_bytes;
                profile.frames_pushed += if kind == FRAMES && row.bytes > 0 { row.runs } else { 0 };
            }
            let own = if row.is_lent || opcode == Some(Opcode::Called) { 0 } else { row.runs };
            let (instructions, bytes) =
                (own + tally.lent_instructions, own * u64::from(row.bytes) + tally.bytes);
            if instructions == 0 {
                continue;
            }
            let (index, span) = whose(pc);
            let (function, spot) =
                (&mut profile.functions[index as usize], profile.spots.entry(span).or_default());
            function.instructions += instructions;
            function.bytes += bytes;
            spot.function = index;
            spot.instructions += instructions;
            spot.cost += instructions + tally.work;
            spot.bytes += bytes;
            spot.captures.merge(&tally.captures);
            spot.written.extend((tally.captures.count > 0).then_some(tally.written));
            spot.signals.captured_again += tally.signals.captured_again;
            spot.signals.raises += tally.signals.raises;
            spot.signals.raised_again += tally.signals.raised_again;
            spot.lookups.add(tally.lookups.count, tally.lookups.skipped);
            spot.frames_waiting += samples.deepest[0].1.get(&pc).unwrap_or(&0);
            spot.bindings_waiting += samples.deepest[1].1.get(&pc).unwrap_or(&0);
        }
        let nearest = |thirds: u64| {
            let copies = samples.copies.iter();
            copies
                .min_by_key(|copy| copy.0.abs_diff(profile.instructions / 3 * thirds))
                .map(|copy| &copy.1)
        };
        for (index, copy) in [nearest(1), nearest(2), Some(&last)].into_iter().enumerate() {
            for &(account, Period { runs, cost }) in copy.into_iter().flatten() {
                if let Some(spot) = profile.spots.get_mut(&whose(account).1) {
                    let period = &mut spot.periods[index];
                    (period.runs, period.cost) = (period.runs.max(runs), period.cost + cost);
                }
            }
        }
        profile
    }
}

impl Profile {
    /// The instruction at `pc` has run so often, and may be a call or the start of one.
    fn note_call(&mut self, pc: usize, runs: u64, places: &Places) {
        let code = places.code;
        let function_of = |site: crate::bytecode::SiteId| code.sites[site.index()].function;
        let (instruction, own) = (&code.instructions[pc], code.notes[pc].site);
        let (callee, call) = match instruction.opcode {
            Opcode::Called if places.is_shown(pc) => {
                let callee = function_of(own);
                self.functions[callee as usize].calls += runs;
                (
                    callee,
                    places.users(places.site(pc + 1)).skip_while(|it| it.function != callee).nth(1),
                )
            }
            opcode if opcode.form().flow == Flow::Call => {
                match code.entries.get(&instruction.destination(pc)) {
                    Some(&Entry::Function(site)) => (function_of(site), places.user_site(pc)),
                    _ => return,
                }
            }
            _ => return,
        };
        let caller = &mut self.functions[callee as usize].caller;
        if let Some(call) = call.filter(|call| call.function != callee && runs > caller.1) {
            *caller = (call.span, runs);
        }
    }
}

/// What kind of thing an instruction allocates, and how many words if that is always the same.
pub(super) fn allocation(code: &Code, pc: usize) -> (usize, usize) {
    use Opcode::*;
    let header = code.instructions[pc].header;
    match code.instructions[pc].opcode {
        Push0 | Push1 | Push2 | Push3 | Push4 | PushN => (FRAMES, header.words()),
        New1 | New2 | New3 | New4 | NewN if header.arity().is_some() => {
            let straight = code.instructions[Code::pc_of(header)..].iter().map(|step| step.opcode);
            let resumes = straight
                .take_while(|opcode| opcode.form().flow == Flow::Next)
                .any(|opcode| opcode == Resume);
            (if resumes { CONTINUATIONS } else { CLOSURES }, header.words())
        }
        New1 | New2 | New3 | New4 | NewN => (DATA, header.words()),
        Cons => (DATA, Header::CONS.words()),
        EndAt => (CONTINUATIONS, header.words()),
        Bind | Leave | Collect | Splice => (CONTINUATIONS, 0),
        Apply1 | Apply2 | Apply3 | ApplyN => (CLOSURES, 0),
        _ => (DATA, 0),
    }
}
