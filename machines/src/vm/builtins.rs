//! The built-in functions, on the heap.

use super::{Run, show};
use crate::bytecode::Guard;
use crate::heap::{Epoch, Equality, Header, Kind, Value, WORD, equal};
use crate::leaves;
use crate::run::{Cause, Stopwatch, is_interrupted, microseconds_since_1970};
use crate::term::{Builtin, Class};

/// The result of a built-in. There is none if it does not take these arguments.
pub(super) type Called<'e> = Result<Option<Value<'e>>, Cause>;

pub(super) const PAIR: Header = Header::new(Kind::Tuple, 2, 0);

impl<'a> Run<'a> {
    /// Does the instruction of one that has no opcode of its own, or whose opcode has handed it over.
    pub(super) fn builtin(&mut self, builtin: Builtin, now: &mut Epoch) -> Result<(), Cause> {
        use Builtin::*;
        let [a, b, c] = self.state.operands(now);
        let guard = |guard: fn(Class) -> Guard| Some(Value::boolean(guard(class(a)?).holds(b, c)));
        let result = match builtin {
            Write => self.write(a, "").map(|()| Some(Value::UNIT))?,
            Warn => self.warn(a, now).map(|()| Some(Value::UNIT))?,
            Complain | Input | ReadLine | Random | RandomSeed | Environment | Clock | Exit => {
                self.on_host(builtin, now)?
            }
            Read => self.read(now)?,
            Pack if a.is_list() && a.items().nth(1).is_some() => {
                Some(self.pack(a.items().count(), now)?)
            }
            Pack => None,
            Both => guard(Guard::Both),
            Within => guard(Guard::Within),
            Alike => Some(Value::boolean(self.equal(Equality::Alike, a, b)?)),
            Chain => {
                let (verdict, work) = self.state.heap.is_chain(a, b == Value::TRUE);
                self.spend(work).map(|()| Some(Value::boolean(verdict)))?
            }
            Float | Floor | Sqrt | Exp | Log | Sin | Cos | Math | Numeral | Number => {
                self.on_numbers(builtin, now)?
            }
            ArrayMake | Make => self.filled(builtin, now)?,
            Slice => self.slice(now)?,
            ArrayGet | ArraySet | ArrayLength | Freeze | Copy => {
                self.on_array(builtin, [a, b, c])?
            }
            TableGet => self.table_get(a, b)?,
            TableMake | Table | TableSet | TableRemove | TableItems | TableSize | Entry => {
                self.on_tables(builtin, now)?
            }
            StringLength | Substring | Characters | Join | ParseInt | ParseFloat | Explode
            | Split | CharCode | CharOfCode | ShowFixed | Implode | Char | Point | Symbol
            | Unicode | Chars => self.on_strings(builtin, now)?,
            Print | Show | Error | Ref | NewPrompt | Integers | Field | BitAnd | BitOr | BitXor
            | Same | Add | Subtract | Multiply | Divide | Quotient | Remainder | And | Or | Xor
            | Less | AtMost | Equal => {
                unreachable!("{builtin:?} is compiled to other instructions")
            }
        };
        let Some(result) = result else {
            return Err(
                self.expected(builtin.takes(), &self.state.operands(now)[..builtin.arity()])
            );
        };
        self.state.give(result);
        Ok(())
    }

    /// Whether work that is not yet charged has reached a limit.
    pub(super) fn is_enough(&self) -> impl Fn(u64) -> bool + use<'a> {
        let (most, flag) = (self.fuel_left(), self.interrupt);
        move |work| work > most || is_interrupted(flag)
    }

    pub(super) fn equal(&mut self, how: Equality, a: Value, b: Value) -> Result<bool, Cause> {
        // The tiers differ in which cases they decide at a glance, so a glance is free, even once the
        // fuel has run out.
        let (is_enough, cost) = (self.is_enough(), |work: u64| work.saturating_sub(1));
        let (verdict, work) = equal(how, a, b, |work| cost(work) > 0 && is_enough(cost(work)));
        self.spend(cost(work))?;
        let verdict = verdict.ok_or(Cause::Interrupted)?;
        verdict.map_err(|(a, b)| Cause::ComparedFunction(self.brief(a), self.brief(b)))
    }

    fn pack<'e>(&mut self, size: usize, now: &'e mut Epoch) -> Result<Value<'e>, Cause> {
        if size > Header::MAX_SIZE {
            return Err(Cause::TooManyItems);
        }
        self.reserve(1 + size, now)?;
        let mut items = self.state.operands(now)[0].items();
        Ok(self.state.heap.fill(1 + size, now, |bump| {
            let item = |_| items.next().expect("the items that were counted");
            bump.object_of(Header::new(Kind::Tuple, size, 0), size, item)
        }))
    }

    pub(super) fn show(&mut self, value: Value) -> Result<String, Cause> {
        let paid = self.fuel_left().saturating_add(1).saturating_mul(WORD as u64);
        let most = paid.min(self.state.heap.largest() as u64) as usize;
        let enough = |length| length > most || self.is_interrupted();
        let (text, whole) = show::show(value, self.words(), enough);
        // A number is not written at all if it would pass the limit.
        self.charge(if whole { text.len() } else { most.max(text.len()) } / WORD)?;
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

    fn on_host<'e>(&mut self, builtin: Builtin, now: &'e mut Epoch) -> Called<'e> {
        let [argument, ..] = self.state.operands(now);
        let number = argument.as_integer().and_then(leaves::natural);
        match (builtin, argument.as_text(), number) {
            (Builtin::Complain, Some(text), _) => {
                self.charge(text.len() / WORD)?;
                self.output.flush()?;
                self.host.filter(|_| !self.is_silent).map_or(Ok(()), |host| host.complain(text))?;
                Ok(Some(Value::UNIT))
            }
            (Builtin::Input, _, Some(number)) => {
                // What asks for the line should be seen before the wait.
                self.output.flush()?;
                let line = self.host.map_or(Some(String::new()), |host| host.line(number));
                self.text(&line.ok_or(Cause::OutOfMemory)?, now).map(Some)
            }
            (Builtin::ReadLine, ..) if argument == Value::UNIT => {
                self.output.flush()?;
                match self.progress.read_line(self.host)? {
                    Some(line) => self.text(&line, now).map(Some),
                    None => Ok(Some(Value::EMPTY)),
                }
            }
            (Builtin::Random, ..) => Ok(argument
                .as_integer()
                .and_then(|it| self.progress.random(it))
                .map(Value::integer)),
            (Builtin::RandomSeed, ..) => Ok(argument.as_integer().map(|seed| {
                self.progress.seed = seed as u64;
                Value::UNIT
            })),
            (Builtin::Environment, ..) => self
                .text(&self.host.map_or(String::new(), |host| host.environment()), now)
                .map(Some),
            (Builtin::Clock, ..) => {
                let own = self.host.and_then(|host| host.clock(self.fuel_used));
                Ok(Some(Value::integer(own.unwrap_or_else(microseconds_since_1970))))
            }
            (Builtin::Exit, _, Some(status @ 1..=255)) => Err(Cause::Exit(status as u8)),
            _ => Ok(None),
        }
    }

    fn warn(&mut self, message: Value, now: &Epoch) -> Result<(), Cause> {
        let cause = Cause::Error(self.bare(message)?);
        if let Some(warn) = self.warn {
            self.output.flush()?;
            warn.0(&self.failure_within(cause, NEAREST_FRAMES, now))?;
        }
        Ok(())
    }
}

/// The class that a string names.
pub(super) fn class(name: Value) -> Option<Class> {
    Class::named(name.as_text()?)
}

/// A warning looks at no more of the stack than this, so that its cost has a bound.
const NEAREST_FRAMES: usize = 1000;
