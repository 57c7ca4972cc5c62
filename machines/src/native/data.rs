//! The templates that make data and take it apart.

use smallvec::SmallVec;

use super::routines;
use super::translator::Translator;
use crate::asm::Operation::{Add, Multiply};
use crate::asm::Register::{A, B, Bump, C, Limit};
use crate::asm::Relation::{AtLeast, Greater, Less};
use crate::asm::{Address, Asm, Label, Operand, Test};
use crate::bytecode::{DISCARD, Reg};
use crate::heap::{Header, Kind, Value, WORD};

impl Translator<'_> {
    pub(super) fn give_new(&mut self, header: Header, fields: &[Operand]) {
        let result = self.result();
        let object = if let Operand::Register(register) = result { register } else { A };
        self.asm.allocate(object, header, fields);
        self.asm.copy(result, object);
    }

    pub(super) fn cons(&mut self) {
        let (head, tail) = (self.operand(0), self.operand(1));
        if !self.asm.constant(tail).is_some_and(Value::is_list) {
            let slow = self.slow();
            self.jump_unless_list(tail, slow);
        }
        self.give_new(Header::CONS, &[head, tail]);
    }

    fn jump_unless_list(&mut self, value: Operand, to: Label) {
        let (value, is_list) = (self.asm.in_register(value, A), self.asm.label());
        self.asm.jump_if_is(value, Value::NIL, is_list);
        self.asm.jump_unless_object(value, Kind::Cons, to);
        self.asm.bind(is_list);
    }

    /// The copies of a list's cells lie one after another. If they pass the limit they are taken back.
    pub(super) fn append(&mut self) {
        let (a, b, result) = (self.operand(0), self.operand(1), self.result());
        let (slow, done) = (self.slow(), self.asm.label());
        let past_limit = Test::Compare(Bump.into(), Greater, Limit.into());
        let strings = self.asm.aside(move |asm| {
            asm.copy(A, a);
            asm.copy(B, b);
            asm.try_call(routines::append_strings, slow);
            asm.jump(done);
        });
        let empty = self.asm.aside(move |asm| {
            asm.jump_if(past_limit, slow);
            asm.copy(A, b);
            asm.jump(done);
        });
        let too_long = self.asm.aside(move |asm| {
            asm.copy(Bump, B);
            asm.jump(slow);
        });
        self.jump_unless_list(b, strings);
        self.asm.copy(A, a);
        self.asm.jump_if_is(A, Value::NIL, empty);
        self.asm.jump_unless_object(A, Kind::Cons, slow);

        let (bytes, tag) = ((Header::CONS.words() * WORD) as i32, Value::OBJECT_TAG as i32);
        let latest = |word: usize| Address { base: Bump, offset: (word * WORD) as i32 - bytes };
        self.asm.copy(B, Bump);
        let each = self.asm.here();
        self.asm.operate(Add, Bump, Bump, i64::from(bytes));
        self.asm.jump_if(past_limit, too_long);
        self.asm.copy(latest(0), Header::CONS);
        self.asm.copy(latest(1), A.field(0));
        self.asm.operate(Add, C, Bump, i64::from(tag));
        self.asm.copy(latest(2), C);
        self.asm.copy(A, A.field(1));
        self.asm.jump_unless_is(A, Value::NIL, each);
        self.asm.copy(latest(2), b);
        self.asm.operate(Add, A, B, i64::from(tag));
        self.asm.bind(done);
        self.asm.copy(result, A);
    }

    pub(super) fn field(&mut self) {
        let (position, slow) = (self.operand(1), self.slow());
        let tuple = self.asm.in_register(self.operand(0), A);
        self.asm.jump_unless_object(tuple, Kind::Tuple, slow);
        // A tuple has no `info`, so the larger header is that of the longer tuple.
        let index = self.asm.constant(position).and_then(Value::as_integer).map(usize::try_from);
        if let Some(Ok(index @ ..Header::MAX_SIZE)) = index {
            let least = Header::new(Kind::Tuple, index + 1, 0);
            self.asm.jump_if(Test::Compare(tuple.header().into(), Less, least.into()), slow);
            return self.asm.copy(self.result(), tuple.field(index));
        }
        self.asm.jump_if(Test::ShareABit(position, 1.into()), slow);
        self.asm.jump_if(Test::Compare(position, Less, 0.into()), slow);
        // The kind is below 128, so this leaves the size doubled.
        self.asm.copy(B, tuple.header());
        self.asm.assembler().shift_right(B, 7);
        self.asm.jump_if(Test::Compare(position, AtLeast, B.into()), slow);
        self.asm.operate(Multiply, B, position, (WORD / 2) as i64);
        self.asm.operate(Add, B, B, tuple);
        self.asm.copy(self.result(), B.field(0));
    }

    pub(super) fn check_prompt(&mut self) {
        let (prompt, slow) = (self.asm.in_register(self.operand(0), A), self.slow());
        self.asm.jump_unless_object(prompt, Kind::Prompt, slow);
    }

    pub(super) fn match_string(&mut self) {
        let target = self.target();
        self.asm.copy(A, self.operand(0));
        self.asm.jump_unless_object(A, Kind::String, target);
        self.asm.copy(B, self.operand(1));
        self.asm.call(routines::same_text);
        self.asm.jump_unless_is(A, Value::TRUE, target);
    }

    pub(super) fn match_object(&mut self, header: Header, list: &[Reg]) {
        let (subject, target) = (self.asm.in_register(self.operand(0), A), self.target());
        let needed = || list.iter().enumerate().filter(|&(_, &register)| register != DISCARD);
        let is_overwritten = needed().skip(1).any(|(_, &register)| register == self.read(0));
        // The next turn of a loop mostly waits for the last field, so that load goes first.
        let loads = needed().rev().map(|(index, &register)| (index, self.place(register.into())));
        let loads: SmallVec<[_; 4]> = loads.collect();
        let unpack = move |asm: &mut Asm| {
            let object = if is_overwritten { A } else { subject };
            asm.copy(object, subject);
            loads.iter().for_each(|&(index, place)| asm.copy(place, object.field(index)));
        };
        if self.has(header) {
            return unpack(&mut self.asm);
        }
        if !self.is_inverted() {
            self.asm.jump_unless_header(subject, header, target);
            return unpack(&mut self.asm);
        }
        let next = self.next();
        let matched = self.asm.aside(move |asm| {
            unpack(asm);
            asm.jump(next);
        });
        self.asm.jump_if(Test::NoObject(subject), target);
        self.asm.jump_if_is(subject.header(), header, matched);
        self.goes_to = Some(self.instruction().destination(self.pc));
    }
}
