//! The probe that counts. Each step takes constant time, but for a lookup, which takes as long as
//! the machine's own.

mod accounts;
mod samples;
mod survivors;
mod traffic;
mod watching;

use accounts::Row;
use samples::Samples;
use survivors::Origins;
pub use survivors::{Holder, Survivors};
use traffic::Ages;
pub use traffic::Traffic;
pub(crate) use watching::Watching;

use super::places::{Places, Reading, Role};
use super::shadow::{Cut, RUN_SIZE, Run, Shadow, Size, counted};
use super::stacks::{Local, NO_LABELS, Path, Paths};
use super::{Captures, Control, Event, Lookups, Probe, Profile, Search, Signals};
use crate::bytecode::{Code, Opcode};
use crate::calculi::prompt::{self, Skipping};
use crate::heap::unlikely;
use crate::heap::{Bump, Header, Heap, Kind, Value, WORD};
use crate::term::Span;

// What a co-variable stands for. Its `info` is the account that captured it.
const FRAMES: usize = 0;
const HELD: usize = 1;
const DEPTH: usize = 2;
const RECENT: usize = 3;
/// Four times its number, and whether it has been resumed 0, 1 or more times. The library's own have the number 0.
const STATE: usize = 4;
const LOCAL: usize = 5;
const CAPTURED: usize = 6;

/// What a segment variable stands for: the machine's segment, and its shadow.
const COLLECTED: Header = Header::new(Kind::Probe, 2, 0);

/// The most that [`Watcher::found`] allocates.
const FOUND_WORDS: usize = 2 + COLLECTED.size() + RUN_SIZE;

/// What one account did, besides running its own instruction.
#[derive(Clone, Default)]
pub(super) struct Tally {
    pub lent_instructions: u64,
    /// Of built-ins.
    pub work: u64,
    /// What it allocated, but for what its own instruction always does.
    pub bytes: u64,
    pub captures: Captures,
    /// Where its latest capture is written, which may be in the library.
    pub written: Span,
    /// Whether its captures stand for the whole stack.
    pub is_undelimited: bool,
    pub signals: Signals,
    pub lookups: Lookups,
}

pub(crate) struct Watcher<'a, 'e> {
    pub(super) code: &'a Code,
    probe: Option<&'a mut dyn Probe>,
    /// The totals, as far as they are counted directly.
    pub(super) profile: Profile,
    pub(super) samples: Samples,
    pub(super) places: Places<'a>,
    pub(super) paths: Paths,
    origins: Origins<'e>,
    pub(super) ages: Ages,
    pub(super) rows: Vec<Row>,
    pub(super) tallies: Vec<Tally>,
    /// For each path, its cost as the whole stack, up to so many instructions.
    pub(super) weights: Vec<u64>,
    weighed: u64,
    pub(super) stack: Path,
    blame: usize,
    local: Local,
    /// The path of each prompt.
    labels: Vec<Path>,
    /// The bytes that the probe has allocated.
    pub(super) own_bytes: u64,

    pc: usize,
    /// The allocation pointer when the machine began its part of this instruction.
    before: usize,
    /// The machine's bytes and fuel when the loop last handed over.
    handed_over: (u64, u64),
    pub(super) shadow: Shadow<'e>,
    /// The frames of `F` and of all the bindings.
    depth: i64,
    /// How many of them, not counting `□ V`, were pushed since the last capture.
    recent: i64,
    /// The capture whose `[â]₀Δ` comes next, with the frames that it holds so far.
    capturing: Option<(usize, i64)>,
    /// The latest capture that had none, since the library may take its segment later.
    unfinished: Option<(usize, i64)>,
    /// The depth of the meta-stack at the latest capture, until there is a resume.
    operation: Option<i64>,
    /// That of the handlers at the latest raise, until one is added.
    raised_under: Option<i64>,
    /// The account whose clauses have just let an exception pass, so that the next raise is that one again.
    relaying: Option<usize>,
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
    pub fn new(code: &'a Code, reading: Reading, probe: Option<&'a mut dyn Probe>) -> Self {
        let (places, mut paths) = (Places::new(code, reading), Paths::default());
        let rows = accounts::rows(&places, &mut paths);
        let labels =
            (0..places.prompts.len()).map(|index| places.label(index, &mut paths)).collect();
        Watcher {
            code,
            probe,
            profile: Profile::of(&places),
            samples: Samples::default(),
            origins: Origins::new(rows.len()),
            ages: Ages::default(),
            tallies: vec![Tally::default(); rows.len()],
            weights: vec![0; paths.all.len()],
            weighed: 0,
            stack: NO_LABELS,
            blame: rows.len() - 1,
            local: Local::default(),
            unfinished: None,
            operation: None,
            raised_under: None,
            relaying: None,
            places,
            paths,
            rows,
            labels,
            own_bytes: 0,
            pc: 0,
            before: 0,
            handed_over: (0, 0),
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
                account: 0,
                role: Role::Plain,
                local: 0,
                path: NO_LABELS,
            },
        }
    }

    /// Every value that it holds. One that is left out would be stale after a collection.
    pub fn roots(&mut self) -> impl Iterator<Item = &mut Value<'e>> {
        let Watcher {
            shadow, heading, segment, rebinding: Run { prompt, end, .. }, origins, ..
        } = self;
        [&mut shadow.top, &mut heading.0, segment, prompt, end].into_iter().chain(origins.roots())
    }

    /// The frames and the bindings that the machine has now.
    pub(super) fn depths(&self) -> (u64, u64) {
        (self.depth.max(0) as u64, self.shadow.size.real.max(0) as u64)
    }

    /// The loop hands over the instruction at `pc`, when the heap has `allocated` so many bytes.
    pub fn before_slow_path(&mut self, pc: usize, allocated: u64, fuel: u64, first: Value<'e>) {
        (self.pc, self.handed_over) = (pc, (allocated - self.own_bytes, fuel));
        if self.code.notes[pc].builtin == Some(crate::term::Builtin::TableSet) && first.is_object()
        {
            self.origins.stored(first, self.account());
        }
    }

    /// `result` is `()` if it gave none.
    pub fn after_slow_path(&mut self, heap: &mut Heap, fuel: u64, result: Value<'e>) {
        let (bytes, account) =
            (heap.allocated() - self.own_bytes - self.handed_over.0, self.account());
        self.varying(bytes);
        if bytes > 0 && result.is_object() && !result.is(Kind::Probe) {
            self.origins.made(result, bytes as usize, account);
        }
        // The probe has a part in those.
        if !matches!(self.code.instructions[self.pc].opcode, Opcode::Leave | Opcode::Collect) {
            self.charge(fuel - self.handed_over.1);
        }
        self.origins.tell(heap);
    }

    /// The present instruction has allocated what it does not always.
    #[inline(always)]
    fn varying(&mut self, bytes: u64) {
        let account = self.account();
        self.tallies[account].bytes += bytes;
        self.rows[self.pc].varying += bytes;
    }

    /// A frame `□ V` that no `Push` made.
    pub fn push_argument(&mut self, frame: Value<'e>) {
        self.profile.frames_pushed += 1;
        self.rows[self.pc].argument_bytes += (frame.header().words() * WORD) as u64;
        self.push(frame);
    }

    #[inline(always)]
    fn made(&mut self, object: Value<'e>) {
        self.origins.made(object, self.rows[self.pc].bytes as usize, self.account());
    }

    /// A function of the library that raises, or says that it will again, is called at `pc`.
    #[cold]
    fn raises(&mut self, pc: usize) {
        let (depth, account) = (self.depth_of(Role::Handler), self.account_of(pc + 1));
        if self.rows[pc].role == Role::Relay {
            self.relaying = Some(account);
            return;
        }
        self.tallies[account].signals.raises += 1;
        let is_outer = self.raised_under.replace(depth).is_some_and(|before| depth < before);
        if let Some(account) = self.relaying.take().or(is_outer.then_some(account)) {
            self.tallies[account].signals.raised_again += 1;
        }
    }

    #[inline(always)]
    fn push(&mut self, frame: Value<'e>) {
        let header = frame.header();
        self.made(frame);
        self.ages.old = self.ages.old.min(self.depth);
        self.depth += 1;
        self.recent += i64::from(header.is(Kind::Frame));
        self.profile.depth_sum += u128::from(self.depth as u64);
        self.profile.depths[(self.depth | 1).cast_unsigned().ilog2() as usize] += 1;
        self.note_frames();
    }

    #[inline(always)]
    pub fn pop(&mut self, frame: Value<'e>) {
        let kind = frame.header().kind();
        self.return_to(frame);
        // The frame at the very bottom has no depth.
        if self.depth <= self.ages.old && self.depth > 0 && kind != Kind::End {
            self.return_to_old(accounts::mark_returned(frame));
        }
        self.depth -= i64::from(kind != Kind::End);
        self.recent = (self.recent - i64::from(kind == Kind::Frame)).max(0);
    }

    /// Leaves `frames` on top of those that the bindings hold.
    #[inline(always)]
    fn drop_to(&mut self, frames: i64, local: Local) {
        self.local = local;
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
        let place = self.places.user_site(pc).map_or(Span::NONE, |site| site.span);
        let event = Event { control, instructions, frames, meta_depth, place };
        self.probe.take_if(|probe| probe.event(&event).is_break());
    }

    #[inline(always)]
    fn capture(&mut self, frames: Value<'e>, with_segment: bool, bump: &mut Bump<'e>) -> Value<'e> {
        let (held, account) = (self.depth - self.shadow.size.frames, self.account());
        let (recent, is_shown) = (self.recent.min(held), self.rows[self.pc].role != Role::Hidden);
        self.profile.captures += u64::from(is_shown);
        self.profile.library_captures += u64::from(!is_shown);
        let state = if is_shown { 4 * self.profile.captures as i64 } else { 0 };
        let count = Value::count;
        let fields: [_; CAPTURED] = [
            frames,
            count(held),
            count(self.depth),
            count(recent),
            count(state),
            count(self.local.packed()),
        ];
        if is_shown {
            self.recent = 0;
            self.ages.capture(self.depth);
            if std::mem::take(&mut self.ages.is_undelimited) {
                self.tallies[account].is_undelimited = true;
                self.ages.hold(self.depth - held);
            }
            let (tally, depth) = (&mut self.tallies[account], self.shadow.size.real);
            tally.captures.count += 1;
            tally.written = self.code.sites[self.code.notes[self.pc].site.index()].span;
            let before = self.operation.replace(depth);
            tally.signals.captured_again += u64::from(before.is_some_and(|before| depth < before));
            match with_segment {
                true => self.capturing = Some((account, held)),
                false => self.captured(account, held, 0),
            }
            self.unfinished = (!with_segment).then_some((account, held));
        }
        let header = Header::new(Kind::Probe, CAPTURED, account as u32);
        self.own(bump, |_, bump| bump.object(header, fields))
    }

    #[inline(always)]
    fn captured(&mut self, account: usize, frames: i64, bindings: i64) {
        self.ages.hold(frames);
        let (id, frames, bindings) = (self.profile.captures, frames as u64, bindings as u64);
        self.tallies[account].captures.hold(frames, bindings);
        self.tell(account, |_| Control::Capture { id, frames, bindings });
    }

    #[inline(always)]
    fn resume(&mut self, captured: Value<'e>) -> Value<'e> {
        self.drop_to(0, Local::of(counted(captured, LOCAL)));
        self.depth += counted(captured, HELD);
        let tail = self.recent == 0 && self.depth <= counted(captured, DEPTH);
        self.recent += counted(captured, RECENT);
        self.note_frames();

        let state = counted(captured, STATE);
        let account = (state > 0).then_some(captured.header().info() as usize);
        let uses = (state & 3) - account.map_or(0, |it| i64::from(self.rows[it].puts_back));
        self.note_resume(account, counted(captured, HELD), uses > 0);
        if state > 0 {
            (self.operation, self.unfinished) = (None, None);
            let site = &mut self.tallies[captured.header().info() as usize].captures;
            site.resumes += 1;
            site.tail_resumes += u64::from(tail);
            if state & 3 < 2 {
                captured.set_immediate(STATE, Value::integer(state + 1));
                *if state & 3 == 0 { &mut site.resumed } else { &mut site.resumed_again } += 1;
            }
            self.tell(self.account(), |_| Control::Resume { id: (state / 4) as u64, tail });
        }
        captured.field(FRAMES)
    }

    #[inline(always)]
    fn bind(&mut self, prompt: Value<'e>, frames: Value<'e>, pushed: bool, bump: &mut Bump<'e>) {
        let index = self.places.prompt(prompt);
        let is_hidden = self.rows[self.pc].role == Role::Hidden;
        let role = if is_hidden { Role::Hidden } else { self.places.prompts[index].1 };
        let label = if is_hidden { NO_LABELS } else { self.labels[index] };
        let mut run = Run {
            prompt,
            frames: self.depth - self.shadow.size.frames,
            end: prompt::alone(frames).unwrap_or(Value::EMPTY),
            copies: 1,
            real: pushed,
            account: self.account(),
            role,
            local: self.local.packed(),
            path: self.paths.join(self.local.path, label),
        };
        if self.rebinding.copies > 0 {
            run = Run { real: self.rebinding.real && pushed, ..self.rebinding };
            self.rebinding.copies = 0;
        }
        self.own(bump, |this, bump| this.shadow.push(run, bump));
        self.local = Local::default();
        if run.role == Role::Hidden {
            return;
        }
        self.ages.bind();
        *if pushed { &mut self.profile.meta_pushes } else { &mut self.profile.pushes_skipped } += 1;
        if (role as usize) < Role::COUNTED {
            self.raised_under.take_if(|_| role == Role::Handler);
            self.note_contexts();
        }
        self.note_bindings();
        self.tell(self.account(), |code| Control::Bind {
            prompt: name(prompt, code),
            skipped: !pushed,
        });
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
            self.drop_to(run.frames, Local::of(run.local));
            let shown = u64::from(run.role != Role::Hidden);
            if search != Search::Arrive {
                match Skipping::of(prompt) {
                    Skipping::Repeats => self.rebinding = run,
                    Skipping::Counted => self.rebinding = Run { copies: run.copies - 1, ..run },
                    Skipping::Always | Skipping::Never => {}
                }
                self.profile.meta_pops += shown * u64::from(!self.leaves_counted_copies());
            } else {
                self.profile.meta_pops += shown * u64::from(run.real);
                if run.end != Value::EMPTY {
                    lookups = if run.end == prompt { run.copies } else { 1 };
                    (self.ahead, self.heading) =
                        (false, (run.end, shown as i64 * (run.copies - lookups)));
                }
            }
        }
        if let Some((account, held)) = self.capturing.take() {
            self.captured(account, held + passed.frames, passed.bindings);
        } else if search == Search::Collect
            && self.places.folds_library()
            && let Some((account, held)) = self.unfinished.take()
            && self.places.user_site(account).map(|it| it.span)
                == self.places.user_site(self.account()).map(|it| it.span)
        {
            self.ages.hold(passed.frames);
            self.tallies[account].captures.extend(
                held as u64,
                passed.frames as u64,
                passed.bindings as u64,
            );
        }
        if found.is_none_or(|run| run.role != Role::Hidden) {
            self.looked_up(prompt, lookups as u64, passed.bindings as u64);
        }
    }

    #[inline(always)]
    fn looked_up(&mut self, prompt: Value<'e>, count: u64, skipped: u64) {
        let (index, account) = (self.places.prompt(prompt), self.account());
        self.profile.prompts[index].1.add(count, skipped);
        self.tallies[account].lookups.add(count, skipped);
        self.tell(account, |code| Control::Lookup { prompt: name(prompt, code), skipped, count });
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
            self.ages.splice(size.frames);
            let held = self.depth - self.shadow.size.frames;
            self.own(bump, |this, bump| this.shadow.splice(collected.field(1), bump));
            self.depth = self.shadow.size.frames + held;
            self.profile.reinstalled = self.profile.reinstalled.saturating_add(size.real as u64);
            self.note_frames();
            self.note_bindings();
            self.note_contexts();
        }
        self.tell(self.account(), |_| Control::Reinstall { bindings: size.bindings as u64 });
    }

    /// Gives the instruction what the machine has just allocated.
    #[inline(always)]
    fn machine_allocated(&mut self, bump: &Bump<'e>) {
        let bytes = bump.address() - self.before;
        if bytes > 0 {
            self.varying(bytes as u64);
        }
    }
}

/// The account that captured `object`, if it is what one of the user's co-variables stands for.
fn captured_at(object: Value) -> Option<usize> {
    let header = Some(object.header()).filter(|it| it.is(Kind::Probe) && it.size() == CAPTURED)?;
    (counted(object, STATE) > 0).then_some(header.info() as usize)
}

fn name<'a>(prompt: Value, code: &'a Code) -> Option<&'a str> {
    prompt::name(prompt).map(|name| &*code.names.prompts[name.index()])
}
