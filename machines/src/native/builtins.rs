//! The templates of `prim_both`, and of the built-ins that take only a few instructions.

use super::translator::Translator;
use crate::asm::Operation::{Add, And, Multiply, Subtract};
use crate::asm::Register::{A, B, Bump, Limit};
use crate::asm::Relation::{Greater, Less, NotBelow};
use crate::asm::{Floating, Label, Narrow, Test};
use crate::bytecode::Guard;
use crate::heap::{Header, Kind, Value, WORD};
use crate::term::{Builtin, Class};

/// A longer array is filled by the slow path.
const SHORT_ARRAY: i64 = 256;
/// The code points below this are all characters.
const FIRST_SURROGATE: i64 = 0xD800;

impl Translator<'_> {
    pub(super) fn if_not(&mut self, guard: Guard) {
        let Guard::Both(class) = guard else { return self.always_slow() };
        let target = self.target();
        for index in 0..1 + usize::from(self.read(0) != self.read(1)) {
            self.jump_unless_in(class, index, target);
        }
    }

    fn jump_unless_in(&mut self, class: Class, index: usize, to: Label) {
        let value = self.asm.in_register(self.operand(index), A);
        if let Some(kind) = Kind::of_class(class) {
            self.asm.jump_unless_object(value, kind, to);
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
            (Builtin::ArrayMake, _) => self.array_make(),
            (Builtin::ArrayLength, _) => {
                let (array, slow) = (self.asm.in_register(a, A), self.slow());
                self.asm.jump_if(Test::NoObject(array), slow);
                self.asm.jump_if(Test::Kind(array, Less, Kind::Array.tag()), slow);
                self.asm.jump_if(Test::Kind(array, Greater, Kind::Chars.tag()), slow);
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
                self.integer_below(Some(FIRST_SURROGATE));
                self.asm.operate(Multiply, A, A, 4);
                self.asm.operate(Add, A, A, Value::CHAR_TAG);
                self.asm.copy(result, A);
            }
            (Builtin::Float, _) => {
                self.integer_below(None);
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
            _ => self.always_slow(),
        }
    }

    /// `A := a`, once that is known to be an integer, and with a `bound` to be from 0 up to that.
    fn integer_below(&mut self, bound: Option<i64>) {
        let slow = self.slow();
        self.asm.copy(A, self.operand(0));
        self.asm.jump_if(Test::ShareABit(A.into(), 1.into()), slow);
        if let Some(bound) = bound {
            self.asm.jump_if(Test::Compare(A.into(), NotBelow, Value::integer(bound).into()), slow);
        }
    }

    /// It is made only if it stays within the limit, so that it is the driver that collects.
    fn array_make(&mut self) {
        let (item, slow, filled) = (self.operand(1), self.slow(), self.asm.label());
        self.integer_below(Some(SHORT_ARRAY));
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
