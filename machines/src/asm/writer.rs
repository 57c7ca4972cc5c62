//! What templates write to. It adds objects and rare cases to an [`Assembler`].

use std::collections::VecDeque;
use std::panic::Location;
use std::sync::Arc;

use super::assembler::{Assembler, Label, Narrow, Operation, Relation, Test};
use super::operand::Register::{self, A, Bump, C};
use super::operand::{Address, Operand};
use super::state::{Routine, State};
use crate::heap::{Header, Heap, Kind, Value, WORD};
use crate::run::{Reached, Way};

/// What a stretch of code is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Code that belongs to no one instruction.
    Shared(&'static str),
    /// Unpacking the closure or frame of the entry at this instruction.
    Arrival(usize),
    Instruction(usize),
    /// The rare cases of this instruction.
    Rare(usize),
}

/// In order, each with its offset.
pub type Parts = Vec<(usize, Part)>;

struct Aside {
    label: Label,
    pc: usize,
    template: &'static str,
    write: Box<dyn FnOnce(&mut Asm)>,
}

pub struct Asm<'h> {
    /// The one whose constants become part of the code.
    pub heap: &'h Heap,
    out: Box<dyn Assembler>,
    parts: Parts,
    asides: VecDeque<Aside>,
    pc: usize,
    template: &'static str,
    reached: Option<Arc<Reached>>,
    /// Whether a template is to call a routine for its rare cases, rather than write them out.
    pub is_brief: bool,
}

impl<'h> Asm<'h> {
    /// With `reached`, the code notes there which way each of its jumps goes.
    pub fn new(out: Box<dyn Assembler>, heap: &'h Heap, reached: Option<Arc<Reached>>) -> Self {
        let parts = vec![(0, Part::Shared("entering and leaving native code"))];
        let asides = VecDeque::new();
        Asm { heap, out, parts, asides, pc: 0, template: "", reached, is_brief: false }
    }

    pub fn assembler(&mut self) -> &mut dyn Assembler {
        &mut *self.out
    }

    /// What follows is `part`, as `template` writes it.
    pub fn start(&mut self, part: Part, template: &'static str) {
        if self.parts.last().is_none_or(|&(_, last)| last != part) {
            self.parts.push((self.out.offset(), part));
        }
        if let Part::Arrival(pc) | Part::Instruction(pc) | Part::Rare(pc) = part {
            self.pc = pc;
        }
        self.template = template;
    }

    /// The label of a rare case. `write` is called after all the common ones have been written, and
    /// has to end in a jump.
    pub fn aside(&mut self, write: impl FnOnce(&mut Asm) + 'static) -> Label {
        let (label, write) = (self.label(), Box::new(write));
        self.asides.push_back(Aside { label, pc: self.pc, template: self.template, write });
        label
    }

    /// The code, and what its stretches are for.
    pub fn finish(mut self) -> Option<(Vec<u8>, Parts)> {
        while let Some(Aside { label, pc, template, write }) = self.asides.pop_front() {
            self.start(Part::Rare(pc), template);
            self.bind(label);
            write(&mut self);
        }
        Some((self.out.finish()?, self.parts))
    }

    pub fn label(&mut self) -> Label {
        self.out.label()
    }

    pub fn bind(&mut self, label: Label) {
        self.out.bind(label);
    }

    /// A label that is bound here.
    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.bind(label);
        label
    }

    pub fn copy(&mut self, to: impl Into<Operand>, from: impl Into<Operand>) {
        match (to.into(), from.into()) {
            (to, from) if to == from => {}
            (Operand::Register(to), from) => self.out.load(to, from),
            (Operand::Memory(to), from) => self.out.store(to, from),
            (to, _) => unreachable!("{to:?} is no place"),
        }
    }

    /// The register that `operand` is in, which is `spare` if it was in none.
    pub fn in_register(&mut self, operand: Operand, spare: Register) -> Register {
        if let Operand::Register(register) = operand {
            return register;
        }
        self.copy(spare, operand);
        spare
    }

    /// The value of `operand`, if it is one of the program's constants.
    pub fn constant(&self, operand: Operand) -> Option<Value<'h>> {
        if let Operand::Constant(id, _) = operand { Some(self.heap.constant(id)) } else { None }
    }

    /// A field that never changes, of an object of `kind`. It is good for one operation.
    pub fn field_of(&mut self, object: Operand, kind: Kind, index: usize) -> Operand {
        match self.constant(object).filter(|object| object.is(kind)) {
            Some(object) => object.field(index).into(),
            None => self.in_register(object, C).field(index).into(),
        }
    }

    pub fn operate(
        &mut self,
        operation: Operation,
        to: Register,
        a: impl Into<Operand>,
        b: impl Into<Operand>,
    ) {
        self.out.operate(operation, to, a.into(), b.into());
    }

    /// `to := ` a new object. There is room for it, as in the loop.
    pub fn allocate(&mut self, to: Register, header: impl Into<Operand>, fields: &[Operand]) {
        self.copy(Bump.plus(0), header);
        for (index, &field) in fields.iter().enumerate() {
            self.copy(Bump.plus((1 + index) * WORD), field);
        }
        self.operate(Operation::Add, to, Bump, Value::OBJECT_TAG as i64);
        self.operate(Operation::Add, Bump, Bump, ((1 + fields.len()) * WORD) as i64);
    }

    /// Jumps to the address that is in `table` at the `info` of `object`. `B` is lost.
    pub fn jump_by_info(&mut self, object: Register, table: usize) {
        self.out.load_narrow(Narrow::Half, Register::B, object.info());
        self.out.jump_through(table);
    }

    pub fn call(&mut self, routine: Routine) {
        self.out.call(routine as usize);
    }

    /// Calls a routine that may decline.
    #[track_caller]
    pub fn try_call(&mut self, routine: Routine, declined: Label) {
        self.call(routine);
        self.jump_if_is(A, State::DECLINED, declined);
    }

    pub fn jump(&mut self, to: Label) {
        self.out.jump(to);
    }

    #[track_caller]
    pub fn jump_if_is(&mut self, a: impl Into<Operand>, b: impl Into<Operand>, to: Label) {
        self.jump_if(Test::Compare(a.into(), Relation::Equal, b.into()), to);
    }

    #[track_caller]
    pub fn jump_unless_is(&mut self, a: impl Into<Operand>, b: impl Into<Operand>, to: Label) {
        self.jump_if(Test::Compare(a.into(), Relation::Unequal, b.into()), to);
    }

    /// For what is known to be an object.
    #[track_caller]
    pub fn jump_unless_kind(&mut self, object: Register, kind: Kind, to: Label) {
        self.jump_if(Test::Kind(object, Relation::Unequal, kind.tag()), to);
    }

    /// For any value.
    #[track_caller]
    pub fn jump_unless_object(&mut self, value: Register, kind: Kind, to: Label) {
        self.jump_if(Test::NoObject(value), to);
        self.jump_unless_kind(value, kind, to);
    }

    /// For any value.
    #[track_caller]
    pub fn jump_unless_header(&mut self, value: Register, header: Header, to: Label) {
        self.jump_if(Test::NoObject(value), to);
        self.jump_unless_is(value.header(), header, to);
    }

    #[track_caller]
    pub fn jump_if(&mut self, test: Test, to: Label) {
        let comes_first = |a: Operand, b: Operand| a.immediate().is_none() && !b.uses(C);
        let known = |a: Operand, b: Operand| a.immediate().zip(b.immediate());
        let (test, known) = match test {
            Test::Compare(a, relation, b) if !comes_first(a, b) => (
                Test::Compare(b, relation.flipped(), a),
                known(a, b).map(|(a, b)| relation.holds(a, b)),
            ),
            Test::ShareABit(a, b) if !comes_first(a, b) => {
                (Test::ShareABit(b, a), known(a, b).map(|(a, b)| a & b != 0))
            }
            _ => (test, None),
        };
        match (known, self.reached.clone()) {
            (Some(true), _) => self.jump(to),
            (Some(false), _) => {}
            (None, None) => self.out.jump_if(test, to),
            (None, Some(reached)) => {
                let what = if let Test::NoObject(_) = test { "jump if no object" } else { "jump" };
                let [taken, passed] = reached.flags(self.way(what));
                let noting = self.aside(move |asm| {
                    asm.raise(taken);
                    asm.jump(to);
                });
                self.out.jump_if(test, noting);
                self.raise(passed);
            }
        }
    }

    /// Notes that the code has come here, if that is asked for.
    #[track_caller]
    pub fn note(&mut self, what: &'static str) {
        if let Some(reached) = self.reached.clone() {
            for flag in reached.flags(self.way(what)) {
                self.raise(flag);
            }
        }
    }

    #[track_caller]
    fn way(&self, what: &'static str) -> Way {
        Way { template: self.template, at: Location::caller(), what }
    }

    fn raise(&mut self, flag: usize) {
        self.copy(C, flag as i64);
        self.copy(Address { base: C, offset: 0 }, 1);
    }
}
