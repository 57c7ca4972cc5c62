//! The loop's registers while it is stopped, with the heap that they point into.
//!
//! They are kept as words, since most of the file is dead and may hold anything. The rest of `vm` gets
//! a value only where the verifier has found that the instruction at `pc` may read one, and it can
//! move `pc` only as that instruction may. So no safe function here gives a value that is not fresh.
#![allow(unsafe_code)]

use crate::bytecode::{
    FIRST_POOLED, Flow, Instruction, List, Note, Opcode, Pooled, REGISTERS, Reg, TEMPORARIES,
    Verified,
};
use crate::heap::{Epoch, Header, Heap, Roots, Value, Word};
use crate::probe::{Probe, Profile, Reading, Watcher};
use crate::run::{Cause, Settings};

/// What a run leaves to the next one of its session.
pub(super) struct Memory {
    heap: Heap,
    file: Vec<Word>,
    /// What each pooled register holds.
    pool: Vec<Pooled>,
    /// The pooled registers that hold no constant. They are roots of every collection.
    globals: Vec<usize>,
}

impl Memory {
    /// For a run of `code`. In a session each global is `in_cells`.
    ///
    /// # Safety
    ///
    /// As for [`Heap::new`]: neither this nor a [`State`] that is made of it is mixed with another heap.
    pub unsafe fn new(code: &Verified, in_cells: bool, settings: &Settings) -> Result<Self, Cause> {
        let slack = code.slack() + if in_cells { cell_words(&code.pool) } else { 0 };
        // SAFETY: (fresh) the caller says so.
        let heap = unsafe { Heap::new(settings.usable_memory(), slack, settings.stress) }?;
        let file = vec![Word::UNIT; REGISTERS];
        let mut memory = Memory { heap, file, pool: Vec::new(), globals: Vec::new() };
        // SAFETY: (fresh) the heap is new.
        unsafe { memory.load(code, in_cells) }.map(|()| memory)
    }

    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    /// Gets ready for the next `code` of a session.
    ///
    /// # Safety
    ///
    /// The heap has no epoch now, and `code` extends the last.
    pub unsafe fn renew(&mut self, code: &Verified) -> Result<(), Cause> {
        let slack = code.slack() + cell_words(&code.pool[self.pool.len()..]);
        let mut each = |visit: &mut dyn FnMut(&mut Word)| {
            self.globals.iter().for_each(|&register| visit(&mut self.file[register]));
        };
        // SAFETY: (fresh) the heap has no other epoch, and the globals are roots.
        unsafe { self.heap.renew(slack, &mut Roots::new(&mut Epoch::begin(), &mut each)) }?;
        // SAFETY: (fresh) that epoch is over.
        unsafe { self.load(code, true) }
    }

    /// Adds the constants and the pooled registers that `code` has beyond those of the program before.
    /// If globals are `in_cells`, each new one gets an empty cell out of the slack.
    ///
    /// # Safety
    ///
    /// The heap has no epoch now.
    unsafe fn load(&mut self, code: &Verified, in_cells: bool) -> Result<(), Cause> {
        self.heap.add_constants(&code.constants)?;
        self.heap.symbols = code.names.symbols.clone();
        self.file.resize(self.file.len().max(FIRST_POOLED + code.pool.len()), Word::UNIT);
        // SAFETY: (fresh) the caller says so.
        let now = &unsafe { Epoch::begin() };
        for (register, &pooled) in (FIRST_POOLED..).zip(&code.pool).skip(self.pool.len()) {
            self.file[register] = match pooled {
                Pooled::Constant(id) => self.heap.constant(id).into(),
                Pooled::Global(_) if in_cells => {
                    self.heap.nursery(now).object(Header::CELL, [Value::EMPTY]).into()
                }
                Pooled::Global(_) | Pooled::Performed => Word::UNIT,
            };
            self.globals.extend((!matches!(pooled, Pooled::Constant(_))).then_some(register));
            self.pool.push(pooled);
        }
        Ok(())
    }

    /// The value of the register at `index` in the pool.
    pub fn pooled(&self, index: usize) -> Value<'_> {
        assert!(index < self.pool.len());
        // SAFETY: (fresh) it is a constant or a root, and nothing collects while this is borrowed.
        unsafe { self.file[FIRST_POOLED + index].fresh() }
    }
}

/// Enough for a cell for each of `pooled`.
fn cell_words(pooled: &[Pooled]) -> usize {
    pooled.len() * Header::CELL.words()
}

/// What a tier works on.
pub(super) struct Registers {
    pub pc: usize,
    /// Whether control came to `pc` by a call or return, so that all its `live` registers are.
    pub has_entered: bool,
    /// `F`.
    pub frames: Word,
    /// `M`.
    pub meta: Word,
    /// The closure or frame that the call at `pc` has yet to enter. Nothing collects before it does.
    pub entering: Option<Word>,
    pub file: Vec<Word>,
}

/// Each `now` below is the epoch of `heap` and each value is one of its own, as [`Memory::new`] requires.
pub(super) struct State<'a> {
    pub heap: Heap,
    code: &'a Verified,
    registers: Registers,
    globals: Vec<usize>,
    /// Its values are roots. They belong to the present epoch, whatever the type says.
    watcher: Option<Box<Watcher<'a, 'static>>>,
}

impl<'a> State<'a> {
    /// At the start of `code`, which `memory` has loaded.
    pub fn new(code: &'a Verified, memory: Memory) -> Self {
        let Memory { heap, mut file, pool, globals } = memory;
        assert!(pool == code.pool, "the code was not loaded");
        file[0] = Word::UNIT;
        let (frames, meta) = (heap.constant(code.top).into(), Value::EMPTY.into());
        let registers =
            Registers { pc: code.start, has_entered: true, frames, meta, entering: None, file };
        State { heap, code, registers, globals, watcher: None }
    }

    pub fn into_memory(self) -> Memory {
        let State { heap, code, registers: Registers { file, .. }, globals, .. } = self;
        Memory { heap, file, pool: code.pool.clone(), globals }
    }

    pub fn watch(&mut self, reading: Reading, probe: Option<&'a mut dyn Probe>) {
        self.watcher = Some(Box::new(Watcher::new(self.code, reading, probe)));
    }

    pub fn into_profile(self) -> Option<Profile> {
        self.watcher.map(|watcher| watcher.finish(self.heap.pauses))
    }

    /// The watcher if there is one, and the heap.
    pub fn watched<'e>(&mut self, _: &'e Epoch) -> Option<(&mut Watcher<'a, 'e>, &mut Heap)> {
        // SAFETY: (fresh) its values are roots, and it can be given only values of this epoch.
        Some((unsafe { of_epoch(self.watcher.as_deref_mut()?) }, &mut self.heap))
    }

    pub fn watcher<'e>(&mut self, now: &'e Epoch) -> Option<&mut Watcher<'a, 'e>> {
        self.watched(now).map(|(watcher, _)| watcher)
    }

    /// All that a tier needs.
    ///
    /// # Safety
    ///
    /// The registers are left as the instructions of the code would leave them, with `F`, `M` and
    /// every value that is stored fresh.
    pub unsafe fn open<'e>(
        &mut self,
        _: &'e Epoch,
    ) -> (&mut Registers, &mut Heap, Option<&mut Watcher<'a, 'e>>) {
        // SAFETY: (fresh) as in `watched`.
        let watcher = self.watcher.as_deref_mut().map(|watcher| unsafe { of_epoch(watcher) });
        (&mut self.registers, &mut self.heap, watcher)
    }

    pub fn pc(&self) -> usize {
        self.registers.pc
    }

    pub fn instruction(&self) -> &'a Instruction {
        &self.code.instructions[self.pc()]
    }

    pub fn note(&self) -> &'a Note {
        &self.code.notes[self.pc()]
    }

    /// `F` and `M`.
    pub fn stacks<'e>(&self, _: &'e Epoch) -> (Value<'e>, Value<'e>) {
        // SAFETY: (fresh) both are roots of every collection.
        unsafe { (self.registers.frames.fresh(), self.registers.meta.fresh()) }
    }

    pub fn set_stacks(&mut self, frames: Value, meta: Value) {
        (self.registers.frames, self.registers.meta) = (frames.into(), meta.into());
    }

    /// The registers `a`, `b` and `c`, as far as the instruction has them.
    pub fn operand_registers(&self) -> &'a [Reg] {
        let (instruction, form) = (self.instruction(), self.instruction().opcode.form());
        &instruction.operands[usize::from(form.writes)..form.fixed()]
    }

    /// `a`, `b` and `c`. One that the instruction lacks is `()`.
    #[inline]
    pub fn operands<'e>(&self, _: &'e Epoch) -> [Value<'e>; 3] {
        let read = self.operand_registers();
        // SAFETY: (verified) an operand is written before it is read, and is a root if the
        // instruction collects.
        let value = |&register: &Reg| unsafe { self.registers.file[usize::from(register)].fresh() };
        [0, 1, 2].map(|index| read.get(index).map_or(Value::UNIT, value))
    }

    /// What the instruction at `pc` has just given, if it is the one before this. Otherwise `()`.
    pub fn result_of<'e>(&self, pc: usize, _: &'e Epoch) -> Value<'e> {
        let instruction = &self.code.instructions[pc];
        if !instruction.opcode.form().writes
            || self.pc() != pc + 1
            || self.code.notes[pc].fallback == Some(pc + 1)
        {
            return Value::UNIT;
        }
        // SAFETY: (verified) control has gone on from it, and nothing has collected since.
        unsafe { self.registers.file[usize::from(instruction.operands[0])].fresh() }
    }

    /// The register that a timer reads. It does not move during a run.
    pub fn caller(&mut self) -> *mut Word {
        self.registers.file.as_mut_ptr().wrapping_add(crate::bytecode::CALLER)
    }

    /// The values of the list `x…`, which the instruction reads.
    pub fn list<'e>(&self, _: &'e Epoch) -> impl Iterator<Item = Value<'e>> {
        assert!(matches!(self.instruction().opcode.form().list, List::Reads(_)));
        // SAFETY: (verified) each is written before it is read, and the instruction cannot collect.
        let value = |&register: &Reg| unsafe { self.registers.file[usize::from(register)].fresh() };
        self.code.list(self.pc()).iter().map(value)
    }

    /// The value of `register`, if it is pooled, a root of the instruction, or named in its note.
    pub fn read<'e>(&self, register: usize, _: &'e Epoch) -> Option<Value<'e>> {
        let (note, has_roots) = (self.note(), self.instruction().opcode.form().list == List::Roots);
        let roots = if has_roots { self.code.list(self.pc()) } else { &[] };
        let mut known = roots.iter().chain(&note.uncaptured).chain(&note.operation);
        let is_alive = (FIRST_POOLED..FIRST_POOLED + self.code.pool.len()).contains(&register)
            || known.any(|&known| usize::from(known) == register);
        // SAFETY: (verified) each of those is written by now, and no collection here leaves it stale.
        is_alive.then(|| unsafe { self.registers.file[register].fresh() })
    }

    /// All that the machine holds at the entry that it has come to.
    pub fn live<'e>(&self, now: &'e Epoch) -> Vec<Value<'e>> {
        assert!(self.registers.has_entered);
        let (frames, meta) = self.stacks(now);
        let is_def = |it: &usize| matches!(self.code.pool[it - FIRST_POOLED], Pooled::Global(_));
        let defs = self.globals.iter().copied().filter(is_def);
        let registers = (0..self.note().live.into()).chain(defs);
        // SAFETY: (verified) an entry gets as many values as it has `live` registers.
        let values = registers.map(|register| unsafe { self.registers.file[register].fresh() });
        [frames, meta].into_iter().chain(values).collect()
    }

    /// Puts `value` in the place of the operand at `index`, which is not pooled.
    pub fn replace_operand(&mut self, index: usize, value: Value) {
        let register = usize::from(self.operand_registers()[index]);
        assert!(register < TEMPORARIES);
        self.registers.file[register] = value.into();
    }

    fn go_to(&mut self, pc: usize) {
        (self.registers.pc, self.registers.has_entered) = (pc, false);
    }

    /// Ends an instruction that goes on to the next. If it has a result or is a `Store`, `value` is
    /// what it writes.
    #[inline(always)]
    pub fn give(&mut self, value: Value) {
        let (instruction, form) = (self.instruction(), self.instruction().opcode.form());
        assert!(form.flow == Flow::Next);
        if form.writes {
            self.registers.file[usize::from(instruction.operands[0])] = value.into();
        } else if instruction.opcode == Opcode::Store {
            let far = self.note().far;
            self.registers.file[far] = value.into();
        }
        self.go_to(self.pc() + 1);
    }

    /// Ends a branch that writes nothing.
    pub fn branch(&mut self, is_taken: bool) {
        let (instruction, form) = (self.instruction(), self.instruction().opcode.form());
        assert!(form.flow == Flow::Branch && form.list == List::Absent);
        self.go_to(if is_taken { instruction.destination(self.pc()) } else { self.pc() + 1 });
    }

    /// Ends an instruction whose guard does not hold.
    pub fn fall_back(&mut self) {
        self.go_to(self.note().fallback.expect("a fallback"));
    }

    /// Leaves it to the loop to end a call, by entering a closure or frame with these values.
    pub fn enter(&mut self, object: Value, given: &[Value]) {
        assert!(self.instruction().opcode.form().flow == Flow::Away && given.len() <= TEMPORARIES);
        self.registers.file.iter_mut().zip(given).for_each(|(word, &value)| *word = value.into());
        self.registers.entering = Some(object.into());
    }

    /// Collects at the entry that the machine has come to.
    pub fn collect(&mut self, now: &mut Epoch) -> Result<(), Cause> {
        assert!(self.registers.has_entered);
        // SAFETY: (verified) an entry gets its `live` registers, and no other is read unwritten.
        unsafe { self.with_roots(0..self.note().live, now, Heap::collect) }
    }

    /// Lets `act` collect in the middle of an instruction.
    pub fn collecting<T>(
        &mut self,
        now: &mut Epoch,
        act: impl FnOnce(&mut Heap, &mut Roots) -> T,
    ) -> T {
        assert!(self.code.may_collect(self.pc()), "this instruction has no roots");
        self.registers.has_entered = false;
        // SAFETY: (verified) its list is written by now, and no other register is read unwritten.
        unsafe { self.with_roots(self.code.list(self.pc()).iter().copied(), now, act) }
    }

    /// # Safety
    ///
    /// The `live` registers are fresh, and no others but the pooled are read before they are written.
    unsafe fn with_roots<T>(
        &mut self,
        live: impl Iterator<Item = Reg> + Clone,
        now: &mut Epoch,
        act: impl FnOnce(&mut Heap, &mut Roots) -> T,
    ) -> T {
        let State { heap, registers, globals, watcher, .. } = self;
        assert!(registers.entering.is_none(), "what is to be entered is no root");
        let mut each = |visit: &mut dyn FnMut(&mut Word)| {
            visit(&mut registers.frames);
            visit(&mut registers.meta);
            for register in live.clone().map(usize::from).chain(globals.iter().copied()) {
                visit(&mut registers.file[register]);
            }
            for value in watcher.iter_mut().flat_map(|watcher| watcher.roots()) {
                let mut word = Word::from(*value);
                visit(&mut word);
                // SAFETY: (fresh) it is so until the next collection, which comes here again.
                *value = unsafe { word.fresh() };
            }
        };
        // SAFETY: (fresh) the caller vouches for the live registers, and the rest are always roots.
        act(heap, &mut unsafe { Roots::new(now, &mut each) })
    }
}

/// # Safety
///
/// The values of `watcher` are fresh for `'e`, and stay roots.
unsafe fn of_epoch<'w, 'a, 'e>(watcher: &'w mut Watcher<'a, 'static>) -> &'w mut Watcher<'a, 'e> {
    // SAFETY: (fresh) the caller vouches for the lifetime, and nothing else differs.
    unsafe { &mut *std::ptr::from_mut(watcher).cast() }
}
