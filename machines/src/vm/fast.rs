//! The loop.
//!
//! Its registers are the fields of [`Loop`]. An instruction that cannot finish here stops before
//! it has any effect, and `slow` does all of it. Every call and return ends at a *safe point*,
//! where one comparison covers the nursery, the fuel and the flushing of output.
#![allow(unsafe_code)]

use seq_macro::seq;

use super::Run;
use super::equal::{equals_integer, quickly_equal, quickly_same};
use crate::bytecode::{
    FUSIONS, Instruction, List, MAX_FUSED, Note, Opcode, REGISTERS, Reg, TEMPORARIES, Variant,
    WATCHED_FUSIONS,
};
use crate::calculi::{MetaStack, binding, lambda, mu};
use crate::heap::unlikely;
use crate::heap::{Barrier, Bump, Header, Kind, Limit, Value, WORD};
use crate::leaves::Arithmetic;
use crate::probe::{Probing, Search};

/// Why the loop hands over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// It is at an entry, and past its limit.
    SafePoint,
    /// The instruction fails, or needs more than the loop can do.
    SlowPath,
}

/// How an instruction ends.
enum Then {
    /// At the instruction that a fused run expects.
    Continue,
    Dispatch,
    Stop(Stop),
}

const SLOW: Then = Then::Stop(Stop::SlowPath);

const ARRAY: Header = Header::counted(Kind::Array, 0);

/// How many fields of a closure or frame are unpacked without asking whether it has them.
const UNPACKED: usize = 2;

struct Loop<'a, M, P> {
    ip: *const Instruction,
    /// `F`.
    frames: Value,
    /// `M`.
    meta: M,
    bump: Bump,
    /// The address that `bump` may reach. A call lowers it, so that a loop uses up fuel even if
    /// it allocates nothing.
    limit: usize,
    registers: &'a mut [Value; REGISTERS],
    code: &'a [Instruction],
    notes: &'a [Note],
    barrier: &'a mut Barrier,
    probe: P,
}

/// Runs up to the first safe point past `limit`, and says how many bytes of work that was.
#[inline(never)]
pub(super) fn run<M: MetaStack, P: Probing>(
    run: &mut Run,
    probe: P,
    limit: Limit,
) -> (Stop, usize) {
    let (bump, barrier) = run.heap.lend();
    let code = &run.code.instructions[..];
    let mut machine = Loop {
        ip: code.as_ptr().wrapping_add(run.pc),
        frames: run.frames,
        meta: M::of(run.meta),
        bump,
        limit: limit.address(),
        registers: run.registers.first_chunk_mut().expect("a whole register file"),
        code,
        notes: &run.code.notes,
        barrier,
        probe,
    };
    macro_rules! dispatch {
        ($table:ident) => {
            'stop: loop {
                seq!(H in 0..256 {
                    match machine.instruction().handler {
                        #(H => {
                            const _: () = assert!(MAX_FUSED == 6);
                            seq!(I in 0..6 {
                                if const { I < $table[H].length } {
                                    match machine.step::<{ $table[H].opcodes[I] as usize }>() {
                                        Then::Continue => {}
                                        Then::Dispatch => continue 'stop,
                                        Then::Stop(stop) => {
                                            unlikely();
                                            break 'stop stop;
                                        }
                                    }
                                }
                            });
                            if const { $table[H].length == 0 } {
                                break 'stop Stop::SlowPath;
                            }
                        })*
                    }
                });
            }
        };
    }
    let stop = match run.entering.take().map(|object| machine.finish_call(object)) {
        Some(Then::Stop(stop)) => stop,
        _ if const { P::WATCHES } => dispatch!(WATCHED_FUSIONS),
        _ => dispatch!(FUSIONS),
    };
    machine.probe.stop();
    run.pc = machine.pc();
    run.frames = machine.frames;
    if let Some(root) = machine.meta.root() {
        run.meta = *root;
    }
    let spent = (machine.bump.address() - bump.address()) + (limit.address() - machine.limit);
    let bump = machine.bump;
    run.heap.hand_back(bump);
    (stop, spent)
}

impl<'a, M: MetaStack, P: Probing> Loop<'a, M, P> {
    // With its assertions inlined into every fused run, a debug build takes minutes.
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[expect(non_upper_case_globals)]
    fn step<const OPCODE: usize>(&mut self) -> Then {
        use crate::bytecode::numbered::*;
        let instruction = self.instruction();
        debug_assert_eq!(instruction.opcode as usize, OPCODE);
        self.probe.instruction::<OPCODE>(self.pc(), self.bump);
        let Instruction { operands, header, .. } = instruction;
        let constant = || Value::small(instruction.constant);
        let form = const { Opcode::ALL[OPCODE].form() };
        let first = usize::from(form.writes);
        let a = |this: &Self| this.get(operands[first]);
        let b = |this: &Self| this.get(operands[first + 1]);
        let list: &[Reg] = match form.list {
            List::Reads(Some(count)) | List::Writes(Some(count)) => {
                &operands[form.fixed()..][..count]
            }
            List::Reads(None) | List::Writes(None) => self.long_list(),
            List::Absent | List::Roots => &[],
        };

        match OPCODE {
            Move => self.give(a(self)),
            Add => self.try_give(Arithmetic::Add.apply(a(self), b(self))),
            Subtract => self.try_give(Arithmetic::Subtract.apply(a(self), b(self))),
            Multiply => self.try_give(Arithmetic::Multiply.apply(a(self), b(self))),
            Divide => self.try_give(Arithmetic::Divide.apply(a(self), b(self))),
            Remainder => self.try_give(Arithmetic::Remainder.apply(a(self), b(self))),
            And => self.try_give(Arithmetic::And.apply(a(self), b(self))),
            Or => self.try_give(Arithmetic::Or.apply(a(self), b(self))),
            Xor => self.try_give(Arithmetic::Xor.apply(a(self), b(self))),
            AddConstant => self.try_give(a(self).plus(constant())),
            New1 | New2 | New3 | New4 | NewN => {
                let object = self.bump.blank(*header, list.len());
                self.pack(object, 0, list);
                self.give(object)
            }
            Cons if b(self).is_list() => {
                let cell = self.bump.object(Header::CONS, [a(self), b(self)]);
                self.give(cell)
            }
            Deref if a(self).is(Kind::Cell) => self.give(a(self).field(0)),
            Assign if a(self).is(Kind::Cell) => self.store(a(self), 0, b(self)),
            ArrayGet => {
                let array = a(self);
                let index = array.index(ARRAY, b(self)).filter(|_| header.is(Kind::Array));
                self.try_give(index.map(|index| array.field(index)))
            }
            ArraySet => match a(self).index(ARRAY, b(self)) {
                Some(index) if header.is(Kind::Array) && a(self).header().can_change() => {
                    self.store(a(self), index, self.get(operands[2]))
                }
                _ => SLOW,
            },
            SetField if a(self).try_header() == Some(*header) => {
                self.store(a(self), constant().as_count() as usize, self.get(operands[2]))
            }
            Field => self.try_give(a(self).item(b(self))),
            CheckPrompt if a(self).is(Kind::Prompt) => self.next(),

            Jump => {
                self.jump();
                Then::Continue
            }
            IfLess => self.branch(a(self).doubled(b(self)).map(|(a, b)| a < b)),
            IfAtMost => self.branch(a(self).doubled(b(self)).map(|(a, b)| a <= b)),
            IfEqual => self.branch(quickly_equal(a(self), b(self), instruction)),
            IfUnequal => {
                self.branch(quickly_equal(a(self), b(self), instruction).map(|equal| !equal))
            }
            IfNotInts => self.branch(Some(a(self).doubled(b(self)).is_none())),
            IfNot => {
                self.branch(self.notes.get(self.pc()).map(|it| !it.guard.holds(a(self), b(self))))
            }
            IfSame => self.branch(quickly_same(a(self), b(self))),
            IfNotSame => self.branch(quickly_same(a(self), b(self)).map(|same| !same)),
            IfBelow => self.branch(a(self).doubled_with(constant()).map(|(a, b)| a < b)),
            IfReaches => self.branch(b(self).doubled_with(constant()).map(|(b, a)| a <= b)),
            IfEqualTo => self.branch(equals_integer(a(self), instruction)),
            IfUnequalTo => self.branch(equals_integer(a(self), instruction).map(|equal| !equal)),
            IfTrue => self.branch(a(self).as_boolean()),
            IfFalse => self.branch(a(self).as_boolean().map(|truth| !truth)),
            IfIs => self.branch(Some(a(self) == b(self))),
            IfIsNot => self.branch(Some(a(self) != b(self))),
            Match1 | Match2 | Match3 | MatchN => {
                let subject = a(self);
                if subject.try_header() != Some(*header) {
                    return self.branch(Some(true));
                }
                for (index, &register) in list.iter().enumerate() {
                    self.set(register, subject.peek(index));
                }
                self.next()
            }

            Push0 | Push1 | Push2 | Push3 | Push4 | PushN => {
                let frame = lambda::refocus(&mut self.frames, *header, list.len(), &mut self.bump);
                self.pack(frame, lambda::NEXT + 1, list);
                self.probe.push(*header);
                self.next()
            }
            Return => {
                self.registers[0] = a(self);
                let frame = lambda::apply(&mut self.frames);
                self.probe.pop(frame);
                self.enter(frame, frame.header(), lambda::NEXT + 1, 1)
            }
            Call0 | Call1 | Call2 | Call3 | Call4 | Call5 | CallN => {
                self.pass(list, 0);
                self.call()
            }
            Apply1 | Apply2 | Apply3 | ApplyN => {
                let function = a(self);
                if !lambda::reduce(function, list.len()) {
                    return SLOW;
                }
                let header = function.header();
                self.pass(list, 0);
                self.limit -= WORD;
                self.enter(function, header, 0, list.len())
            }
            Grab0 | Grab1 | Grab2 | Grab3 | Grab4 | GrabN => {
                let frame = self.frames;
                let Some(argument) = lambda::apply_to_argument(&mut self.frames, *header) else {
                    self.next();
                    return Then::Dispatch;
                };
                self.probe.pop(frame);
                self.pass(list, 1);
                self.registers[0] = argument;
                self.call()
            }

            Capture => self.give(mu::reduce_mu(self.frames)),
            Throw => {
                let coterm = a(self);
                mu::refocus_command(&mut self.frames, coterm);
                self.probe.jump();
                self.limit -= WORD;
                self.next()
            }
            EndAt => {
                let coterm = self.bump.object(*header, [Value::EMPTY, a(self)]);
                mu::refocus_command(&mut self.frames, coterm);
                self.probe.jump();
                self.next()
            }
            Bind => {
                let prompt = a(self);
                debug_assert!(prompt.is(Kind::Prompt));
                let pushed = self.meta.refocus_mu_hat(prompt, self.frames, &mut self.bump);
                self.probe.bind(prompt, self.frames, pushed, &mut self.bump);
                self.next()
            }
            Leave => {
                let (prompt, search) = (a(self), Search::of(instruction));
                if !self.probe.search(prompt, search, &mut self.bump) {
                    return SLOW;
                }
                let Some(frames) = self.meta.lookup(prompt, &mut self.bump) else { return SLOW };
                self.frames = frames;
                self.probe.found(search, frames, Value::EMPTY, &mut self.bump);
                self.next()
            }
            Collect => {
                let prompt = a(self);
                if !self.probe.search(prompt, Search::Collect, &mut self.bump) {
                    return SLOW;
                }
                let Some((frames, segment)) = self.meta.collect(prompt, &mut self.bump) else {
                    return SLOW;
                };
                self.frames = frames;
                let segment = self.probe.found(Search::Collect, frames, segment, &mut self.bump);
                self.give(segment)
            }
            Splice => {
                let segment = a(self);
                self.meta.refocus_segment(self.probe.segment(segment), &mut self.bump);
                self.probe.splice(segment, &mut self.bump);
                self.next()
            }

            Called => self.next(),
            Mark => {
                let (frames, with_segment) =
                    (mu::reduce_mu(self.frames), instruction.variant == Variant::WithSegment);
                let captured = self.probe.capture(frames, with_segment, &mut self.bump);
                self.give(captured)
            }
            Resume => {
                let coterm = self.probe.resume(a(self));
                mu::refocus_command(&mut self.frames, coterm);
                self.limit -= WORD;
                self.next()
            }

            Ask => self.ask(self.meta.near(a(self)), b(self)),
            Forward => self.ask(self.meta.outward(a(self), b(self)), self.get(operands[2])),
            FindN => self.find(self.meta, a(self), *header, list),
            FindUnderN => self.find(M::of(binding::below(b(self))), a(self), *header, list),
            IfInside => {
                let below = binding::below(a(self));
                let is_outside = self.meta.root().is_some_and(|root| *root == below);
                self.branch(Some(!is_outside))
            }
            PromptOf => self.give(binding::prompt(a(self))),
            PopArgument => {
                let argument = lambda::apply_to_argument(&mut self.frames, lambda::ARGUMENT);
                self.try_give(argument)
            }

            Store => {
                match self.notes.get(self.pc()).and_then(|note| Reg::try_from(note.far).ok()) {
                    Some(register) => {
                        self.set(register, a(self));
                        self.next()
                    }
                    None => SLOW,
                }
            }
            Load | Cons | Deref | Append | Show | Print | Builtin | NewPrompt | CheckPrompt
            | Ratio | Assign | SetField | MatchString | Halt | NoMatch | Error => SLOW,
            _ => unreachable!("each opcode has an arm"),
        }
    }

    #[inline(always)]
    fn store(&mut self, object: Value, index: usize, value: Value) -> Then {
        if self.barrier.try_store(object, index, value) { self.next() } else { SLOW }
    }

    #[inline(always)]
    fn ask(&mut self, found: Option<Value>, operation: Value) -> Then {
        let Some(found) = found else { return self.next() };
        let Some(handler) = binding::handler(found).filter(|&it| lambda::reduce(it, 2)) else {
            return self.next();
        };
        let entry = self.at(self.entry(handler.header())).lazy_entry;
        if entry == 0 {
            return self.next();
        }
        self.put(0, operation);
        self.put(1, found);
        self.limit -= WORD;
        self.enter(handler, handler.header().with_info(entry), 0, 2)
    }

    #[inline(always)]
    fn find(&mut self, meta: M, prompt: Value, header: Header, list: &[Reg]) -> Then {
        let found = meta.near(prompt).and_then(|found| Some((found, binding::handler(found)?)));
        let Some((found, handler)) = found.filter(|(_, it)| it.try_header() == Some(header)) else {
            return self.branch(Some(true));
        };
        for (index, &register) in list.iter().enumerate() {
            self.set(register, index.checked_sub(1).map_or(found, |field| handler.field(field)));
        }
        self.next()
    }

    #[inline(always)]
    fn at(&self, ip: *const Instruction) -> &'a Instruction {
        debug_assert!(self.code.as_ptr_range().contains(&ip) && ip.is_aligned());
        // SAFETY: (verified) `ip` is only ever an entry, a successor or a target, and the verifier
        // found each of those inside the code.
        unsafe { &*ip }
    }

    #[inline(always)]
    fn instruction(&self) -> &'a Instruction {
        self.at(self.ip)
    }

    /// The code of a closure or frame.
    #[inline(always)]
    fn entry(&self, header: Header) -> *const Instruction {
        self.code.as_ptr().wrapping_byte_add(header.info() as usize)
    }

    #[inline(always)]
    fn pc(&self) -> usize {
        (self.ip.addr() - self.code.as_ptr().addr()) / size_of::<Instruction>()
    }

    #[inline(always)]
    fn long_list(&self) -> &'a [Reg] {
        self.notes.get(self.pc()).map_or(&[], |note| &note.list)
    }

    #[inline(always)]
    fn get(&self, register: Reg) -> Value {
        self.registers[usize::from(register)]
    }

    #[inline(always)]
    fn set(&mut self, register: Reg, value: Value) {
        self.registers[usize::from(register)] = value;
    }

    #[inline(always)]
    fn next(&mut self) -> Then {
        self.ip = self.ip.wrapping_add(1);
        Then::Continue
    }

    #[inline(always)]
    fn give(&mut self, value: Value) -> Then {
        self.set(self.instruction().operands[0], value);
        self.next()
    }

    #[inline(always)]
    fn try_give(&mut self, value: Option<Value>) -> Then {
        match value {
            Some(value) => self.give(value),
            None => SLOW,
        }
    }

    #[inline(always)]
    fn jump(&mut self) {
        self.ip = self.ip.wrapping_byte_offset(self.instruction().target.get() as isize);
    }

    #[inline(always)]
    fn branch(&mut self, taken: Option<bool>) -> Then {
        match taken {
            Some(true) => {
                self.jump();
                // Without this the branch becomes a conditional move, and `ip` waits for the test.
                std::hint::black_box(());
                Then::Dispatch
            }
            Some(false) => self.next(),
            None => SLOW,
        }
    }

    #[inline(always)]
    fn pack(&self, object: Value, first: usize, list: &[Reg]) {
        for (index, &register) in list.iter().enumerate() {
            object.fill_field(first + index, self.get(register));
        }
    }

    /// Moves the registers of `list`, all at once, to those from `first` up.
    #[inline(always)]
    fn pass(&mut self, list: &[Reg], first: usize) {
        const SHORT: usize = 5;
        if list.len() <= SHORT {
            let mut values = [Value::UNIT; SHORT];
            for (value, &register) in values.iter_mut().zip(list) {
                *value = self.get(register);
            }
            for (index, &value) in values.iter().enumerate().take(list.len()) {
                self.put(first + index, value);
            }
        } else {
            for (index, &register) in list.iter().enumerate() {
                self.put(TEMPORARIES + index, self.get(register));
            }
            for index in 0..list.len() {
                self.put(first + index, self.get((TEMPORARIES + index) as Reg));
            }
        }
    }

    #[inline(always)]
    fn put(&mut self, register: usize, value: Value) {
        let place = &raw mut self.registers[register % REGISTERS];
        // SAFETY: the place is borrowed just above. The write is volatile so that neighbours are
        // not merged into a vector store or a call of `memcpy`, which are slower here.
        unsafe { place.write_volatile(value) }
    }

    #[inline(always)]
    fn call(&mut self) -> Then {
        self.jump();
        self.limit -= WORD;
        self.safe_point(Then::Continue)
    }

    /// Enters the closure or frame that a slow path has found, and put the arguments of in place.
    #[inline(always)]
    fn finish_call(&mut self, object: Value) -> Then {
        let header = object.header();
        let (field, register) = header.arity().map_or((lambda::NEXT + 1, 1), |arity| (0, arity));
        self.limit -= WORD;
        self.enter(object, header, field, register)
    }

    /// Goes to the code of a closure or frame, with its fields from `field` on in the registers
    /// from `register` on.
    #[inline(always)]
    fn enter(&mut self, object: Value, header: Header, field: usize, register: usize) -> Then {
        for index in 0..UNPACKED {
            self.put(register + index, object.peek(field + index));
        }
        if header.exceeds(field + UNPACKED) {
            unlikely();
            for index in UNPACKED..2 * UNPACKED {
                self.put(register + index, object.peek(field + index));
            }
            for index in 2 * UNPACKED..header.size() - field {
                self.put(register + index, object.peek(field + index));
            }
        }
        // All that follows waits for `ip`, and the header is several loads away. If the guess is
        // right the processor goes on with it, and only a predicted branch waits for the header.
        let entry = self.entry(header);
        let (from, guess) = (self.ip, &self.instruction().target);
        self.jump();
        if self.ip != entry {
            guess.set(entry.addr().wrapping_sub(from.addr()) as i32);
            self.ip = entry;
        }
        self.safe_point(Then::Dispatch)
    }

    #[inline(always)]
    fn safe_point(&self, then: Then) -> Then {
        if self.bump.address() > self.limit {
            unlikely();
            return Then::Stop(Stop::SafePoint);
        }
        then
    }
}
