//! The templates of calls and returns.

use super::translator::Translator;
use crate::asm::Operation::{Add, Subtract};
use crate::asm::Register::{A, B, Bump, Frames, Limit, Meta};
use crate::asm::{Narrow, Operand, Part, Relation, Test};
use crate::bytecode::{Code, Reg};
use crate::calculi::{Start, binding, lambda};
use crate::heap::{Header, Kind, WORD};

impl Translator<'_> {
    pub(super) fn spend_fuel(&mut self) {
        self.asm.operate(Subtract, Limit, Limit, WORD as i64);
    }

    /// Returns `r0`.
    pub(super) fn enter_frame(&mut self) {
        self.asm.jump_by_info(Frames, self.table.arrivals());
    }

    /// Calls the closure in `A`, whose arguments are in place.
    fn enter_closure(&mut self) {
        self.spend_fuel();
        self.asm.jump_by_info(A, self.table.arrivals());
    }

    /// Calls the target, whose arguments are in place. The jump there is its safe point too.
    pub(super) fn call(&mut self) {
        let destination = self.instruction().destination(self.pc);
        let (start, pause) = (self.start_of(destination), self.pause_at(destination));
        self.spend_fuel();
        self.asm.jump_if(Test::Compare(Bump.into(), Relation::AtMost, Limit.into()), start);
        self.asm.jump(pause);
    }

    pub(super) fn grab(&mut self, form: Header, list: &[Reg]) {
        let next = self.next();
        lambda::emit_apply_to_argument(&mut self.asm, Frames, form, next);
        self.pass(list, 1);
        self.asm.copy(self.place(0), Frames.field(lambda::NEXT + 1));
        lambda::emit_apply(&mut self.asm);
        self.call();
    }

    pub(super) fn ask(&mut self, under: Option<Operand>, prompt: Operand, operation: Operand) {
        let next = self.next();
        match under {
            Some(binding) => self.calculus.emit_outward(&mut self.asm, binding, prompt, next),
            None => self.calculus.emit_near(&mut self.asm, Start::At(Meta.into()), prompt, next),
        }
        binding::emit_handler(&mut self.asm, B, A, Some(next));
        lambda::emit_reduce(&mut self.asm, B, 2, next);
        self.asm.assembler().load_narrow(Narrow::Half, B, B.info());
        self.asm.operate(Add, B, B, self.table.lazy_arrivals() as i64);
        self.asm.jump_if_is(B.plus(0), 0, next);
        self.asm.copy(self.place(0), operation);
        self.asm.copy(self.place(1), A);
        binding::emit_handler(&mut self.asm, A, A, None);
        self.spend_fuel();
        self.asm.jump_by_info(A, self.table.lazy_arrivals());
    }

    pub(super) fn apply(&mut self, list: &[Reg]) {
        let (function, misfit) = (self.operand(0), self.asm.label());
        self.asm.copy(A, function);
        if let Some(known) =
            self.asm.constant(function).filter(|&it| lambda::reduce(it, list.len()))
        {
            self.pass(list, 0);
            self.spend_fuel();
            let arrival = self.arrival_of(Code::pc_of(known.header()));
            return self.asm.jump(arrival);
        }
        lambda::emit_reduce(&mut self.asm, A, list.len(), misfit);
        self.pass(list, 0);
        self.enter_closure();

        self.asm.bind(misfit);
        if self.code.arities().all(|arity| arity == list.len()) {
            return self.always_slow();
        }
        let slow = self.slow();
        self.asm.jump_if(Test::NoObject(A), slow);
        self.asm.jump_if(Test::Kind(A, Relation::AtMost, Kind::FUNCTIONS), slow);
        self.pass(list, 0);
        if list.len() > 1 {
            self.asm.copy(B, Code::spare_argument(self.pc));
        }
        let shared = *self.misfits.entry(list.len()).or_insert_with(|| self.asm.label());
        self.asm.jump(shared);
    }

    /// The code that applies the closure in `A` to more or fewer arguments than it takes. They are
    /// in place, and `B` is the header of the frames that the spare ones wait in.
    pub(super) fn write_misfits(&mut self) {
        self.asm.start(Part::Shared("calls with too few or too many arguments"), "misfit");
        for given in 1..=Kind::MAX_ARITY {
            let Some(&label) = self.misfits.get(&given) else { continue };
            self.asm.bind(label);
            let arguments: Vec<_> = (0..given).map(|register| self.place(register)).collect();
            let mut arities = self.code.arities().filter(|&arity| arity != given).peekable();
            while let Some(arity) = arities.next() {
                let other = self.asm.label();
                if arities.peek().is_some() {
                    self.asm.jump_unless_kind(A, Kind::function(arity), other);
                }
                if arity < given {
                    self.apply_in_turn(&arguments[arity..]);
                } else {
                    self.apply_partially(&arguments, arity - given);
                }
                self.asm.bind(other);
            }
        }
    }

    fn apply_in_turn(&mut self, later: &[Operand]) {
        self.asm.note("start");
        for &argument in later.iter().rev() {
            lambda::emit_refocus(&mut self.asm, B.into(), &[argument]);
        }
        self.enter_closure();
    }

    fn apply_partially(&mut self, arguments: &[Operand], lacks: usize) {
        self.asm.note("start");
        let header = self.code.partial(arguments.len(), lacks);
        self.asm.allocate(A, header, &[&[A.into()], arguments].concat());
        self.asm.copy(self.place(0), A);
        self.spend_fuel();
        self.enter_frame();
    }
}
