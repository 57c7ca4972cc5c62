//! Which registers are sure to hold integers, so that their tags need no test.
//!
//! A register holds one if it does on every way to the instruction: along a jump, into a known
//! call, and through the fields of each frame or closure that is made for an entry.

use crate::bytecode::{
    Arrival, Code, Constant, FIRST_POOLED, Flow, List, Opcode, Pooled, Reg, Verified,
};
use crate::heap::Header;

/// A set of the first 64 registers. Nothing is known of the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Integers(u64);

impl Integers {
    const NONE: Integers = Integers(0);
    const ALL: Integers = Integers(u64::MAX);

    fn bit(register: usize) -> u64 {
        1u64.checked_shl(register as u32).unwrap_or(0)
    }

    pub fn has(self, register: Reg) -> bool {
        self.0 & Integers::bit(register.into()) != 0
    }

    fn with(self, register: usize, is_integer: bool) -> Integers {
        let bit = Integers::bit(register);
        Integers(if is_integer { self.0 | bit } else { self.0 & !bit })
    }
}

/// What holds before each instruction.
pub(super) fn analyse(code: &Verified) -> Vec<Integers> {
    let length = code.instructions.len();
    let mut analysis = Analysis {
        code,
        before: vec![Integers::ALL; length],
        pending: (0..length).rev().collect(),
        is_pending: vec![true; length],
    };
    // The heap may hold what earlier programs made.
    analysis.before[..=code.start].fill(Integers::NONE);
    for header in code.headers_of_unlisted_objects() {
        analysis.make(header, &[], Integers::NONE);
    }
    while let Some(pc) = analysis.pending.pop() {
        analysis.is_pending[pc] = false;
        analysis.step(pc);
    }
    analysis.before
}

struct Analysis<'a> {
    code: &'a Verified,
    /// These only shrink.
    before: Vec<Integers>,
    pending: Vec<usize>,
    is_pending: Vec<bool>,
}

impl Analysis<'_> {
    fn reach(&mut self, pc: usize, known: Integers) {
        let met = Integers(self.before[pc].0 & known.0);
        if met != self.before[pc] {
            self.before[pc] = met;
            if !std::mem::replace(&mut self.is_pending[pc], true) {
                self.pending.push(pc);
            }
        }
    }

    fn is_integer(&self, register: usize, known: Integers) -> bool {
        match register.checked_sub(FIRST_POOLED).map(|index| self.code.pool[index]) {
            Some(Pooled::Constant(id)) => {
                let constant = &self.code.constants[id.index()];
                matches!(constant, Constant::Immediate(value) if value.as_integer().is_some())
            }
            Some(Pooled::Global(_) | Pooled::Performed) => false,
            None => known.has(register as Reg),
        }
    }

    /// `others`, once the registers from `first` up are given those of `list`.
    fn passed(&self, list: &[Reg], first: usize, known: Integers, others: Integers) -> Integers {
        (first..).zip(list).fold(others, |passed, (to, &from)| {
            passed.with(to, self.is_integer(from.into(), known))
        })
    }

    /// An object is made, and what it saves is in `saved`.
    fn make(&mut self, header: Header, saved: &[Reg], known: Integers) {
        let Some(arrival) = Arrival::of(header) else { return };
        let unpacked = self.passed(saved, arrival.given(), known, Integers::NONE);
        let entry = Code::pc_of(header);
        for pc in std::iter::once(entry).chain(self.code.instructions[entry].lazy()) {
            self.reach(pc, unpacked);
        }
    }

    fn step(&mut self, pc: usize) {
        use Opcode::*;
        let (code, before) = (self.code, self.before[pc]);
        let (instruction, note, list) = (&code.instructions[pc], &code.notes[pc], code.list(pc));
        let (opcode, form) = (instruction.opcode, instruction.opcode.form());
        let read = &instruction.operands[usize::from(form.writes)..form.fixed()];
        let tested = read.iter().fold(before, |known, &register| known.with(register.into(), true));
        if let Some(fallback) = note.fallback {
            self.reach(fallback, before);
        }

        let (mut jumping, mut next, mut gives_integer) = (before, before, false);
        match opcode {
            Move => gives_integer = self.is_integer(read[0].into(), before),
            Load => gives_integer = self.is_integer(note.far, before),
            Add | AddConstant | Subtract | Multiply | Divide | Remainder => {
                (next, gives_integer) = (tested, true);
            }
            IfLess | IfAtMost | IfBelow | IfReaches => (jumping, next) = (tested, tested),
            IfEqual | IfUnequal | IfEqualTo | IfUnequalTo if note.fallback.is_some() => {
                (jumping, next) = (tested, tested);
            }
            IfNotInts => next = tested,
            New1 | New2 | New3 | New4 | NewN | Push0 | Push1 | Push2 | Push3 | Push4 | PushN => {
                self.make(instruction.header, list, before);
            }
            _ => {}
        }
        if let List::Writes(_) = form.list {
            next = list.iter().fold(next, |known, &register| known.with(register.into(), false));
        }
        if form.writes {
            next = next.with(instruction.operands[0].into(), gives_integer);
        }

        let destination = instruction.destination(pc);
        match form.flow {
            Flow::Branch | Flow::Jump => self.reach(destination, jumping),
            Flow::Call => self.reach(destination, self.passed(list, 0, before, before)),
            Flow::CallOrNext => {
                self.reach(destination, self.passed(list, 1, before, Integers::NONE));
            }
            Flow::Next | Flow::Away | Flow::AwayOrNext => {}
        }
        if form.flow.goes_on() {
            self.reach(pc + 1, next);
        }
    }
}
