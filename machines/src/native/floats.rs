//! The templates for floats. Where an operand is known to be one they are the whole instruction.
//! Otherwise they are the rare case of the template for integers.

use super::translator::Translator;
use crate::asm::Operation::Add;
use crate::asm::Register::{A, Bump};
use crate::asm::{Asm, Floating, Label, Operand, Relation, Test};
use crate::bytecode::{Opcode, Variant};
use crate::heap::{Header, Kind, Value, WORD};
use crate::leaves::Arithmetic;

/// Where a float comes from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Constant(f64),
    Known(Operand),
    /// It may be any value.
    Unknown(Operand),
    /// The same, but an integer stands for a float if the other operand is one.
    Number(Operand),
}

/// Where one goes: to this place, and in this scratch float or else in a new object.
#[derive(Clone, Copy)]
pub(super) struct Destination(Operand, Option<Operand>);

#[derive(Clone, Copy)]
enum Action {
    Compute(Floating, Destination),
    Jump(Test, Label),
}

impl Source {
    pub fn load(self, asm: &mut Asm, into: fn(Operand) -> Floating, slow: Label) {
        let object = match self {
            Source::Constant(float) => {
                return asm.assembler().float(into((float.to_bits() as i64).into()));
            }
            Source::Known(operand) | Source::Unknown(operand) | Source::Number(operand) => {
                asm.in_register(operand, A)
            }
        };
        if let Source::Unknown(_) | Source::Number(_) = self {
            asm.jump_unless_object(object, Kind::Float, slow);
        }
        asm.assembler().float(into(object.field(0).into()));
    }
}

impl Destination {
    pub fn scratch(self) -> Option<Operand> {
        self.1
    }

    /// Gives `X`.
    pub fn give(self, asm: &mut Asm) {
        let Destination(result, scratch) = self;
        let object = if let Operand::Register(register) = result { register } else { A };
        match scratch {
            Some(scratch) => asm.copy(object, scratch),
            None => {
                asm.copy(Bump.plus(0), Header::FLOAT);
                asm.operate(Add, object, Bump, Value::OBJECT_TAG as i64);
                asm.operate(Add, Bump, Bump, (Header::FLOAT.words() * WORD) as i64);
            }
        }
        asm.assembler().float(Floating::Store(object.field(0)));
        asm.copy(result, object);
    }
}

/// `X := ` an integer that a float holds exactly. An exact zero is not always like an inexact one.
fn convert(asm: &mut Asm, integer: Operand, slow: Label) {
    const WIDEST: i64 = 1 << 30;
    asm.operate(Add, A, integer, WIDEST);
    asm.jump_if(Test::ShareABit(A.into(), (!(2 * WIDEST - 2)).into()), slow);
    asm.copy(A, integer);
    asm.jump_if_is(A, 0, slow);
    asm.assembler().shift_right(A, 1);
    asm.assembler().float(Floating::Convert(A));
}

fn write(asm: &mut Asm, [a, b]: [Source; 2], action: Action, slow: Label) {
    let loaded = asm.label();
    let other_first = match a {
        Source::Number(integer) => asm.aside(move |asm| {
            convert(asm, integer, slow);
            b.load(asm, Floating::LoadY, slow);
            asm.jump(loaded);
        }),
        _ => slow,
    };
    let other_second = match b {
        Source::Number(integer) => asm.aside(move |asm| {
            convert(asm, integer, slow);
            asm.assembler().float(Floating::Duplicate);
            a.load(asm, Floating::LoadX, slow);
            asm.jump(loaded);
        }),
        _ => slow,
    };
    a.load(asm, Floating::LoadX, other_first);
    b.load(asm, Floating::LoadY, other_second);
    asm.bind(loaded);
    match action {
        Action::Compute(step, destination) => {
            asm.assembler().float(step);
            destination.give(asm);
        }
        Action::Jump(test, target) => asm.jump_if(test, target),
    }
}

impl Translator<'_> {
    pub(super) fn destination(&self) -> Destination {
        let scratch = self.code.scratch(self.pc).map(|it| self.asm.heap.scratch(it).bits().into());
        Destination(self.result(), scratch)
    }

    /// There is none if the operand is known to be no float.
    pub(super) fn source(&self, index: usize) -> Option<Source> {
        let operand = self.operand(index);
        match self.asm.constant(operand) {
            Some(constant) => constant.as_float().map(Source::Constant),
            None if self.is_float(index) => Some(Source::Known(operand)),
            None => (!self.is_integer(index)).then_some(Source::Unknown(operand)),
        }
    }

    /// The float that does what a constant integer would beside a float, if there is one.
    fn stand_in(&self, index: usize) -> Option<Source> {
        let n = self.constant(index)?.as_integer().filter(|n| n.abs() <= 1 << 53)?;
        let instruction = self.instruction();
        let negates = instruction.opcode == Opcode::Subtract && self.code.notes[self.pc].rewritten;
        Some(Source::Constant(match (instruction.opcode.arithmetic(), n, index) {
            _ if !(instruction.is_general() || negates && index == 0) => return None,
            // These leave the sign of a zero as an exact zero does.
            (Some(Arithmetic::Add), 0, _) | (Some(Arithmetic::Subtract), 0, 0) => -0.0,
            (Some(Arithmetic::Multiply | Arithmetic::Ratio), 0, _) => return None,
            _ => n as f64,
        }))
    }

    /// What the instruction does to floats, if it can get any.
    fn plan(&mut self) -> Option<([Source; 2], Action)> {
        let instruction = self.instruction();
        if !self.code.has_floats() || instruction.variant == Variant::Guarded {
            return None;
        }
        let step = match instruction.opcode.arithmetic() {
            Some(Arithmetic::Add) => Ok(Floating::Add),
            Some(Arithmetic::Subtract) => Ok(Floating::Subtract),
            Some(Arithmetic::Multiply) => Ok(Floating::Multiply),
            Some(Arithmetic::Ratio) => Ok(Floating::Divide),
            Some(Arithmetic::Divide) if !instruction.is_general() => Ok(Floating::Divide),
            Some(_) => return None,
            None => Err(match instruction.opcode.comparison()? {
                [true, false, false] => Relation::Less,
                [true, true, _] => Relation::AtMost,
                [false, ..] => Relation::Equal,
                [true, false, true] => Relation::Unequal,
            }),
        };
        let given = [0, 1].map(|index| self.source(index));
        let source = |index: usize| {
            let mixes =
                instruction.is_general() && self.mixes_numbers && given[1 - index].is_some();
            match (given[index], self.constant(index)) {
                (None | Some(Source::Unknown(_)), None) if mixes => {
                    Some(Source::Number(self.operand(index)))
                }
                (source, _) => source.or_else(|| given[1 - index].and(self.stand_in(index))),
            }
        };
        let sources = [source(0)?, source(1)?];
        let action = match step {
            Ok(step) => Action::Compute(step, self.destination()),
            Err(relation) => Action::Jump(
                Test::Floats(relation, self.code.notes[self.pc].negated),
                self.target(),
            ),
        };
        Some((sources, action))
    }

    /// Writes the instruction for floats alone, and says so, if no integers can make it quick.
    pub(super) fn as_floats(&mut self) -> bool {
        let opcode = self.instruction().opcode;
        let is_numeric = opcode.arithmetic().is_some() || opcode.comparison().is_some();
        let is_sure =
            is_numeric && (opcode == Opcode::Ratio || self.is_float(0) || self.is_float(1));
        let Some((sources, action)) = is_sure.then(|| self.plan()).flatten() else { return false };
        let slow = self.slow();
        write(&mut self.asm, sources, action, slow);
        true
    }

    /// The label of the case for floats. A large program leaves that to the slow path.
    pub(super) fn float_case(&mut self) -> Option<Label> {
        let (sources, action) = (!self.asm.is_brief).then(|| self.plan())??;
        let (slow, next) = (self.slow(), self.next());
        Some(self.asm.aside(move |asm| {
            write(asm, sources, action, slow);
            asm.jump(next);
        }))
    }
}
