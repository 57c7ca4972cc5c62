//! The templates of the guards, and of the built-ins that have no opcode.

use super::executable::Direct;
use super::translator::Translator;
use super::{direct, routines};
use crate::asm::Operation::{Add, And, Multiply, Subtract};
use crate::asm::Register::{A, B, Bump, Limit};
use crate::asm::Relation::{Greater, Less, NotBelow};
use crate::asm::{Asm, Floating, Label, Narrow, Test};
use crate::bytecode::Guard;
use crate::heap::{Header, Kind, Value, WORD};
use crate::term::{Builtin, Class};

/// A longer array is filled by the slow path.
const SHORT_ARRAY: i64 = 256;
/// The code points below this are all characters.
const FIRST_SURROGATE: i64 = 0xD800;

impl<'a> Translator<'a> {
    pub(super) fn if_not(&mut self, guard: Guard) {
        let target = self.target();
        match guard {
            Guard::Both(class) => {
                for index in 0..1 + usize::from(self.read(0) != self.read(1)) {
                    self.jump_unless_in(class, index, target);
                }
            }
            Guard::Within(class) => match class.of_arrays().zip(Kind::of_class(class)) {
                Some(((_, changes), kind)) => _ = self.within(kind, changes, target),
                None => self.asm.jump(target),
            },
        }
    }

    pub(super) fn new_prompt(&mut self) {
        let slow = self.slow();
        self.asm.copy(A, Value::count(self.pc as i64));
        self.asm.copy(B, self.code.fresh_skipping);
        self.asm.try_call(routines::new_prompt, slow);
        self.asm.copy(self.result(), A);
    }

    fn jump_unless_in(&mut self, class: Class, index: usize, to: Label) {
        let value = self.asm.in_register(self.operand(index), A);
        if let Some(kind) = Kind::of_class(class) {
            if !self.is(index, kind) {
                self.asm.jump_unless_object(value, kind, to);
            }
            if class.of_arrays().is_some_and(|(_, is_mutable)| is_mutable) {
                self.asm.jump_if(Test::ShareABit(value.header().into(), Header::FROZEN.into()), to);
            }
        } else if let Class::Char | Class::Symbol = class {
            self.asm.operate(And, A, value, 7);
            let tag = if class == Class::Char { Value::CHAR_TAG } else { Value::SYMBOL_TAG };
            self.asm.jump_unless_is(A, tag, to);
        } else {
            let (belongs, slow) = (self.asm.label(), self.slow());
            let larger = self.asm.aside(move |asm| {
                asm.jump_if(Test::NoObject(value), to);
                asm.jump_if(Test::Kind(value, Less, Kind::Float.tag()), to);
                asm.jump_if(Test::Kind(value, Greater, Kind::Fraction.tag()), to);
                asm.jump(if class == Class::Number { belongs } else { slow });
            });
            self.asm.jump_if(Test::ShareABit(value.into(), 1.into()), larger);
            self.asm.bind(belongs);
        }
    }

    pub(super) fn builtin(&mut self, builtin: Builtin) {
        let (a, result) = (self.operand(0), self.result());
        match (builtin, self.source(0).filter(|_| self.code.has_floats())) {
            (Builtin::ArrayMake, _) => self.array_make(0),
            (Builtin::Make, _)
                if self.first_text().and_then(Class::named) == Some(Class::Array) =>
            {
                self.array_make(1)
            }
            (Builtin::Alike, _) => {
                // What is no object is like itself alone.
                let (by_word, done) = (self.asm.label(), self.asm.label());
                for index in 0..2 {
                    let value = self.asm.in_register(self.operand(index), A);
                    self.asm.jump_if(Test::NoObject(value), by_word);
                }
                let b = self.operand(1);
                self.call_directly(builtin);
                self.asm.jump(done);
                self.asm.bind(by_word);
                self.asm.copy(A, Value::TRUE);
                self.asm.jump_if_is(a, b, done);
                self.asm.copy(A, Value::FALSE);
                self.asm.bind(done);
                self.asm.copy(result, A);
            }
            (Builtin::ArrayLength, _) => {
                let array = self.asm.in_register(a, A);
                if !self.is(0, Kind::Array) {
                    let slow = self.slow();
                    self.asm.jump_if(Test::NoObject(array), slow);
                    self.asm.jump_if(Test::Kind(array, Less, Kind::Array.tag()), slow);
                    self.asm.jump_if(Test::Kind(array, Greater, Kind::Chars.tag()), slow);
                }
                self.asm.assembler().load_narrow(Narrow::Half, A, array.info());
                self.asm.operate(Add, A, A, A);
                self.asm.copy(result, A);
            }
            (Builtin::Point, _) => {
                let slow = self.slow();
                self.asm.operate(Subtract, A, a, Value::CHAR_TAG);
                self.asm.jump_if(Test::ShareABit(A.into(), 7.into()), slow);
                self.asm.assembler().shift_right(A, 2);
                self.asm.copy(result, A);
            }
            (Builtin::Char, _) => {
                self.integer_below(0, Some(FIRST_SURROGATE));
                self.asm.operate(Multiply, A, A, 4);
                self.asm.operate(Add, A, A, Value::CHAR_TAG);
                self.asm.copy(result, A);
            }
            (Builtin::Float, _) => {
                self.integer_below(0, None);
                self.asm.assembler().shift_right(A, 1);
                self.asm.assembler().float(Floating::Convert(A));
                self.destination().give(&mut self.asm);
            }
            (Builtin::Sqrt, Some(source)) => {
                let slow = self.slow();
                source.load(&mut self.asm, Floating::LoadX, slow);
                self.asm.assembler().float(Floating::Root);
                self.destination().give(&mut self.asm);
            }
            (Builtin::Math, _) if self.shift_by_constant() => {}
            _ if direct::routine(builtin, self.first_text()).is_some() => {
                self.call_directly(builtin);
                self.asm.copy(result, A);
            }
            _ => self.always_slow(),
        }
    }

    fn first_text(&self) -> Option<&'a str> {
        self.constant(0)?.as_text()
    }

    /// `A := ` its result. It has a routine in `direct`.
    fn call_directly(&mut self, builtin: Builtin) {
        let slow = self.slow();
        self.direct_call(builtin, slow)(&mut self.asm);
    }

    /// What writes that, now or aside.
    pub(super) fn direct_call(&self, builtin: Builtin, slow: Label) -> impl Fn(&mut Asm) + use<> {
        let routine = direct::routine(builtin, self.first_text()).expect("a direct built-in");
        let operands = Direct::naming([0, 1, 2].map(|at| self.read(at.min(builtin.arity() - 1))));
        let writes = self.instruction().opcode.form().writes;
        let scratch = writes.then(|| self.destination().scratch()).flatten();
        move |asm| {
            asm.copy(A, operands);
            asm.copy(B, scratch.unwrap_or(Value::UNIT.into()));
            asm.call(routine);
            asm.jump_if_is(B, Value::FALSE, slow);
        }
    }

    /// Writes `prim_math "shift"` of a small integer, and says so, if the distance is short and known.
    fn shift_by_constant(&mut self) -> bool {
        let by = self.constant(2).and_then(Value::as_integer).filter(|by| by.abs() < 62);
        let Some(by) = by.filter(|_| self.first_text() == Some("shift")) else { return false };
        let slow = self.slow();
        self.integer_below(1, None);
        if by < 0 {
            self.asm.assembler().shift_right(A, -by as u8);
            self.asm.operate(And, A, A, -2);
        } else {
            self.asm.jump_if(Test::Overflows(Multiply, A, (1i64 << by).into()), slow);
        }
        self.asm.copy(self.result(), A);
        true
    }

    /// `A := ` an operand, once that is known to be an integer, and with a `bound` to be from 0 up to that.
    fn integer_below(&mut self, index: usize, bound: Option<i64>) {
        let slow = self.slow();
        self.asm.copy(A, self.operand(index));
        self.asm.jump_if(Test::ShareABit(A.into(), 1.into()), slow);
        if let Some(bound) = bound {
            self.asm.jump_if(Test::Compare(A.into(), NotBelow, Value::integer(bound).into()), slow);
        }
    }

    /// It is made only if it stays within the limit, so that it is the driver that collects. Its
    /// operands start at the index `length`.
    fn array_make(&mut self, length: usize) {
        let (item, slow, filled) = (self.operand(length + 1), self.slow(), self.asm.label());
        self.integer_below(length, Some(SHORT_ARRAY));
        // `B` is its last word.
        self.asm.assembler().index(B, Bump, A, 2);
        self.asm.jump_if(Test::Compare(B.into(), NotBelow, Limit.into()), slow);
        self.asm.operate(Multiply, A, A, 1i64 << 31);
        self.asm.operate(Add, A, A, Header::counted(Kind::Array, 0));
        self.asm.copy(Bump.plus(0), A);
        self.asm.operate(Add, A, Bump, Value::OBJECT_TAG as i64);
        self.asm.jump_if_is(Bump, B, filled);
        let each = self.asm.here();
        self.asm.operate(Add, Bump, Bump, WORD as i64);
        self.asm.copy(Bump.plus(0), item);
        self.asm.jump_unless_is(Bump, B, each);
        self.asm.bind(filled);
        self.asm.operate(Add, Bump, Bump, WORD as i64);
        self.asm.copy(self.result(), A);
    }
}
