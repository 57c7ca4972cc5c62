//! Arithmetic and comparisons beyond the integers of 63 bits, and the built-ins on numbers.

use std::cmp::Ordering;

use super::Run;
use super::builtins::Called;
use crate::bytecode::Opcode;
use crate::heap::{Epoch, Equality, Header, Heap, Kind, Value, WORD};
use crate::leaves::numerals::{self, Numeral, Style};
use crate::leaves::{self, Arithmetic, Number};
use crate::run::Cause;
use crate::term::Builtin;

fn numbers(a: Value, b: Value, are_abridged: bool) -> Option<(Number, Number)> {
    if are_abridged { a.abridged().zip(b.abridged()) } else { a.as_number().zip(b.as_number()) }
}

impl Run<'_> {
    /// The result of the instruction at `pc`. The verifier has left room for it in the slack.
    pub(super) fn float<'e>(&mut self, float: f64, now: &'e Epoch) -> Value<'e> {
        match self.code.scratch(self.state.pc()) {
            Some(register) => self.state.heap.set_scratch(register, float, now),
            None => self.new_float(float, now),
        }
    }

    fn new_float<'e>(&mut self, float: f64, now: &'e Epoch) -> Value<'e> {
        assert!(self.code.has_floats(), "there is no room for a float");
        self.fuel_used += Header::FLOAT.words() as u64;
        self.state.heap.nursery(now).float(float)
    }

    /// Gives objects of their own to `a` and `b`, if they are scratch floats.
    pub(super) fn keep_operands(&mut self, now: &Epoch) {
        for index in 0..2 {
            let register = usize::from(self.state.operand_registers()[index]);
            let value = self.state.operands(now)[index];
            if register < Heap::SCRATCH && self.state.heap.scratch(register) == value.into() {
                let kept = self.new_float(value.as_float().expect("a scratch float"), now);
                self.state.replace_operand(index, kept);
            }
        }
    }

    /// This never collects, as arithmetic has no roots.
    fn number<'e>(&mut self, number: Number, now: &'e Epoch) -> Result<Value<'e>, Cause> {
        let kind = match (&number, number.small()) {
            (_, Some(n)) => return Ok(Value::integer(n)),
            (&Number::Float(float), _) => return Ok(self.float(float, now)),
            (Number::Integer(_), _) => Kind::BigInteger,
            (Number::Fraction(_), _) => Kind::Fraction,
        };
        let bytes = number.to_bytes();
        self.charge(1 + bytes.len().div_ceil(WORD))?;
        self.state.heap.exact(kind, &bytes, now)
    }

    pub(super) fn arithmetic<'e>(
        &mut self,
        operation: Arithmetic,
        a: Value,
        b: Value,
        now: &'e Epoch,
    ) -> Result<Value<'e>, Cause> {
        let (is_general, rewritten) =
            (self.state.instruction().is_general(), self.state.note().rewritten);
        let negates = operation == Arithmetic::Subtract && rewritten;
        let left = if negates { Some(-0.0) } else { a.as_float() };
        let floats = left.zip(b.as_float()).and_then(|(a, b)| operation.on_floats(a, b));
        if let Some(float) = floats.filter(|_| !is_general || operation != Arithmetic::Divide) {
            return Ok(self.float(float, now));
        }
        let (operation, b) = match (operation, b.as_integer()) {
            (Arithmetic::Add, Some(n)) if rewritten => (Arithmetic::Subtract, Value::integer(-n)),
            _ => (operation, b),
        };
        if is_general {
            let (class, takes) = operation.takes();
            let is_mask = |it: Value| it.as_integer().is_some_and(|n| n >= 0);
            let needs_little = match operation {
                Arithmetic::And => is_mask(a) || is_mask(b),
                Arithmetic::Remainder => b == Value::integer(2),
                _ => false,
            };
            let numbers = numbers(a, b, needs_little).filter(|_| a.is_in(class) && b.is_in(class));
            let (a, b) = numbers.ok_or_else(|| self.expected(takes, &[a, b]))?;
            let result = operation.on_numbers(&a, &b, &mut |work| self.spend(work))?;
            return self.number(result, now);
        }
        Err(match (a.as_integer(), b.as_integer()) {
            (Some(left), Some(right)) => operation.failure(left, right),
            _ if negates => self.expected("an integer", &[b]),
            _ => {
                let has_float = a.is(Kind::Float) || b.is(Kind::Float);
                self.expected(operation.expects(has_float), &[a, b])
            }
        })
    }

    /// Whether the comparison at `pc` jumps.
    pub(super) fn comparison(&mut self, a: Value, b: Value) -> Result<bool, Cause> {
        let (instruction, note) = (self.state.instruction(), self.state.note());
        let jumps = instruction.opcode.comparison().expect("a comparison");
        let written = if note.rewritten { [b, a] } else { [a, b] };
        let order = match (
            instruction.opcode,
            a.as_float().zip(b.as_float()),
            a.as_text().zip(b.as_text()),
        ) {
            (_, Some((a, b)), _) => a.partial_cmp(&b),
            _ if instruction.is_general() => {
                let numbers = numbers(a, b, a.as_integer().or(b.as_integer()).is_some());
                let (a, b) =
                    numbers.ok_or_else(|| self.expected(Builtin::Less.takes(), &written))?;
                a.compare(&b, &mut |work| self.spend(work))?
            }
            (Opcode::IfEqual | Opcode::IfUnequal | Opcode::IfEqualTo | Opcode::IfUnequalTo, ..) => {
                self.equal(Equality::Equal, a, b)?.then_some(Ordering::Equal)
            }
            (.., Some((a, b))) => {
                self.charge(a.len().min(b.len()) / WORD)?;
                Some(a.cmp(b))
            }
            _ => {
                let has = |kind| a.is(kind) || b.is(kind);
                let expected = leaves::order_expects(has(Kind::Float), has(Kind::String));
                return Err(self.expected(expected, &written));
            }
        };
        Ok(order.map_or(note.negated, |order| jumps[(order as isize + 1) as usize]))
    }

    pub(super) fn on_numbers<'e>(&mut self, builtin: Builtin, now: &'e mut Epoch) -> Called<'e> {
        let [a, b, c] = self.state.operands(now);
        if let Some(function) = leaves::of_float(builtin) {
            return Ok(a.as_float().map(|float| self.float(function(float), now)));
        }
        let radix = |value: Value| numerals::radix(value.as_integer()?);
        match builtin {
            Builtin::Float => Ok(a.as_integer().map(|n| self.float(n as f64, now))),
            Builtin::Floor => {
                a.as_float().map(|it| leaves::floor(it).map(Value::integer)).transpose()
            }
            Builtin::Math => {
                let (Some(name), Some(b), Some(c)) = (a.as_text(), b.as_number(), c.as_number())
                else {
                    return Ok(None);
                };
                let result = leaves::math(name, &b, &c, &mut |work| self.spend(work))?;
                result.map_or(Ok(Value::FALSE), |number| self.number(number, now)).map(Some)
            }
            Builtin::Numeral => {
                let style = a.as_text().and_then(Style::named);
                let (Some(style), Some(radix), Some(number)) = (style, radix(b), c.as_number())
                else {
                    return Ok(None);
                };
                let text = style.number(&number, radix, &mut |work| self.spend(work))?;
                self.text(&text, now).map(Some)
            }
            _ => {
                let Some((radix, text)) = radix(a).zip(b.as_text()) else { return Ok(None) };
                Ok(Some(match numerals::read(text, radix.into(), &mut |work| self.spend(work))? {
                    Numeral::Real(number) => self.number(number, now)?,
                    numeral => Value::boolean(numeral == Numeral::Complex),
                }))
            }
        }
    }
}
