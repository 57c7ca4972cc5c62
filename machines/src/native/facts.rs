//! Which registers are sure to hold values of some sort, so that they need no test.
//!
//! A register holds one if it does on every way to the instruction: along a jump, into a known
//! call, and through the fields of each frame or closure that is made for an entry. A global is
//! stored only once, so what is known of it there still holds when that entry is reached.

use std::array;
use std::cmp::Reverse;

use rustc_hash::FxHashMap;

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
    /// An array of values.
    Array,
    /// An object with the header that the program matches most, such as that of its pairs.
    Common,
}

const SORTS: usize = 5;

/// Something can be known of the first so many registers, and of as many globals. Each has a *slot*.
const FOLLOWED: usize = 32;
const NO_SLOT: usize = 2 * FOLLOWED;

/// For each sort, a set of slots.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Facts([u64; SORTS]);

/// Whether a value is known to be of each sort. One that no run reaches is of all.
type Sorts = [bool; SORTS];

const UNKNOWN: Sorts = [false; SORTS];

fn only(sort: Sort) -> Sorts {
    array::from_fn(|other| other == sort as usize)
}

impl Facts {
    const NONE: Facts = Facts([0; SORTS]);
    const ALL: Facts = Facts([u64::MAX; SORTS]);

    fn bit(slot: usize) -> u64 {
        1u64.checked_shl(slot as u32).unwrap_or(0)
    }

    fn of(self, slot: usize) -> Sorts {
        self.0.map(|set| set & Facts::bit(slot) != 0)
    }

    fn with(self, slot: usize, sorts: Sorts) -> Facts {
        let bit = Facts::bit(slot);
        Facts(array::from_fn(|at| if sorts[at] { self.0[at] | bit } else { self.0[at] & !bit }))
    }

    fn of_globals(self) -> Facts {
        Facts(self.0.map(|set| set >> FOLLOWED << FOLLOWED))
    }
}

pub(super) struct Known {
    /// For each instruction. These only shrink.
    before: Vec<Facts>,
    /// The slot of each pooled register.
    slots: Vec<usize>,
    pub common: Option<Header>,
}

impl Known {
    /// Chooses the common header and the globals, by how many instructions test them.
    fn new(code: &Verified) -> Known {
        let (mut headers, mut tests) = (FxHashMap::default(), vec![0; code.pool.len()]);
        for (instruction, _) in code.instructions.iter().zip(&code.notes).filter(|it| !it.1.is_rare)
        {
            let form = instruction.opcode.form();
            if is_match(instruction.opcode) {
                *headers.entry(instruction.header).or_insert(0) += 1;
            }
            let read = &instruction.operands[usize::from(form.writes)..form.fixed()];
            let pooled = read.iter().filter_map(|&it| usize::from(it).checked_sub(FIRST_POOLED));
            pooled.for_each(|index| tests[index] += 1);
        }
        let mut globals: Vec<_> = (0..code.pool.len()).collect();
        globals.retain(|&index| matches!(code.pool[index], Pooled::Global(_)));
        globals.sort_by_key(|&index| Reverse(tests[index]));
        let mut slots = vec![NO_SLOT; code.pool.len()];
        globals.into_iter().zip(FOLLOWED..NO_SLOT).for_each(|(index, slot)| slots[index] = slot);
        let common = headers.into_iter().max_by_key(|&(header, count)| (count, header.bits()));
        Known {
            before: vec![Facts::ALL; code.instructions.len()],
            slots,
            common: common.map(|it| it.0),
        }
    }

    fn slot(&self, register: usize) -> usize {
        match register.checked_sub(FIRST_POOLED) {
            Some(index) => self.slots[index],
            None if register < FOLLOWED => register,
            None => NO_SLOT,
        }
    }

    pub fn is(&self, pc: usize, register: Reg, sort: Sort) -> bool {
        self.before[pc].of(self.slot(register.into()))[sort as usize]
    }
}

fn is_match(opcode: Opcode) -> bool {
    matches!(opcode, Opcode::Match1 | Opcode::Match2 | Opcode::Match3 | Opcode::MatchN)
}

pub(super) fn analyse(code: &Verified) -> Known {
    let length = code.instructions.len();
    let mut analysis = Analysis {
        code,
        has_strings: code.constants.iter().any(|it| matches!(it, Constant::String(_)))
            || code
                .instructions
                .iter()
                .any(|it| matches!(it.opcode, Opcode::Show | Opcode::Builtin)),
        known: Known::new(code),
        pending: (0..length).rev().collect(),
        is_pending: vec![true; length],
    };
    // The heap may hold what earlier programs made.
    analysis.known.before[..=code.start].fill(Facts::NONE);
    for header in code.headers_of_unlisted_objects() {
        analysis.make(header, &[], Facts::NONE);
    }
    while let Some(pc) = analysis.pending.pop() {
        analysis.is_pending[pc] = false;
        analysis.step(pc);
    }
    analysis.known
}

struct Analysis<'a> {
    code: &'a Verified,
    /// If not, no run can hold a string.
    has_strings: bool,
    known: Known,
    pending: Vec<usize>,
    is_pending: Vec<bool>,
}

impl Analysis<'_> {
    fn reach(&mut self, pc: usize, known: Facts) {
        let met = Facts(array::from_fn(|sort| self.known.before[pc].0[sort] & known.0[sort]));
        if met != self.known.before[pc] {
            self.known.before[pc] = met;
            if !std::mem::replace(&mut self.is_pending[pc], true) {
                self.pending.push(pc);
            }
        }
    }

    fn sorts(&self, register: usize, known: Facts) -> Sorts {
        match register.checked_sub(FIRST_POOLED).map(|index| self.code.pool[index]) {
            Some(Pooled::Constant(id)) => match self.code.constants[id.index()] {
                Constant::Immediate(value) if value.as_integer().is_some() => only(Sort::Integer),
                Constant::Float(_) => only(Sort::Float),
                _ => UNKNOWN,
            },
            _ => known.of(self.known.slot(register)),
        }
    }

    fn constant(&self, register: Reg) -> Option<i64> {
        let Pooled::Constant(id) =
            self.code.pool[usize::from(register).checked_sub(FIRST_POOLED)?]
        else {
            return None;
        };
        if let Constant::Immediate(value) = self.code.constants[id.index()] {
            value.as_integer()
        } else {
            None
        }
    }

    fn written(&self, known: Facts, register: usize, sorts: Sorts) -> Facts {
        known.with(self.known.slot(register), sorts)
    }

    /// A test adds to what is known, so that knowing less never leads to knowing more.
    fn tested(&self, mut known: Facts, registers: &[Reg], sort: Sort) -> Facts {
        for &register in registers {
            known.0[sort as usize] |= Facts::bit(self.known.slot(register.into()));
        }
        known
    }

    /// `others`, once the registers from `first` up are given those of `list`.
    fn passed(&self, list: &[Reg], first: usize, known: Facts, others: Facts) -> Facts {
        (first..).zip(list).fold(others, |passed, (to, &from)| {
            self.written(passed, to, self.sorts(from.into(), known))
        })
    }

    /// An object is made, and what it saves is in `saved`.
    fn make(&mut self, header: Header, saved: &[Reg], known: Facts) {
        let Some(arrival) = Arrival::of(header) else { return };
        let unpacked = self.passed(saved, arrival.given(), known, known.of_globals());
        let entry = Code::pc_of(header);
        for pc in std::iter::once(entry).chain(self.code.instructions[entry].lazy()) {
            self.reach(pc, unpacked);
        }
    }

    fn step(&mut self, pc: usize) {
        use Opcode::*;
        let (code, before) = (self.code, self.known.before[pc]);
        let (instruction, note, list) = (&code.instructions[pc], &code.notes[pc], code.list(pc));
        let (opcode, form) = (instruction.opcode, instruction.opcode.form());
        let read = &instruction.operands[usize::from(form.writes)..form.fixed()];
        let tested = self.tested(before, read, Sort::Integer);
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
        let is_common = self.known.common == Some(instruction.header);
        match opcode {
            Move => gives = self.sorts(read[0].into(), before),
            Store => next = self.written(before, note.far, self.sorts(read[0].into(), before)),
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
            // Only a division by -1 can overflow.
            Divide if instruction.is_general() => {
                gives[Sort::Integer as usize] =
                    integers[0] && self.constant(read[1]).is_some_and(|it| it != -1)
            }
            _ if instruction.is_general() => {}
            Remainder | And | Or | Xor => (next, gives) = (tested, only(Sort::Integer)),
            Add | AddConstant | Subtract | Multiply | Divide => {
                // The 0 of a negation says nothing of the other operand.
                let is_first = integers[0] && !(opcode == Subtract && note.rewritten);
                if is_first || integers[1] || is_guarded || !code.has_floats() {
                    (next, gives) = (tested, only(Sort::Integer));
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
                next = self.tested(before, &read[1..2], Sort::Integer);
                if is_guarded && instruction.header.is(Kind::Array) {
                    next = self.tested(next, &read[..1], Sort::Array);
                }
                gives[Sort::Integer as usize] = is_guarded && instruction.header.is(Kind::Bytes);
            }
            IfNot if note.guard == Guard::Both(Class::Float) => {
                next = self.tested(before, read, Sort::Float)
            }
            IfNot if note.guard == Guard::Both(Class::Array) => {
                next = self.tested(before, read, Sort::Array)
            }
            _ if is_match(opcode) && is_common => next = self.tested(before, read, Sort::Common),
            Builtin => {
                gives = match note.builtin {
                    Some(
                        term::Builtin::ArrayLength | term::Builtin::Point | term::Builtin::Floor,
                    ) => only(Sort::Integer),
                    Some(term::Builtin::ArrayMake) => only(Sort::Array),
                    Some(term::Builtin::Float) => only(Sort::Float),
                    builtin if builtin.and_then(of_float).is_some() => only(Sort::Float),
                    _ => UNKNOWN,
                };
            }
            IfNotInts => next = tested,
            Deref | Assign => next = self.tested(before, &read[..1], Sort::Cell),
            New1 if instruction.header.is(Kind::Cell) => gives = only(Sort::Cell),
            New1 | New2 | New3 | New4 | NewN | Push0 | Push1 | Push2 | Push3 | Push4 | PushN => {
                self.make(instruction.header, list, before);
                gives[Sort::Common as usize] = is_common;
            }
            _ => {}
        }
        if let List::Writes(_) = form.list {
            next = list
                .iter()
                .fold(next, |known, &register| self.written(known, register.into(), UNKNOWN));
        }
        if form.writes {
            next = self.written(next, instruction.operands[0].into(), gives);
        }

        let destination = instruction.destination(pc);
        match form.flow {
            Flow::Branch | Flow::Jump => self.reach(destination, jumping),
            Flow::Call => self.reach(destination, self.passed(list, 0, before, before)),
            Flow::CallOrNext => {
                self.reach(destination, self.passed(list, 1, before, before.of_globals()));
            }
            Flow::Next | Flow::Away | Flow::AwayOrNext => {}
        }
        if form.flow.goes_on() {
            self.reach(pc + 1, next);
        }
    }
}
