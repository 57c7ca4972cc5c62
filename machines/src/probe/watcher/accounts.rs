//! Who pays for each instruction, and what is waiting while it runs.
//!
//! An *account* is an instruction of the user's. One of the library's is charged to the user's latest call, which
//! takes the *blame*. Each frame has one more field than the code says, its *note*, with the blame and the path
//! of the frames under it. So both are right again after any return or resume, and the flame graph is exact.

use super::Watcher;
use crate::bytecode::{Flow, Opcode};
use crate::heap::{Header, Kind, Value, WORD};
use crate::probe::places::{Places, Role};
use crate::probe::profile::allocation;
use crate::probe::stacks::{NO_LABELS, PATH_BITS, Path, Paths, path_in};

/// A built-in costs one more for each word that it handles beyond these.
const FREE_WORK: u64 = 16;
/// Above its path, a note has a bit for a parameter, a bit for an old frame that has been returned to, and its account.
const RETURNED: i64 = 1 << (PATH_BITS + 1);
const ACCOUNT: u32 = PATH_BITS + 2;
const NO_KEY: Path = Path::MAX;

/// What is known of one instruction.
#[derive(Clone)]
pub(in crate::probe) struct Row {
    pub runs: u64,
    /// Whether it is the library's, and whether the stack may differ from the last instruction's.
    pub is_lent: bool,
    pub starts: bool,
    pub role: Role,
    /// Whether it is a capture whose own operator resumes it at once, as in `callcc â`, or is that resume.
    pub puts_back: bool,
    /// What it allocates, if that is always the same.
    pub bytes: u32,
    /// What else it has allocated, and the part of that which is frames `□ V`.
    pub varying: u64,
    pub argument_bytes: u64,
    /// Its function, under those that it was inlined into.
    own: Path,
    /// The stack that it last had, after the three parts of that.
    stack: ([Path; 3], Path),
    /// The same for the path of the frames after it has pushed one.
    pushed: ([Path; 2], Path),
}

/// One for each instruction, and last one for the time before the user's first call.
pub(super) fn rows(places: &Places, paths: &mut Paths) -> Vec<Row> {
    let (code, program) = (places.code, paths.of([crate::probe::Label::Function(0)]));
    let blank = Row {
        runs: 0,
        is_lent: false,
        starts: true,
        role: Role::Plain,
        puts_back: false,
        bytes: 0,
        varying: 0,
        argument_bytes: 0,
        own: program,
        stack: ([NO_KEY; 3], NO_LABELS),
        pushed: ([NO_KEY; 2], NO_LABELS),
    };
    let mut rows = vec![blank; code.instructions.len() + 1];
    for (pc, instruction) in code.instructions.iter().enumerate().rev() {
        // The site of a `Called` does not say where it was inlined.
        let is_called = instruction.opcode == Opcode::Called;
        let own = if is_called { rows[pc + 1].own } else { places.path(places.site(pc), paths) };
        let row = &mut rows[pc];
        (row.own, row.is_lent, row.role) = (own, own == NO_LABELS, places.role(pc));
        (row.starts, row.bytes) = (code.notes[pc].live > 0, (allocation(code, pc).1 * WORD) as u32);
    }
    let mut capture = None;
    for (pc, instruction) in code.instructions.iter().enumerate() {
        let flow = instruction.opcode.form().flow;
        let place = |pc: usize| {
            let site = code.sites[code.notes[pc].site.index()];
            (site.span, site.inlined_at)
        };
        match instruction.opcode {
            Opcode::Mark => capture = Some(pc),
            Opcode::Resume => {
                if let Some(capture) =
                    capture.take().filter(|&it| !rows[it].is_lent && place(it) == place(pc))
                {
                    (rows[capture].puts_back, rows[pc].puts_back) = (true, true);
                }
            }
            _ => capture = capture.filter(|_| flow == Flow::Next),
        }
        let jumps = matches!(flow, Flow::Branch | Flow::Jump).then(|| instruction.destination(pc));
        for next in
            [jumps, flow.goes_on().then_some(pc + 1), code.notes[pc].fallback].into_iter().flatten()
        {
            let moves =
                matches!(instruction.opcode, Opcode::Resume | Opcode::Leave | Opcode::Collect);
            rows[next].starts |= moves || rows[next].own != rows[pc].own;
        }
    }
    rows
}

/// The account in the note of `frame`.
pub(super) fn blamed(frame: Value) -> Option<usize> {
    note(frame).map(|note| (note >> ACCOUNT) as usize)
}

/// Says whether it had the mark already.
pub(super) fn mark_returned(frame: Value) -> bool {
    note(frame).is_some_and(|note| {
        frame.set_immediate(frame.header().size() - 1, Value::count(note | RETURNED));
        note & RETURNED != 0
    })
}

/// The frame at the very bottom has none.
#[inline(always)]
fn note(frame: Value) -> Option<i64> {
    let header = frame.header();
    (header.is(Kind::Frame) && header.size() > 1).then(|| frame.field(header.size() - 1).as_count())
}

impl<'e> Watcher<'_, 'e> {
    #[inline(always)]
    pub(super) fn account_of(&self, pc: usize) -> usize {
        if self.rows[pc].is_lent { self.blame } else { pc }
    }

    #[inline(always)]
    pub(super) fn account(&self) -> usize {
        self.account_of(self.pc)
    }

    /// The instruction at `pc` is lent or starts a stack, and comes after so many `instructions`.
    #[inline(never)]
    pub(super) fn arrive(&mut self, pc: usize, instructions: u64, counts: bool) {
        let Row { is_lent, starts, bytes, .. } = self.rows[pc];
        if is_lent && counts {
            let tally = &mut self.tallies[self.blame];
            tally.lent_instructions += 1;
            tally.bytes += u64::from(bytes);
        }
        if starts {
            self.weigh(instructions);
            let own = self.rows[self.account_of(pc)].own;
            let parts = [self.shadow.path(&mut self.paths), self.local.path, own];
            let cached = &mut self.rows[pc].stack;
            if cached.0 != parts {
                let waiting = self.paths.join(parts[0], parts[1]);
                *cached = (parts, self.paths.join(waiting, own));
                self.weights.resize(self.paths.all.len(), 0);
            }
            self.stack = cached.1;
        }
    }

    /// Gives the present stack what has run since it began.
    #[inline(always)]
    pub(in crate::probe) fn weigh(&mut self, instructions: u64) {
        self.weights[self.stack as usize] += instructions - self.weighed;
        self.weighed = instructions;
    }

    /// A built-in has handled so many words.
    pub(super) fn charge(&mut self, words: u64) {
        let (work, account) = (words.saturating_sub(FREE_WORK), self.account());
        self.weights[self.stack as usize] += work;
        self.tallies[account].work += work;
    }

    /// The note of the frame that is about to be pushed.
    #[inline(always)]
    pub(super) fn note_frame(&mut self, header: Header) -> Value<'e> {
        debug_assert!(header.is(Kind::Frame));
        let (account, below) = (self.account(), self.local.path);
        let parts = [below, self.rows[account].own];
        let row = &mut self.rows[self.pc];
        if row.pushed.0 != parts {
            row.pushed = (parts, self.paths.join(parts[0], parts[1]));
        }
        self.local.path = row.pushed.1;
        let is_parameter = row.role == Role::Parameter;
        if is_parameter {
            self.local.parameters += 1;
            self.note_contexts();
        }
        self.own_bytes += WORD as u64;
        Value::count(
            (account as i64) << ACCOUNT | i64::from(is_parameter) << PATH_BITS | i64::from(below),
        )
    }

    #[inline(always)]
    pub(super) fn return_to(&mut self, frame: Value<'e>) {
        if let Some(note) = note(frame) {
            self.local.path = path_in(note);
            self.local.parameters -= note >> PATH_BITS & 1;
            self.blame = (note >> ACCOUNT) as usize;
        }
    }

    pub(super) fn depth_of(&self, role: Role) -> i64 {
        let in_frames = if role == Role::Parameter { self.local.parameters } else { 0 };
        self.shadow.size.roles[role as usize] + in_frames
    }

    pub(super) fn note_contexts(&mut self) {
        for role in [Role::Handler, Role::Wind, Role::Parameter] {
            let depth = self.depth_of(role).max(0) as u64;
            let peak = &mut self.profile.peak_contexts[role as usize];
            *peak = depth.max(*peak);
        }
    }
}
