//! The probe that counts. Each step takes constant time, but for a lookup, which takes as long as
//! the machine's own.

mod watching;

pub(crate) use watching::Watching;

use super::samples::Samples;
use super::shadow::{Cut, RUN_SIZE, Run, Shadow, Size, counted};
use super::{Captures, Control, Event, Lookups, Probe, Profile, Search};
use crate::bytecode::Code;
use crate::calculi::prompt::{self, Skipping};
use crate::heap::unlikely;
use crate::heap::{Bump, Header, Kind, Value, WORD};

// What a co-variable stands for. Its `info` is the instruction that captured it.
const FRAMES: usize = 0;
const HELD: usize = 1;
const DEPTH: usize = 2;
const RECENT: usize = 3;
/// Four times its number, and whether it has been resumed 0, 1 or more times.
const STATE: usize = 4;

/// What a segment variable stands for: the machine's segment, and its shadow.
const COLLECTED: Header = Header::new(Kind::Probe, 2, 0);

/// The most that [`Watcher::found`] allocates.
const FOUND_WORDS: usize = 2 + COLLECTED.size() + RUN_SIZE;

/// What one instruction did, besides running.
#[derive(Clone, Default)]
pub(super) struct Tally {
    /// What it allocated, if that is not always the same.
    pub bytes: u64,
    /// The part of that which is frames `□ V`.
    pub argument_bytes: u64,
    pub captures: Captures,
    pub lookups: Lookups,
}

pub(crate) struct Watcher<'a, 'e> {
    pub(super) code: &'a Code,
    probe: Option<&'a mut dyn Probe>,
    /// The totals, as far as they are counted directly.
    pub(super) profile: Profile,
    pub(super) samples: Samples,
    /// How often each instruction ran.
    pub(super) runs: Vec<u64>,
    pub(super) tallies: Vec<Tally>,
    /// For each named prompt, then for the rest together.
    pub(super) prompts: Vec<Lookups>,
    /// The bytes that the probe has allocated.
    pub(super) own_bytes: u64,

    pc: usize,
    /// The allocation pointer when the machine began its part of this instruction.
    before: usize,
    /// The machine's bytes when the loop last handed over.
    handed_over: u64,
    pub(super) shadow: Shadow<'e>,
    /// The frames of `F` and of all the bindings.
    depth: i64,
    /// How many of them, not counting `□ V`, were pushed since the last capture.
    recent: i64,
    /// The capture whose `[â]₀Δ` comes next, with the frames that it holds so far.
    capturing: Option<(usize, i64)>,
    /// The prompt that a value goes to next, and the bindings that it has passed on its way.
    heading: (Value<'e>, i64),
    /// Whether the shadow has done the lookup that the machine is at. It follows a value through
    /// all the empty bindings at once, since the machine has only some of them.
    ahead: bool,
    segment: Value<'e>,
    /// What a lookup took off and goes back: at the next `μâ`, a binding that the machine may have
    /// confused with its like, or at once, the rest of a counted one. It may have no copies.
    rebinding: Run<'e>,
}

impl<'a, 'e> Watcher<'a, 'e> {
    pub fn new(code: &'a Code, probe: Option<&'a mut dyn Probe>) -> Self {
        Watcher {
            code,
            probe,
            profile: Profile::default(),
            samples: Samples::new(code),
            runs: vec![0; code.instructions.len()],
            tallies: vec![Tally::default(); code.instructions.len()],
            prompts: vec![Lookups::default(); code.names.prompts.len() + 1],
            own_bytes: 0,
            pc: 0,
            before: 0,
            handed_over: 0,
            shadow: Shadow { top: Value::EMPTY, size: Size::default() },
            depth: 0,
            recent: 0,
            capturing: None,
            heading: (Value::EMPTY, 0),
            ahead: false,
            segment: Value::EMPTY,
            rebinding: Run {
                prompt: Value::EMPTY,
                frames: 0,
                end: Value::EMPTY,
                copies: 0,
                real: false,
                pc: 0,
            },
        }
    }

    /// Every value that it holds. One that is left out would be stale after a collection.
    pub fn roots(&mut self) -> [&mut Value<'e>; 5] {
        let Watcher { shadow, heading, segment, rebinding: Run { prompt, end, .. }, .. } = self;
        [&mut shadow.top, &mut heading.0, segment, prompt, end]
    }

    /// The frames and the bindings that the machine has now.
    pub(super) fn depths(&self) -> (u64, u64) {
        (self.depth.max(0) as u64, self.shadow.size.real.max(0) as u64)
    }

    /// The loop hands over the instruction at `pc`, when the heap has `allocated` so many bytes.
    pub fn before_slow_path(&mut self, pc: usize, allocated: u64) {
        (self.pc, self.handed_over) = (pc, allocated - self.own_bytes);
    }

    pub fn after_slow_path(&mut self, allocated: u64) {
        self.tallies[self.pc].bytes += allocated - self.own_bytes - self.handed_over;
    }

    /// A frame `□ V` that no `Push` made.
    pub fn push_argument(&mut self, frame: Value<'e>) {
        self.profile.frames_pushed += 1;
        self.tallies[self.pc].argument_bytes += (frame.header().words() * WORD) as u64;
        self.push(frame.header());
    }

    #[inline(always)]
    fn push(&mut self, header: Header) {
        self.depth += 1;
        self.recent += i64::from(header.is(Kind::Frame));
        self.profile.depth_sum += u128::from(self.depth as u64);
        self.profile.depths[(self.depth | 1).cast_unsigned().ilog2() as usize] += 1;
        self.note_frames();
    }

    #[inline(always)]
    pub fn pop(&mut self, frame: Value<'e>) {
        let kind = frame.header().kind();
        self.depth -= i64::from(kind != Kind::End);
        self.recent = (self.recent - i64::from(kind == Kind::Frame)).max(0);
    }

    /// Leaves `frames` on top of those that the bindings hold.
    #[inline(always)]
    fn drop_to(&mut self, frames: i64) {
        let depth = self.shadow.size.frames + frames;
        self.recent = (self.recent - (self.depth - depth).max(0)).max(0);
        self.depth = depth;
    }

    #[inline(always)]
    fn note_frames(&mut self) {
        if self.depth > self.samples.frames {
            unlikely();
            self.samples.frames = self.depth;
        }
    }

    #[inline(always)]
    fn note_bindings(&mut self) {
        if self.shadow.size.real > self.samples.bindings {
            unlikely();
            self.samples.bindings = self.shadow.size.real;
        }
    }

    /// Lets `build` allocate on the probe's account.
    #[inline(always)]
    fn own<T>(
        &mut self,
        bump: &mut Bump<'e>,
        build: impl FnOnce(&mut Self, &mut Bump<'e>) -> T,
    ) -> T {
        let start = bump.address();
        let built = build(self, bump);
        self.own_bytes += (bump.address() - start) as u64;
        built
    }

    #[inline(always)]
    fn tell(&mut self, pc: usize, control: impl FnOnce(&'a Code) -> Control<'a>) {
        if self.probe.is_some() {
            self.tell_probe(pc, control(self.code));
        }
    }

    #[cold]
    #[inline(never)]
    fn tell_probe(&mut self, pc: usize, control: Control) {
        let ((frames, meta_depth), instructions) = (self.depths(), self.profile.instructions);
        let place = self.code.site(self.code.notes[pc].site).1;
        let event = Event { control, instructions, frames, meta_depth, place };
        self.probe.take_if(|probe| probe.event(&event).is_break());
    }

    #[inline(always)]
    fn capture(&mut self, frames: Value<'e>, with_segment: bool, bump: &mut Bump<'e>) -> Value<'e> {
        self.profile.captures += 1;
        let held = self.depth - self.shadow.size.frames;
        let (recent, state) = (self.recent.min(held), 4 * self.profile.captures as i64);
        let count = Value::count;
        let fields = [frames, count(held), count(self.depth), count(recent), count(state)];
        self.recent = 0;
        match with_segment {
            true => self.capturing = Some((self.pc, held)),
            false => self.captured(self.pc, held, 0),
        }
        let header = Header::new(Kind::Probe, fields.len(), self.pc as u32);
        self.own(bump, |_, bump| bump.object(header, fields))
    }

    #[inline(always)]
    fn captured(&mut self, pc: usize, frames: i64, bindings: i64) {
        let (id, frames, bindings) = (self.profile.captures, frames as u64, bindings as u64);
        self.tallies[pc].captures.hold(frames, bindings);
        self.tell(pc, |_| Control::Capture { id, frames, bindings });
    }

    #[inline(always)]
    fn resume(&mut self, captured: Value<'e>) -> Value<'e> {
        self.drop_to(0);
        self.depth += counted(captured, HELD);
        let tail = self.recent == 0 && self.depth <= counted(captured, DEPTH);
        self.recent += counted(captured, RECENT);
        self.note_frames();

        let state = counted(captured, STATE);
        let site = &mut self.tallies[captured.header().info() as usize].captures;
        site.resumes += 1;
        site.tail_resumes += u64::from(tail);
        if state & 3 < 2 {
            captured.set_immediate(STATE, Value::integer(state + 1));
            *if state & 3 == 0 { &mut site.resumed } else { &mut site.resumed_again } += 1;
        }
        self.tell(self.pc, |_| Control::Resume { id: (state / 4) as u64, tail });
        captured.field(FRAMES)
    }

    #[inline(always)]
    fn bind(&mut self, prompt: Value<'e>, frames: Value<'e>, pushed: bool, bump: &mut Bump<'e>) {
        *if pushed { &mut self.profile.meta_pushes } else { &mut self.profile.pushes_skipped } += 1;
        let mut run = Run {
            prompt,
            frames: self.depth - self.shadow.size.frames,
            end: prompt::alone(frames).unwrap_or(Value::EMPTY),
            copies: 1,
            real: pushed,
            pc: self.pc,
        };
        if self.rebinding.copies > 0 {
            run = Run { real: self.rebinding.real && pushed, ..self.rebinding };
            self.rebinding.copies = 0;
        }
        self.own(bump, |this, bump| this.shadow.push(run, bump));
        self.note_bindings();
        self.tell(self.pc, |code| Control::Bind { prompt: name(prompt, code), skipped: !pushed });
    }

    /// The shadow's lookup. If it needs more than `room` words it says how many, and can be called
    /// again to go on.
    #[inline(never)]
    pub fn search(
        &mut self,
        prompt: Value<'e>,
        search: Search,
        bump: &mut Bump<'e>,
        room: usize,
    ) -> Result<(), usize> {
        let (start, collect) = (bump.address(), search == Search::Collect);
        while !self.ahead {
            let (next, on_the_way) = self.heading;
            let prompt = if next == Value::EMPTY { prompt } else { next };
            let room = room - (bump.address() - start) / WORD;
            let Cut { passed, found, segment } =
                self.own(bump, |this, bump| this.shadow.cut(prompt, collect, bump, room))?;
            (self.heading, self.segment) = ((Value::EMPTY, 0), segment);
            let passed = Size { bindings: passed.bindings + on_the_way, ..passed };
            self.reach(prompt, search, found, passed);
        }
        Ok(())
    }

    /// One lookup has taken off what it `passed`, and the run that it `found`.
    #[inline(always)]
    fn reach(&mut self, prompt: Value<'e>, search: Search, found: Option<Run<'e>>, passed: Size) {
        let mut lookups = 1;
        self.ahead = true;
        self.profile.meta_pops = self.profile.meta_pops.wrapping_add(passed.real as u64);
        if let Some(run) = found {
            self.drop_to(run.frames);
            if search != Search::Arrive {
                match Skipping::of(prompt) {
                    Skipping::Repeats => self.rebinding = run,
                    Skipping::Counted => self.rebinding = Run { copies: run.copies - 1, ..run },
                    Skipping::Always | Skipping::Never => {}
                }
                self.profile.meta_pops += u64::from(!self.leaves_counted_copies());
            } else {
                self.profile.meta_pops += u64::from(run.real);
                if run.end != Value::EMPTY {
                    lookups = if run.end == prompt { run.copies } else { 1 };
                    (self.ahead, self.heading) = (false, (run.end, run.copies - lookups));
                }
            }
        }
        if let Some((pc, held)) = self.capturing {
            self.capturing = None;
            self.captured(pc, held + passed.frames, passed.bindings);
        }
        self.looked_up(prompt, lookups as u64, passed.bindings as u64);
    }

    #[inline(always)]
    fn looked_up(&mut self, prompt: Value<'e>, count: u64, skipped: u64) {
        let index = prompt::name(prompt).map_or(self.prompts.len() - 1, |name| name.index());
        self.prompts[index].add(count, skipped);
        self.tallies[self.pc].lookups.add(count, skipped);
        self.tell(self.pc, |code| Control::Lookup { prompt: name(prompt, code), skipped, count });
    }

    #[inline(always)]
    fn leaves_counted_copies(&self) -> bool {
        self.rebinding.copies > 0 && Skipping::of(self.rebinding.prompt) == Skipping::Counted
    }

    /// The machine's lookup has given `frames` and `segment`.
    #[inline(always)]
    pub fn found(
        &mut self,
        search: Search,
        frames: Value<'e>,
        segment: Value<'e>,
        bump: &mut Bump<'e>,
    ) -> Value<'e> {
        if self.leaves_counted_copies() {
            self.own(bump, |this, bump| this.shadow.push(this.rebinding, bump));
            self.rebinding.copies = 0;
        }
        self.ahead = search == Search::Arrive && prompt::alone(frames).is_some();
        match std::mem::replace(&mut self.segment, Value::EMPTY) {
            Value::EMPTY if segment == Value::EMPTY => Value::EMPTY,
            shadow => self.own(bump, |_, bump| bump.object(COLLECTED, [segment, shadow])),
        }
    }

    #[inline(always)]
    fn splice(&mut self, collected: Value<'e>, bump: &mut Bump<'e>) {
        let mut size = Size::default();
        if collected != Value::EMPTY && collected.field(1) != Value::EMPTY {
            size = Size::of(collected.field(1));
            let held = self.depth - self.shadow.size.frames;
            self.own(bump, |this, bump| this.shadow.splice(collected.field(1), bump));
            self.depth = self.shadow.size.frames + held;
            self.profile.reinstalled = self.profile.reinstalled.saturating_add(size.real as u64);
            self.note_frames();
            self.note_bindings();
        }
        self.tell(self.pc, |_| Control::Reinstall { bindings: size.bindings as u64 });
    }

    /// Gives the instruction what the machine has just allocated.
    #[inline(always)]
    fn machine_allocated(&mut self, bump: &Bump<'e>) {
        let bytes = bump.address() - self.before;
        if bytes > 0 {
            self.tallies[self.pc].bytes += bytes as u64;
        }
    }
}

fn name<'a>(prompt: Value, code: &'a Code) -> Option<&'a str> {
    prompt::name(prompt).map(|name| &*code.names.prompts[name.index()])
}
