//! The loop.
//!
//! Its registers are the fields of [`Loop`]. An instruction that cannot finish here stops before
//! it has any effect, and `slow` does all of it. Every call and return ends at a *safe point*,
//! where one comparison covers the nursery, the fuel and the flushing of output.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use seq_macro::seq;

use super::equal::{equals_integer, quickly_equal, quickly_same};
use super::state::Registers;
use crate::bytecode::{
    FUSIONS, Instruction, List, MAX_FIXED_WORDS, MAX_FUSED, Note, Opcode, REGISTERS, Reg,
    TEMPORARIES, Variant, Verified, WATCHED_FUSIONS,
};
use crate::calculi::{MetaStack, binding, lambda, mu};
use crate::heap::unlikely;
use crate::heap::{Barrier, Bump, Epoch, Header, Heap, Kind, Limit, Value, WORD, Word};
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

struct Loop<'a, 'e, M, P> {
    ip: *const Instruction,
    /// The one that is being done. `ip` leaves it as it ends.
    instruction: &'a Instruction,
    /// `F`.
    frames: Value<'e>,
    /// `M`.
    meta: Value<'e>,
    bump: Bump<'e>,
    /// The address that `bump` may reach. A call lowers it, so that a loop uses up fuel even if
    /// it allocates nothing.
    limit: usize,
    registers: &'a mut [Word; REGISTERS],
    code: &'a [Instruction],
    notes: &'a [Note],
    barrier: &'a mut Barrier,
    probe: P,
    calculus: PhantomData<M>,
}

/// Runs up to the first safe point past `limit`, and says how many bytes of work that was.
///
/// # Safety
///
/// `registers` and `heap` are as the instructions of `code` left them, on the machine `M`:
/// - (verified) `pc` is where control went, and what the verifier found written there is fresh;
/// - (room) the slack is free, but for what was allocated since the last safe point,
///   and `limit` is what the heap has just given;
/// - (sorted) each value is of the sort that the code takes it for, and what is `entering` is as
///   [`Loop::finish_call`] needs it.
///
/// `probe` watches just if the code is watched.
#[inline(never)]
pub(super) unsafe fn run<'e, M: MetaStack, P: Probing<'e>>(
    code: &Verified,
    registers: &mut Registers,
    heap: &mut Heap,
    probe: P,
    limit: Limit,
    now: &'e Epoch,
) -> (Stop, usize) {
    // SAFETY: (room) the heap is not touched until the end of this. (fresh) `F` and `M` are roots.
    let ((bump, barrier), frames, meta) =
        unsafe { (heap.lend(now), registers.frames.fresh(), registers.meta.fresh()) };
    let start = bump.address();
    let mut machine = Loop::<M, P> {
        ip: code.instructions.as_ptr().wrapping_add(registers.pc),
        instruction: &code.instructions[registers.pc],
        frames,
        meta,
        bump,
        limit: limit.address(),
        registers: registers.file.first_chunk_mut().expect("a whole register file"),
        code: &code.instructions,
        notes: &code.notes,
        barrier,
        probe,
        calculus: PhantomData,
    };
    // SAFETY: (verified) the caller vouches for the first step, and each leaves a state for the next.
    let stop = unsafe {
        match registers.entering.take().map(|object| machine.finish_call(object.fresh())) {
            Some(Then::Stop(stop)) => stop,
            _ => loop {
                seq!(HANDLER in 0..256 {
                    match machine.at(machine.ip).handler {
                        #(HANDLER => if let Some(stop) = machine.handler~HANDLER() { break stop },)*
                    }
                });
            },
        }
    };
    machine.probe.stop();
    registers.pc = machine.pc();
    (registers.frames, registers.meta) = (machine.frames.into(), machine.meta.into());
    let spent = (machine.bump.address() - start) + (limit.address() - machine.limit);
    let bump = machine.bump;
    // SAFETY: (room) it is the one that was lent.
    unsafe { heap.hand_back(&bump, None) };
    (stop, spent)
}

const _: () = assert!(MAX_FUSED == 6);

macro_rules! fused {
    ($machine:expr, $fusion:expr) => {
        seq!(I in 0..6 { $machine.fused::<{ $fusion.length }, #({ $fusion.opcodes[I] as usize },)*>() })
    };
}

// A method for each handler. With all their constants in `run`, every build takes half a minute more.
seq!(HANDLER in 0..256 {
    impl<'e, M: MetaStack, P: Probing<'e>> Loop<'_, 'e, M, P> {
        /// # Safety
        ///
        /// The state is as [`run`] needs it, and `ip` is at an instruction with this handler.
        #[inline(always)]
        unsafe fn handler~HANDLER(&mut self) -> Option<Stop> {
            // SAFETY: (verified) a handler stands for the opcodes that start at its instruction.
            unsafe {
                if const { P::WATCHES } {
                    fused!(self, WATCHED_FUSIONS[HANDLER])
                } else {
                    fused!(self, FUSIONS[HANDLER])
                }
            }
        }
    }
});

impl<'a, 'e, M: MetaStack, P: Probing<'e>> Loop<'a, 'e, M, P> {
    /// Does a run of instructions, up to where it has to dispatch or to stop.
    ///
    /// # Safety
    ///
    /// The state is as [`run`] needs it, and the first `LENGTH` of these are the opcodes from `ip` on.
    #[inline(always)]
    unsafe fn fused<
        const LENGTH: usize,
        const OPCODE0: usize,
        const OPCODE1: usize,
        const OPCODE2: usize,
        const OPCODE3: usize,
        const OPCODE4: usize,
        const OPCODE5: usize,
    >(
        &mut self,
    ) -> Option<Stop> {
        seq!(I in 0..6 {
            if const { I < LENGTH } {
                // SAFETY: (verified) the caller says so, and each step leaves a state for the next.
                match unsafe { self.step::<OPCODE~I>() } {
                    Then::Continue => {}
                    Then::Dispatch => return None,
                    Then::Stop(stop) => {
                        unlikely();
                        return Some(stop);
                    }
                }
            }
        });
        if const { LENGTH == 0 } {
            unreachable!("no instruction has this handler");
        }
        None
    }

    /// # Safety
    ///
    /// The state is as [`run`] needs it, and `ip` is at an instruction with `OPCODE`.
    // With its assertions inlined into every fused run, a debug build takes minutes.
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[expect(non_upper_case_globals)]
    unsafe fn step<const OPCODE: usize>(&mut self) -> Then {
        use crate::bytecode::numbered::*;
        // SAFETY: (verified) the caller says so.
        let instruction = unsafe { self.at(self.ip) };
        debug_assert_eq!(instruction.opcode as usize, OPCODE);
        self.instruction = instruction;
        self.probe.instruction::<OPCODE>(self.pc(), &self.bump);
        let Instruction { operands, header, .. } = instruction;
        let constant = || Value::small(instruction.constant);
        let form = const { Opcode::ALL[OPCODE].form() };
        let operand = |this: &Self, index: usize| {
            assert!(index < form.reads);
            // SAFETY: (verified) an operand is written before it is read.
            unsafe { this.get(operands[usize::from(form.writes) + index]).fresh() }
        };
        let (a, b) = (|this: &Self| operand(this, 0), |this: &Self| operand(this, 1));
        let c = |this: &Self| operand(this, 2);
        let list: &[Reg] = match form.list {
            List::Reads(Some(count)) | List::Writes(Some(count)) => {
                &operands[form.fixed()..][..count]
            }
            List::Reads(None) | List::Writes(None) => self.long_list(),
            List::Absent | List::Roots => &[],
        };

        // SAFETY: the caller vouches for the state.
        unsafe { self.vouch::<OPCODE>(a) };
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
            AddConstant => self.try_give(a(self).plus(instruction.constant)),
            New1 | New2 | New3 | New4 | NewN => {
                // SAFETY: (verified) the list is written, and fits the header. (room).
                let object = unsafe {
                    self.bump.vouch_for(*header, list.len());
                    self.bump.object_of(*header, list.len(), listed(self.registers, list))
                };
                self.probe.made(object);
                self.give(object)
            }
            Cons if b(self).is_list() => {
                let cell = self.bump.object(Header::CONS, [a(self), b(self)]);
                self.probe.made(cell);
                self.give(cell)
            }
            Deref if a(self).is(Kind::Cell) => {
                // SAFETY: (sorted) a cell has one field.
                unsafe { a(self).vouch_for_fields::<1>() };
                self.give(a(self).field(0))
            }
            // SAFETY: (sorted) a cell has one field.
            Assign if a(self).is(Kind::Cell) => unsafe { self.store(a(self), 0, b(self)) },
            ArrayGet => {
                let array = a(self);
                let index = array.index(ARRAY, b(self)).filter(|_| header.is(Kind::Array));
                self.try_give(index.map(|index| array.part(index)))
            }
            ArraySet => match a(self).index(ARRAY, b(self)) {
                Some(index) if header.is(Kind::Array) && a(self).header().can_change() => {
                    // SAFETY: (fresh) it is an array of values that can change, and has that item.
                    unsafe { self.store(a(self), index, c(self)) }
                }
                _ => SLOW,
            },
            SetField if a(self).try_header() == Some(*header) => {
                // SAFETY: (verified) the header is that of a record that can change, with that field.
                unsafe { self.store(a(self), constant().as_count() as usize, c(self)) }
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
                    // SAFETY: (verified) the header has as many fields as the list has registers.
                    self.set(register, unsafe { subject.peek(index) });
                }
                self.next()
            }

            Push0 | Push1 | Push2 | Push3 | Push4 | PushN => {
                // SAFETY: (verified) the list is written, and fits the header. (room).
                let saved = unsafe {
                    self.bump.vouch_for(*header, 1 + list.len());
                    listed(self.registers, list)
                };
                let (frames, count, bump) = (&mut self.frames, list.len(), &mut self.bump);
                match self.probe.note(*header) {
                    None => lambda::refocus(frames, *header, count, saved, bump),
                    // A return puts it in a register that is dead.
                    Some(note) => {
                        let header = Header::new(Kind::Frame, count + 2, header.info());
                        let field = move |index| if index < count { saved(index) } else { note };
                        lambda::refocus(frames, header, count + 1, field, bump)
                    }
                }
                self.probe.push(self.frames);
                self.next()
            }
            Return => {
                self.registers[0] = a(self).into();
                // SAFETY: (sorted) `F` is a frame, whose entry takes one value and what it saved.
                unsafe {
                    self.frames.vouch_for_fields::<1>();
                    let header = self.frames.header();
                    let frame = lambda::apply(&mut self.frames);
                    self.probe.pop(frame);
                    self.enter(frame, header, lambda::NEXT + 1, 1)
                }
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
                // SAFETY: (sorted) a closure has a header from the code, and this takes that many.
                unsafe { self.enter(function, header, 0, list.len()) }
            }
            Grab0 | Grab1 | Grab2 | Grab3 | Grab4 | GrabN => {
                let frame = self.frames;
                let Some(argument) = lambda::apply_to_argument(&mut self.frames, *header) else {
                    self.next();
                    return Then::Dispatch;
                };
                self.probe.pop(frame);
                self.pass(list, 1);
                self.registers[0] = argument.into();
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
                let pushed = M::refocus_mu_hat(&mut self.meta, prompt, self.frames, &mut self.bump);
                self.probe.bind(prompt, self.frames, pushed, &mut self.bump);
                self.next()
            }
            Leave => {
                let (prompt, search) = (a(self), Search::of(instruction));
                if !self.probe.search(prompt, search, &mut self.bump) {
                    return SLOW;
                }
                let Some(frames) = M::lookup(&mut self.meta, prompt, &mut self.bump) else {
                    return SLOW;
                };
                self.frames = frames;
                self.probe.found(search, frames, Value::EMPTY, &mut self.bump);
                self.next()
            }
            Collect => {
                let prompt = a(self);
                if !self.probe.search(prompt, Search::Collect, &mut self.bump) {
                    return SLOW;
                }
                let Some((frames, segment)) = M::collect(&mut self.meta, prompt, &mut self.bump)
                else {
                    return SLOW;
                };
                self.frames = frames;
                let segment = self.probe.found(Search::Collect, frames, segment, &mut self.bump);
                self.give(segment)
            }
            Splice => {
                let segment = a(self);
                M::refocus_segment(&mut self.meta, self.probe.segment(segment), &mut self.bump);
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

            // SAFETY: (sorted) what is found is a binding.
            Ask => unsafe { self.ask(M::near(self.meta, a(self)), b(self)) },
            // SAFETY: (sorted) likewise.
            Forward => unsafe { self.ask(M::outward(self.meta, a(self), b(self)), c(self)) },
            Find1 => match M::near(b(self), a(self)) {
                Some(found) => {
                    self.set(list[0], found.into());
                    self.next()
                }
                None => self.branch(Some(true)),
            },
            IfNoArgument => self.branch(Some(!a(self).is(Kind::Argument))),
            Part => self.give(a(self).field(constant().as_count() as usize)),
            Bindings => self.give(self.meta),
            Rebind => {
                self.meta = a(self);
                self.next()
            }

            Store => {
                match self.notes.get(self.pc()).and_then(|note| Reg::try_from(note.far).ok()) {
                    Some(register) => {
                        self.set(register, a(self).into());
                        self.next()
                    }
                    None => SLOW,
                }
            }
            Load | Cons | Deref | Append | Show | Print | Builtin | NewPrompt | CheckPrompt
            | Ratio | Assign | SetField | MatchString | Halt | NoMatch | Error => SLOW,
            // An opcode with no arm leaves its constant in `numbered` unused, which is a warning.
            _ => unreachable!("each opcode has an arm"),
        }
    }

    /// The steps of the calculi check what they read and allocate. This spares them the commonest checks.
    ///
    /// # Safety
    ///
    /// As for [`Loop::step`], and `a` gives that operand.
    #[inline(always)]
    #[expect(non_upper_case_globals)]
    unsafe fn vouch<const OPCODE: usize>(&self, a: impl Fn(&Self) -> Value<'e>) {
        use crate::bytecode::numbered::{Ask, Bind, Collect, Cons, Leave, Splice};
        use crate::bytecode::numbered::{Grab0, GrabN};
        // SAFETY: (sorted) `F` is a frame, a node of `M` has two fields at least, and a prompt has
        // three. (room) The verifier has counted those words.
        unsafe {
            match OPCODE {
                Grab0..=GrabN => self.frames.vouch_for_fields::<1>(),
                Leave | Collect | Ask if self.meta != Value::EMPTY => {
                    self.meta.vouch_for_fields::<2>();
                }
                Bind => {
                    self.frames.vouch_for_fields::<1>();
                    a(self).vouch_for_fields::<3>();
                    self.bump.vouch_for_room(MAX_FIXED_WORDS);
                }
                Cons | Splice => self.bump.vouch_for_room(MAX_FIXED_WORDS),
                _ => {}
            }
        }
    }

    /// # Safety
    ///
    /// As for [`Barrier::try_store`].
    #[inline(always)]
    unsafe fn store(&mut self, object: Value<'e>, index: usize, value: Value) -> Then {
        self.probe.stored(object);
        // SAFETY: (fresh) the caller says so.
        if unsafe { self.barrier.try_store(object, index, value) } { self.next() } else { SLOW }
    }

    /// # Safety
    ///
    /// If what was `found` has a closure as its handler, that has a header from the code.
    #[inline(always)]
    unsafe fn ask(&mut self, found: Option<Value>, operation: Value) -> Then {
        let Some(found) = found else { return self.next() };
        let Some(handler) = binding::handler(found).filter(|&it| lambda::reduce(it, 2)) else {
            return self.next();
        };
        // SAFETY: (verified) the header names an entry.
        let entry = unsafe { self.at(self.entry(handler.header())) }.lazy_entry;
        if entry == 0 {
            return self.next();
        }
        self.put(0, operation.into());
        self.put(1, found.into());
        self.limit -= WORD;
        // SAFETY: (verified) a lazy entry takes as many values as the entry that names it.
        unsafe { self.enter(handler, handler.header().with_info(entry), 0, 2) }
    }

    /// # Safety
    ///
    /// `ip` is an entry, a successor or a target.
    #[inline(always)]
    unsafe fn at(&self, ip: *const Instruction) -> &'a Instruction {
        debug_assert!(self.code.as_ptr_range().contains(&ip) && ip.is_aligned());
        // SAFETY: (verified) the verifier found each of those inside the code.
        unsafe { &*ip }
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
    fn get(&self, register: Reg) -> Word {
        self.registers[usize::from(register)]
    }

    #[inline(always)]
    fn set(&mut self, register: Reg, word: Word) {
        self.registers[usize::from(register)] = word;
    }

    #[inline(always)]
    fn next(&mut self) -> Then {
        self.ip = self.ip.wrapping_add(1);
        Then::Continue
    }

    #[inline(always)]
    fn give(&mut self, value: Value) -> Then {
        self.set(self.instruction.operands[0], value.into());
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
        self.ip = self.ip.wrapping_byte_offset(self.instruction.target.get() as isize);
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

    /// Moves the registers of `list`, all at once, to those from `first` up.
    #[inline(always)]
    fn pass(&mut self, list: &[Reg], first: usize) {
        const SHORT: usize = 5;
        if list.len() <= SHORT {
            let mut values = [Word::UNIT; SHORT];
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
    fn put(&mut self, register: usize, word: Word) {
        let place = &raw mut self.registers[register % REGISTERS];
        // SAFETY: the place is borrowed just above. The write is volatile so that neighbours are
        // not merged into a vector store or a call of `memcpy`, which are slower here.
        unsafe { place.write_volatile(word) }
    }

    #[inline(always)]
    fn call(&mut self) -> Then {
        self.jump();
        self.limit -= WORD;
        self.safe_point(Then::Continue)
    }

    /// Enters the closure or frame that a slow path has found, and put the arguments of in place.
    ///
    /// # Safety
    ///
    /// `object` is a closure or frame with a header from the code, and what it is given is in place.
    #[inline(always)]
    unsafe fn finish_call(&mut self, object: Value) -> Then {
        let header = object.header();
        let (field, register) = header.arity().map_or((lambda::NEXT + 1, 1), |arity| (0, arity));
        self.limit -= WORD;
        // SAFETY: (sorted) the caller says so.
        unsafe { self.enter(object, header, field, register) }
    }

    /// Goes to the code of a closure or frame, with its fields from `field` on in the registers
    /// from `register` on.
    ///
    /// # Safety
    ///
    /// `object` is a closure or frame with at least `field` fields. `header` has its size, and names
    /// an entry that takes its other fields after the `register` values that are in place.
    #[inline(always)]
    unsafe fn enter(
        &mut self,
        object: Value,
        header: Header,
        field: usize,
        register: usize,
    ) -> Then {
        // SAFETY: (fresh) no index below is more than `UNPACKED` past the object's last field.
        let peek = |index: usize| unsafe { object.peek(field + index) };
        for index in 0..UNPACKED {
            self.put(register + index, peek(index));
        }
        if header.exceeds(field + UNPACKED) {
            unlikely();
            for index in UNPACKED..2 * UNPACKED {
                self.put(register + index, peek(index));
            }
            for index in 2 * UNPACKED..header.size() - field {
                self.put(register + index, peek(index));
            }
        }
        // All that follows waits for `ip`, and the header is several loads away. If the guess is
        // right the processor goes on with it, and only a predicted branch waits for the header.
        let entry = self.entry(header);
        let from = self.ip;
        self.jump();
        if self.ip != entry {
            self.instruction.guess(entry.addr().wrapping_sub(from.addr()) as i32);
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

/// The value of each register of `list`, by its place there.
///
/// # Safety
///
/// Those registers are fresh for `'e`.
#[inline(always)]
unsafe fn listed<'e>(registers: &[Word; REGISTERS], list: &[Reg]) -> impl Fn(usize) -> Value<'e> {
    // SAFETY: (fresh) the caller says so.
    |index| unsafe { registers[usize::from(list[index])].fresh() }
}
