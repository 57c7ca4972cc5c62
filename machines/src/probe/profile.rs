//! The counts of a run, gathered by function and by place.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Watcher;
use crate::bytecode::{Code, Entry, Flow, Opcode, SiteId};
use crate::heap::unlikely;
use crate::heap::{Header, WORD};
use crate::term::Span;

/// `docs/profiling.md` says what each number means.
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
    /// The bytes of frames, closures, continuations and data.
    pub allocated: [u64; 4],
    pub pause_total: Duration,
    pub pause_longest: Duration,
    /// In the order of [`Label::Function`].
    pub functions: Vec<Function>,
    /// In the order of [`Label::Prompt`], and last, without a name, those from `new_prompt`.
    pub prompts: Vec<(Option<Box<str>>, Lookups)>,
    pub spots: BTreeMap<Span, Spot>,
    pub timeline: Vec<Moment>,
    /// Each from the top, with its share of the instructions.
    pub stacks: Vec<(Vec<Label>, u64)>,
}

impl Default for Profile {
    fn default() -> Profile {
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
            allocated: [0; 4],
            pause_total: Duration::ZERO,
            pause_longest: Duration::ZERO,
            functions: Vec::new(),
            prompts: Vec::new(),
            spots: BTreeMap::new(),
            timeline: Vec::new(),
            stacks: Vec::new(),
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
}

/// What happened at one place of the source.
#[derive(Clone, Debug, Default)]
pub struct Spot {
    pub function: u32,
    pub instructions: u64,
    pub bytes: u64,
    pub captures: Captures,
    pub lookups: Lookups,
    /// How many frames of the deepest sample were pushed here, and how many bindings.
    pub frames_waiting: u64,
    pub bindings_waiting: u64,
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

    fn merge(&mut self, other: &Captures) {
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
    /// `None` if the heap was not looked at.
    pub live_bytes: Option<u64>,
}

/// One level of a sampled stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    Function(u32),
    Prompt(Option<u32>),
    Omitted,
}

const FRAMES: usize = 0;
const CLOSURES: usize = 1;
const CONTINUATIONS: usize = 2;
const DATA: usize = 3;

impl Watcher<'_, '_> {
    pub fn finish(mut self, pauses: (Duration, Duration)) -> Profile {
        self.last_sample();
        let Watcher { code, mut profile, samples, runs, tallies, prompts, .. } = self;
        let function = |name: &str| Function { name: name.into(), ..Function::default() };
        profile.functions = code.names.functions.iter().map(|name| function(name)).collect();
        let names = code.names.prompts.iter().cloned().map(Some).chain([None]);
        profile.prompts = names.zip(prompts).collect();
        (profile.pause_total, profile.pause_longest) = pauses;
        profile.timeline = samples.timeline;
        let peak = |of: fn(&Moment) -> u64| profile.timeline.iter().map(of).max().unwrap_or(0);
        (profile.peak_frames, profile.peak_meta_depth) =
            (peak(|moment| moment.frames), peak(|moment| moment.meta_depth));

        // A move or a return has no place of its own, and takes that of what comes before it.
        let (mut site, mut ran) = (SiteId(0), Vec::new());
        for (pc, (runs, tally)) in runs.into_iter().zip(tallies).enumerate() {
            if let Some(&(Entry::Function(entry) | Entry::ReturnPoint(entry))) =
                code.entries.get(&pc)
            {
                site = entry;
            }
            if code.site(code.notes[pc].site).1 != Span::NONE {
                site = code.notes[pc].site;
            }
            let (id, opcode, site) = (site, code.instructions[pc].opcode, code.sites[site.index()]);
            let function = &mut profile.functions[site.function as usize];
            if opcode == Opcode::Called {
                function.calls += runs;
                function.place = site.span;
            }
            if runs == 0 || opcode == Opcode::Called {
                continue;
            }
            ran.push((pc, id, runs));
            let (kind, words) = allocation(code, pc);
            let bytes = runs * (words * WORD) as u64 + tally.bytes;
            profile.allocated[kind] += bytes - tally.argument_bytes;
            profile.allocated[FRAMES] += tally.argument_bytes;
            profile.frames_pushed += if kind == FRAMES && words > 0 { runs } else { 0 };
            function.place = function.place.or(site.span);
            function.instructions += runs;
            function.bytes += bytes;

            let spot = profile.spots.entry(site.span).or_default();
            spot.function = site.function;
            spot.instructions += runs;
            spot.bytes += bytes;
            spot.captures.count += if opcode == Opcode::Mark { runs } else { 0 };
            spot.captures.merge(&tally.captures);
            spot.lookups.add(tally.lookups.count, tally.lookups.skipped);
            spot.bindings_waiting += samples.deepest[1].1.get(&pc).unwrap_or(&0);
        }
        profile.stacks = samples.callers.share_out(&ran, code);
        for (pc, count) in &samples.deepest[0].1 {
            if let Some(&Entry::ReturnPoint(site)) = code.entries.get(pc) {
                profile.spots.entry(code.site(site).1).or_default().frames_waiting += count;
            }
        }
        profile
    }
}

/// What kind of thing an instruction allocates, and how many words if that is always the same.
fn allocation(code: &Code, pc: usize) -> (usize, usize) {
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
