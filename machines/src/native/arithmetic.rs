//! The templates for integers, and for comparisons. Integers stay doubled, as in `heap::Arithmetic`.

use super::routines;
use super::translator::Translator;
use crate::asm::Operation::{self, Add, Multiply, Subtract};
use crate::asm::Register::{self, A, B};
use crate::asm::{Asm, Label, Operand, Relation, Test};
use crate::bytecode::Variant;
use crate::heap::{Kind, Value};
use crate::term::Builtin;

/// The bit that only an integer lacks.
const TAG: Operand = Operand::Word(1);

impl Translator<'_> {
    pub(super) fn jump_unless_integers(&mut self, to: Label) {
        if !self.is_integer(0) {
            self.asm.jump_if(Test::ShareABit(self.operand(0), TAG), to);
        }
        if !self.is_integer(1) && self.read(0) != self.read(1) {
            self.asm.jump_if(Test::ShareABit(self.operand(1), TAG), to);
        }
    }

    /// `a` and `b`, once they are known to be integers.
    fn integers(&mut self) -> (Operand, Operand) {
        if !self.is_integer(0) || !self.is_integer(1) {
            let otherwise = match self.instruction().variant {
                Variant::Guarded => self.unguarded(),
                _ => self.float_case().unwrap_or_else(|| self.slow()),
            };
            self.jump_unless_integers(otherwise);
        }
        (self.operand(0), self.operand(1))
    }

    pub(super) fn bitwise(&mut self, operation: Operation) {
        let ((a, b), result) = (self.integers(), self.result());
        let (a, b) = if result == b { (b, a) } else { (a, b) };
        let work = if let Operand::Register(register) = result { register } else { A };
        self.asm.operate(operation, work, a, b);
        self.asm.copy(result, work);
    }

    pub(super) fn add_or_subtract(&mut self, operation: Operation) {
        let ((a, b), result, slow) = (self.integers(), self.result(), self.slow());
        let (a, b) = if operation == Add && result == b { (b, a) } else { (a, b) };
        match result {
            // The error shows the operands, so the result is taken back first.
            Operand::Register(result) if a == result.into() && a != b => {
                let inverse = if operation == Add { Subtract } else { Add };
                let undo = self.asm.aside(move |asm| {
                    asm.operate(inverse, result, result, b);
                    asm.jump(slow);
                });
                self.asm.jump_if(Test::Overflows(operation, result, b), undo);
            }
            _ => {
                let work = self.workplace();
                self.asm.copy(work, a);
                self.asm.jump_if(Test::Overflows(operation, work, b), slow);
                self.asm.copy(result, work);
            }
        }
    }

    pub(super) fn multiply(&mut self) {
        let ((a, b), work, slow) = (self.integers(), self.workplace(), self.slow());
        let (a, b) = if self.asm.constant(b).is_some() { (b, a) } else { (a, b) };
        let factor = match self.asm.constant(a).and_then(Value::as_integer) {
            Some(n) => {
                self.asm.copy(work, b);
                n.into()
            }
            None => {
                self.asm.copy(work, a);
                self.asm.assembler().shift_right(work, 1);
                b
            }
        };
        self.asm.jump_if(Test::Overflows(Multiply, work, factor), slow);
        self.asm.copy(self.result(), work);
    }

    /// Where to work out a result that may overflow: in its own register, if an error would not read that.
    fn workplace(&self) -> Register {
        let (note, result) = (&self.code.notes[self.pc], self.instruction().operands[0]);
        let read = [Some(self.read(0)), Some(self.read(1)), note.uncaptured, note.operation];
        match self.result() {
            Operand::Register(register) if !read.contains(&Some(result)) => register,
            _ => A,
        }
    }

    pub(super) fn divide(&mut self, gives_quotient: bool) {
        let ((a, b), result) = (self.integers(), self.result());
        if let Some(signed) = b.immediate().filter(|&divisor| divisor != 0) {
            let divisor = signed.unsigned_abs();
            divide_by_constant(&mut self.asm, a, divisor);
            if gives_quotient && signed < 0 {
                let slow = self.slow();
                self.asm.jump_if(Test::Overflows(Multiply, B, (-2).into()), slow);
            } else if gives_quotient {
                self.asm.operate(Add, B, B, B);
            } else {
                self.asm.operate(Multiply, B, B, (divisor as i64).wrapping_neg());
                self.asm.operate(Add, B, B, a);
            }
            return self.asm.copy(result, B);
        }
        let slow = self.slow();
        self.asm.jump_if_is(b, 0, slow);
        self.asm.copy(A, a);
        self.asm.assembler().divide(b);
        if gives_quotient {
            self.asm.jump_if(Test::Overflows(Add, A, A.into()), slow);
        }
        self.asm.copy(result, if gives_quotient { A } else { B });
    }

    pub(super) fn if_ordered(&mut self, relation: Relation) {
        let (a, b) = self.integers();
        self.branch(a, relation, b);
    }

    pub(super) fn if_boolean(&mut self, jumps: Value, goes_on: Value) {
        let (target, slow) = (self.target(), self.slow());
        self.asm.jump_if_is(self.operand(0), jumps, target);
        self.asm.jump_unless_is(self.operand(0), goes_on, slow);
    }

    /// Two values are equal if their words are, unless one is a function or both are objects.
    pub(super) fn if_equal(&mut self, jumps_if_equal: bool) {
        let relation = if jumps_if_equal { Relation::Equal } else { Relation::Unequal };
        if !self.instruction().is_plain() {
            return self.if_ordered(relation);
        }
        let (a, b, target, by_word) =
            (self.operand(0), self.operand(1), self.target(), self.asm.label());
        match (self.may_be_object(0), self.may_be_object(1)) {
            (false, false) => {}
            (true, true) => {
                let (slow, next) = (self.slow(), self.next());
                let others = self.asm.aside(move |asm| {
                    let [second_only, first_only] = [b, a].map(|suspect| {
                        asm.aside(move |asm| {
                            refuse_function(asm, suspect, by_word, slow);
                            asm.jump(by_word);
                        })
                    });
                    asm.copy(A, a);
                    asm.copy(B, b);
                    asm.jump_if(Test::NoObject(A), second_only);
                    asm.jump_if(Test::NoObject(B), first_only);
                    asm.try_call(routines::equal, slow);
                    asm.jump_if(Test::Compare(A.into(), relation, Value::TRUE.into()), target);
                    asm.jump(next);
                });
                self.jump_unless_integers(others);
            }
            (is_first, _) => {
                let (suspect, slow) = (if is_first { a } else { b }, self.slow());
                if self.is_integer(usize::from(is_first)) {
                    let other = self.asm.aside(move |asm| {
                        refuse_function(asm, suspect, by_word, slow);
                        asm.jump(by_word);
                    });
                    self.jump_unless_integers(other);
                } else {
                    refuse_function(&mut self.asm, suspect, by_word, slow);
                }
            }
        }
        self.asm.bind(by_word);
        self.asm.jump_if(Test::Compare(a, relation, b), target);
    }

    /// What is no object, or has an identity, is the same as itself alone.
    pub(super) fn if_same(&mut self, relation: Relation) {
        let (target, by_word) = (self.target(), self.asm.label());
        if self.may_be_object(0) && self.may_be_object(1) {
            let (a, slow) = (self.asm.in_register(self.operand(0), A), self.slow());
            let (call, next) = (self.direct_call(Builtin::Same, slow), self.next());
            let by_contents = self.asm.aside(move |asm| {
                call(asm);
                asm.jump_if(Test::Compare(A.into(), relation, Value::TRUE.into()), target);
                asm.jump(next);
            });
            self.asm.jump_if(Test::NoObject(a), by_word);
            self.asm.jump_if(Test::Kind(a, Relation::Greater, Kind::LAST_IN_STORE), by_contents);
        }
        self.asm.bind(by_word);
        self.asm.jump_if(Test::Compare(self.operand(0), relation, self.operand(1)), target);
    }
}

/// Any other value goes on, or jumps to `fine`.
fn refuse_function(asm: &mut Asm, value: Operand, fine: Label, slow: Label) {
    let value = asm.in_register(value, A);
    asm.jump_if(Test::NoObject(value), fine);
    asm.jump_if(Test::Kind(value, Relation::Greater, Kind::FUNCTIONS), slow);
}

/// `B := dividend / divisor`, for a divisor above 1, by a multiplication. This is Figure 5.1 of
/// Granlund and Montgomery's "Division by invariant integers using multiplication".
fn divide_by_constant(asm: &mut Asm, dividend: Operand, divisor: u64) {
    let bits = (divisor - 1).ilog2() + 1;
    let inverse = ((1u128 << (63 + bits)) / u128::from(divisor) + 1) as i64;
    asm.copy(A, dividend);
    asm.assembler().multiply_high(inverse.into());
    asm.operate(Add, B, B, dividend);
    asm.assembler().shift_right(B, bits as u8 - 1);
    asm.copy(A, dividend);
    asm.assembler().shift_right(A, 63);
    asm.operate(Subtract, B, B, A);
}
