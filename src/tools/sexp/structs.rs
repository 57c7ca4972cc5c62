//! Racket's structs: those at the top of a module, with no parent and no field that can change.

use std::rc::Rc;

use refocus_machines::Cause;

use super::resolve::{Resolved, Resolver, unknown};
use super::term::{Kind, Member, Struct, Term, call};
use super::{World, mistake, print};
use crate::scheme::{Datum, Syntax};

impl<'a> Resolver<'a> {
    /// Defines the procedures of `(struct name (field …) option …)`, from what comes after its keyword.
    pub(super) fn structure(&mut self, form: &Syntax<'a>, rest: &[Syntax<'a>]) -> Resolved<()> {
        let refused = |it: &Syntax| unknown("this kind of `struct`", it.span);
        let [name, fields, options @ ..] = rest else { return Err(refused(form)) };
        if let Some(other) =
            options.iter().find(|it| !matches!(it.datum, Datum::Keyword("transparent")))
        {
            return Err(refused(other));
        }
        let fields = fields.list().ok_or_else(|| refused(fields))?.iter();
        let fields = fields.map(|it| it.id().map(|id| id.text.into()).ok_or_else(|| refused(it)));
        let (name, fields) = (name.word().into(), fields.collect::<Resolved<_>>()?);
        let own = Rc::new(Struct { name, fields, is_transparent: !options.is_empty() });
        for member in
            [Member::Make, Member::Is].into_iter().chain((0..own.fields.len()).map(Member::Get))
        {
            self.members.insert(own.name_of(member), Kind::Member(own.clone(), member).into());
        }
        Ok(())
    }
}

impl World {
    pub fn call_member(
        &mut self,
        of: &Rc<Struct>,
        member: Member,
        arguments: &[Term],
    ) -> Result<Term, Cause> {
        match (member, arguments) {
            (Member::Make, _) if arguments.len() == of.fields.len() => Ok(Term::new(
                Kind::Instance(of.clone()),
                arguments.iter().map(Term::sealed),
                Default::default(),
            )),
            (Member::Is, [value]) => Ok(Kind::Bool(value.is_instance(of)).into()),
            (Member::Get(field), [value]) if value.is_instance(of) => {
                Ok(value.parts[field].clone())
            }
            (Member::Get(_), [value]) => {
                let (name, given) = (of.name_of(member), print::value(value, self.prints)?);
                let message = format!(
                    "{name}: contract violation\n  expected: {}?\n  given: {given}",
                    of.name
                );
                self.failure(message).map(|exception| call("raise", [exception]))
            }
            _ => mistake(format!(
                "{}: arity mismatch; it is given {}",
                of.name_of(member),
                arguments.len()
            )),
        }
    }
}
