//! The templates that read and change the store, and the write barrier.

use super::translator::Translator;
use crate::asm::Operation::{Add, And, Subtract};
use crate::asm::Register::{self, A, B, File};
use crate::asm::Relation::{NotAbove, NotBelow};
use crate::asm::{Address, Label, Narrow, Operand, Test};
use crate::bytecode::{BARRIER, Variant};
use crate::heap::{Barrier, Header, Kind, Value, WORD};
use crate::term::Builtin;

fn barrier(word: usize) -> Address {
    File.plus((BARRIER + word) * WORD)
}

impl Translator<'_> {
    /// The register that `a` is in, once it is known to be a cell.
    fn cell(&mut self) -> Register {
        let cell = self.asm.in_register(self.operand(0), A);
        if !self.is(0, Kind::Cell) {
            let slow = self.slow();
            self.asm.jump_unless_object(cell, Kind::Cell, slow);
        }
        cell
    }

    pub(super) fn deref(&mut self) {
        let cell = self.cell();
        self.asm.copy(self.result(), cell.field(0));
    }

    pub(super) fn assign(&mut self) {
        let cell = self.cell();
        self.store(cell.field(0), 1);
    }

    pub(super) fn set_field(&mut self, header: Header, index: usize) {
        let (record, slow) = (self.asm.in_register(self.operand(0), A), self.slow());
        if !self.has(header) {
            self.asm.jump_unless_header(record, header, slow);
        }
        self.store(record.field(index), 2);
    }

    /// `Barrier::try_store`, for the operand at `index`.
    fn store(&mut self, field: Address, index: usize) {
        let value = self.operand(index);
        // A constant is never young.
        if !self.may_be_object(index) || self.asm.constant(value).is_some() {
            return self.asm.copy(field, value);
        }
        let (done, other, slow) = (self.asm.label(), self.asm.label(), self.slow());
        let (start, bytes) = (barrier(Barrier::YOUNG), barrier(Barrier::YOUNG_BYTES).into());
        // An object's value is odd, and so is never just at the end.
        let (is_young, is_old) =
            (Test::Compare(A.into(), NotAbove, bytes), Test::Compare(A.into(), NotBelow, bytes));
        let remember = self.asm.aside(move |asm| {
            asm.copy(A, barrier(Barrier::NEXT));
            asm.jump_if_is(A, barrier(Barrier::END), slow);
            asm.copy(A.plus(0), B);
            asm.operate(Add, A, A, WORD as i64);
            asm.copy(barrier(Barrier::NEXT), A);
            asm.jump(done);
        });
        self.asm.operate(Add, B, field.base, i64::from(field.offset));
        let object = self.asm.in_register(value, A);
        self.asm.jump_if(Test::NoObject(object), done);
        self.asm.copy(A, B.plus(0));
        self.asm.jump_if(Test::NoObject(A), other);
        self.asm.operate(Subtract, A, A, start);
        self.asm.jump_if(is_young, done);
        self.asm.bind(other);
        self.asm.operate(Subtract, A, value, start);
        self.asm.jump_if(is_old, done);
        self.asm.operate(Subtract, A, B, start);
        self.asm.jump_if(is_old, remember);
        self.asm.bind(done);
        self.asm.copy(B.plus(0), value);
    }

    /// The register of `a`, once that is known to be an array of this `kind` with an item `b`.
    pub(super) fn within(&mut self, kind: Kind, changes: bool, otherwise: Label) -> Register {
        let (array, position) = (self.asm.in_register(self.operand(0), A), self.operand(1));
        if !self.is(0, kind) {
            self.asm.jump_unless_object(array, kind, otherwise);
        }
        if changes {
            let is_frozen = Test::ShareABit(array.header().into(), Header::FROZEN.into());
            self.asm.jump_if(is_frozen, otherwise);
        }
        if !self.is_integer(1) {
            self.asm.jump_if(Test::ShareABit(position, 1.into()), otherwise);
        }
        self.asm.assembler().load_narrow(Narrow::Half, B, array.info());
        self.asm.operate(Add, B, B, B);
        self.asm.jump_if(Test::Compare(position, NotBelow, B.into()), otherwise);
        array
    }

    /// The place of that item. `A` is free after it. With no guard, it may well be another kind of array.
    fn element(&mut self, kind: Kind, changes: bool) -> Address {
        let mut other = self.slow();
        if self.instruction().variant != Variant::Guarded {
            let builtin = if changes { Builtin::ArraySet } else { Builtin::ArrayGet };
            let (call, next) = (self.direct_call(builtin, other), self.next());
            let result = if changes { A.into() } else { self.result() };
            other = self.asm.aside(move |asm| {
                call(asm);
                asm.copy(result, A);
                asm.jump(next);
            });
        }
        let (array, position) = (self.within(kind, changes, other), self.operand(1));
        // The position is doubled already.
        let index = if kind == Kind::Bytes {
            self.asm.copy(B, position);
            self.asm.assembler().shift_right(B, 1);
            B
        } else {
            self.asm.in_register(position, B)
        };
        let shift = [Kind::Bytes, Kind::Chars, Kind::Array].iter().position(|&it| it == kind);
        self.asm.assembler().index(B, array, index, shift.expect("a verified kind") as u8);
        B.field(0)
    }

    pub(super) fn array_get(&mut self, kind: Kind) {
        let (element, result) = (self.element(kind, false), self.result());
        let item = if let Operand::Register(register) = result { register } else { A };
        match kind {
            Kind::Chars => self.asm.assembler().load_narrow(Narrow::Half, item, element),
            Kind::Bytes => {
                self.asm.assembler().load_narrow(Narrow::Byte, item, element);
                self.asm.operate(Add, item, item, item);
            }
            _ => self.asm.copy(item, element),
        }
        self.asm.copy(result, item);
    }

    pub(super) fn array_set(&mut self, kind: Kind) {
        let (element, item, slow) = (self.element(kind, true), self.operand(2), self.slow());
        match kind {
            Kind::Chars => {
                self.asm.operate(And, A, item, 7);
                self.asm.jump_unless_is(A, Value::CHAR_TAG, slow);
                let item = self.asm.in_register(item, A);
                self.asm.assembler().store_narrow(Narrow::Half, element, item);
            }
            Kind::Bytes => {
                self.asm.copy(A, item);
                self.asm
                    .jump_if(Test::ShareABit(A.into(), (!Value::integer(255).bits()).into()), slow);
                self.asm.assembler().shift_right(A, 1);
                self.asm.assembler().store_narrow(Narrow::Byte, element, A);
            }
            _ => self.store(element, 2),
        }
    }
}
