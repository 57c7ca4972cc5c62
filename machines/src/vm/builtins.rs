//! The built-in functions, on the heap.

use super::{Run, show};
use crate::heap::{Header, Kind, Value, WORD};
use crate::run::{Cause, Stopwatch};
use crate::term::Builtin;

impl Run<'_> {
    /// One that has no opcode of its own, with as many `arguments` as it takes.
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: &[Value],
    ) -> Result<Value, Cause> {
        let wrong = |run: &Self| run.expected(builtin.takes(), arguments);
        let argument = arguments[0];
        let bitwise = |operation: fn(i64, i64) -> i64| {
            let (a, b) = argument.as_integer().zip(arguments[1].as_integer())?;
            Some(Value::integer(operation(a, b)))
        };
        match builtin {
            Builtin::BitAnd => bitwise(|a, b| a & b).ok_or_else(|| wrong(self)),
            Builtin::BitOr => bitwise(|a, b| a | b).ok_or_else(|| wrong(self)),
            Builtin::BitXor => bitwise(|a, b| a ^ b).ok_or_else(|| wrong(self)),
            Builtin::Write => self.write(argument, "").map(|()| Value::UNIT),
            Builtin::Warn => self.warn(argument).map(|()| Value::UNIT),
            Builtin::Explode if argument.is(Kind::String) => self.explode(argument),
            Builtin::Pack if argument.is_list() && argument.items().nth(1).is_some() => {
                self.pack(argument.items().count())
            }
            Builtin::Implode if argument.is_list() => {
                let mut text = String::new();
                for item in argument.items() {
                    if item.is(Kind::String) {
                        text.push_str(item.text());
                    } else {
                        let point = item.as_integer().and_then(|point| u32::try_from(point).ok());
                        text.push(point.and_then(char::from_u32).ok_or_else(|| wrong(self))?);
                    }
                    if text.len() > self.heap.largest() {
                        return Err(Cause::OutOfMemory);
                    }
                    self.fuel_used += 1;
                }
                self.string(text.len(), |_, bump| bump.string(&[&text]))
            }
            Builtin::Explode | Builtin::Pack | Builtin::Implode => Err(wrong(self)),
            Builtin::Print
            | Builtin::Show
            | Builtin::Error
            | Builtin::Ref
            | Builtin::NewPrompt
            | Builtin::Integers
            | Builtin::Field => {
                unreachable!("{builtin:?} is compiled to other instructions")
            }
        }
    }

    fn explode(&mut self, string: Value) -> Result<Value, Cause> {
        let words = string.text().chars().count() * Header::CONS.words();
        self.reserve(words)?;
        let (string, _) = self.operands();
        Ok(self.heap.fill(words, |bump| {
            string.text().chars().rfold(Value::NIL, |rest, character| {
                bump.object(Header::CONS, [Value::integer(character as i64), rest])
            })
        }))
    }

    fn pack(&mut self, size: usize) -> Result<Value, Cause> {
        if size > Header::MAX_SIZE {
            return Err(Cause::TooManyItems);
        }
        self.reserve(1 + size)?;
        let (list, _) = self.operands();
        Ok(self.heap.fill(1 + size, |bump| {
            let tuple = bump.blank(Header::new(Kind::Tuple, size, 0), size);
            list.items().enumerate().for_each(|(index, item)| tuple.set_field(index, item));
            tuple
        }))
    }

    pub(super) fn show(&mut self, value: Value) -> Result<String, Cause> {
        let most = self.heap.largest().min(self.fuel_left().saturating_add(1).saturating_mul(WORD));
        let enough = |length| length > most || self.is_interrupted();
        let (text, whole) = show::show(value, &self.code.names.constructors, enough);
        self.charge(text.len() / WORD)?;
        if whole { Ok(text) } else { Err(Cause::OutOfMemory) }
    }

    /// `show`, but a string has no quotes.
    pub(super) fn bare(&mut self, value: Value) -> Result<String, Cause> {
        if value.is(Kind::String) { Ok(value.text().into()) } else { self.show(value) }
    }

    pub(super) fn write(&mut self, value: Value, end: &str) -> Result<(), Cause> {
        if value.is(Kind::String) {
            self.charge(value.text().len() / WORD)?;
            self.output.write_all(value.text().as_bytes())?;
        } else {
            let text = self.show(value)?;
            self.output.write_all(text.as_bytes())?;
        }
        self.output.write_all(end.as_bytes())?;
        self.printed.get_or_insert_with(Stopwatch::start);
        Ok(())
    }

    fn warn(&mut self, message: Value) -> Result<(), Cause> {
        let cause = Cause::Error(self.bare(message)?);
        if let Some(warn) = self.warn {
            self.output.flush()?;
            warn.0(&self.failure_within(cause, NEAREST_FRAMES));
        }
        Ok(())
    }
}

/// A warning looks at no more of the stack than this, so that its cost has a bound.
const NEAREST_FRAMES: usize = 1000;
