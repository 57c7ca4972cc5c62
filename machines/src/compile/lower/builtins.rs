//! The calls of built-ins: as tests, as statements of their own, or as `Op::Builtin`.

use smallvec::smallvec;

use super::Lowering;
use crate::bytecode::Guard;
use crate::compile::ir::{Atom, Atoms, Op, Order, Target, Test, Transfer};
use crate::heap::{Header, Kind, Value};
use crate::leaves::Arithmetic;
use crate::term::{Builtin, Class, Constructor, Literal, NONE, SOME, Span, Term, TermId, append};

impl Lowering<'_> {
    /// One of one argument.
    pub(super) fn builtin(&mut self, builtin: Builtin, argument: Atom, to: Target, span: Span) {
        let result = match builtin {
            Builtin::Error => return self.exit(Transfer::Error, smallvec![argument], span),
            Builtin::Show => self.statement(Op::Show, smallvec![argument], span),
            Builtin::Ref => self.statement(Op::New(Header::CELL), smallvec![argument], span),
            Builtin::Print => {
                self.statement(Op::Print, smallvec![argument], span);
                Atom::UNIT
            }
            Builtin::NewPrompt => {
                self.require_unit(argument, span);
                self.statement(Op::NewPrompt, smallvec![], span)
            }
            Builtin::Field => {
                let args = self.require_pair(argument, span);
                self.statement(Op::Field, args, span)
            }
            Builtin::Integers => {
                let args = self.require_pair(argument, span);
                let (yes, no) = (self.blocks().label(), self.blocks().label());
                self.exit(Transfer::Branch { test: Test::INTEGERS, yes, no }, args, span);
                self.start(yes);
                self.give(Atom::TRUE, to);
                self.start(no);
                Atom::FALSE
            }
            _ if builtin.is_optional() => {
                return self.optional(builtin, smallvec![argument], to, span);
            }
            _ => self.statement(Op::Builtin(builtin), smallvec![argument], span),
        };
        self.give(result, to);
    }

    /// The test that a call is, and the terms of its operands.
    pub(super) fn test_of<'t>(
        &self,
        builtin: Builtin,
        arguments: &'t [TermId],
    ) -> Option<(Test, &'t [TermId])> {
        let guard = |guard: fn(Class) -> Guard| match &self.nodes[arguments[0]] {
            Term::Literal(Literal::String(name)) => {
                Some((Test::Guard(guard(Class::named(name)?)), &arguments[1..]))
            }
            _ => None,
        };
        let test = match builtin {
            Builtin::Both => return guard(Guard::Both),
            Builtin::Within => return guard(Guard::Within),
            Builtin::Same => Test::Same,
            Builtin::Less => Test::General(Order::Less),
            Builtin::AtMost => Test::General(Order::AtMost),
            Builtin::Equal => Test::General(Order::Equal),
            _ => return None,
        };
        Some((test, arguments))
    }

    pub(super) fn branches(&self, builtin: Builtin, arguments: &[TermId]) -> bool {
        builtin.is_optional() || self.test_of(builtin, arguments).is_some()
    }

    /// One of several arguments, which does not branch.
    pub(super) fn call(&mut self, builtin: Builtin, arguments: Atoms, span: Span) -> Atom {
        let op = match builtin {
            Builtin::BitAnd => Op::Arithmetic(Arithmetic::And),
            Builtin::BitOr => Op::Arithmetic(Arithmetic::Or),
            Builtin::BitXor => Op::Arithmetic(Arithmetic::Xor),
            Builtin::ArrayGet => Op::ArrayGet,
            Builtin::ArraySet => Op::ArraySet,
            _ => Arithmetic::general(builtin).map_or(Op::Builtin(builtin), Op::General),
        };
        let result = self.statement(op, arguments, span);
        if op == Op::ArraySet { Atom::UNIT } else { result }
    }

    /// The instruction gives the value alone, or `•` for none.
    pub(super) fn optional(&mut self, builtin: Builtin, arguments: Atoms, to: Target, span: Span) {
        let [none, some] = [NONE, SOME].map(|name| {
            let all = &mut self.module.names.constructors;
            let known = all.iter().position(|known| **known == *name);
            known.map_or_else(|| append(all, name.into()), |known| known as u32)
        });
        let found = self.statement(Op::Builtin(builtin), arguments, span);
        let (yes, no) = (self.blocks().label(), self.blocks().label());
        self.exit(
            Transfer::Branch { test: Test::Is, yes, no },
            smallvec![found, Atom::EMPTY],
            span,
        );
        self.start(yes);
        let none = self.immediate(Value::constructor(Constructor(none)));
        self.give(none, to);
        self.start(no);
        let some = self.object(Header::new(Kind::Construct, 1, some), smallvec![found], span);
        self.give(some, to);
    }
}
