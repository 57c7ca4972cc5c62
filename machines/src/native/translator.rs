//! One pass over the bytecode, and what every template needs: operands, labels and the ways out.

use rustc_hash::FxHashMap;

use super::executable::{Exit, Table};
use super::facts::{Known, Sort};
use crate::asm::Register::{A, B, Bump, File, Frames, Held, Limit};
use crate::asm::{Asm, Label, Operand, Part, Relation, Test};
use crate::bytecode::{Arrival, Constant, FIRST_POOLED, Flow, Instruction, Pooled, Reg, Verified};
use crate::calculi::{Templates, lambda};
use crate::heap::{Header, Kind, Value, WORD};

/// The time of a loop of so few instructions depends on where its code lies.
const SHORT_LOOP: usize = 12;

pub(super) struct Translator<'a> {
    pub asm: Asm<'a>,
    pub code: &'a Verified,
    pub calculus: &'a dyn Templates,
    pub table: &'a mut Table,
    /// The instruction that is being translated.
    pub pc: usize,
    /// The one that is written next, if control can run into that.
    follower: Option<usize>,
    /// The one at which control goes on from the end of the template.
    pub goes_to: Option<usize>,
    /// For each number of arguments, the code that applies a function which takes another number.
    pub misfits: FxHashMap<usize, Label>,
    /// Whether the program writes a float, so that it is worth the code to add one to an integer.
    pub mixes_numbers: bool,
    facts: &'a Known,
    /// For each instruction, whether a short loop starts there.
    is_head: Vec<bool>,
    held: usize,
    /// Three for each instruction, which are made when they are first asked for.
    starts: Vec<Option<Label>>,
    arrivals: Vec<Option<Label>>,
    pauses: Vec<Option<Label>>,
    slow: Option<Label>,
    to_safe_point: Label,
    to_slow_path: Label,
}

impl<'a> Translator<'a> {
    pub fn new(
        mut asm: Asm<'a>,
        code: &'a Verified,
        facts: &'a Known,
        calculus: &'a dyn Templates,
        table: &'a mut Table,
    ) -> Self {
        let [to_safe_point, to_slow_path] = [Exit::SAFE_POINT, Exit::SLOW_PATH].map(|reason| {
            let label = asm.here();
            asm.copy(B, reason);
            asm.assembler().leave();
            label
        });
        let labels = || vec![None; code.instructions.len()];
        let mut is_head = vec![false; code.instructions.len()];
        for (pc, instruction) in code.instructions.iter().enumerate() {
            let head = instruction.destination(pc);
            if instruction.opcode.form().flow == Flow::Call
                && (1..=4 * SHORT_LOOP).contains(&pc.wrapping_sub(head))
            {
                // An outer loop that is not much longer would pay for the padding at each turn.
                is_head[head..pc].fill(false);
                is_head[head] = pc - head <= SHORT_LOOP;
            }
        }
        Translator {
            is_head,
            held: asm.assembler().held(),
            asm,
            code,
            calculus,
            table,
            pc: 0,
            follower: None,
            goes_to: None,
            misfits: FxHashMap::default(),
            mixes_numbers: code.constants.iter().any(|it| matches!(it, Constant::Float(_))),
            facts,
            starts: labels(),
            arrivals: labels(),
            pauses: labels(),
            slow: None,
            to_safe_point,
            to_slow_path,
        }
    }

    pub fn write_all(mut self) -> Asm<'a> {
        let (code, mut falls_in) = (self.code, false);
        let all = 0..code.instructions.len();
        let (rare, mut order): (Vec<_>, Vec<_>) = all.partition(|&pc| code.notes[pc].is_rare);
        // These go back to instructions that are written before them.
        for &pc in &rare {
            let (instruction, flow) =
                (&code.instructions[pc], code.instructions[pc].opcode.form().flow);
            let jumps =
                matches!(flow, Flow::Branch | Flow::Jump).then(|| instruction.destination(pc));
            let later = [jumps, flow.goes_on().then_some(pc + 1), code.notes[pc].fallback];
            later.into_iter().flatten().for_each(|pc| _ = self.start_of(pc));
        }
        order.extend(rare);
        for (position, &pc) in order.iter().enumerate() {
            let follower = order.get(position + 1).copied();
            let follower = follower.filter(|&pc| code.arrival(pc).is_none());
            (self.pc, self.slow, self.follower) = (pc, None, follower);
            self.goes_to = code.instructions[pc].opcode.form().flow.goes_on().then_some(pc + 1);
            let arrival = code.arrival(pc);
            if !falls_in && code.notes[pc].live > 0 && !code.notes[pc].is_rare {
                self.asm.assembler().align();
            }
            if let Some(arrival) = arrival {
                self.arrive(arrival);
            }
            if self.is_head[pc] {
                self.asm.assembler().align_loop();
            }
            if self.code.notes[pc].live > 0 || self.starts[pc].is_some() {
                let start = self.start_of(pc);
                self.asm.bind(start);
            }
            self.table.0[pc].start = self.asm.assembler().offset();
            self.template();
            falls_in = follower.is_some() && self.goes_to == follower;
            if let Some(next) = self.goes_to.filter(|_| !falls_in) {
                let start = self.start_of(next);
                self.asm.jump(start);
            }
        }
        for (pc, instruction) in self.code.instructions.iter().enumerate() {
            self.table.0[pc].lazy_arrival =
                instruction.lazy().map_or(0, |lazy| self.table.0[lazy].arrival);
        }
        self.write_misfits();
        self.asm
    }

    /// A closure comes in `A` and a frame in `F`. Each entry loads just the fields that it has.
    fn arrive(&mut self, arrival: Arrival) {
        self.asm.start(Part::Arrival(self.pc), "arrival");
        self.table.0[self.pc].arrival = self.asm.assembler().offset();
        let label = self.arrival_of(self.pc);
        self.asm.bind(label);
        let (object, first) = match arrival {
            Arrival::Closure(_) => (A, 0),
            Arrival::Frame => (Frames, lambda::NEXT + 1),
        };
        let unpacked = arrival.given()..usize::from(self.code.notes[self.pc].live);
        for (field, register) in (first..).zip(unpacked) {
            self.asm.copy(self.place(register), object.field(field));
        }
        if arrival == Arrival::Frame {
            lambda::emit_apply(&mut self.asm);
        }
        let pause = self.pause_at(self.pc);
        self.asm.jump_if(Test::Compare(Bump.into(), Relation::Greater, Limit.into()), pause);
    }

    pub fn instruction(&self) -> &'a Instruction {
        &self.code.instructions[self.pc]
    }

    /// Where the value of a register of the bytecode is.
    pub fn place(&self, register: usize) -> Operand {
        match register.checked_sub(FIRST_POOLED).map(|index| self.code.pool[index]) {
            Some(Pooled::Constant(id)) => Operand::Constant(id, self.asm.heap.constant(id).bits()),
            _ if register < self.held => Held(register as u8).into(),
            _ => File.plus(register * WORD).into(),
        }
    }

    pub fn places(&self, list: &[Reg]) -> Vec<Operand> {
        list.iter().map(|&register| self.place(register.into())).collect()
    }

    /// `d`.
    pub fn result(&self) -> Operand {
        self.place(self.instruction().operands[0].into())
    }

    /// `a` for 0, and `b` for 1.
    pub fn read(&self, index: usize) -> Reg {
        let instruction = self.instruction();
        instruction.operands[usize::from(instruction.opcode.form().writes) + index]
    }

    pub fn operand(&self, index: usize) -> Operand {
        self.place(self.read(index).into())
    }

    /// Its value, if that is a constant.
    pub fn constant(&self, index: usize) -> Option<Value<'a>> {
        self.asm.constant(self.operand(index))
    }

    pub fn is_integer(&self, index: usize) -> bool {
        match self.constant(index) {
            Some(constant) => constant.as_integer().is_some(),
            None => self.facts.is(self.pc, self.read(index), Sort::Integer),
        }
    }

    pub fn is_float(&self, index: usize) -> bool {
        match self.constant(index) {
            Some(constant) => constant.as_float().is_some(),
            None => self.facts.is(self.pc, self.read(index), Sort::Float),
        }
    }

    /// Whether an operand is sure to be an object of this kind.
    pub fn is(&self, index: usize, kind: Kind) -> bool {
        let sort = match kind {
            Kind::Cell => Sort::Cell,
            Kind::Array => Sort::Array,
            _ => return false,
        };
        self.facts.is(self.pc, self.read(index), sort)
    }

    /// Whether `a` is sure to have this header.
    pub fn has(&self, header: Header) -> bool {
        self.facts.common == Some(header) && self.facts.is(self.pc, self.read(0), Sort::Common)
    }

    pub fn may_be_object(&self, index: usize) -> bool {
        !self.is_integer(index) && self.constant(index).is_none_or(Value::is_object)
    }

    pub fn start_of(&mut self, pc: usize) -> Label {
        *self.starts[pc].get_or_insert_with(|| self.asm.label())
    }

    pub fn arrival_of(&mut self, pc: usize) -> Label {
        *self.arrivals[pc].get_or_insert_with(|| self.asm.label())
    }

    pub fn next(&mut self) -> Label {
        self.start_of(self.pc + 1)
    }

    pub fn target(&mut self) -> Label {
        self.start_of(self.instruction().destination(self.pc))
    }

    /// Whether the target comes straight after this branch, and the next instruction is elsewhere.
    pub fn is_inverted(&self) -> bool {
        let destination = self.instruction().destination(self.pc);
        self.follower == Some(destination) && destination != self.pc + 1
    }

    /// Ends a branch, which jumps if `a` and `b` are in this `relation`.
    pub fn branch(&mut self, a: Operand, relation: Relation, b: Operand) {
        let (relation, to) = match relation.negated().filter(|_| self.is_inverted()) {
            Some(negated) => {
                self.goes_to = self.follower;
                (negated, self.next())
            }
            None => (relation, self.target()),
        };
        self.asm.jump_if(Test::Compare(a, relation, b), to);
    }

    /// Hands over at the safe point of the entry at `pc`.
    pub fn pause_at(&mut self, pc: usize) -> Label {
        let exit = self.to_safe_point;
        *self.pauses[pc].get_or_insert_with(|| self.asm.aside(move |asm| hand_over(asm, pc, exit)))
    }

    /// Hands the whole of this instruction over.
    pub fn slow(&mut self) -> Label {
        let (pc, exit) = (self.pc, self.to_slow_path);
        *self.slow.get_or_insert_with(|| {
            self.asm.aside(move |asm| {
                asm.note("slow path");
                hand_over(asm, pc, exit);
            })
        })
    }

    /// The same, but straight to the fallback if there is one, for what the guard does not hold of.
    /// If an operand may be a scratch float, that way needs the slow path.
    pub fn unguarded(&mut self) -> Label {
        match self.code.notes[self.pc].fallback {
            Some(fallback) if !self.code.has_floats() => self.start_of(fallback),
            _ => self.slow(),
        }
    }

    /// The same, for an instruction that has no other case.
    pub fn always_slow(&mut self) {
        hand_over(&mut self.asm, self.pc, self.to_slow_path);
        self.goes_to = None;
    }
}

fn hand_over(asm: &mut Asm, pc: usize, exit: Label) {
    asm.copy(A, Value::count(pc as i64));
    asm.jump(exit);
}
