//! Statements and tests whose results are known. One that would fail is left to fail at run time.

use super::Round;
use crate::bytecode::{Constant, SiteId};
use crate::compile::ir::{Atom, Atoms, Fields, Op, Test};
use crate::heap::{Arithmetic, Header, Kind, Value};

impl Round<'_> {
    /// Adds the statement to the open block, unless it can be done now. Gives its result.
    pub(super) fn fold(&mut self, op: Op, args: Atoms, site: SiteId) -> Atom {
        let value = |index: usize| self.constants.value(args[index]);
        let arithmetic = |operation: Arithmetic| operation.apply(value(0)?, value(1)?);
        let known = match op {
            Op::Arithmetic(operation) => arithmetic(operation),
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
            Op::New(header) if !header.is(Kind::Cell) => {
                // It has no identity, so the one that was taken apart will do.
                let matched = self.builder.matched.with(header, &args);
                return matched.or_else(|| self.constants.object(header, &args)).unwrap_or_else(
                    || {
                        let object = self.builder.push(op, args.clone(), site, &mut self.new);
                        self.objects.insert(object, (header, args));
                        Atom::Var(object)
                    },
                );
            }
            _ if op.touches_frames() => return self.control(op, args, site),
            _ => None,
        };
        match known {
            Some(value) => Atom::Constant(self.constants.immediate(value)),
            None => Atom::Var(self.builder.push(op, args, site, &mut self.new)),
        }
    }

    fn header(&self, atom: Atom) -> Option<Header> {
        match self.constants.get(atom) {
            Some(Constant::Object(header, _)) => Some(*header),
            _ => match self.objects.get(&atom.var()?) {
                Some(&(header, _)) => Some(header),
                None => self.builder.matched.of(atom).map(|(header, _)| header),
            },
        }
    }

    fn fields(&self, object: Atom) -> Option<Atoms> {
        match self.constants.get(object) {
            Some(Constant::Object(_, fields)) => {
                Some(fields.iter().map(|&id| Atom::Constant(id)).collect())
            }
            _ => match self.objects.get(&object.var()?) {
                Some((_, fields)) => Some(fields.clone()),
                None => Some(self.builder.matched.of(object)?.1.vars().map(Atom::Var).collect()),
            },
        }
    }

    /// The outcome of a test, if it is known. A match that succeeds binds the old `fields`.
    pub(super) fn decide(&mut self, test: Test, args: &[Atom], fields: Fields) -> Option<bool> {
        let value = |index: usize| self.constants.value(args[index]);
        let integers = || value(0)?.doubled(value(1)?);
        let known = self.constants.get(args[0]).is_some() || self.header(args[0]).is_some();
        match test {
            Test::True => value(0)?.as_boolean(),
            Test::Less => integers().map(|(a, b)| a < b),
            Test::AtMost => integers().map(|(a, b)| a <= b),
            Test::Greater => integers().map(|(a, b)| a > b),
            Test::AtLeast => integers().map(|(a, b)| a >= b),
            Test::Integers => {
                let integer = |at: usize| value(at).and_then(Value::as_integer).is_some();
                let other = |at: usize| self.constants.get(args[at]).is_some() && !integer(at);
                (other(0) || other(1)).then_some(false).or(integers().map(|_| true))
            }
            Test::Equal => Some(value(0)? == value(1)?),
            Test::Is => known.then(|| value(0) == value(1)),
            Test::IsString => {
                known.then(|| self.constants.get(args[0]) == self.constants.get(args[1]))
            }
            Test::Has(header) if self.header(args[0]) == Some(header) => {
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
