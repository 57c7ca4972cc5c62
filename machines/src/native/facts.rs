//! Which registers are sure to hold integers, floats or cells, so that they need no test.
//!
//! A register holds one if it does on every way to the instruction: along a jump, into a known
//! call, and through the fields of each frame or closure that is made for an entry.

use crate::bytecode::{
    Arrival, Code, Constant, FIRST_POOLED, Flow, Guard, List, Opcode, Pooled, Reg, Variant,
    Verified,
};
use crate::heap::{Header, Kind};
use crate::leaves::of_float;
use crate::term::{self, Class};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Integer,
    Cell,
    Float,
}

/// For each sort, a set of the first 64 registers. Nothing is known of the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Facts([u64; 3]);

/// Whether a value is known to be of each sort. One that no run reaches is of all.
type Sorts = [bool; 3];

const UNKNOWN: Sorts = [false, false, false];
const INTEGER: Sorts = [true, false, false];
const CELL: Sorts = [false, true, false];
const FLOAT: Sorts = [false, false, true];

impl Facts {
    const NONE: Facts = Facts([0; 3]);
    const ALL: Facts = Facts([u64::MAX; 3]);

    fn bit(register: usize) -> u64 {
        1u64.checked_shl(register as u32).unwrap_or(0)
    }

    pub fn is(self, register: Reg, sort: Sort) -> bool {
        self.of(register.into())[sort as usize]
    }

    fn of(self, register: usize) -> Sorts {
        self.0.map(|set| set & Facts::bit(register) != 0)
    }

    fn with(self, register: usize, sorts: Sorts) -> Facts {
        let bit = Facts::bit(register);
        Facts(
            [0, 1, 2]
                .map(|sort| if sorts[sort] { self.0[sort] | bit } else { self.0[sort] & !bit }),
        )
    }

    /// A test adds to what is known, so that knowing less never leads to knowing more.
    fn tested(self, registers: &[Reg], sort: Sort) -> Facts {
        let mut sets = self.0;
        registers.iter().for_each(|&register| sets[sort as usize] |= Facts::bit(register.into()));
        Facts(sets)
    }
}

/// What holds before each instruction.
pub(super) fn analyse(code: &Verified) -> Vec<Facts> {
    let length = code.instructions.len();
    let mut analysis = Analysis {
        code,
        has_strings: code.constants.iter().any(|it| matches!(it, Constant::String(_)))
            || code
                .instructions
                .iter()
                .any(|it| matches!(it.opcode, Opcode::Show | Opcode::Builtin)),
        before: vec![Facts::ALL; length],
        pending: (0..length).rev().collect(),
        is_pending: vec![true; length],
    };
    // The heap may hold what earlier programs made.
    analysis.before[..=code.start].fill(Facts::NONE);
    for header in code.headers_of_unlisted_objects() {
        analysis.make(header, &[], Facts::NONE);
    }
    while let Some(pc) = analysis.pending.pop() {
        analysis.is_pending[pc] = false;
        analysis.step(pc);
    }
    analysis.before
}

struct Analysis<'a> {
    code: &'a Verified,
    /// If not, no run can hold a string.
    has_strings: bool,
    /// These only shrink.
    before: Vec<Facts>,
    pending: Vec<usize>,
    is_pending: Vec<bool>,
}

impl Analysis<'_> {
    fn reach(&mut self, pc: usize, known: Facts) {
        let met = Facts([0, 1, 2].map(|sort| self.before[pc].0[sort] & known.0[sort]));
        if met != self.before[pc] {
            self.before[pc] = met;
            if !std::mem::replace(&mut self.is_pending[pc], true) {
                self.pending.push(pc);
            }
        }
    }

    fn sorts(&self, register: usize, known: Facts) -> Sorts {
        match register.checked_sub(FIRST_POOLED).map(|index| self.code.pool[index]) {
            Some(Pooled::Constant(id)) => match self.code.constants[id.index()] {
                Constant::Immediate(value) if value.as_integer().is_some() => INTEGER,
                Constant::Float(_) => FLOAT,
                _ => UNKNOWN,
            },
            Some(Pooled::Global(_) | Pooled::Performed) => UNKNOWN,
            None => known.of(register),
        }
    }

    /// `others`, once the registers from `first` up are given those of `list`.
    fn passed(&self, list: &[Reg], first: usize, known: Facts, others: Facts) -> Facts {
        (first..)
            .zip(list)
            .fold(others, |passed, (to, &from)| passed.with(to, self.sorts(from.into(), known)))
    }

    /// An object is made, and what it saves is in `saved`.
    fn make(&mut self, header: Header, saved: &[Reg], known: Facts) {
        let Some(arrival) = Arrival::of(header) else { return };
        let unpacked = self.passed(saved, arrival.given(), known, Facts::NONE);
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
        let tested = before.tested(read, Sort::Integer);
        if let Some(fallback) = note.fallback {
            self.reach(fallback, before);
        }

        let (mut jumping, mut next, mut gives) = (before, before, UNKNOWN);
        let is = |sort: Sort| {
            [0, 1].map(|at| {
                read.get(at).is_some_and(|&it| self.sorts(it.into(), before)[sort as usize])
            })
        };
        let (integers, floats) = (is(Sort::Integer), is(Sort::Float));
        let is_guarded = instruction.variant == Variant::Guarded;
        match opcode {
            Move => gives = self.sorts(read[0].into(), before),
            Load => gives = self.sorts(note.far, before),
            Add | AddConstant | Subtract if instruction.is_general() => {
                gives[Sort::Float as usize] = floats[0] || floats[1]
            }
            // An exact zero gives an exact zero.
            Multiply | Ratio if instruction.is_general() => {
                gives[Sort::Float as usize] = floats[0] && floats[1]
            }
            Remainder | And | Or | Xor if instruction.is_general() => {
                gives[Sort::Integer as usize] = integers[0] && integers[1]
            }
            _ if instruction.is_general() => {}
            Remainder | And | Or | Xor => (next, gives) = (tested, INTEGER),
            Add | AddConstant | Subtract | Multiply | Divide => {
                // The 0 of a negation says nothing of the other operand.
                let is_first = integers[0] && !(opcode == Subtract && note.rewritten);
                if is_first || integers[1] || is_guarded || !code.has_floats() {
                    (next, gives) = (tested, INTEGER);
                }
                gives[Sort::Float as usize] = floats[0] || floats[1];
            }
            IfLess | IfAtMost | IfBelow | IfReaches
                if integers[0] || integers[1] || !code.has_floats() && !self.has_strings =>
            {
                (jumping, next) = (tested, tested);
            }
            _ if is_guarded && opcode.comparison().is_some() => (jumping, next) = (tested, tested),
            ArrayGet | ArraySet => {
                next = before.tested(&read[1..2], Sort::Integer);
                gives[Sort::Integer as usize] = is_guarded && instruction.header.is(Kind::Bytes);
            }
            IfNot if note.guard == Guard::Both(Class::Float) => {
                next = before.tested(read, Sort::Float)
            }
            Builtin => {
                gives = match note.builtin {
                    Some(
                        term::Builtin::ArrayLength | term::Builtin::Point | term::Builtin::Floor,
                    ) => INTEGER,
                    Some(term::Builtin::Float) => FLOAT,
                    builtin if builtin.and_then(of_float).is_some() => FLOAT,
                    _ => UNKNOWN,
                };
            }
            IfNotInts => next = tested,
            Deref | Assign => next = before.tested(&read[..1], Sort::Cell),
            New1 if instruction.header.is(Kind::Cell) => gives = CELL,
            New1 | New2 | New3 | New4 | NewN | Push0 | Push1 | Push2 | Push3 | Push4 | PushN => {
                self.make(instruction.header, list, before);
            }
            _ => {}
        }
        if let List::Writes(_) = form.list {
            next = list.iter().fold(next, |known, &register| known.with(register.into(), UNKNOWN));
        }
        if form.writes {
            next = next.with(instruction.operands[0].into(), gives);
        }

        let destination = instruction.destination(pc);
        match form.flow {
            Flow::Branch | Flow::Jump => self.reach(destination, jumping),
            Flow::Call => self.reach(destination, self.passed(list, 0, before, before)),
            Flow::CallOrNext => {
                self.reach(destination, self.passed(list, 1, before, Facts::NONE));
            }
            Flow::Next | Flow::Away | Flow::AwayOrNext => {}
        }
        if form.flow.goes_on() {
            self.reach(pc + 1, next);
        }
    }
}
