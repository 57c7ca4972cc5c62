//! Statements and tests whose results are known. One that would fail is left to fail at run time.

use super::prompts::Identity;
use super::values::Form;
use super::{Global, Goal, Round};
use crate::bytecode::{Constant, Guard, SiteId};
use crate::compile::ir::{Atom, Atoms, Op, Test};
use crate::heap::{Header, Kind, Value};
use crate::leaves::{Arithmetic, Number};
use crate::term::{Builtin, Class};

impl Round<'_> {
    /// Adds the statement to the open block, unless it can be done now or later. Gives its result.
    pub(super) fn fold(&mut self, mut op: Op, args: Atoms, site: SiteId) -> Atom {
        let value = |index: usize| self.constants.value(args[index]);
        let arithmetic = |operation: Arithmetic| operation.apply(value(0)?, value(1)?);
        let is = |kind: Kind| self.header(args[0]).is_some_and(|header| header.is(kind));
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
                op = self.header(args[0]).filter(has_field).map_or(op, Op::SetField);
                None
            }
            Op::Negate => arithmetic(Arithmetic::Subtract),
            Op::CheckPrompt if is(Kind::Prompt) || self.is_prompt(args[0]) => return Atom::UNIT,
            Op::Cons
                if value(1) == Some(Value::NIL) || self.header(args[1]) == Some(Header::CONS) =>
            {
                return self.object(Header::CONS, args, site);
            }
            Op::Field if is(Kind::Tuple) => {
                let position = value(1).and_then(|at| usize::try_from(at.as_integer()?).ok());
                if let Some(item) = position.and_then(|at| self.fields(args[0])?.get(at).copied()) {
                    return item;
                }
                None
            }
            Op::New(header) => return self.object(header, args, site),
            Op::Closure(id) if args.is_empty() => return Atom::Closed(id),
            Op::Closure(id) => return self.postpone(Form::Closure(id, 0), args, site),
            Op::Performs if !self.watched => {
                self.path.performed = Some(args[0]);
                return Atom::UNIT;
            }
            Op::SetGlobal(global) => {
                self.note_global(global, args[0]);
                None
            }
            _ => None,
        };
        if let Some(value) = known {
            return Atom::Constant(self.constants.immediate(value));
        }
        let made = self.force_all(&args);
        self.may_fail();
        let result = self.write(op, &made, site);
        match op {
            Op::CheckPrompt => self.learn(args[0], Form::Prompt, Atoms::new(), true),
            Op::Arithmetic(_) | Op::General(_) if self.goal == Goal::Handlers => {
                self.learn(result, Form::Number, Atoms::new(), true)
            }
            Op::NewPrompt => self.learn(result, Form::Prompt, Atoms::new(), true),
            _ => {}
        }
        result
    }

    pub(super) fn note_performed(&mut self) {
        if let Some(site) = self.path.performed.take() {
            self.write(Op::Performs, &[site], SiteId(0));
        }
    }

    fn is_prompt(&self, atom: Atom) -> bool {
        matches!(self.identity(atom), Identity::Fresh(_))
            || self.view(atom, Form::Prompt).is_some()
            || self.known(self.path.meta).any(|known| known.prompt == atom)
    }

    fn object(&mut self, header: Header, fields: Atoms, site: SiteId) -> Atom {
        let form = Form::Data(header);
        if header.has_identity() {
            let fields: Atoms = fields.iter().map(|&field| self.solid(field)).collect();
            let made = self.force_all(&fields);
            let object = self.write(Op::New(header), &made, site);
            self.learn(object, form, if header.can_change() { Atoms::new() } else { fields }, true);
            return object;
        }
        // The one that was taken apart will do, or a constant.
        let known = self.same(form, &fields).or_else(|| self.constants.object(header, &fields));
        known.unwrap_or_else(|| self.postpone(form, fields, site))
    }

    /// What mentions a global comes after it is stored, and can have its constant parts for nothing.
    fn note_global(&mut self, global: u32, value: Atom) {
        let known = match self.made_as(value) {
            _ if value.var().is_none() => Some(Global::Atom(value)),
            Some((form, fields)) if fields.iter().all(|field| field.var().is_none()) => {
                Some(Global::Object(form, fields.into()))
            }
            _ => None,
        };
        self.globals.entry(global).and_modify(|known| *known = None).or_insert(known);
    }

    /// An atom that is no variable, or the one that it is known to stand for.
    pub(super) fn fixed(&self, atom: Atom) -> Atom {
        match atom {
            Atom::Global(global) => match self.globals.get(&global) {
                Some(&Some(Global::Atom(known))) => known,
                _ => atom,
            },
            _ => atom,
        }
    }

    fn fields(&self, object: Atom) -> Option<Atoms> {
        let header = self.header(object).filter(|header| !header.can_change())?;
        match self.constants.get(object) {
            Some(Constant::Object(_, fields)) => {
                Some(fields.iter().map(|&id| Atom::Constant(id)).collect())
            }
            _ => self.view(object, Form::Data(header)).map(Atoms::from),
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

    /// The outcome of a test if it is known, and the fields of a match if it `needs_fields`.
    pub(super) fn decide(
        &self,
        test: Test,
        args: &[Atom],
        needs_fields: bool,
    ) -> Option<(bool, Atoms)> {
        match test {
            Test::Has(header) if needs_fields && self.header(args[0]) == Some(header) => {
                Some((true, self.fields(args[0])?))
            }
            _ => Some((self.holds(test, args)?, Atoms::new())),
        }
    }

    fn holds(&self, test: Test, args: &[Atom]) -> Option<bool> {
        let value = |index: usize| self.constants.value(args[index]);
        let integers = || value(0)?.doubled(value(1)?);
        let is_known = || {
            self.constants.get(args[0]).is_some()
                || self.header(args[0]).is_some()
                || self.made_as(args[0]).is_some()
        };
        match test {
            Test::General(_) => integers().and_then(|_| self.holds(test.on_integers(), args)),
            Test::True => value(0)?.as_boolean(),
            Test::Less => integers().map(|(a, b)| a < b),
            Test::AtMost => integers().map(|(a, b)| a <= b),
            Test::Greater => integers().map(|(a, b)| a > b),
            Test::AtLeast => integers().map(|(a, b)| a >= b),
            Test::Guard(Guard::Both(class)) => match [0, 1].map(|at| self.is_in(args[at], class)) {
                [Some(false), _] | [_, Some(false)] => Some(false),
                [first, second] => first.and(second),
            },
            Test::Equal | Test::Same => Some(value(0)? == value(1)?),
            Test::Is => is_known().then(|| value(0) == value(1)),
            Test::IsString => {
                is_known().then(|| self.constants.get(args[0]) == self.constants.get(args[1]))
            }
            Test::Has(header) => is_known().then(|| self.header(args[0]) == Some(header)),
            Test::Guard(Guard::Within(_)) | Test::Binds | Test::Argument | Test::Closure(_) => None,
        }
    }
}
