//! The rules of the forms that need no context.

use std::rc::Rc;

use refocus_machines::Cause;

use super::library::is_equal;
use super::term::{Kind, Place, Term, Variable, chain, form, list, sequence};
use super::{Stepped, World, mistake};
use crate::scheme::Dialect;

fn variable(term: &Term) -> Rc<Variable> {
    match &term.kind {
        Kind::Local(variable) => variable.clone(),
        _ => unreachable!("a binder is a variable"),
    }
}

fn place(term: &Term) -> &Place {
    match &term.kind {
        Kind::Place(place) => place,
        _ => unreachable!("what is defined or assigned has a place"),
    }
}

fn void() -> Term {
    Kind::Void.into()
}

/// The form `like`, with only its parts from that index on.
fn rest_of(like: &Term, from: usize) -> Term {
    match &like.parts[from..] {
        [only] => only.clone(),
        rest => form(like.keyword(), rest.iter().cloned()).at(like.span),
    }
}

impl World {
    fn allocate(&mut self, variable: &Variable, value: Option<Term>) -> Term {
        let (name, is_constant) = (variable.name.clone(), !variable.is_assigned.get());
        let spelling = self.spellings.place(&name);
        Kind::Place(Rc::new(Place { name, spelling, value: value.into(), is_constant })).into()
    }

    /// The forms of a body, once what they define has its places.
    pub fn declared(&mut self, body: &[Term]) -> Vec<Term> {
        let mut bound: Vec<(Rc<Variable>, Term)> = Vec::new();
        for definition in body.iter().filter(|it| it.keyword() == "define") {
            let variable = variable(&definition.parts[1]);
            if !bound.iter().any(|(other, _)| Rc::ptr_eq(other, &variable)) {
                bound.push((variable.clone(), self.allocate(&variable, None)));
            }
        }
        body.iter().map(|form| form.substitute(&bound)).collect()
    }

    /// Makes a definition that has nothing to evaluate, which takes no step. It is false for any
    /// other form.
    pub fn defines_at_once(form: &Term) -> bool {
        let is_ready = form.keyword() == "define" && form.parts[2].is_value();
        if is_ready {
            place(&form.parts[1]).value.replace(Some(form.parts[2].sealed()));
        }
        is_ready
    }

    /// `body`, with each variable bound to its value.
    pub fn bound<'t>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'t Term, &'t Term)>,
        body: &[Term],
    ) -> Term {
        let each = |(x, value): (&Term, &Term)| {
            let (x, value) = (variable(x), value.sealed());
            let value = if x.is_assigned.get() { self.allocate(&x, Some(value)) } else { value };
            (x, value)
        };
        let bound: Vec<_> = pairs.into_iter().map(each).collect();
        sequence(&body.iter().map(|form| form.substitute(&bound)).collect::<Vec<_>>())
    }

    /// A body that starts with its definitions.
    fn opened(&mut self, body: &[Term]) -> Term {
        let mut forms = self.declared(body);
        let made = forms.iter().take_while(|form| World::defines_at_once(form)).count();
        match forms.drain(made..).as_slice() {
            [only] => only.clone(),
            rest => form("begin", rest.iter().cloned()),
        }
    }

    pub fn beta(&mut self, lambda: &Term, arguments: &[Term]) -> Result<Term, Cause> {
        let parameters = &lambda.parts[1];
        let (fixed, rest) = match &parameters.parts[..] {
            [] if !matches!(parameters.kind, Kind::List) => (&[][..], Some(parameters)),
            [fixed @ .., dot, rest] if matches!(dot.kind, Kind::Keyword(_)) => (fixed, Some(rest)),
            fixed => (fixed, None),
        };
        let (takes, given) = (fixed.len(), arguments.len());
        if given < takes || given > takes && rest.is_none() {
            let least = if rest.is_some() { "at least " } else { "" };
            return mistake(format!(
                "arity mismatch: the procedure takes {least}{takes}, and is given {given}"
            ));
        }
        let others = chain(&arguments[takes..], Kind::Null.into());
        Ok(self
            .bound(fixed.iter().zip(arguments).chain(rest.zip(Some(&others))), &lambda.parts[2..]))
    }

    fn lets(&mut self, redex: &Term) -> Term {
        let (name, rest) = match &redex.parts[1..] {
            [name, rest @ ..] if !matches!(name.kind, Kind::List) => (Some(name), rest),
            rest => (None, rest),
        };
        let (bindings, body) = (&rest[0].parts, &rest[1..]);
        let pairs = || bindings.iter().map(|binding| (&binding.parts[0], &binding.parts[1]));
        let define = |(x, value): (&Term, &Term)| form("define", [x.clone(), value.clone()]);
        match (redex.keyword(), name, bindings.len()) {
            (_, Some(name), _) => {
                let parameters = list(pairs().map(|(x, _)| x.clone()));
                let lambda = form("lambda", [parameters].into_iter().chain(body.iter().cloned()));
                let call =
                    list([name.clone()].into_iter().chain(pairs().map(|(_, it)| it.sealed())));
                self.opened(&[define((name, &lambda)), call])
            }
            (.., 0) => self.opened(body),
            ("letrec" | "letrec*", ..) => {
                self.opened(&pairs().map(define).chain([sequence(body)]).collect::<Vec<_>>())
            }
            ("let*", _, 2..) => {
                self.bound(pairs().take(1), &[redex.with(1, list(bindings[1..].iter().cloned()))])
            }
            _ => self.bound(pairs(), body),
        }
    }

    /// `None` for a call, and for a form that needs its context.
    pub fn contract(&mut self, redex: &Term) -> Result<Option<Stepped>, Cause> {
        let (keyword, parts) = (redex.keyword(), &redex.parts[..]);
        let contractum = match (keyword, parts) {
            ("", []) => {
                let Place { name, value, .. } = place(redex);
                let Some(value) = value.borrow().clone() else {
                    return mistake(format!("{name}: undefined; it is used before its definition"));
                };
                return Ok(Some(("variable", value)));
            }
            ("define" | "set!", [_, target, value]) => {
                let Place { name, value: held, is_constant, .. } = place(target);
                match (keyword, held.replace(Some(value.sealed()))) {
                    ("set!", None) => {
                        return mistake(format!("{name}: it is assigned before its definition"));
                    }
                    ("define", Some(_)) if *is_constant && self.is_module_level(redex) => {
                        return mistake(format!("{name}: a constant cannot be defined again"));
                    }
                    _ => void(),
                }
            }
            ("if", [_, test, branches @ ..]) => {
                branches.get(usize::from(test.is_false())).cloned().unwrap_or_else(void)
            }
            ("when" | "unless", [_, test, body]) => {
                if test.is_false() == (keyword == "unless") {
                    body.clone()
                } else {
                    void()
                }
            }
            ("and" | "or", [_]) => Kind::Bool(keyword == "and").into(),
            ("and" | "or", [_, first, ..]) if first.is_false() == (keyword == "and") => {
                first.clone()
            }
            ("begin", [_]) | ("cond", [_]) => void(),
            ("and" | "or" | "begin", [_, only]) => only.clone(),
            ("and" | "or" | "begin", _) => rest_of(redex, 2),
            ("cond", [_, clause, later @ ..]) => match &clause.parts[..] {
                [test, ..] if test.is_false() => form("cond", later.iter().cloned()).at(redex.span),
                [test] => test.clone(),
                all => sequence(&all[1..]),
            },
            ("case", [_, subject, clauses @ ..]) => {
                let is_deep = self.dialect == Dialect::Racket;
                let has = |data: Vec<Term>| {
                    data.iter().any(|it| is_equal(it, subject, is_deep) == Some(true))
                };
                let taken = clauses.iter().find(|clause| clause.parts[0].items().is_none_or(has));
                taken.map_or_else(void, |clause| sequence(&clause.parts[1..]))
            }
            ("match", _) => self.matched(redex)?,
            ("with-handlers", [_, _, value]) => value.clone(),
            ("let" | "let*" | "letrec" | "letrec*", _) => {
                return Ok(Some(("let", self.lets(redex))));
            }
            _ => return Ok(None),
        };
        Ok(Some((keyword, contractum)))
    }
}
