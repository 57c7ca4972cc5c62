//! Machine code in memory, and the entry to it.
#![allow(unsafe_code)]

use std::io;
use std::mem::offset_of;
use std::ptr::with_exposed_provenance_mut;

use dynasmrt::cache_control::{prepare_for_execution, synchronize_icache};
use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};

use crate::asm::{Part, Parts, State};
use crate::bytecode::{BARRIER, Instruction, Reg};
use crate::heap::{Epoch, Heap, Immediate, Value, WORD, Word};

/// Where the code of one instruction is. It is as long as the instruction, so that the `info` of a
/// header finds it as it finds the instruction.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(super) struct Row {
    /// Where a closure or frame that names this instruction is unpacked. Else 0.
    pub arrival: usize,
    /// The same, for the lazy entry of the handler that starts here.
    pub lazy_arrival: usize,
    pub start: usize,
}

const _: () = assert!(size_of::<Row>() == size_of::<Instruction>());

/// A row for each instruction. They hold offsets until the code has its place. The table never moves.
pub(super) struct Table(pub Box<[Row]>);

impl Table {
    pub fn new(instructions: usize) -> Table {
        Table(vec![Row::default(); instructions].into())
    }

    pub fn arrivals(&self) -> usize {
        self.0.as_ptr().expose_provenance() + offset_of!(Row, arrival)
    }

    pub fn lazy_arrivals(&self) -> usize {
        self.0.as_ptr().expose_provenance() + offset_of!(Row, lazy_arrival)
    }
}

/// Why native code hands over, and at which instruction.
pub enum Exit {
    SafePoint(usize),
    SlowPath(usize),
}

impl Exit {
    /// What the code leaves in `B`. `A` has the instruction's number.
    pub(super) const SAFE_POINT: Immediate = Value::TRUE;
    pub(super) const SLOW_PATH: Immediate = Value::FALSE;
}

/// The code is unmapped when this is dropped.
pub struct Native {
    code: ExecutableBuffer,
    table: Table,
    parts: Parts,
}

impl Native {
    /// The memory is first writable and then executable, and never both.
    pub(super) fn new(bytes: &[u8], mut table: Table, parts: Parts) -> io::Result<Native> {
        let mut buffer = MutableBuffer::new(bytes.len())?;
        buffer.set_len(bytes.len());
        buffer.copy_from_slice(bytes);
        let code = buffer.make_exec()?;
        // The second of these is for the thread that runs the code, which is this one.
        synchronize_icache(&code);
        prepare_for_execution(&code);
        let base = code.as_ptr().expose_provenance();
        for row in &mut table.0 {
            for offset in [&mut row.arrival, &mut row.lazy_arrival, &mut row.start] {
                *offset += if *offset == 0 { 0 } else { base };
            }
        }
        Ok(Native { code, table, parts })
    }

    /// Runs from the instruction at `pc`.
    ///
    /// # Safety
    ///
    /// This is what [`translate`](super::translate) made, on this thread, of a run's code, heap and
    /// calculus. `state` and its file of registers are that run's, with the words of the barrier in
    /// place, and the loop could go on from them at `pc`: see `vm::fast::run`.
    pub unsafe fn run(&self, pc: usize, state: &mut State) -> Exit {
        state.resume = self.table.0[pc].start;
        let start = self.code.as_ptr();
        debug_assert!((start.addr()..start.addr() + self.code.len()).contains(&state.resume));
        // SAFETY: every assembler's code starts with a function of this type. (verified) The templates
        // do what the loop does, so they keep *fresh*, *room* and *sorted* as it does.
        unsafe { std::mem::transmute::<*const u8, unsafe extern "C" fn(&mut State)>(start)(state) };
        let pc = state.a.as_count() as usize;
        debug_assert!(pc < self.table.0.len());
        if state.b == Exit::SAFE_POINT { Exit::SafePoint(pc) } else { Exit::SlowPath(pc) }
    }

    pub(super) fn part_at(&self, address: usize) -> Option<Part> {
        let offset =
            address.checked_sub(self.code.as_ptr().addr()).filter(|&it| it < self.code.len())?;
        Some(self.parts[self.parts.partition_point(|part| part.0 <= offset) - 1].1)
    }

    /// The whole code in order, as what each stretch is for, its offset and its bytes.
    pub fn parts(&self) -> impl Iterator<Item = (Part, usize, &[u8])> {
        let ends = self.parts.iter().skip(1).map(|&(offset, _)| offset).chain([self.code.len()]);
        self.parts
            .iter()
            .zip(ends)
            .map(|(&(start, part), end)| (part, start, &self.code[start..end]))
    }
}

/// The instruction that a template gives to Rust without handing over.
pub(super) struct Direct<'h, 'e> {
    pub heap: &'h mut Heap,
    pub now: &'e Epoch,
    pub operands: [Value<'e>; 3],
    /// The scratch float of its result, or else `()`. The template puts that in `B`.
    pub scratch: Value<'e>,
    /// The words that it may allocate and its other work, together.
    pub allowance: u64,
}

impl<'e> Direct<'_, 'e> {
    /// What the template puts in `A`. It repeats a register for an operand that it lacks.
    pub fn naming(registers: [Reg; 3]) -> Immediate {
        Value::count(registers.iter().rfold(0, |all, &one| all << Reg::BITS | i64::from(one)))
    }

    /// Lends the heap back to `act`, which gives a result and its work beyond what it has allocated,
    /// or else has done nothing. Then `b` says which. It cannot collect, as it only borrows the epoch.
    /// Unless it `stores`, it leaves the barrier alone.
    #[inline(always)]
    pub fn call(
        state: &mut State<'e>,
        stores: bool,
        act: impl FnOnce(Direct<'_, 'e>) -> Option<(Value<'e>, u64)>,
    ) {
        let scratch = std::mem::replace(&mut state.b, Value::FALSE);
        let Some(allowance) = state.allowance() else { return };
        let (file, named) = (with_exposed_provenance_mut::<Word>(state.file), state.a.as_count());
        // SAFETY: (verified) the template names operands of its instruction, which are written, and the
        // call has put the held registers in the file. (room) The bump and the words of the barrier are
        // those that the lender last gave, and nothing else uses it while native code runs.
        unsafe {
            let operand = |index: u32| {
                file.add(usize::from((named >> (index * Reg::BITS)) as Reg)).read().fresh()
            };
            let operands = [operand(0), operand(1), operand(2)];
            let (heap, words) = (&mut *state.lender, file.add(BARRIER).cast::<[Word; 4]>());
            heap.hand_back(&state.bump, stores.then(|| words.read()).as_ref().map(|it| &it[..]));
            let before = heap.remembered();
            let done = act(Direct {
                heap,
                now: state.now,
                operands,
                scratch,
                allowance: allowance as u64,
            });
            debug_assert!(stores || heap.remembered() == before, "a store has gone unannounced");
            let barrier;
            (state.bump, barrier) = heap.lend(state.now);
            if stores {
                words.write(barrier.lend());
            }
            if let Some((result, work)) = done {
                state.limit -= work as usize * WORD;
                (state.a, state.b) = (result, Value::TRUE);
            }
        }
        debug_assert!(state.allowance().is_some(), "a direct call has passed the limit");
    }
}
