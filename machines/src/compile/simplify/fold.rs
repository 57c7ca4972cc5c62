//! Statements and tests whose results are known. One that would fail is left to fail at run time.

use super::Round;
use crate::bytecode::{Constant, Guard, SiteId};
use crate::compile::ir::{Atom, Atoms, Fields, Op, Test};
use crate::heap::{Header, Kind, Value};
use crate::leaves::{Arithmetic, Number};
use crate::term::{Builtin, Class};

impl Round<'_> {
    /// Adds the statement to the open block, unless it can be done now. Gives its result.
    pub(super) fn fold(&mut self, op: Op, args: Atoms, site: SiteId) -> Atom {
        let value = |index: usize| self.constants.value(args[index]);
        let arithmetic = |operation: Arithmetic| operation.apply(value(0)?, value(1)?);
        let known = match op {
            Op::Arithmetic(operation) | Op::General(operation) => arithmetic(operation),
            Op::Builtin(Builtin::Point) => {
                value(0).and_then(Value::as_character).map(|it| Value::integer(it as i64))
            }
            Op::ArraySet => {
                let index = value(1).filter(|it| it.as_small().is_some()).map(Value::as_count);
                let has_field = |header: &Header| {
                    let has = index.is_some_and(|index| (0..header.size() as i64).contains(&index));
                    has && header.is(Kind::Record) && header.can_change()
                };
                let op = self.header(args[0]).filter(has_field).map_or(op, Op::SetField);
                return Atom::Var(self.builder.push(op, args, site, &mut self.new));
            }
            Op::Negate => arithmetic(Arithmetic::Subtract),
            Op::CheckPrompt
                if self.header(args[0]).is_some_and(|header| header.is(Kind::Prompt)) =>
            {
                return Atom::UNIT;
            }
            Op::Cons
                if value(1) == Some(Value::NIL) || self.header(args[1]) == Some(Header::CONS) =>
            {
                return self.fold(Op::New(Header::CONS), args, site);
            }
            Op::Field if self.header(args[0]).is_some_and(|header| header.is(Kind::Tuple)) => {
                let position = value(1).and_then(|at| usize::try_from(at.as_integer()?).ok());
                if let Some(item) = position.and_then(|at| self.fields(args[0])?.get(at).copied()) {
                    return item;
                }
                None
            }
            Op::New(header) => {
                // If it has no identity, the one that was taken apart will do, or a constant.
                let is_shared = !header.has_identity();
                let matched = self.builder.matched.with(header, &args).filter(|_| is_shared);
                let constant = || is_shared.then(|| self.constants.object(header, &args))?;
                return matched.or_else(constant).unwrap_or_else(|| {
                    let object = self.builder.push(op, args.clone(), site, &mut self.new);
                    self.objects.insert(object, (header, args));
                    Atom::Var(object)
                });
            }
            Op::SetGlobal(global) => {
                // What mentions the global comes later, and can have these fields for nothing.
                let is_free =
                    |&field: &Atom| field.var().is_none() || self.new.function_of(field).is_some();
                let object = args[0]
                    .var()
                    .filter(|it| self.objects.get(it).is_some_and(|it| it.1.iter().all(is_free)));
                self.globals.extend(object.map(|object| (global, object)));
                None
            }
            _ if op.touches_frames() => return self.control(op, args, site),
            _ => None,
        };
        match known {
            Some(value) => Atom::Constant(self.constants.immediate(value)),
            None => Atom::Var(self.builder.push(op, args, site, &mut self.new)),
        }
    }

    /// The object that a statement has made for `atom`.
    fn made(&self, atom: Atom) -> Option<&(Header, Atoms)> {
        match atom {
            Atom::Global(global) => self.objects.get(self.globals.get(&global)?),
            _ => self.objects.get(&atom.var()?),
        }
    }

    fn header(&self, atom: Atom) -> Option<Header> {
        match (self.constants.get(atom), self.made(atom)) {
            (Some(Constant::Object(header, _)), _) | (_, Some((header, _))) => Some(*header),
            _ => self.builder.matched.of(atom).map(|(header, _)| header),
        }
    }

    fn fields(&self, object: Atom) -> Option<Atoms> {
        match (self.constants.get(object), self.made(object)) {
            _ if self.header(object)?.can_change() => None,
            (Some(Constant::Object(_, fields)), _) => {
                Some(fields.iter().map(|&id| Atom::Constant(id)).collect())
            }
            (_, Some((_, fields))) => Some(fields.clone()),
            _ => Some(self.builder.matched.of(object)?.1.vars().map(Atom::Var).collect()),
        }
    }

    fn is_in(&self, atom: Atom, class: Class) -> Option<bool> {
        match self.constants.get(atom) {
            Some(Constant::Immediate(value)) => Some(value.is_in(class)),
            Some(Constant::Float(bits)) => Some(Number::Float(f64::from_bits(*bits)).is_in(class)),
            Some(Constant::String(_)) => Some(false),
            _ => self.header(atom).map(|header| class == Class::Record && header.is(Kind::Record)),
        }
    }

    /// The outcome of a test, if it is known. A match that succeeds binds the old `fields`.
    pub(super) fn decide(&mut self, test: Test, args: &[Atom], fields: Fields) -> Option<bool> {
        let value = |index: usize| self.constants.value(args[index]);
        let integers = || value(0)?.doubled(value(1)?);
        let known = self.constants.get(args[0]).is_some() || self.header(args[0]).is_some();
        match test {
            Test::General(_) => {
                integers().and_then(|_| self.decide(test.on_integers(), args, fields))
            }
            Test::True => value(0)?.as_boolean(),
            Test::Less => integers().map(|(a, b)| a < b),
            Test::AtMost => integers().map(|(a, b)| a <= b),
            Test::Greater => integers().map(|(a, b)| a > b),
            Test::AtLeast => integers().map(|(a, b)| a >= b),
            Test::Guard(Guard::Both(class)) => match [0, 1].map(|at| self.is_in(args[at], class)) {
                [Some(false), _] | [_, Some(false)] => Some(false),
                [first, second] => first.and(second),
            },
            Test::Guard(Guard::Within(_)) => None,
            Test::Equal | Test::Same => Some(value(0)? == value(1)?),
            Test::Is => known.then(|| value(0) == value(1)),
            Test::IsString => {
                known.then(|| self.constants.get(args[0]) == self.constants.get(args[1]))
            }
            Test::Has(header) if self.header(args[0]) == Some(header) => {
                if fields.vars().all(|field| self.uses(field) == 0) {
                    return Some(true);
                }
                for (field, known) in fields.vars().zip(self.fields(args[0])?) {
                    self.rename(field, known);
                }
                Some(true)
            }
            Test::Has(_) => known.then_some(false),
            Test::Handler(_) | Test::Outside => None,
        }
    }
}
