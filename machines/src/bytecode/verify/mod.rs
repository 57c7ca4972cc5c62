//! The verifier, which establishes what the loop takes on trust.
//!
//! **Invariant (verified):**
//! - control stays inside the code, jumps go forward, and calls and headers name entries;
//! - an entry gets as many values as it has `live` registers, and from one kind of object;
//! - each closure has an entry for each of its partial applications;
//! - a register is read only if it was written since the last point where the collector may run;
//! - an object gets as many fields as its header says;
//! - no path from one safe point to the next allocates more than [`Verified::slack`].
//!
//! It does not follow types: that `Throw` gets frames, `Splice` a segment and `Bind` a prompt
//! comes from the sorts of the core term's names, which `validate` checks, and a debug build checks it as it runs.

#[cfg(test)]
mod tests;

use std::ops::Deref;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{
    Arrival, Code, Constant, DISCARD, FIRST_POOLED, Flow, LOOKUP_WORDS, List, MAX_FIXED_WORDS,
    Opcode, PROBE_WORDS, Pooled, Reg, TEMPORARIES, Variant, fusion, transient,
};
use crate::heap::{Header, Kind, Value, counted_kinds};

#[derive(Debug)]
pub struct Verified {
    code: Code,
    slack: usize,
    arrivals: Vec<Option<Arrival>>,
    /// Of each instruction, if there can be floats.
    transients: Option<Vec<bool>>,
    /// Whether there is a closure of each arity.
    arities: [bool; Kind::MAX_ARITY + 1],
}

/// The instruction that breaks the invariant, and how. It is always the compiler's fault.
pub type Rejection = (usize, Flaw);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    LazyEntry,
    Unreachable,
    RunsOffTheEnd,
    NoStart,
    LaterConstant,
    PartialEntry,
    FieldCount,
    CodeBetweenInstructions,
    EntryOfObject,
    BackwardJump,
    EmptyOperand,
    EmptyInList,
    TooManyRegisters,
    LoadOutsidePool,
    StoreToNoGlobal,
    PushOfNoFrame,
    WrongConstant,
    ArgumentCount,
    NoEntryAfterApply,
    NoProbe,
    GuardOnNoIntegers,
    JumpBetweenInstructions,
    CallArguments,
    GrabOfNoArgument,
    GrabArguments,
    OperandIsNoRoot,
    WriteToPool,
    WrongKind,
    NoSuchBuiltin,
    TwoArrivals,
    NoPartial,
    /// The tests have a program for each flaw, up to this one.
    PoolOfNoConstant,
}

impl Verified {
    pub fn new(mut code: Code) -> Result<Verified, Rejection> {
        let has_floats = code.can_make_floats();
        let slack =
            Verifier { code: &code, has_floats, pc: 0, waiting: FxHashMap::default() }.run()?;
        let transients = has_floats.then(|| transient::analyse(&code));
        let arrivals = arrivals(&code)?;
        let mut arities = [false; Kind::MAX_ARITY + 1];
        for (pc, arrival) in arrivals.iter().enumerate() {
            let Some(Arrival::Closure(arity)) = *arrival else { continue };
            let arity = usize::from(arity);
            if !(1..arity).all(|has| code.partials.contains_key(&(has, arity - has))) {
                return Err((pc, Flaw::NoPartial));
            }
            arities[arity] = true;
        }
        fusion::fuse(&mut code.instructions, code.watched);
        Ok(Verified { code, slack, arrivals, transients, arities })
    }

    /// How the instruction at `pc` is reached, if a header names it.
    pub fn arrival(&self, pc: usize) -> Option<Arrival> {
        self.arrivals[pc]
    }

    /// Those of all the closures that there can be.
    pub fn arities(&self) -> impl Iterator<Item = usize> + use<> {
        let arities = self.arities;
        (1..=Kind::MAX_ARITY).filter(move |&arity| arities[arity])
    }

    /// Whether a run can ever hold a float.
    pub fn has_floats(&self) -> bool {
        self.transients.is_some()
    }

    /// The register whose scratch float takes the result of the instruction at `pc`, if any does.
    pub fn scratch(&self, pc: usize) -> Option<usize> {
        self.transients.as_ref()?[pc].then(|| self.instructions[pc].operands[0].into())
    }

    /// In words.
    pub fn slack(&self) -> usize {
        self.slack
    }
}

impl Deref for Verified {
    type Target = Code;

    fn deref(&self) -> &Code {
        &self.code
    }
}

fn arrivals(code: &Code) -> Result<Vec<Option<Arrival>>, Rejection> {
    let mut arrivals = vec![None; code.instructions.len()];
    let makes = |opcode: Opcode| matches!(opcode.family(), "New" | "Push");
    let listed = code.instructions.iter().filter(|it| makes(it.opcode)).map(|it| it.header);
    for header in listed.chain(code.headers_of_unlisted_objects()) {
        let Some(arrival) = Arrival::of(header) else { continue };
        let entry = Code::pc_of(header);
        for pc in std::iter::once(entry).chain(code.instructions[entry].lazy()) {
            if *arrivals[pc].get_or_insert(arrival) != arrival {
                return Err((pc, Flaw::TwoArrivals));
            }
        }
    }
    Ok(arrivals)
}

/// What holds on every path to an instruction.
#[derive(Clone, Default)]
struct State {
    written: SmallVec<[u64; 2]>,
    allocated: usize,
}

impl State {
    fn has(&self, register: usize) -> bool {
        self.written.get(register / 64).is_some_and(|word| word >> (register % 64) & 1 == 1)
    }

    fn add(&mut self, register: usize) {
        if self.written.len() <= register / 64 {
            self.written.resize(register / 64 + 1, 0);
        }
        self.written[register / 64] |= 1 << (register % 64);
    }

    fn meet(mut self, other: Option<State>) -> State {
        if let Some(other) = other {
            self.written.truncate(other.written.len());
            self.written.iter_mut().zip(other.written).for_each(|(word, other)| *word &= other);
            self.allocated = self.allocated.max(other.allocated);
        }
        self
    }
}

struct Verifier<'a> {
    code: &'a Code,
    has_floats: bool,
    pc: usize,
    /// The states of the jumps seen so far, by their targets.
    waiting: FxHashMap<usize, State>,
}

impl Verifier<'_> {
    fn require(&self, holds: bool, flaw: Flaw) -> Result<(), Rejection> {
        if holds { Ok(()) } else { Err((self.pc, flaw)) }
    }

    fn live(&self, pc: usize) -> usize {
        self.code.notes.get(pc).map_or(0, |note| note.live.into())
    }

    fn run(mut self) -> Result<usize, Rejection> {
        self.constants()?;
        let (mut slack, mut falling) = (0, None);
        for (pc, instruction) in self.code.instructions.iter().enumerate() {
            self.pc = pc;
            let mut state = match self.waiting.remove(&pc) {
                Some(jumped) => Some(jumped.meet(falling)),
                None => falling,
            };
            let lazy = instruction.lazy_entry as usize / size_of_val(instruction);
            let fits =
                Code::address(lazy) == instruction.lazy_entry && self.live(lazy) == self.live(pc);
            self.require(instruction.lazy_entry == 0 || fits, Flaw::LazyEntry)?;
            if self.live(pc) > 0 {
                let mut entered = State::default();
                (0..self.live(pc)).for_each(|register| entered.add(register));
                state = Some(entered.meet(state));
            }
            let mut state = state.ok_or((pc, Flaw::Unreachable))?;
            self.instruction(&mut state)?;
            slack = slack.max(state.allocated);
            falling = instruction.opcode.form().flow.goes_on().then_some(state);
        }
        self.require(falling.is_none() && self.waiting.is_empty(), Flaw::RunsOffTheEnd)?;
        Ok(slack)
    }

    fn constants(&self) -> Result<(), Rejection> {
        self.require(self.live(self.code.start) == 1, Flaw::NoStart)?;
        for (index, constant) in self.code.constants.iter().enumerate() {
            if let Constant::Object(header, fields) = constant {
                self.require(
                    fields.iter().all(|field| field.index() < index),
                    Flaw::LaterConstant,
                )?;
                self.object(*header, fields.len())?;
                // The collector never looks into a constant.
                self.require(!header.can_change(), Flaw::WrongKind)?;
            }
        }
        let exists = |pooled: &Pooled| match pooled {
            Pooled::Constant(id) => id.index() < self.code.constants.len(),
            Pooled::Global(_) | Pooled::Performed => true,
        };
        self.require(self.code.pool.iter().all(exists), Flaw::PoolOfNoConstant)?;
        let finishes = |(&(has, lacks), &pc)| self.live(pc) == lacks + 1 + has;
        self.require(self.code.partials.iter().all(finishes), Flaw::PartialEntry)
    }

    fn object(&self, header: Header, fields: usize) -> Result<(), Rejection> {
        self.require(header.size() == fields, Flaw::FieldCount)?;
        // Those who read an object know its size from its kind.
        let fits = match header.kind() {
            Kind::Tuple => fields >= 2 && header.info() == 0,
            Kind::Construct => fields >= 1,
            Kind::Cell => fields == 1,
            Kind::Cons | Kind::Argument | Kind::End | Kind::Caller | Kind::StoringCaller => {
                fields == 2
            }
            Kind::Prompt => fields == 3,
            Kind::Frame | Kind::Record => true,
            Kind::Function(arity) => (1..=Kind::MAX_ARITY).contains(&arity.into()),
            Kind::Moved
            | Kind::Table
            | counted_kinds!()
            | Kind::Binding
            | Kind::Splice
            | Kind::Join
            | Kind::Probe => false,
        };
        self.require(fits, Flaw::WrongKind)?;
        let given = match header.arity() {
            Some(arity) => arity + fields,
            None if header.kind().is_frame() => fields,
            None => return Ok(()),
        };
        let pc = Code::pc_of(header);
        self.require(Code::address(pc) == header.info(), Flaw::CodeBetweenInstructions)?;
        self.require(given > 0 && self.live(pc) == given, Flaw::EntryOfObject)
    }

    fn jump(&mut self, destination: usize, state: &State) -> Result<(), Rejection> {
        self.require(destination > self.pc, Flaw::BackwardJump)?;
        let merged = state.clone().meet(self.waiting.remove(&destination));
        self.waiting.insert(destination, merged);
        Ok(())
    }

    fn instruction(&mut self, state: &mut State) -> Result<(), Rejection> {
        let instruction = &self.code.instructions[self.pc];
        let (form, list) = (instruction.opcode.form(), self.code.list(self.pc));
        let pooled = |register: usize| self.code.pool.get(register.checked_sub(FIRST_POOLED)?);
        let readable =
            |&register: &Reg| state.has(register.into()) || pooled(register.into()).is_some();
        let read = &instruction.operands[usize::from(form.writes)..form.fixed()];
        self.require(read.iter().all(readable), Flaw::EmptyOperand)?;
        let note = &self.code.notes[self.pc];
        let shown = [note.uncaptured, note.operation];
        self.require(shown.iter().flatten().all(readable), Flaw::EmptyOperand)?;
        if let List::Reads(_) | List::Roots = form.list {
            self.require(list.iter().all(readable), Flaw::EmptyInList)?;
        }
        self.require(list.len().max(self.live(self.pc)) <= TEMPORARIES, Flaw::TooManyRegisters)?;
        let whole = instruction.target.get() % size_of_val(instruction) as i32 == 0;
        let (family, far) = (instruction.opcode, pooled(note.far));
        let destination = instruction.destination(self.pc);

        use Opcode::*;
        state.allocated += match family {
            Load => self.require(far.is_some(), Flaw::LoadOutsidePool).map(|()| 0)?,
            Store => self
                .require(
                    matches!(far, Some(Pooled::Global(_) | Pooled::Performed)),
                    Flaw::StoreToNoGlobal,
                )
                .map(|()| 0)?,
            New1 | New2 | New3 | New4 | NewN => {
                self.require(!instruction.header.kind().is_frame(), Flaw::WrongKind)?;
                self.object(instruction.header, list.len())?;
                1 + list.len()
            }
            Push0 | Push1 | Push2 | Push3 | Push4 | PushN => {
                self.require(instruction.header.kind().is_frame(), Flaw::PushOfNoFrame)?;
                self.object(instruction.header, 1 + list.len())?;
                // A probe adds a note.
                2 + list.len() + usize::from(self.code.watched)
            }
            ArrayGet | ArraySet => {
                let is_array =
                    matches!(instruction.header.kind(), Kind::Array | Kind::Bytes | Kind::Chars);
                self.require(is_array, Flaw::WrongKind).map(|()| 0)?
            }
            AddConstant | IfBelow | IfReaches | IfEqualTo | IfUnequalTo | SetField => {
                let (header, index) =
                    (instruction.header, Value::small(instruction.constant).as_count());
                let has_field = header.is(Kind::Record)
                    && header.can_change()
                    && (0..header.size() as i64).contains(&index);
                self.require(family != SetField || has_field, Flaw::WrongKind)?;
                let copied = read[usize::from(family != IfReaches)];
                let copy = Constant::Immediate(Value::small(instruction.constant));
                let differs = |id: &super::ConstantId| self.code.constants[id.index()] != copy;
                let is_wrong =
                    matches!(pooled(copied.into()), Some(Pooled::Constant(id)) if differs(id));
                self.require(!is_wrong, Flaw::WrongConstant).map(|()| 0)?
            }
            EndAt => {
                self.require(instruction.header.is(Kind::End), Flaw::WrongKind)?;
                self.object(instruction.header, 2).map(|()| 3)?
            }
            Builtin => self.require(note.builtin.is_some(), Flaw::NoSuchBuiltin).map(|()| 0)?,
            Match1 | Match2 | Match3 | MatchN => {
                self.object(instruction.header, list.len()).map(|()| 0)?
            }
            Apply1 | Apply2 | Apply3 | ApplyN => {
                self.require((1..=Kind::MAX_ARITY).contains(&list.len()), Flaw::ArgumentCount)?;
                self.require(
                    list.len() == 1 || self.live(self.pc + 1) == 2,
                    Flaw::NoEntryAfterApply,
                )?;
                3 * list.len()
            }
            Cons | NewPrompt | Bind | Splice => MAX_FIXED_WORDS,
            Leave | Collect => LOOKUP_WORDS,
            Called | Mark | Resume => self.require(self.code.watched, Flaw::NoProbe).map(|()| 0)?,
            _ => 0,
        };
        if self.code.watched && matches!(family, Mark | Bind | Leave | Collect | Splice) {
            state.allocated += PROBE_WORDS;
        }

        let is_numeric = family.arithmetic().is_some() || family.comparison().is_some();
        // A result, or the two operands on the way to a fallback.
        let floats = if note.fallback.is_some() { 2 } else { usize::from(form.writes) };
        if self.has_floats && (is_numeric || family == Builtin || note.fallback.is_some()) {
            state.allocated += floats * Header::FLOAT.words();
        }
        if let Some(fallback) = note.fallback {
            self.require(
                is_numeric || matches!(family, ArrayGet | ArraySet),
                Flaw::GuardOnNoIntegers,
            )?;
            self.jump(fallback, state)?;
        }
        let is_guarded = instruction.variant == Variant::Guarded;
        self.require(
            instruction.is_general() || is_guarded == note.fallback.is_some(),
            Flaw::GuardOnNoIntegers,
        )?;
        match form.flow {
            Flow::Branch | Flow::Jump => {
                self.require(whole, Flaw::JumpBetweenInstructions)?;
                self.jump(destination, state)?;
            }
            Flow::Call => {
                let live = self.live(destination);
                let in_place = (list.len()..live).all(|register| state.has(register));
                self.require(whole && live >= list.len().max(1) && in_place, Flaw::CallArguments)?;
            }
            Flow::CallOrNext => {
                self.require(
                    matches!(
                        instruction.header.kind(),
                        Kind::Argument | Kind::Caller | Kind::StoringCaller
                    ),
                    Flaw::GrabOfNoArgument,
                )?;
                self.require(
                    whole && self.live(destination) == 1 + list.len(),
                    Flaw::GrabArguments,
                )?;
            }
            Flow::Next | Flow::Away | Flow::AwayOrNext => {}
        }

        if self.code.may_collect(self.pc) {
            // The instruction reads its operands again after it has made room.
            let kept = |register| list.contains(register) || pooled((*register).into()).is_some();
            self.require(
                read.iter().chain(shown.iter().flatten()).all(kept),
                Flaw::OperandIsNoRoot,
            )?;
            state.written.clear();
        }
        let listed = if matches!(form.list, List::Writes(_) | List::Roots) { list } else { &[] };
        let listed =
            listed.iter().filter(|&&it| it != DISCARD || !matches!(form.list, List::Writes(_)));
        for &register in listed.chain(form.writes.then_some(&instruction.operands[0])) {
            self.require(usize::from(register) < TEMPORARIES, Flaw::WriteToPool)?;
            state.add(register.into());
        }
        Ok(())
    }
}
