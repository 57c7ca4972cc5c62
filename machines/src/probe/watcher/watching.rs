//! The watcher as the probe parameter of the loop.

use super::{FOUND_WORDS, Local, Watcher};
use crate::bytecode::{Opcode, PROBE_WORDS};
use crate::heap::unlikely;
use crate::heap::{Bump, Header, Kind, Value};
use crate::probe::shadow::Size;
use crate::probe::{Probing, Role, Search};

pub(crate) struct Watching<'w, 'a, 'e> {
    watcher: &'w mut Watcher<'a, 'e>,
    /// The watcher's count of instructions, which is told to it only where it may be read.
    instructions: u64,
}

impl<'w, 'a, 'e> Watching<'w, 'a, 'e> {
    pub fn new(watcher: &'w mut Watcher<'a, 'e>) -> Self {
        Watching { instructions: watcher.profile.instructions, watcher }
    }
}

impl<'e> Probing<'e> for Watching<'_, '_, 'e> {
    const WATCHES: bool = true;

    #[inline(always)]
    fn instruction<const OPCODE: usize>(&mut self, pc: usize, bump: &Bump<'e>) {
        use Opcode::*;
        let (opcode, watcher) = (const { Opcode::ALL[OPCODE] }, &mut *self.watcher);
        let row = &mut watcher.rows[pc];
        row.runs += 1;
        let is_lent = row.is_lent;
        if row.starts | is_lent {
            watcher.arrive(pc, self.instructions, opcode != Called);
        }
        self.instructions += u64::from(opcode != Called);
        match opcode {
            Push0 | Push1 | Push2 | Push3 | Push4 | PushN => watcher.pc = pc,
            New1 | New2 | New3 | New4 | NewN | Cons | Assign | ArraySet | SetField => {
                watcher.pc = pc
            }
            Call0 | Call1 | Call2 | Call3 | Call4 | Call5 | CallN if !is_lent => watcher.blame = pc,
            Apply1 | Apply2 | Apply3 | ApplyN if !is_lent => watcher.blame = pc,
            Called if matches!(watcher.rows[pc].role, Role::Raise | Role::Relay) => {
                watcher.raises(pc)
            }
            Called if watcher.rows[pc].role == Role::Undelimited => {
                watcher.ages.is_undelimited = true
            }
            Mark | Resume | Bind | Leave | Collect | Splice => {
                (watcher.pc, watcher.before) = (pc, bump.address());
                self.stop();
            }
            _ => {}
        }
    }

    #[inline(always)]
    fn stop(&mut self) {
        self.watcher.profile.instructions = self.instructions;
    }

    #[inline(always)]
    fn note(&mut self, frame: Header) -> Option<Value<'e>> {
        frame.is(Kind::Frame).then(|| self.watcher.note_frame(frame))
    }

    #[inline(always)]
    fn push(&mut self, frame: Value<'e>) {
        self.watcher.push(frame);
    }

    #[inline(always)]
    fn made(&mut self, object: Value<'e>) {
        self.watcher.made(object);
    }

    #[inline(always)]
    fn stored(&mut self, object: Value<'e>) {
        self.watcher.origins.stored(object, self.watcher.account());
    }

    #[inline(always)]
    fn pop(&mut self, frame: Value<'e>) {
        self.watcher.pop(frame);
    }

    #[inline(always)]
    fn jump(&mut self) {
        self.watcher.drop_to(0, Local::default());
    }

    #[inline(always)]
    fn capture(&mut self, frames: Value<'e>, with_segment: bool, bump: &mut Bump<'e>) -> Value<'e> {
        self.watcher.capture(frames, with_segment, bump)
    }

    #[inline(always)]
    fn resume(&mut self, captured: Value<'e>) -> Value<'e> {
        self.watcher.resume(captured)
    }

    #[inline(always)]
    fn bind(&mut self, prompt: Value<'e>, frames: Value<'e>, pushed: bool, bump: &mut Bump<'e>) {
        self.watcher.machine_allocated(bump);
        self.watcher.bind(prompt, frames, pushed, bump);
    }

    #[inline(always)]
    fn search(&mut self, prompt: Value<'e>, search: Search, bump: &mut Bump<'e>) -> bool {
        let watcher = &mut *self.watcher;
        if !watcher.ahead
            && let run @ Some(_) = watcher.shadow.pop(prompt)
        {
            watcher.reach(prompt, search, run, Size::default());
        } else if search == Search::Collect
            && let Some((run, segment)) = watcher.shadow.pop_spliced(prompt)
        {
            watcher.segment = segment;
            watcher.reach(prompt, search, Some(run), Size::of(segment));
        }
        if watcher.ahead {
            return true;
        }
        unlikely();
        let room = PROBE_WORDS - FOUND_WORDS;
        let done = bump.moved(|bump| watcher.search(prompt, search, bump, room)).is_ok();
        watcher.before = bump.address();
        done
    }

    #[inline(always)]
    fn found(
        &mut self,
        search: Search,
        frames: Value<'e>,
        segment: Value<'e>,
        bump: &mut Bump<'e>,
    ) -> Value<'e> {
        self.watcher.machine_allocated(bump);
        self.watcher.found(search, frames, segment, bump)
    }

    #[inline(always)]
    fn segment(&self, collected: Value<'e>) -> Value<'e> {
        if collected == Value::EMPTY { collected } else { collected.field(0) }
    }

    #[inline(always)]
    fn splice(&mut self, collected: Value<'e>, bump: &mut Bump<'e>) {
        self.watcher.machine_allocated(bump);
        self.watcher.splice(collected, bump);
    }
}
